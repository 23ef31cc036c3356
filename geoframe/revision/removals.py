"""The stretches that removals, trims and barriers take out of a frame."""

import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers, best_in_group, group_sums, ragged
from geoframe.errors import listing, warn
from geoframe.io.tables.table import Table
from geoframe.revision.barriers import (
    block,
    lines_near,
    lon_lat,
    mouth_positions,
    piece_at,
    upstream_bearing,
)
from geoframe.river.river import River
from geoframe.river.stretches import NOBODY, Stretches, joined, whole_parts

_FORK_METRES = 20.0  # a barrier this near another stream may have been meant for it
_GAP_METRES = 250.0  # a separate piece this near to what was cut off may belong with it


def removed_stretches(river: River, edits: pd.DataFrame) -> Stretches:
    """What removals and trims take out, each owned by its edit's place in `edits`."""
    action, reach = edits["action"].to_numpy(), edits["reach"].to_numpy()
    low = edits["from_mile"].fillna(0).to_numpy()
    high = edits["to_mile"].fillna(np.inf).to_numpy()
    ranged = (low > 0) | (high < np.inf)
    whole = np.flatnonzero((action == "remove") & ~ranged)[::-1]
    remover = np.full(len(river.miles), NOBODY)
    remover[reach[whole]] = whole
    parts = whole_parts(river.lines, remover != NOBODY)
    removed = parts._replace(owner=remover[parts.reach(river.lines)])

    part, trim = np.flatnonzero((action == "remove") & ranged), np.flatnonzero(action == "trim")
    if len(edit := np.r_[part, trim, trim]):
        lows = np.r_[low[part], np.zeros(len(trim)), high[trim]]
        highs = np.r_[high[part], low[trim], np.full(len(trim), np.inf)]
        which, lower, upper, _ = _between_miles(river, reach[edit], lows, highs)
        ranges = Stretches(np.minimum(lower, upper), np.maximum(lower, upper), edit[which])
        removed = joined(removed, ranges)
    return removed


def position_at_mile(river: River, reach: Integers, mile: Floats) -> Floats:
    """The position that lies so many habitat miles above each reach's downstream end."""
    which, position, _, outside = _between_miles(river, reach, mile, mile)
    return position[best_in_group(which, outside)]


def barrier_positions(river: River, barriers: pd.DataFrame) -> Floats:
    """Where the barriers among some edits are, whether given by coordinates or by a mile."""
    position = barriers["position"].to_numpy(copy=True)
    by_mile = barriers[np.isnan(position)]
    position[np.isnan(position)] = position_at_mile(
        river, by_mile["reach"].to_numpy(), by_mile["from_mile"].to_numpy()
    )
    return np.asarray(position)


def barrier_stretches(
    river: River, table: Table, edits: pd.DataFrame
) -> tuple[Stretches, pd.DataFrame]:
    """What barriers cut off, and by row the `reach_id` and `detail` that the log gives each."""
    place = np.flatnonzero(edits["action"] == "barrier")
    barriers = edits.iloc[place]
    position, reach = barrier_positions(river, barriers), barriers["reach"].to_numpy()
    blockage = block(river, position, reach != NOBODY)
    table.reject(
        pd.Series(blockage.bypassed, barriers.index),
        "action",
        "another channel goes round this place, so it cuts nothing off. Put a barrier on each "
        "channel, move it below the braid, or trim this channel alone.",
    )
    table.check()

    lines, above = river.lines, blockage.above
    on = lines.reach[lines.part_at(position)]
    rows = barriers.index
    _warn_of_forks(river, position[reach == NOBODY], rows[reach == NOBODY], table.name)
    piece = piece_at(river, position)
    _warn_of_gaps(river, above, piece, table.name)
    links = river.network.links
    piece_metres = np.bincount(piece_at(river, links.start), links.end - links.start)
    share = group_sums(piece[above.owner], above.metres, len(piece_metres)) / piece_metres
    mouths = [
        f"{x:.5f},{y:.5f}"
        for x, y in zip(*lon_lat(river, mouth_positions(river)[piece]), strict=True)
    ]
    for first in np.unique(piece, return_index=True)[1]:
        if (lost := share[piece[first]]) > 0.5:
            warn(
                f"{table.name}, row {listing(rows[piece == piece[first]])}: {lost:.0%} of that "
                f"river is cut off. Its mouth was taken to be at {mouths[first]}. If that is "
                "wrong, give the mouth as --mouth LON,LAT."
            )
    pieces = len(piece_metres)
    apart = f" The frame is in {pieces:,} separate pieces: only this one is cut." * (pieces > 1)
    details = [
        f"Barrier at {x:.5f},{y:.5f}{f', snapped {moved:.0f} m' if moved >= 1 else ''}. "
        f"Upstream is to the {bearing}, away from the mouth at {mouth}.{apart}"
        for x, y, moved, bearing, mouth in zip(
            *lon_lat(river, position),
            barriers["snapped_metres"],
            upstream_bearing(river, position),
            mouths,
            strict=True,
        )
    ]
    notes = pd.DataFrame({"reach_id": river.reach_id.take(on), "detail": details}, index=rows)
    return above._replace(owner=place[above.owner]), notes


def _between_miles(
    river: River, reach: Integers, low: Floats, high: Floats
) -> tuple[Integers, Floats, Floats, Floats]:
    """For each part of each reach: the range that it serves, the positions of that range's two
    ends on the part, and how many miles outside the part `low` lies."""
    parts = river.segments(2 * river.miles.max(), "equal")  # so long that each part is one
    first = np.searchsorted(parts.reach, reach)
    which, step = ragged(np.searchsorted(parts.reach, reach, side="right") - first)
    part = first[which] + step
    lower, upper, foot = parts.lower[part], parts.upper[part], parts.from_mile[part]
    miles = [np.clip(mile[which] - foot, 0, parts.miles[part]) for mile in (low, high)]
    start, end = (lower + (upper - lower) * (mile / parts.miles[part]) for mile in miles)
    return which, start, end, abs(foot + miles[0] - low[which])


def _warn_of_forks(river: River, position: Floats, rows: pd.Index, name: str) -> None:
    links = river.network.links
    degree = np.bincount(np.r_[links.start_node, links.end_node])
    link = river.network.link_at(position)
    at_fork = (position - links.start[link] < _FORK_METRES) & (degree[links.start_node[link]] > 2)
    at_fork |= (links.end[link] - position < _FORK_METRES) & (degree[links.end_node[link]] > 2)
    which, near = lines_near(river, position, _FORK_METRES)
    reach = river.reach_id.take(river.lines.reach[river.lines.part_at(near)])
    for barrier in np.flatnonzero(at_fork):
        warn(
            f"{name}, row {rows[barrier]}: the barrier is within {_FORK_METRES:g} m of the fork of "
            f"{listing(reach[which == barrier].unique())}. Give its reach_id to say which it is on."
        )


def _warn_of_gaps(river: River, above: Stretches, blocked: Integers, name: str) -> None:
    lines = river.lines
    if not len(above.start):
        return
    shapes = lines.cut(above.start, above.end)
    flat = shapely.transform(shapes, lambda xy: np.c_[lines.ground.plane(*xy.T)])
    mouths = mouth_positions(river)
    x, y = lines.xy_at(mouths)
    near = shapely.STRtree(flat).query(
        shapely.points(*lines.ground.plane(x, y)),
        "dwithin",
        distance=_GAP_METRES * lines.ground.plane_scale(x, y),
    )[0]
    if len(apart := np.setdiff1d(near, blocked)):
        reach = river.reach_id.take(lines.reach[lines.part_at(mouths[apart])])
        warn(
            f"{name}: reach {listing(reach)} ends within {_GAP_METRES:g} m of what a barrier cuts "
            "off, but is not joined to it, so it stays. If it lies above the barrier, put another "
            "barrier at its from_mile 0."
        )
