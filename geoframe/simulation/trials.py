"""One design tried on one population: a season's draw and estimate, on arrays alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoframe.arrays import Flags, Floats, Integers
from geoframe.design.seeds import stream
from geoframe.design.selection.stratum import Circle
from geoframe.design.status.weights import adjust_weights
from geoframe.river.lines import Lines
from geoframe.river.segments import Segments
from geoframe.stats.intervals import (
    hidden_variance,
    margin,
    satterthwaite,
    shows_no_error,
    total_limits,
)
from geoframe.stats.variance import neighbourhoods, stratum_variance

OUTCOMES = (
    "estimate",
    "standard_error",
    "lower",
    "upper",
    "strata_not_covered",
    "relative_precision",
    "degrees_of_freedom",
)


@dataclass(frozen=True, eq=False)
class Stratum:
    """A sampled stratum. `size` is its Σ miles × intensity."""

    name: str
    circle: Circle
    sites: int
    size: float


@dataclass(frozen=True, eq=False)
class Trial:
    """All that a worker needs to run replicates. Each depends on its own seed and nothing else."""

    lines: Lines
    segments: Segments
    density: Floats  # by segment
    intensity: Floats  # by reach
    strata: Sequence[Stratum]
    non_response: float
    local: bool
    interval: str
    evenly_spread: bool = True

    def run(self, seeds: Integers) -> Floats:
        """A row of `OUTCOMES` for each seed, whose sites are those that `draw` gives with it."""
        seasons = [[self._survey(s, seed) for s in self.strata] for seed in seeds.tolist()]
        totals, variances, sites, above, seen = np.moveaxis(np.array(seasons), -1, 0).copy()
        total = np.where(sites.any(axis=1), totals.sum(axis=1), np.nan)
        variance = np.where(sites.any(axis=1), variances.sum(axis=1), np.nan)
        degrees = np.maximum(sites - 1, 0)
        degrees = np.minimum(degrees, above) if self.interval == "log" else degrees
        degrees = satterthwaite(variances, degrees)
        hidden = hidden_variance(variances, totals**2 / np.maximum(seen, 1), self.interval)
        hidden *= ~shows_no_error(total, variance)
        lower, upper = total_limits(
            total,
            variance,
            degrees,
            self.interval,
            expanded=total,
            seen=seen.sum(axis=1),
            known_variance=hidden,
        )
        half = margin(variance, hidden, degrees, self.interval)
        precision = np.divide(half, total, out=np.full(len(total), np.inf), where=total != 0)
        gaps = (sites == 0).sum(axis=1)
        degrees = np.full(len(total), np.inf) if self.interval == "normal" else degrees
        return np.column_stack([total, np.sqrt(variance), lower, upper, gaps, precision, degrees])

    def _survey(self, stratum: Stratum, seed: int) -> tuple[float, float, int, int, float]:
        """A stratum's estimated total, its variance, its sites, those above zero and their fish."""
        position = stratum.circle.select(
            self.intensity, stratum.sites, 0, stream(seed, stratum.name)
        )
        segment = self.segments.at(position)
        weight = stratum.size / (stratum.sites * self.intensity[self.segments.reach[segment]])
        if self.non_response:
            denied = deny_access(segment, self.non_response, seed, stratum.name)
            if denied.all():
                return 0.0, 0.0, 0, 0, 0.0
            every = np.ones(len(denied), dtype=bool)
            one_stratum = np.zeros(len(denied), dtype=np.int64)
            weight, _ = adjust_weights(weight, one_stratum, every, every, denied, ~every, ~denied)
            position, segment, weight = position[~denied], segment[~denied], weight[~denied]
        z = weight * self.density[segment]
        local = neighbourhoods(*self.lines.plane_at(position), weight) if self.local else None
        seen = float(self.density[segment] @ self.segments.miles[segment])
        variance = stratum_variance(z, local, even=self.evenly_spread)[0]
        return float(z.sum()), variance, len(z), int((z > 0).sum()), seen


def deny_access(segment: Integers, chance: float, seed: int, stratum: str) -> Flags:
    """The sites that crews cannot reach. Those on one segment share their luck."""
    walked, site = np.unique(segment, return_inverse=True)
    return (stream(seed, stratum, "access").random(len(walked)) < chance)[site]
