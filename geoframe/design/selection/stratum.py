"""Select positions in one stratum. Real draws and simulated ones both come through here."""

from dataclasses import dataclass

import numpy as np

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.design.selection.hits import hit_offsets
from geoframe.design.selection.orderings import NetworkOrder, QuadtreeOrder
from geoframe.river.river import River
from geoframe.river.segments import Segments

METHODS = ("grts", "network", "pps")


@dataclass(frozen=True, eq=False)
class Circle:
    """A stratum's habitat as strips of line, to be laid end to end in a random order."""

    lower: Floats  # positions
    upper: Floats
    reach: Integers
    miles: Floats
    order: QuadtreeOrder | NetworkOrder | None  # pps needs none

    def select(
        self, intensity: Floats, base: int, reserves: int, rng: np.random.Generator
    ) -> Floats:
        """The positions of the base sites and then the reserves. `intensity` is by reach."""
        turns = rng.random(base + reserves) if self.order is None else hit_offsets(base, reserves)
        return self.hit(intensity, turns, rng)

    def hit(self, intensity: Floats, turns: Floats, rng: np.random.Generator) -> Floats:
        """The positions at these turns of the circle, from a random start in a random order.

        Each hit, taken alone, falls on any mile with a chance in proportion to its intensity.
        """
        strip: Integers = np.arange(len(self.miles))
        if self.order is not None:
            strip, turns = self.order.shuffled(rng), (turns + rng.random()) % 1
        size = (self.miles * intensity[self.reach])[strip]
        ends = np.cumsum(size)
        at = turns * ends[-1]
        found = np.minimum(np.searchsorted(ends, at, side="right"), len(ends) - 1)
        within = np.clip(1 - (ends[found] - at) / size[found], 0, 1)
        lower, upper = self.lower[strip[found]], self.upper[strip[found]]
        return np.asarray(lower + within * (upper - lower))


class Circles:
    """The circle of each stratum, made when first needed. Get one from `circles_of`."""

    def __init__(self, river: River, segments: Segments, method: str) -> None:
        self._river, self._method = river, method
        if method == "network":
            lines, network = river.lines, river.network
            self._lower, self._upper = network.lower, network.upper
            self._reach = lines.reach[network.links.part]
            metres = abs(self._upper - self._lower)
            self._miles: Floats = metres * (river.miles / lines.reach_metres)[self._reach]
        else:
            self._lower, self._upper = segments.lower, segments.upper
            self._reach, self._miles = segments.reach, segments.miles
        stratum = river.stratum[self._reach]
        self._strips = np.split(
            np.argsort(stratum, kind="stable"), np.cumsum(np.bincount(stratum))[:-1]
        )
        self._made: dict[int, Circle] = {}

    def __getitem__(self, stratum: int) -> Circle:
        if stratum not in self._made:
            strips, lines = self._strips[stratum], self._river.lines
            lower, upper = self._lower[strips], self._upper[strips]
            order: QuadtreeOrder | NetworkOrder | None = None
            if self._method == "grts":
                order = QuadtreeOrder(*lines.plane_at((lower + upper) / 2))
            elif self._method == "network":
                order = NetworkOrder(lines, self._river.network, strips)
            self._made[stratum] = Circle(
                lower, upper, self._reach[strips], self._miles[strips], order
            )
        return self._made[stratum]


def circles_of(river: River, method: str, segment_miles: float, cutting: str) -> Circles:
    """The frame's circles, kept between draws.

    They ignore heights, so that a seed draws the same places from a layer with them or without.
    """
    river = river.without_heights or river
    segments = river.segments(segment_miles, cutting)
    key = ("circles", method, segment_miles, cutting)
    return river.kept(key, lambda: Circles(river, segments, method))


def stratum_sizes(river: River, intensity: Floats) -> Floats:
    """Σ miles × intensity, by stratum. A site's weight is this over (n × its intensity)."""
    return group_sums(river.stratum, river.miles * intensity, len(river.strata))
