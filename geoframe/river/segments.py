"""Cut reaches into segments, as arrays of positions."""

from dataclasses import dataclass

import numpy as np

from geoframe.arrays import Floats, Integers, ragged, sum_before
from geoframe.errors import check_choice, check_positive
from geoframe.io.limits import check_limit
from geoframe.river.lines import Lines
from geoframe.river.network import Network

CUTTING_RULES = ("equal", "1998")

_ROUNDING = 1e-9  # so that 0.3 / 0.2 counts as the half that it is
_LEAST_REMAINDER = 0.75


@dataclass(frozen=True, eq=False)
class Segments:
    """Every segment of a frame, by reach and then from the downstream end."""

    reach: Integers
    number: Integers  # from 1 in each reach
    from_mile: Floats
    miles: Floats
    lower: Floats  # the position of the downstream end
    upper: Floats
    _by_position: Integers
    _starts: Floats

    def at(self, position: Floats) -> Integers:
        """The segment that holds each position."""
        found = np.searchsorted(self._starts, position, side="right") - 1
        return self._by_position[np.maximum(found, 0)]


def cut_segments(
    lines: Lines, network: Network, reach_miles: Floats, segment_miles: float, cutting: str
) -> Segments:
    """Cut each part of each reach on its own, so that no segment spans a gap."""
    check_choice("cutting", cutting, CUTTING_RULES)
    target = check_positive("segment_miles", segment_miles)
    check_limit(
        "segments",
        reach_miles.sum() / target,
        f"segment_miles = {target:g} on {reach_miles.sum():,.1f} miles",
        "Use longer segments.",
    )
    part = _parts_going_up(lines, network)
    reach = lines.reach[part]
    part_miles = reach_miles[reach] * (lines.metres[part] / lines.reach_metres[reach])
    lengths = part_miles / target
    count = np.maximum(np.floor(lengths + 0.5 + _ROUNDING), 1).astype(np.int64)
    step = part_miles / count
    if cutting == "1998":
        step = np.where(lengths % 1 >= _LEAST_REMAINDER - _ROUNDING, target, step)

    index, rank = ragged(count)
    last = rank == count[index] - 1
    low = rank * step[index]
    high = np.where(last, part_miles[index], (rank + 1) * step[index])
    turned = network.part_downstream[part]
    foot = np.where(turned, lines.end[part], lines.start[part])[index]
    head = np.where(turned, lines.start[part], lines.end[part])[index]
    lower = foot + (head - foot) * (low / part_miles[index])
    upper = np.where(last, head, foot + (head - foot) * (high / part_miles[index]))
    starts = np.minimum(lower, upper)
    by_position = np.argsort(starts, kind="stable")
    return Segments(
        reach[index],
        ragged(np.bincount(reach[index]))[1] + 1,
        sum_before(part_miles, reach)[index] + low,
        high - low,
        lower,
        upper,
        by_position,
        starts[by_position],
    )


def _parts_going_up(lines: Lines, network: Network) -> Integers:
    """The parts by reach, and within a reach from the one nearest the mouth."""
    if len(lines.reach) == len(lines.reach_metres):
        return np.arange(len(lines.reach))
    return np.lexsort((network.metres_from_mouth((lines.start + lines.end) / 2), lines.reach))
