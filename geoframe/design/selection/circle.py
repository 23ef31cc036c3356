"""Place one stratum's sites on its circle: on all of its habitat, or on the part left uncovered."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoframe.arrays import Flags, Floats, Integers, Objects
from geoframe.design.selection.panels import Cycles, panel_names, panel_turns
from geoframe.design.selection.stratum import Circle

_LEAST_METRES = 1e-3  # less than this is rounding


class Placed(NamedTuple):
    """Sites in order of use. Without panels, the cycle is 1 and the panel None."""

    position: Floats
    is_base: Flags
    cycle: Integers
    panel: Objects

    def only(self, wanted: Flags) -> Placed:
        """Some of the sites."""
        return Placed(
            self.position[wanted], self.is_base[wanted], self.cycle[wanted], self.panel[wanted]
        )


def place_sites(
    circle: Circle,
    intensity: Floats,
    base: int,
    reserves: int,
    cycles: Cycles | None,
    rng: np.random.Generator,
    nested: bool = False,
) -> Placed:
    """Place a year's base sites and reserves, or those of every panel. `base` is above 0."""
    if cycles is None:
        rank = np.arange(base + reserves)
        position = circle.select(intensity, base, reserves, rng)
        return Placed(position, rank < base, np.ones_like(rank), np.full(len(rank), None))
    turns, ranks, cycle, panel = panel_turns(base, reserves, cycles, nested)
    if circle.order is None:
        turns = rng.random(len(turns))
    names = np.array(panel_names(cycle.tolist(), panel.tolist()), dtype=object)
    return Placed(circle.hit(intensity, turns, rng), ranks < base, cycle, names)


class Remainder:
    """The habitat that other sites do not stand for.

    They stand for the share `covered` of each stretch from `low` to `high`. The stretches are in
    order of position, and do not overlap.
    """

    def __init__(self, low: Floats, high: Floats, covered: Floats, end: float) -> None:
        self._knots = np.r_[0.0, np.column_stack([low, high]).ravel(), end + 1]
        left = np.r_[np.column_stack([np.ones(len(low)), 1 - covered]).ravel(), 1.0]
        self._left = np.r_[0.0, np.cumsum(np.maximum(np.diff(self._knots), 0) * left)]

    def size(self, circle: Circle, intensity: Floats) -> float:
        """Σ miles × intensity of what is left of a stratum."""
        return float(self._miles(circle) @ intensity[circle.reach])

    def place(
        self,
        circle: Circle,
        intensity: Floats,
        base: int,
        reserves: int,
        cycles: Cycles | None,
        rng: np.random.Generator,
        nested: bool = False,
    ) -> Placed:
        """`place_sites` on what is left of a stratum, in the stratum's own random order."""
        shrunk = replace(circle, miles=self._miles(circle))
        placed = place_sites(shrunk, intensity, base, reserves, cycles, rng, nested)
        # Each hit is even within its strip. Move it to be even within what is left of the strip.
        low, high = np.sort([circle.lower, circle.upper], axis=0)[:, shrunk.miles > 0]
        order = np.argsort(low)
        strip = order[np.maximum(np.searchsorted(low[order], placed.position, "right") - 1, 0)]
        low, high = low[strip], high[strip]
        first, last = self._before(low), self._before(high)
        left = first + (last - first) * (placed.position - low) / (high - low)
        position = np.clip(np.interp(left, self._left, self._knots), low, high)
        return placed._replace(position=position)

    def _before(self, position: Floats) -> Floats:
        return np.asarray(np.interp(position, self._knots, self._left))

    def _miles(self, circle: Circle) -> Floats:
        left = abs(self._before(circle.upper) - self._before(circle.lower))
        whole = np.maximum(abs(circle.upper - circle.lower), _LEAST_METRES)
        return np.where(left > _LEAST_METRES, circle.miles * left / whole, 0.0)
