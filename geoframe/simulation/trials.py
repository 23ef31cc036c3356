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
from geoframe.stats.missing_sites import Reweighted
from geoframe.stats.variance import Stratum as SampledStratum
from geoframe.stats.variance import neighbourhoods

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
        columns = np.moveaxis(np.array(seasons), -1, 0).copy()
        totals, sites, seen, variances, degrees, clumped_degrees, filling = columns
        total = np.where(sites.any(axis=1), totals.sum(axis=1), np.nan)
        variance = np.where(sites.any(axis=1), variances.sum(axis=1), np.nan)
        is_log = self.interval == "log"
        degrees = satterthwaite(variances, clumped_degrees if is_log else degrees)
        hidden = hidden_variance(variances, totals**2 / np.maximum(seen, 1), self.interval)
        filling = filling.sum(axis=1) * is_log
        lower, upper = total_limits(
            total,
            variance,
            degrees,
            self.interval,
            expanded=total,
            seen=seen.sum(axis=1),
            known_variance=filling,
            hidden=hidden,
        )
        beside = filling + hidden * ~shows_no_error(total, variance)
        half = margin(variance, beside, degrees, self.interval)
        precision = np.divide(half, total, out=np.full(len(total), np.inf), where=total != 0)
        gaps = (sites == 0).sum(axis=1)
        degrees = np.full(len(total), np.inf) if self.interval == "normal" else degrees
        return np.column_stack([total, np.sqrt(variance), lower, upper, gaps, precision, degrees])

    def _survey(self, stratum: Stratum, seed: int) -> tuple[float, ...]:
        """A stratum's estimated total, its sites, the fish seen there, and most of its `Spread`."""
        position = stratum.circle.select(
            self.intensity, stratum.sites, 0, stream(seed, stratum.name)
        )
        segment, missing = self.segments.at(position), None
        weight = stratum.size / (stratum.sites * self.intensity[self.segments.reach[segment]])
        if self.non_response:
            denied = deny_access(segment, self.non_response, seed, stratum.name)
            if denied.all():
                return (0.0,) * 7
            every = np.ones(len(denied), dtype=bool)
            one_stratum = np.zeros(len(denied), dtype=np.int64)
            final, _ = adjust_weights(weight, one_stratum, every, denied, ~every, ~denied)
            if denied.any():
                moved = Reweighted(weight, final, self.lines.plane_at(position), None)
                usable, lost = np.flatnonzero(~denied), np.flatnonzero(denied)
                missing = moved.missing(usable, lost, self.density[segment])
            position, segment, weight = position[~denied], segment[~denied], final[~denied]
        z = weight * self.density[segment]
        local = neighbourhoods(*self.lines.plane_at(position), weight) if self.local else None
        seen = float(self.density[segment] @ self.segments.miles[segment])
        sampled = SampledStratum(segment, local, self.evenly_spread, missing)
        spread = sampled.spread(z, len(z), int((z > 0).sum()))
        return (float(z.sum()), len(z), seen, *spread[:3], spread.filling)


def deny_access(segment: Integers, chance: float, seed: int, stratum: str) -> Flags:
    """The sites that crews cannot reach. Those on one segment share their luck."""
    walked, site = np.unique(segment, return_inverse=True)
    return (stream(seed, stratum, "access").random(len(walked)) < chance)[site]
