"""What barriers cut off: the habitat from which no channel is left to the mouth."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from geoframe.arrays import Flags, Floats, Integers, best_in_group, group_sums, run_starts
from geoframe.river.junctions import connected
from geoframe.river.river import River
from geoframe.river.snapping import snap
from geoframe.river.stretches import NOBODY, Stretches

SNAP_METRES = 100.0

_SAME_PLACE_METRES = 0.05
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


@dataclass(frozen=True, eq=False)
class Blockage:
    """The work of several barriers together.

    Attributes
    ----------
    above
        The stretches that are cut off, each owned by a barrier next below it.
    bypassed
        For each barrier, whether fish still reach both of its sides by another channel.
    """

    above: Stretches
    bypassed: Flags


def place_on_reach(river: River, points: gpd.GeoSeries, reach: Integers) -> tuple[Floats, Floats]:
    """Each point's nearest position and its metres from there: on `reach`, unless that is -1."""
    lines = river.lines
    position, metres = snap(lines, points)
    x, y = shapely.get_coordinates(points.to_crs(river.crs).to_numpy()).T
    for place in np.flatnonzero((reach != NOBODY) & np.isfinite(position)):
        parts = np.flatnonzero(lines.reach == reach[place])
        at = np.full(len(parts), x[place]), np.full(len(parts), y[place])
        nearest = lines.locate(parts, shapely.points(*lines.ground.plane(*at)))
        away = lines.ground.metres(*at, *lines.xy_at(nearest))
        position[place], metres[place] = nearest[away.argmin()], away.min()
    return position, metres


def lines_near(river: River, position: Floats, metres: float) -> tuple[Integers, Floats]:
    """Where lines pass within `metres` of each position: its index, and the line's position."""
    lines = river.lines
    x, y = lines.xy_at(position)
    points = shapely.points(*lines.ground.plane(x, y))
    which, part = lines.tree.query(
        points, "dwithin", distance=metres * lines.ground.plane_scale(x, y)
    )
    return which, lines.locate(part, points[which])


def block(river: River, position: Floats, alone: Flags) -> Blockage:
    """Put barriers at these positions.

    A barrier blocks every line through its place, as on a duplicate line or at a fork. One that is
    `alone` on its reach leaves a fork's other branch open.
    """
    network, links = river.network, river.network.links
    barrier, at = lines_near(river, position, _SAME_PLACE_METRES)
    link = network.link_at(at)
    at_a_node = np.minimum(at - links.start[link], links.end[link] - at) <= _SAME_PLACE_METRES
    other = river.lines.part_at(at) != river.lines.part_at(position[barrier])
    shared = other & ~(alone[barrier] & at_a_node)
    barrier, at = np.r_[np.arange(len(position)), barrier[shared]], np.r_[position, at[shared]]

    # Each cut ends one piece of its link and starts another, with a new node on either side.
    count, cuts = len(links.start), len(at)
    link = network.link_at(at)
    at = np.clip(at, links.start[link], links.end[link])
    before, after = links.nodes + np.arange(cuts), links.nodes + cuts + np.arange(cuts)
    order = np.lexsort((np.r_[links.start, at], np.r_[np.arange(count), link]))
    piece_link = np.r_[np.arange(count), link][order]
    start, start_node = np.r_[links.start, at][order], np.r_[links.start_node, after][order]
    last = np.roll(run_starts(piece_link), -1)
    end = np.where(last, links.end[piece_link], np.roll(start, -1))
    end_node = np.where(last, links.end_node[piece_link], np.roll(start_node, -1) - cuts)

    group = connected(start_node, end_node, links.nodes + 2 * cuts)
    reached = np.zeros(group.max() + 1, dtype=bool)
    reached[group[network.mouths]] = True
    sides = group[np.r_[before, after]]
    faces_up = np.r_[network.downstream[link], ~network.downstream[link]]
    first_met = np.roll(reached[sides], cuts)
    best = best_in_group(sides, -2.0 * first_met - faces_up)
    owner = np.full(len(reached), NOBODY)
    owner[sides[best]] = np.r_[barrier, barrier][best]
    pieces = Stretches(start, end, owner[group[start_node]])
    holds = ~(reached[group[before]] & reached[group[after]])
    return Blockage(
        pieces.select(~reached[group[start_node]] & (end > start)),
        group_sums(barrier, holds, len(position)) == 0,
    )


def upstream_bearing(river: River, position: Floats) -> list[str]:
    """The point of the compass towards which the stream climbs at each position."""
    network = river.network
    link = network.link_at(position)
    low, high = network.links.start[link], network.links.end[link]
    up = np.where(network.downstream[link], -100.0, 100.0)
    (x0, y0), (x1, y1) = (lon_lat(river, np.clip(position + s, low, high)) for s in (-up, up))
    degrees = np.degrees(np.arctan2((x1 - x0) * np.cos(np.radians(y0)), y1 - y0))
    return [_COMPASS[round(bearing / 45) % 8] for bearing in degrees]


def lon_lat(river: River, position: Floats) -> tuple[Floats, Floats]:
    """The longitude and latitude of positions."""
    points = gpd.GeoSeries.from_xy(*river.lines.xy_at(position), crs=river.crs).to_crs(4326)
    return points.x.to_numpy(), points.y.to_numpy()


def piece_at(river: River, position: Floats) -> Integers:
    """The separate piece of river that holds each position."""
    network = river.network
    return network.node_piece[network.links.start_node[network.link_at(position)]]


def mouth_positions(river: River) -> Floats:
    """The position of each piece's mouth."""
    links = river.network.links
    position = np.empty(links.nodes)
    position[links.start_node], position[links.end_node] = links.start, links.end
    return position[river.network.mouths]
