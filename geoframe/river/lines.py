"""A frame's geometry as flat arrays, on which any place is a single number."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from geoframe.arrays import Floats, Integers, Objects, group_sums, ragged, run_starts, sum_before
from geoframe.river.ground import Ground

_CHUNK = 2_000  # reaches measured at a time, so that the same memory serves again
_SPACER = 1.0  # metres of position between parts, so that no position is on two
_LEAST_METRES = 1e-4  # of position along a part, so that rounding never makes its ends one


@dataclass(frozen=True, eq=False)
class Lines:
    """Every part of every reach, laid end to end as digitised.

    A *part* is an unbroken line. A *position* is ground metres along this chain. It has meaning
    only within one `Lines`; files hold a reach and a *share* of its length instead.
    """

    ground: Ground
    x: Floats  # by vertex
    y: Floats
    position: Floats
    first: Integers  # by part: its first vertex, and one more entry for the end
    reach: Integers
    metres: Floats
    reach_metres: Floats  # by reach

    @cached_property
    def start(self) -> Floats:
        """The position of each part's first vertex."""
        return self.position[self.first[:-1]]

    @cached_property
    def end(self) -> Floats:
        """The position of each part's last vertex."""
        return self.position[self.first[1:] - 1]

    def part_at(self, position: Floats) -> Integers:
        """The part that holds each position."""
        return np.searchsorted(self.start, position + _SPACER / 2) - 1

    def xy_at(self, position: Floats) -> tuple[Floats, Floats]:
        """Coordinates in the layer's CRS."""
        return np.interp(position, self.position, self.x), np.interp(
            position, self.position, self.y
        )

    def plane_at(self, position: Floats) -> tuple[Floats, Floats]:
        """Coordinates in which near means near."""
        return self.ground.plane(*self.xy_at(position))

    def share_at(self, position: Floats) -> Floats:
        """How far along its reach each position is, from 0 to 1 as digitised."""
        part = self.part_at(position)
        metres = self._metres_before[part] + position - self.start[part]
        return np.clip(metres / self.reach_metres[self.reach[part]], 0, 1)

    def position_at(self, reach: Integers, share: Floats) -> Floats:
        """The position of each share of a reach. At a gap, it is the start of the next part."""
        first = np.searchsorted(self.reach, reach)
        last = np.searchsorted(self.reach, reach, side="right") - 1
        opens = self.reach + self._metres_before / self.reach_metres[self.reach]
        part = np.clip(np.searchsorted(opens, reach + share, side="right") - 1, first, last)
        metres = share * self.reach_metres[reach] - self._metres_before[part]
        return np.asarray(np.clip(self.start[part] + metres, self.start[part], self.end[part]))

    def cut(self, start: Floats, end: Floats) -> Objects:
        """The lines between pairs of positions, each pair on one part, from `start` to `end`."""
        low, high = np.minimum(start, end), np.maximum(start, end)
        after = np.searchsorted(self.position, low, side="right")
        inner = np.maximum(np.searchsorted(self.position, high) - after, 0)
        line, rank = ragged(inner + 2)
        rank = np.where((start > end)[line], inner[line] + 1 - rank, rank)
        vertex = np.minimum(after[line] + rank - 1, len(self.x) - 1)
        x, y = self.x[vertex], self.y[vertex]
        x[rank == 0], y[rank == 0] = self.xy_at(low)
        last = rank == inner[line] + 1
        x[last], y[last] = self.xy_at(high)
        return np.asarray(shapely.linestrings(x, y, indices=line), dtype=object).reshape(len(low))

    @cached_property
    def tree(self) -> shapely.STRtree:
        """A spatial index of the parts, in plane coordinates."""
        part = np.repeat(np.arange(len(self.reach)), np.diff(self.first))
        return shapely.STRtree(
            shapely.linestrings(*self.ground.plane(self.x, self.y), indices=part)
        )

    def locate(self, part: Integers, points: Objects) -> Floats:
        """The position on each part that is nearest to a point in plane coordinates."""

        def projected(places: Objects) -> Floats:
            along = shapely.line_locate_point(self.tree.geometries[part], places)
            chain = self._plane_position
            position: Floats = np.interp(chain[self.first[part]] + along, chain, self.position)
            return np.clip(position, self.start[part], self.end[part])

        position = projected(points)
        if self.ground.is_geographic:  # even steps in degrees are uneven in the plane
            position = 2 * position - projected(shapely.points(*self.plane_at(position)))
        return np.clip(position, self.start[part], self.end[part])

    def only(self, parts: Integers) -> Lines:
        """Some of the parts, given in order, with the positions that they have here."""
        if len(parts) == len(self.reach):
            return self
        counts = np.diff(self.first)[parts]
        index, rank = ragged(counts)
        vertex = self.first[parts][index] + rank
        return replace(
            self,
            x=self.x[vertex],
            y=self.y[vertex],
            position=self.position[vertex],
            first=np.r_[0, np.cumsum(counts)],
            reach=self.reach[parts],
            metres=self.metres[parts],
        )

    @cached_property
    def _metres_before(self) -> Floats:
        return sum_before(self.metres, self.reach)

    @cached_property
    def _plane_position(self) -> Floats:
        x, y = self.ground.plane(self.x, self.y)
        steps = np.hypot(np.diff(x, prepend=x[0]), np.diff(y, prepend=y[0]))
        steps[self.first[:-1]] = _SPACER
        return np.asarray(np.cumsum(steps))


def measure_lines(shapes: Objects, ground: Ground) -> Lines:
    """Measure reaches. Parts that follow on without a gap are joined; empty ones are skipped."""
    # Filled in place, since memory that is new to the process costs more than the arithmetic.
    vertices = np.empty((3, shapely.get_num_coordinates(shapes).sum()))
    filled, by_part = 0, []
    for offset in range(0, max(len(shapes), 1), _CHUNK):
        x, y, steps, *parts = _measure(shapes[offset : offset + _CHUNK], offset, ground)
        for whole, chunk in zip(vertices, (x, y, steps), strict=True):
            whole[filled : filled + len(x)] = chunk
        filled += len(x)
        by_part.append(parts)
    x, y, steps = vertices[:, :filled]
    counts, reach, metres = (np.concatenate(a) for a in zip(*by_part, strict=True))
    first = np.r_[0, np.cumsum(counts)]
    steps[first[:-1]] = _SPACER
    steps[first[1:][metres < _LEAST_METRES] - 1] = _LEAST_METRES
    position = np.cumsum(steps, out=steps)
    return Lines(
        ground, x, y, position, first, reach, metres, group_sums(reach, metres, len(shapes))
    )


def _measure(
    shapes: Objects, offset: int, ground: Ground
) -> tuple[Floats, Floats, Floats, Integers, Integers, Floats]:
    parts, reach = shapes, np.arange(len(shapes))
    if (shapely.get_num_geometries(shapes) > 1).any():
        parts, reach = shapely.get_parts(shapes, return_index=True)
        drawn = shapely.length(parts) > 0
        parts, reach = parts[drawn], reach[drawn]
    x, y = np.ascontiguousarray(shapely.get_coordinates(parts).T)
    counts = shapely.get_num_coordinates(parts).astype(np.int64)
    counts, reach = counts[counts > 0], reach[counts > 0]
    first = np.cumsum(counts) - counts
    opens = run_starts(reach) | (x[first] != x[first - 1]) | (y[first] != y[first - 1])
    first, reach = first[opens], reach[opens]
    x0, y0 = np.roll(x, 1), np.roll(y, 1)
    x0[first], y0[first] = x[first], y[first]
    steps = ground.metres(x0, y0, x, y)
    metres = np.add.reduceat(steps, first)
    return x, y, steps, np.diff(first, append=len(x)), reach + offset, metres
