"""Find where lines meet, and cut them there into links between nodes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from geoframe.arrays import Floats, Integers, best_in_group, run_starts
from geoframe.river.crowding import crowded_parts
from geoframe.river.lines import Lines

JOIN_METRES = 25.0  # a loose end this near another line flows into it
_SAME_METRES = 0.01


@dataclass(frozen=True, eq=False)
class Links:
    """Stretches of line with no junction inside, in order of position."""

    part: Integers
    start: Floats  # positions, as digitised
    end: Floats
    start_node: Integers
    end_node: Integers
    nodes: int


def connected(first: Integers, second: Integers, count: int) -> Integers:
    """Number the groups that pairs join `count` things into."""
    graph = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)


def find_links(lines: Lines) -> Links:
    """Join ends that coincide, ends that touch or nearly touch a line, and a reach's own gaps."""
    parts = len(lines.reach)
    vertex = np.r_[lines.first[:-1], lines.first[1:] - 1]  # every start, then every end
    x, y = lines.x[vertex], lines.y[vertex]
    node = _number_places(x, y)
    piece = connected(node[:parts], node[parts:], node.max() + 1)[node[:parts]]

    loose, target, position = _touches(lines, x, y, node, piece)
    piece = connected(piece[loose % parts], piece[target], parts)[piece]
    before, after = _bridges(lines, x, y, piece)

    # Every end and every touch is a cut. Cuts at one place on one part are one cut.
    cut = np.r_[lines.start, lines.end, position]
    cut_part = np.r_[np.arange(parts), np.arange(parts), target]
    cut_node = np.r_[node, node[loose]]
    order = np.argsort(cut, kind="stable")
    cut, cut_part, cut_node = cut[order], cut_part[order], cut_node[order]
    opens = run_starts(cut_part)
    repeat = np.flatnonzero(~opens & (np.diff(cut, prepend=0) == 0))
    merged = connected(
        np.r_[cut_node[repeat], node[before]],
        np.r_[cut_node[repeat - 1], node[after]],
        node.max() + 1,
    )
    cut_node = merged[cut_node]
    link = np.flatnonzero(~opens[1:] & (np.diff(cut) > 0))
    nodes = int(cut_node.max()) + 1
    return Links(
        cut_part[link], cut[link], cut[link + 1], cut_node[link], cut_node[link + 1], nodes
    )


def _number_places(x: Floats, y: Floats) -> Integers:
    """Number points so that just those with equal coordinates share a number."""
    # One number stands for both coordinates, which is quicker to look up but now and then shared.
    place, keys = pd.factorize(x + np.pi * y)
    member = np.empty(len(keys), dtype=np.int64)
    member[place[::-1]] = np.arange(len(x))[::-1]
    other = np.flatnonzero((x != x[member[place]]) | (y != y[member[place]]))
    place[other] = len(keys) + pd.factorize(x[other] + 1j * y[other])[0]
    return np.asarray(place, dtype=np.int64)


def _touches(
    lines: Lines, x: Floats, y: Floats, node: Integers, piece: Integers
) -> tuple[Integers, Integers, Floats]:
    """Ends that lie by a line of another piece: the end, that line's part and the position."""
    parts = len(piece)
    crowded = crowded_parts(lines, piece, JOIN_METRES)
    if not len(crowded):
        return crowded, crowded, np.empty(0)
    nearby = lines.only(crowded)
    ends = np.r_[crowded, crowded + parts]
    ends = ends[np.unique(node[ends], return_index=True)[1]]
    points = shapely.points(*lines.ground.plane(x[ends], y[ends]))
    scale = lines.ground.plane_scale(x[ends], y[ends])
    near, target = nearby.tree.query(points, "dwithin", distance=JOIN_METRES * scale)
    apart = piece[ends[near] % parts] != piece[crowded[target]]
    near, target = near[apart], target[apart]
    metres = shapely.distance(points[near], nearby.tree.geometries[target]) / scale[near]
    nearest = best_in_group(near, metres)
    near, target, metres = near[nearest], target[nearest], metres[nearest]

    # A near miss counts only where nothing closer already joins the two pieces.
    own, other = piece[ends[near] % parts], piece[crowded[target]]
    exact = metres <= _SAME_METRES
    group = connected(own[exact], other[exact], parts)
    low, high = np.minimum(group[own], group[other]), np.maximum(group[own], group[other])
    keep = exact.copy()
    closest = best_in_group(low * parts + high, metres)
    keep[closest[low[closest] != high[closest]]] = True
    near, target = near[keep], target[keep]

    position = nearby.locate(target, points[near])
    for tip in (nearby.start[target], nearby.end[target]):
        position = np.where(abs(position - tip) <= _SAME_METRES, tip, position)
    return ends[near], crowded[target], position


def _bridges(lines: Lines, x: Floats, y: Floats, piece: Integers) -> tuple[Integers, Integers]:
    """The facing ends of a reach's successive parts, where nothing else joins them."""
    after = np.flatnonzero(~run_starts(lines.reach) & run_starts(piece))
    parts = len(piece)
    first = (after - 1)[:, None] + np.array([0, 0, parts, parts])
    second = after[:, None] + np.array([0, parts, 0, parts])
    gap = np.hypot(x[first] - x[second], y[first] - y[second])
    facing = np.arange(len(after)), gap.argmin(axis=1)
    return first[facing], second[facing]
