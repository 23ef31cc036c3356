"""Work out where each separate piece of river drains, from the shape of its lines.

Each clue is a lean of one link towards flowing as digitised, or against. Moving the mouth turns
round just the links between the old mouth and the new, so one pass scores every possible mouth.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geoframe.arrays import Flags, Floats, Integers, best_in_group, group_sums, run_starts
from geoframe.frame.junctions import Links
from geoframe.frame.lines import Lines
from geoframe.frame.trees import path_sums, subtree_sums

# The clues' weights, roughly as log odds.
_TRIBUTARY = 4.0  # a line that ends part-way along another flows into it
_ANGLE = 2.5  # at a fork, the two branches that are most alike in bearing are the upstream ones
_INLAND = 3.0  # a mouth is seldom a place where lines meet
_LAST_VERTEX = 1e-3  # with no other clue, a line is taken to be digitised downstream


def walk_up(links: Links, mouths: Integers) -> tuple[Floats, Flags, Integers]:
    """Go up from the mouths by the shortest way.

    Gives each node's metres from its mouth, whether each link is digitised downstream, and the
    link by which each node is reached (-1 at a mouth).
    """
    metres = np.maximum(links.end - links.start, 1e-3)
    low = np.minimum(links.start_node, links.end_node)
    high = np.maximum(links.start_node, links.end_node)
    shortest = best_in_group(low * links.nodes + high, metres)
    graph = sparse.csr_array(
        (metres[shortest], (low[shortest], high[shortest])), shape=(links.nodes, links.nodes)
    )
    distance, previous, _ = csgraph.dijkstra(
        graph, directed=False, indices=mouths, min_only=True, return_predecessors=True
    )
    arrival = np.full(links.nodes, -1)
    for upper, lower in ((low, high), (high, low)):
        used = shortest[previous[upper[shortest]] == lower[shortest]]
        arrival[upper[used]] = used
    return distance, distance[links.end_node] <= distance[links.start_node], arrival


def find_mouths(lines: Lines, links: Links, piece: Integers) -> Integers:
    """The likeliest mouth of each piece. `piece` is by node."""
    _, downstream, arrival = walk_up(links, np.unique(piece, return_index=True)[1])
    lower = np.where(downstream, links.end_node, links.start_node)
    parent = np.where(arrival >= 0, lower[arrival], -1)
    degree = np.bincount(np.r_[links.start_node, links.end_node], minlength=links.nodes)

    def best(lean: Floats) -> Integers:
        loss = np.where(arrival >= 0, np.where(downstream, lean, -lean)[arrival], 0)
        return best_in_group(piece, path_sums(parent, loss) + _INLAND * (degree != 1))

    # Shape alone comes first. It shows how steadily the layer is digitised one way, and so how
    # far each line's own direction can be trusted.
    lean = _shape_lean(lines, links, degree)
    turned = np.zeros(links.nodes)
    turned[best(lean)] = 1
    on_way = subtree_sums(parent, turned) > 0
    flows = downstream.copy()
    flows[arrival[on_way & (arrival >= 0)]] ^= True
    links_in_part = np.bincount(links.part)[links.part]
    forked = (np.bincount(piece, degree > 2) > 0)[piece[links.start_node]] / links_in_part
    habit = np.log((forked[flows].sum() + 1) / (forked[~flows].sum() + 1))
    return best(lean + (habit + _LAST_VERTEX) / links_in_part)


def _shape_lean(lines: Lines, links: Links, degree: Integers) -> Floats:
    count = len(links.part)
    node = np.r_[links.start_node, links.end_node]
    x, y = lines.plane_at(np.r_[links.start, links.end])
    far_x, far_y = np.roll(x, count), np.roll(y, count)
    length = np.maximum(np.hypot(far_x - x, far_y - y), 1e-9)
    east, north = (far_x - x) / length, (far_y - y) / length
    others = east * (group_sums(node, east, links.nodes)[node] - east)
    others += north * (group_sums(node, north, links.nodes)[node] - north)
    outflow = np.where(degree[node] > 2, -_ANGLE * others, 0)

    opens = run_starts(links.part)
    is_tip = np.r_[opens, np.roll(opens, -1)]
    passed_by = np.bincount(node[~is_tip], minlength=links.nodes) > 0
    outflow -= _TRIBUTARY * (is_tip & passed_by[node])
    return np.asarray(outflow[:count] - outflow[count:])
