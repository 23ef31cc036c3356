"""Expand one peak count of each supplemental reach by the ratio seen on index reaches."""

from functools import partial

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.errors import warn
from geoframe.stats.contributions import SamplingError
from geoframe.stats.intervals import poisson_variance
from geoframe.stats.variance import Spread

_RATIO_COLUMNS = [
    "stratum",
    "index_reaches",
    "supplemental_reaches",
    "index_total",
    "index_peak_count",
    "supplemental_peak_count",
    "simple_ratio",
    "ratio",
    "rule",
    "standard_error",
]


def jackknife_ratio(season: Floats, peak: Floats, reaches: int) -> tuple[float, float, str]:
    """The ratio of season totals to peak counts, its variance, and the rule that gave it.

    `reaches` is the index and supplemental reaches together (Lestelle and Weller 2002). What
    cannot be computed is NaN.

    >>> ratio, variance, rule = jackknife_ratio(np.array([9.0, 4, 8]), np.array([3.0, 2, 5]), 10)
    >>> round(ratio, 3), round(variance, 3), rule
    (2.035, 0.183, 'jackknife')
    """
    n, others = len(peak), peak.sum() - peak
    if not peak.sum() > 0:
        return np.nan, np.nan, "none"
    simple = float(season.sum() / peak.sum())
    if not (others > 0).all():
        return simple, np.nan, "simple: the jackknife cannot be computed"
    left_out = (season.sum() - season) / others
    a = n * (1 - (n - 1) / reaches)
    ratio = float(a * simple - (a - 1) * left_out.mean())
    variance = float((1 - n / reaches) * (n - 1) * left_out.var())
    if ratio < 1:
        return simple, variance, "simple: the jackknife is below 1"
    return ratio, variance, "jackknife"


def expand_peak_counts(surveys: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Each reach's total for the season, and a table of the strata's ratios.

    `surveys` has `stratum`, `season_total` (missing on a supplemental reach) and `peak_count`.
    An index reach without a peak count keeps its total, and plays no part in the ratio.
    """
    totals, rows = surveys["season_total"].copy(), []
    for name, reaches in surveys.dropna(subset="peak_count").groupby("stratum"):
        is_index = reaches["season_total"].notna()
        season, peak = reaches[is_index][["season_total", "peak_count"]].to_numpy(float).T
        seen = reaches["peak_count"][~is_index]
        ratio, variance, rule = jackknife_ratio(season, peak, len(reaches))
        totals[seen.index] = seen * ratio
        error = np.sqrt(variance) * reaches["peak_count"].sum()
        if np.isnan(variance):
            error = np.nan_to_num(seen.sum() * ratio)
        if len(seen):
            _warn_of_ratio(name, ratio, variance)
        simple = season.sum() / peak.sum() if peak.any() else np.nan
        sums = season.sum(), peak.sum(), seen.sum()
        rows.append([name, len(peak), len(seen), *sums, simple, ratio, rule, error])
    return totals, pd.DataFrame(rows, columns=_RATIO_COLUMNS)


def ratio_errors(pieces: pd.DataFrame, ratios: pd.DataFrame) -> list[SamplingError]:
    """The error of each stratum's ratio, on the pieces of stream that it bears on.

    They have `stratum`, `basis`, `count`, and `walked_count`: the part of it on the miles walked.
    Those filled from a neighbour add no variance.
    """
    basis, errors = pieces["basis"], []
    for stratum in ratios[
        ratios["ratio"].notna() & (ratios["supplemental_reaches"] > 0)
    ].itertuples():
        inside = (pieces["stratum"] == stratum.stratum) & basis.isin(["index", "supplemental"])
        own, degrees = pieces[inside], stratum.index_reaches - 1
        estimator = "single_site" if "cannot" in stratum.rule else "jackknife"
        spreads = partial(
            _spreads,
            own["count"].to_numpy(float),
            np.where(own["basis"] == "supplemental", own["walked_count"], 0.0),
            stratum.ratio,
            stratum.index_peak_count,
            Spread(stratum.standard_error**2, degrees, degrees, estimator),
        )
        errors.append(SamplingError(np.flatnonzero(inside), spreads))
    return errors


def _spreads(
    count: Floats,
    expanded: Floats,
    ratio: float,
    peak_count: float,
    whole: Spread,
    places: Integers,
    factor: Floats,
) -> list[Spread]:
    """Share a stratum's variance out to part of it.

    With scatter about the ratio in proportion to the peak count, a part's error is that of the
    ratio, which is common to all its reaches, plus the reaches' own scatter. Index reaches
    may agree by chance, so the ratio is no surer than their `peak_count` as a Poisson count.
    """
    if not expanded.any():
        return [whole._replace(variance=whole.variance * float(factor.mean()) ** 2)]
    seen, indexed = expanded[places] > 0, ratio * peak_count
    z = (count[places] * factor)[seen]
    part = z.sum() ** 2 + indexed * (z**2 / expanded[places][seen]).sum()
    share = part / (expanded.sum() * (expanded.sum() + indexed))
    poisson = poisson_variance(z.sum(), peak_count)
    return [whole._replace(variance=float(whole.variance * share), poisson=poisson)]


def _warn_of_ratio(stratum: str, ratio: float, variance: float) -> None:
    if np.isnan(ratio):
        warn(
            f'Stratum "{stratum}" has no index reach with a peak count above zero, so its '
            "supplemental reaches cannot be expanded. Join it to a stratum like it."
        )
    elif np.isnan(variance):
        warn(
            f'Stratum "{stratum}" has only one index reach with a peak count above zero. The '
            "simple ratio is used, and the standard error is taken as the whole expansion."
        )
    if ratio < 1:
        warn(
            f'In stratum "{stratum}", the index reaches\' season total is below their peak count '
            f"(ratio {ratio:.2f}). Check the counts, and the residence time for live fish."
        )
