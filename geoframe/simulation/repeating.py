"""Repeat draw and estimate against a known population."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.counts.points import SNAP_METRES
from geoframe.design.draw import check_room
from geoframe.design.intensity import reach_intensity
from geoframe.design.seeds import settle_seed, stream
from geoframe.design.selection.stratum import METHODS, circles_of, stratum_sizes
from geoframe.design.sizing.allocation import Counts, base_counts, segments_by_stratum
from geoframe.errors import InputError, check_choice, check_precision, check_whole, listing, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.simulation.populations import Population, check_share, segment_counts
from geoframe.simulation.scoring import MEASURES, WORKINGS, score, sites_needed
from geoframe.simulation.trials import OUTCOMES, Stratum, Trial
from geoframe.simulation.workers import run_trials
from geoframe.stats.intervals import INTERVALS
from geoframe.stats.variance import VARIANCES

_MOST_REPLICATES = 10_000_000  # over all designs; their table is kept in memory
_SEEDS = 10**11  # short enough for a spreadsheet to show whole


@dataclass(frozen=True, eq=False)
class Simulation:
    """How some designs did against a known population. Get one from `simulate`.

    Attributes
    ----------
    table
        A row a design: `design` (its number), `method`, `intensity`, `n`, the true `total`,
        `replicates`, and seven measures, each with its Monte Carlo standard error (`bias_error`
        and so on). `bias`, `cv` and the median `width` of the interval are shares of the total.
        `variance_ratio` is the mean estimated variance over the true one, `coverage` is the share
        of intervals that held the total, `precision` is the median of the relative precision that
        a season reports, and `sites_needed` is where that meets the target.
    replicates
        A row a replicate: `design`, `seed`, `estimate`, `standard_error`, `lower`, `upper`,
        `strata_not_covered`, `relative_precision` and `degrees_of_freedom`. `draw` with that design
        and seed gives the replicate's sites.
    empty_share
        The share of the frame's miles that lie in segments without fish.
    seed
        The seed that repeats all of it.
    """

    table: pd.DataFrame
    replicates: pd.DataFrame
    empty_share: float
    seed: int

    def __repr__(self) -> str:
        shown = self.table[["method", "intensity", "n", *MEASURES]]
        table = shown.to_string(index=False, na_rep="", float_format="{:.3f}".format)
        return f"Simulation with seed {self.seed}\n{table}"

    def _repr_html_(self) -> str:
        return str(self.table.to_html(index=False, na_rep="", float_format="{:.3f}".format))


def simulate(
    frame: Frame,
    population: Population,
    n: Counts | Iterable[Counts],
    *,
    method: str | Sequence[str] = "grts",
    intensity: str | Sequence[str | None] | None = None,
    non_response: float = 0.0,
    target: float = 0.3,
    segment_miles: float = 1.0,
    cutting: str = "equal",
    snap_metres: float = SNAP_METRES,
    species: str | None = None,
    year: int | None = None,
    points_beyond_frame: bool = False,
    variance: str | None = None,
    interval: str = "log",
    evenly_spread: bool = True,
    replicates: int = 1000,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """Draw and estimate many times against a known population (Jacobs and Nickelson 1998).

    Parameters
    ----------
    population
        Redd points, as a path or a GeoDataFrame; or the name of a column of ``frame.reaches``
        with each reach's count, which is spread evenly along it; `Clumps`; or `LikeSeason`.
    n, method, intensity
        As in `draw`, or a list of such values. Every combination is one design.
    non_response
        The chance that access to a segment is denied. No reserve replaces it.
    target
        The reported relative precision that `sites_needed` is for: 0.3, or 30, is ±30 %.
    segment_miles, cutting
        As in `draw`.
    snap_metres
        How far from the frame a point may lie.
    species, year, points_beyond_frame
        Which points of the population to take, as in `estimate_escapement`.
    variance, interval
        As in `estimate_total`.
    evenly_spread
        False for the variance that a season gives to panels that are not nested, and to adopted or
        carried sites. The sites are still drawn afresh.
    executor
        Any `concurrent.futures` executor, such as Dask's ``client.get_executor()``. The results
        are the same with or without one.

    Notes
    -----
    Counts are taken to be exact, and non-response to be unrelated to the fish. `sites_needed` is
    interpolated between the sizes tried. Beyond them it takes variance to fall as 1 / n, where
    that of ``grts`` and ``network`` falls faster, so try sizes on both sides of the answer.

    Examples
    --------
    >>> import geopandas as gpd, shapely, geoframe as gf
    >>> from geoframe.simulation.populations import Clumps
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 46.0)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> result = simulate(frame, Clumps(0.5), 20, method=["grts", "pps"], replicates=100, seed=1)
    >>> balanced, independent = result.table["cv"]
    >>> balanced < independent
    True
    """
    sizes, methods = _choices("n", n), _choices("method", method)
    columns = _choices("intensity", intensity)
    for name in methods:
        check_choice("method", name, METHODS)
    check_choice("interval", interval, INTERVALS)
    if variance is not None:
        check_choice("variance", variance, VARIANCES)
    check_share("non_response", non_response)
    target = check_precision("target", target)
    replicates = check_whole("replicates", replicates, 2)
    if replicates * len(sizes) * len(methods) * len(columns) > _MOST_REPLICATES:
        raise InputError(
            f"replicates: {replicates:,} of each design come to over {_MOST_REPLICATES:,}, which "
            "is the limit. A few thousand each are enough to tell designs apart."
        )
    seed = settle_seed(seed)
    river = river_of(frame)
    segments = river.segments(segment_miles, cutting)
    counts = segment_counts(
        frame,
        segments,
        population,
        snap_metres,
        seed,
        species=species,
        year=year,
        beyond_frame=points_beyond_frame,
    )
    totals = group_sums(river.stratum[segments.reach], counts, len(river.strata))

    designs: list[dict[str, Any]] = []
    trials = []
    lines, density = replace(river.lines), counts / segments.miles  # lines, less their caches
    for name, column, size in product(methods, columns, sizes):
        intensities = reach_intensity(frame, river, column)
        measure = stratum_sizes(river, intensities)
        base = base_counts(
            size, river.strata, measure, segments_by_stratum(river, segments, intensities)
        )
        check_room(river, segments, base)
        circles = circles_of(river, name, segment_miles, cutting)
        strata = [
            Stratum(river.strata[s], circles[s], int(base[s]), float(measure[s]))
            for s in np.flatnonzero(base).tolist()
        ]
        local = variance == "local" or (variance is None and name != "pps")
        even = evenly_spread or variance is not None
        trials.append(
            Trial(
                lines, segments, density, intensities, strata, non_response, local, interval, even
            )
        )
        total = _covered_total(river.strata, totals, base)
        designs.append({"method": name, "intensity": column, "n": int(base.sum()), "total": total})

    seeds = stream(seed, "", "replicates").integers(_SEEDS, size=replicates)
    runs = [
        pd.DataFrame(outcomes, columns=OUTCOMES).astype({"strata_not_covered": int})
        for outcomes in run_trials(trials, seeds, executor)
    ]
    for number, (design, run) in enumerate(zip(designs, runs, strict=True), 1):
        design.update(score(run, design["total"]))
        run.insert(0, "design", number)
        run.insert(1, "seed", seeds)
    table = _with_sites_needed(pd.DataFrame(designs).astype({"intensity": "str"}), sizes, target)
    table.insert(0, "design", table.index + 1)
    every_run = pd.concat(runs, ignore_index=True)
    _warn_of_gaps(every_run)
    if (table["sites_needed"] > len(counts)).any():
        warn(
            f"Some of the sites needed are more than the frame's {len(counts):,} segments. Walking "
            "every segment would be less work, and has no sampling error. Try larger sizes to see "
            "whether a sample can reach the target."
        )
    empty_share = segments.miles[counts == 0].sum() / segments.miles.sum()
    return Simulation(table, every_run, float(empty_share), seed)


def _choices(name: str, given: object) -> list[Any]:
    """The values of an option that may be one or several."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [given]
    if not (values := list(given)):
        raise InputError(f"{name}: the list is empty. Give at least one value.")
    return values


def _covered_total(strata: list[str], totals: Floats, base: Integers) -> float:
    """The true total of the strata that have sites, which is what a season would estimate."""
    if not totals[base > 0].any():
        raise InputError(
            "The population has no fish in the sampled strata, so there is no total to estimate. "
            "Give another population."
        )
    if not base.all():
        warn(
            f"Stratum {listing(np.array(strata)[base == 0])} has no sites, so its "
            f"{totals[base == 0].sum():,.0f} fish are left out of the true total."
        )
    return float(totals[base > 0].sum())


def _with_sites_needed(table: pd.DataFrame, sizes: list[Counts], target: float) -> pd.DataFrame:
    """Totals of one method and intensity share a curve. Counts by stratum each stand alone."""
    block, size = np.divmod(np.arange(len(table)), len(sizes))
    alone = np.array([isinstance(counts, Mapping) for counts in sizes])[size]
    needed = np.empty((len(table), 2))
    for _, curve in table.groupby([block, np.where(alone, size, -1)]):
        needed[curve.index] = sites_needed(curve, target)
    return table.drop(columns=list(WORKINGS), errors="ignore").assign(
        sites_needed=pd.array(needed[:, 0], dtype="Int64"), sites_needed_error=needed[:, 1]
    )


def _warn_of_gaps(replicates: pd.DataFrame) -> None:
    if gaps := int((replicates["strata_not_covered"] > 0).sum()):
        warn(
            f"In {gaps:,} of {len(replicates):,} replicates, non-response left a stratum without a "
            "site. As in a real season its fish are not in the total, which shows as bias. The "
            f"{replicates['estimate'].isna().sum():,} with no site at all are not scored."
        )
