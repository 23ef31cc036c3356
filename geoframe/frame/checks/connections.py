"""Where a frame's lines fail to make one tree: its gaps, its braids and its several mouths."""

import geopandas as gpd
import numpy as np
import shapely

from geoframe.arrays import Floats, Integers, Objects, best_in_group, group_sums
from geoframe.errors import counted
from geoframe.frame.checks.doubts import Doubt
from geoframe.frame.frame import Frame, river_of
from geoframe.river.river import LowEnd, River
from geoframe.river.snapping import snap

_TOUCHING_METRES = 1.0
_GAP_METRES = 200.0


def bridged_gap_doubts(river: River, rows: Integers) -> list[Doubt]:
    """Find ends that are taken to meet although they do not. `rows` is by reach of the river."""
    lines, links = river.lines, river.network.links
    node, position = np.r_[links.start_node, links.end_node], np.r_[links.start, links.end]
    x, y = lines.xy_at(position)
    # The first end at a node may be any of them, so go to the farthest and measure back.
    origin: Integers = np.unique(node, return_index=True)[1]
    for _ in range(2):
        near, metres = origin, lines.ground.metres(x[origin[node]], y[origin[node]], x, y)
        origin = best_in_group(node, -metres)
    apart = metres[origin] > _TOUCHING_METRES
    near, far = near[apart], origin[apart]
    if not len(far):
        return []
    text = (
        f"found {counted(len(far), 'small gap')} between lines, or between the parts of one. The "
        "river is taken to flow across. Snap the ends together, if it does."
    )
    details = (f"{gap:,.0f} m, taken as joined" for gap in metres[far])
    row = rows[lines.reach[lines.part_at(position[far])]]
    shapes = _between(river, position[near], position[far])
    return [Doubt("bridged_gap", "note", text, row, details, None, shapes, np.zeros(len(far)))]


def gap_doubts(river: River, rows: Integers) -> list[Doubt]:
    """Find separate pieces of river that nearly meet. `rows` is by reach of the river."""
    lines, network = river.lines, river.network
    links = network.links
    if len(network.mouths) == 1:
        return []
    piece = np.empty(len(lines.reach), dtype=np.int64)
    piece[links.part] = network.node_piece[links.start_node]
    node, position = np.r_[links.start_node, links.end_node], np.r_[links.start, links.end]
    # Water leaves a piece only at its mouth, so two headwaters that are near make no gap.
    mouth = np.flatnonzero(np.isin(node, network.mouths))
    position, own = position[mouth], network.node_piece[node[mouth]]
    points = shapely.points(*lines.plane_at(position))
    reach_of_gap = _GAP_METRES * lines.ground.plane_scale(*lines.xy_at(position))
    end, part = lines.tree.query(points, "dwithin", distance=reach_of_gap)
    end, part = end[own[end] != piece[part]], part[own[end] != piece[part]]
    if not len(end):
        return []
    across = lines.locate(part, points[end])
    metres = lines.ground.metres(*lines.xy_at(position[end]), *lines.xy_at(across))
    nearest = best_in_group(own[end], metres)
    pairs = np.sort(np.c_[own[end], piece[part]][nearest])
    nearest = nearest[np.unique(pairs, axis=0, return_index=True)[1]]
    position, across = position[end[nearest]], across[nearest]
    text = (
        f"found {counted(len(nearest), 'gap')} of under {_GAP_METRES:g} m between separate pieces "
        "of river. A barrier below a gap does not remove the stream above it. If the pieces are "
        "one river, draw the missing line."
    )
    details = (
        f"{gap:,.0f} m from feature {row + 1}"
        for gap, row in zip(metres[nearest], rows[lines.reach[part[nearest]]], strict=True)
    )
    row, shapes = rows[lines.reach[lines.part_at(position)]], _between(river, position, across)
    return [Doubt("gap", "note", text, row, details, None, shapes, np.zeros(len(row)))]


def braid_doubts(river: River, rows: Integers, doubled: Integers) -> list[Doubt]:
    """Find the channels that close a loop. `doubled` are rows that lie on top of other lines."""
    lines, network = river.lines, river.network
    links = network.links
    lower = np.where(network.downstream, links.end_node, links.start_node)
    upper = np.where(network.downstream, links.start_node, links.end_node)
    metres, reach = links.end - links.start, lines.reach[links.part]
    is_doubled = np.isin(rows[reach], doubled)
    spare = np.ones(len(upper), dtype=bool)
    spare[best_in_group(upper, network.node_metres[lower] + metres + 1e-3 * is_doubled)] = False
    link = np.flatnonzero((spare | (lower == upper)) & ~is_doubled)
    if not len(link):
        return []
    text = (
        f"found {counted(len(link), 'braid or loop', 'braids or loops')}. Every channel counts as "
        "habitat, and water is taken to go the shortest way. Delete any that crews would not walk."
    )
    reach, shapes = reach[link], lines.cut(links.start[link], links.end[link])
    miles = river.miles[reach] * metres[link] / lines.reach_metres[reach]
    return [Doubt("braid", "note", text, rows[reach], shapes=shapes, miles=miles)]


def mouth_table(frame: Frame) -> gpd.GeoDataFrame:
    """A point at the mouth of each separate piece of river, from the longest piece down."""
    river = river_of(frame)
    lines, network = river.lines, river.network
    links, reach = network.links, lines.reach[network.links.part]
    piece = network.node_piece[links.start_node]
    miles = river.miles[reach] * (links.end - links.start) / lines.reach_metres[reach]
    node, position = np.r_[links.start_node, links.end_node], np.r_[links.start, links.end]
    position = position[np.unique(node, return_index=True)[1][network.mouths]]
    basis = np.full(len(position), "found", dtype=object)
    if frame.mouths:
        given, _ = snap(lines, gpd.GeoSeries.from_xy(*np.transpose(frame.mouths), crs=4326))
        kinds = ["heights" if isinstance(mouth, LowEnd) else "given" for mouth in frame.mouths]
        basis[piece[network.link_at(given)]] = kinds
    points = gpd.GeoSeries.from_xy(*lines.xy_at(position), crs=river.crs)
    degrees = points.to_crs(4326)
    table = gpd.GeoDataFrame(
        {
            "reach_id": river.reach_id.take(lines.reach[lines.part_at(position)]),
            "miles": group_sums(piece, miles, len(position)),
            "longitude": degrees.x,
            "latitude": degrees.y,
            "basis": basis,
        },
        geometry=points,
    )
    return table.sort_values("miles", ascending=False, kind="stable", ignore_index=True)


def _between(river: River, start: Floats, end: Floats) -> Objects:
    ends = np.c_[start, end]
    return np.asarray(shapely.linestrings(*river.lines.xy_at(ends)), dtype=object)
