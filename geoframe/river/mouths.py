"""Work out where each separate piece of river drains, from the shape of its lines.

Each clue is a lean of one link towards flowing as digitised, or against. Moving the mouth turns
round just the links between the old mouth and the new, so one pass scores every possible mouth.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geoframe.arrays import Flags, Floats, Integers, group_sums, run_starts
from geoframe.river.junctions import Links
from geoframe.river.lines import Lines
from geoframe.river.trees import path_sums

# The clues' weights, roughly as log odds.
_TRIBUTARY = 4.0  # a line that ends part-way along another flows into it
_ANGLE = 2.5  # at a fork, the two branches that are most alike in bearing are the upstream ones
_INLAND = 3.0  # a mouth is seldom a place where lines meet
_LAST_VERTEX = 1e-3  # with no other clue, a line is taken to be digitised downstream


def walk_up(links: Links, mouths: Integers) -> tuple[Floats, Flags, Integers]:
    """Go up from the mouths, one to a piece, by the shortest way.

    Gives each node's metres from its mouth, whether each link is digitised downstream, and the
    link by which each node is reached (-1 at a mouth).
    """
    metres = np.maximum(links.end - links.start, 1e-3)
    if len(metres) == links.nodes - len(mouths):  # no loops, so there is only one way
        previous = _any_way_up(links, mouths)
        arrival = _arrivals(links, previous)
        distance = path_sums(previous, np.where(arrival >= 0, metres[arrival], 0))
    else:
        # Links between the same two nodes stay apart, where a matrix would add them up.
        order = np.argsort(links.start_node, kind="stable")
        rows = np.r_[0, np.cumsum(np.bincount(links.start_node, minlength=links.nodes))]
        graph = sparse.csr_array((metres[order], links.end_node[order], rows), (links.nodes,) * 2)
        distance, previous, _ = csgraph.dijkstra(
            graph, directed=False, indices=mouths, min_only=True, return_predecessors=True
        )
        arrival = _arrivals(links, previous)
    return distance, distance[links.end_node] <= distance[links.start_node], arrival


def find_mouths(lines: Lines, links: Links, piece: Integers) -> Integers:
    """The likeliest mouth of each piece. `piece` is by node."""
    pieces = int(piece.max()) + 1
    parent = _any_way_up(links, _lowest(piece, np.zeros(links.nodes), pieces))
    arrival = _arrivals(links, parent)
    starts = np.bincount(links.start_node, minlength=links.nodes)
    degree = starts + np.bincount(links.end_node, minlength=links.nodes)

    # All the tips of a branching river but one are sources. They show how steadily the layer is
    # digitised one way, and so how far each line's own direction can be trusted.
    tips = (degree == 1) & (group_sums(piece, degree > 2, pieces) > 0)[piece]
    ending, starting = np.bincount(starts[tips], minlength=2) + 1
    odds, chance = np.log(starting / ending), np.sqrt(1 / starting + 1 / ending)
    habit = odds - np.clip(odds, -chance, chance)  # less what chance alone could give
    lean = _shape_lean(lines, links, degree)
    lean += (habit + _LAST_VERTEX) / np.bincount(links.part)[links.part]
    loss = np.where(links.end_node[arrival] == parent, lean[arrival], -lean[arrival])
    score = path_sums(parent, loss * (arrival >= 0)) + _INLAND * (degree != 1)
    return _lowest(piece, score, pieces)


def _any_way_up(links: Links, mouths: Integers) -> Integers:
    """The node from which a breadth-first walk reaches each node, or -1 at a mouth."""
    sea = links.nodes
    ends = np.r_[links.start_node, np.full(len(mouths), sea)], np.r_[links.end_node, mouths]
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(sea + 1, sea + 1))
    previous = csgraph.breadth_first_order(graph, sea, directed=False)[1][:-1].astype(np.int64)
    return np.asarray(np.where(previous == sea, -1, previous))


def _arrivals(links: Links, previous: Integers) -> Integers:
    """The shortest link between each node and its previous one, or -1 where it has none."""
    from_end = previous[links.start_node] == links.end_node
    used = np.flatnonzero(from_end | (previous[links.end_node] == links.start_node))
    upper = np.where(from_end, links.start_node, links.end_node)[used]
    return np.asarray(
        np.append(used, -1)[_lowest(upper, (links.end - links.start)[used], links.nodes)]
    )


def _lowest(group: Integers, score: Floats, groups: int) -> Integers:
    """The first index of the lowest score in each numbered group, or -1. It needs no sort."""
    least = np.full(groups, np.inf)
    np.minimum.at(least, group, score)
    best = np.flatnonzero(score == least[group])
    first = np.full(groups, len(score))
    np.minimum.at(first, group[best], best)
    return np.where(first < len(score), first, -1)


def _shape_lean(lines: Lines, links: Links, degree: Integers) -> Floats:
    count = len(links.part)
    node = np.r_[links.start_node, links.end_node]
    opens = run_starts(links.part)
    closes = np.roll(opens, -1)
    start = _plane_ends(lines, links.start, opens, lines.first[links.part])
    end = _plane_ends(lines, links.end, closes, lines.first[links.part + 1] - 1)
    east, north = end[0] - start[0], end[1] - start[1]
    length = np.maximum(np.hypot(east, north), 1e-9)
    east, north = (np.r_[step, -step] for step in (east / length, north / length))
    others = east * (group_sums(node, east, links.nodes)[node] - east)
    others += north * (group_sums(node, north, links.nodes)[node] - north)
    outflow = np.where(degree[node] > 2, -_ANGLE * others, 0)

    is_tip = np.r_[opens, closes]
    passed_by = np.bincount(node[~is_tip], minlength=links.nodes) > 0
    outflow -= _TRIBUTARY * (is_tip & passed_by[node])
    return np.asarray(outflow[:count] - outflow[count:])


def _plane_ends(
    lines: Lines, position: Floats, at_vertex: Flags, vertex: Integers
) -> tuple[Floats, Floats]:
    """`Lines.plane_at`, with no search for the places that are known to be a vertex."""
    x, y = lines.x[vertex], lines.y[vertex]
    x[~at_vertex], y[~at_vertex] = lines.xy_at(position[~at_vertex])
    return lines.ground.plane(x, y)
