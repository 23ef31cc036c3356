"""The habitat that two frames share, as pairs of stretches that map onto each other one to one.

Ids play no part, since a revision may renumber, split, join or trim reaches. Because the map is
one to one, no habitat is counted twice or missed, however roughly the lines agree.
"""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Flags, Floats, Integers, Objects
from geoframe.errors import check_positive
from geoframe.frame.frame import Frame, river_of
from geoframe.river.lines import Lines, measure_lines
from geoframe.river.river import River
from geoframe.river.snapping import snap

SAME_STREAM_METRES = 20.0

_NOISE_METRES = 1.0  # what rounding and reprojection do to coordinates
_SLIVER_METRES = 0.01
_MOST_STRETCH = 1.25  # between two drawings of one stretch; a line that crosses has more
_SAME_MILES = 1e-3


@dataclass(frozen=True, eq=False)
class Overlap:
    """Shared stretches, in order of their position on the new frame.

    `old_start` maps to `low`, and `old_end` to `high`. `gain` is new habitat miles over old.
    """

    low: Floats
    high: Floats
    old_start: Floats
    old_end: Floats
    reach: Integers
    old_reach: Integers
    miles: Floats
    gain: Floats

    def follow(self, old_position: Floats) -> tuple[Integers, Floats]:
        """The stretch that holds each old position, or -1, and the new position."""
        if not len(self.low):
            return np.full(len(old_position), -1), np.full(len(old_position), np.nan)
        low, high = np.sort([self.old_start, self.old_end], axis=0)
        order = np.argsort(low)
        stretch = order[np.searchsorted(low[order], old_position, side="right") - 1]
        inside = abs(old_position - (low + high)[stretch] / 2) <= (high - low)[stretch] / 2 + 1e-6
        share = (old_position - self.old_start[stretch]) / (self.old_end - self.old_start)[stretch]
        share = np.clip(share, 1e-9, 1 - 1e-9)
        position = self.low[stretch] + share * (self.high - self.low)[stretch]
        return np.where(inside, stretch, -1), np.where(inside, position, np.nan)


def overlap_of(old: Frame, new: Frame, snap_metres: float = SAME_STREAM_METRES) -> Overlap:
    """Match two frames. Lines that run together within `snap_metres` are the same stream."""
    metres = check_positive("snap_metres", snap_metres)
    return river_of(new).kept(("overlap", river_of(old), metres), lambda: _match(old, new, metres))


def _match(old_frame: Frame, new_frame: Frame, metres: float) -> Overlap:
    old, new = river_of(old_frame), river_of(new_frame)
    old_shapes = old_frame.reaches.geometry.to_numpy()[old.row]
    new_shapes = new_frame.reaches.geometry.to_numpy()[new.row]
    twin = _twins(old, old_shapes, new, new_shapes)
    part = np.flatnonzero(twin[new.lines.reach] >= 0)
    reach = new.lines.reach[part]
    old_part = part - np.searchsorted(new.lines.reach, reach)
    old_part += np.searchsorted(old.lines.reach, twin[reach])
    ends = np.array(
        [
            new.lines.start[part],
            new.lines.end[part],
            old.lines.start[old_part],
            old.lines.end[old_part],
        ]
    )
    # Of duplicate lines only one is ever the nearest, so those left over are matched again.
    while True:
        old_left, new_left = _unmatched(old, *ends[2:]), _unmatched(new, *ends[:2])
        if not (old_left.any() and new_left.any()):
            break
        before, after = _Some(old, old_shapes, old_left), _Some(new, new_shapes, new_left)
        low, high, start, end = _stretches(before.lines, after.lines, metres)
        if not len(low):
            break
        found = [after.whole(low), after.whole(high), before.whole(start), before.whole(end)]
        ends = np.hstack([ends, found])
    low, high, start, end = ends[:, np.argsort(ends[0])]
    reach, miles = _habitat(new, low, high)
    old_reach, old_miles = _habitat(old, start, end)
    gain = np.where(abs(miles / old_miles - 1) < _SAME_MILES, 1.0, miles / old_miles)
    return Overlap(low, high, start, end, reach, old_reach, miles, gain)


def _habitat(river: River, start: Floats, end: Floats) -> tuple[Integers, Floats]:
    reach = river.lines.reach[river.lines.part_at((start + end) / 2)]
    return reach, abs(end - start) * river.miles[reach] / river.lines.reach_metres[reach]


def _unmatched(river: River, start: Floats, end: Floats) -> Flags:
    """The reaches that hold none of these stretches."""
    return np.isin(np.arange(len(river.miles)), _habitat(river, start, end)[0], invert=True)


def _twins(old: River, old_shapes: Objects, new: River, new_shapes: Objects) -> Integers:
    """For each new reach, the old one with the very same line, or -1. Duplicates pair off."""
    twin = np.full(len(new_shapes), -1)
    if old.crs != new.crs:
        return twin
    line = pd.factorize(shapely.to_wkb(np.r_[old_shapes, new_shapes], output_dimension=2))[0]
    old_line, new_line = np.split(line, [len(old_shapes)])
    namesake = old.reach_index(pd.Series(new.reach_id))
    twin = np.where((namesake >= 0) & (old_line[namesake] == new_line), namesake, -1)

    def numbered(line: Integers) -> pd.Index:
        return pd.Index(line + pd.Series(line).groupby(line).cumcount() * (line_count + 1))

    line_count = int(line.max())
    free = np.setdiff1d(np.arange(len(old_shapes)), twin)
    found = numbered(old_line[free]).get_indexer(numbered(new_line[twin < 0]))
    twin[twin < 0] = np.append(free, -1)[found]
    return twin


class _Some:
    """The lines of some reaches, which are all that a point can snap to."""

    def __init__(self, river: River, shapes: Objects, chosen: Flags) -> None:
        self.lines = measure_lines(shapes[chosen], river.lines.ground)
        self._shift = river.lines.start[chosen[river.lines.reach]] - self.lines.start

    def whole(self, position: Floats) -> Floats:
        """The same places, as positions on the whole river."""
        return position + self._shift[self.lines.part_at(position)]


def _across(source: Lines, position: Floats, target: Lines) -> tuple[Floats, Floats]:
    return snap(target, gpd.GeoSeries.from_xy(*source.xy_at(position), crs=source.ground.crs))


def _stretches(old: Lines, new: Lines, metres: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Cut the new lines wherever either set bends or ends, and find each piece on the old."""
    cuts, apart = _across(old, old.position, new)
    cuts = cuts[apart <= metres]
    vertex = np.clip(np.searchsorted(new.position, cuts), 1, len(new.position) - 1)
    clear = np.minimum(new.position[vertex] - cuts, cuts - new.position[vertex - 1])
    cuts = np.unique(np.r_[new.position, cuts[clear > _NOISE_METRES]])
    low, high = cuts[:-1], cuts[1:]
    real = (new.part_at(low) == new.part_at(high)) & (high - low > _SLIVER_METRES)
    low, high = low[real], high[real]

    # A piece's ends may be junctions, where the nearest line is in doubt. Its quarters are not.
    first, first_apart = _across(new, (3 * low + high) / 4, old)
    third, third_apart = _across(new, (low + 3 * high) / 4, old)
    near = np.maximum(first_apart, third_apart) <= metres
    low, high, first, third = low[near], high[near], first[near], third[near]
    part = old.part_at(first)
    # The two must be each other's nearest, or a lost tributary would pass for the stream it joins.
    back = _across(old, (first + third) / 2, new)[0]
    same = (part == old.part_at(third)) & (low <= back) & (back <= high)
    same &= _alike(2 * abs(third - first), high - low, _MOST_STRETCH)

    kept = np.flatnonzero(same)[np.argsort((first + third)[same])]
    low, high, first, third, part = low[kept], high[kept], first[kept], third[kept], part[kept]
    middle, half = (first + third) / 2, abs(third - first)
    start, end = np.clip([middle - half, middle + half], old.start[part], old.end[part])
    reached = np.maximum(np.r_[-np.inf, np.maximum.accumulate(end)][:-1], old.start[part])
    start = np.where(start < reached + _NOISE_METRES, reached, start)
    sound = _alike(end - start, high - low, _MOST_STRETCH**3)
    start, end = np.where(first < third, [start, end], [end, start])
    return low[sound], high[sound], start[sound], end[sound]


def _alike(one: Floats, other: Floats, ratio: float) -> Flags:
    return (one <= other * ratio) & (other <= one * ratio)
