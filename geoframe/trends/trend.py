"""The trend of a series of yearly totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.errors import InputError, check_columns, listing, warn
from geoframe.escapement.yearly_columns import EFFORT
from geoframe.stats.estimate import Estimate
from geoframe.trends.model import Fit, fit_lines

MILES_TOLERANCE = 0.01
FEW_YEARS = 10

_LEAST_YEARS = 3
_NUMBERS = ["year", "estimate", "standard_error", "lower", "upper"]


class NoTrendError(InputError):
    """A series that is sound, but too thin to have a trend."""


@dataclass(frozen=True, eq=False, repr=False)
class _Rate(Estimate):
    def _summary(self) -> str:
        return (
            f"{100 * self.estimate:+.1f} % a year (SE {100 * self.standard_error:.1f}; "
            f"95 % interval {100 * self.lower:+.1f} to {100 * self.upper:+.1f})"
        )


def estimate_trend(series: pd.DataFrame) -> Estimate:
    """Estimate the change a year, as a share: −0.05 is a fall of 5 % a year.

    Parameters
    ----------
    series
        A row a year, with `year`, `estimate` and `standard_error`. A year may be absent, or have an
        empty estimate. Without a standard error, it is taken from `lower` and `upper`, or else is
        like the other years'. Years that differ in `frame`, or by over 1 % in `miles` less
        `miles_not_covered`, get levels of their own, so that a step between them is no trend.

    Returns
    -------
    Estimate
        Its table has each year's `fitted` value. `details` has ``years``, ``chance_of_decline``,
        and the ``year_sd`` and ``autocorrelation`` of the years about the line.

    Notes
    -----
    Log totals are regressed on the year, with each one's sampling variance and a year effect that
    is autocorrelated. A zero has no logarithm. It stands in as half the smallest total above zero
    or, if that is less, half of `miles` ÷ `sites`, with a CV of 1.

    Examples
    --------
    >>> totals = 1000 * 0.95 ** np.arange(12)
    >>> series = pd.DataFrame({"year": range(2010, 2022), "estimate": totals})
    >>> round(estimate_trend(series.assign(standard_error=totals / 10)).estimate, 3)
    -0.05
    """
    years = log_years(series)
    fit = fit_years(years, np.diag(years["variance"]))
    slope, *levels = fit.mean()
    line = np.array(levels)[years["level"]] + slope * (years["year"] - years["year"].mean())
    year_sd, autocorrelation = fit.year_effect()
    if len(years) < FEW_YEARS:
        warn(f"With under {FEW_YEARS} years, a run of good or bad ones can pass for a trend.")
    return _Rate(
        float(np.expm1(slope)),
        float(np.exp(slope) * fit.slope_error()),
        float(np.expm1(fit.quantile(0.025))),
        float(np.expm1(fit.quantile(0.975))),
        years[["year", "estimate", "standard_error"]].assign(fitted=np.exp(line)),
        {
            "years": len(years),
            "chance_of_decline": float(fit.below(0.0)[0]),
            "year_sd": year_sd,
            "autocorrelation": autocorrelation,
        },
    )


def fit_years(years: pd.DataFrame, sampling: Floats) -> Fit:
    """Fit the model to a table from `log_years`."""
    levels = years["level"].nunique()
    if len(years) - levels < _LEAST_YEARS - 1:
        raise NoTrendError(
            f"A trend needs at least {_LEAST_YEARS} years with an estimate"
            + (" on the same miles." if levels > 1 else f", and it has {len(years)}.")
        )
    if (years["estimate"] == 0).mean() > 0.5:
        raise NoTrendError("Most years are zero, so there is no trend in percent a year.")
    year, log = (years[column].to_numpy(float) for column in ("year", "log"))
    return fit_lines(year, log[None], sampling, years["level"].to_numpy())


def log_years(series: pd.DataFrame) -> pd.DataFrame:
    """The years that have an estimate, in order, with its `log`, `variance` and `level`."""
    years = _checked(series)
    unknown = years["estimate"].isna() | np.isinf(years["standard_error"])
    if unknown.any():
        warn(f"{listing(years['year'][unknown])} has no usable estimate, and is left out.")
    years = years[~unknown].reset_index(drop=True)
    zero, total = years["estimate"] == 0, years["estimate"].where(years["estimate"] > 0)
    error = years["standard_error"].fillna(error_from_limits(years))
    variance = np.log1p((error / total) ** 2)
    if (blank := variance.isna() & ~zero).any() and variance.notna().any():
        warn(f"{listing(years['year'][blank])} has no standard error, and takes the others' CV.")
    variance = variance.fillna(variance.dropna().median() if variance.notna().any() else 0.0)
    least = np.fmin(total.min(), years["miles"] / years["sites"].where(years["sites"] > 0)) / 2
    if zero.any() and not zero.all():
        warn(
            f"{listing(years['year'][zero])} is zero, and stands in as {least[zero].min():,.3g} "
            "since zero has no logarithm. The trend's size depends on that choice."
        )
    level = frame_levels(years, MILES_TOLERANCE)
    if level.any():
        warn(
            f"The miles covered change in {listing(years['year'][1:][np.diff(level) != 0])}. The "
            "trend is only that among years on the same miles."
        )
    return years.assign(
        log=np.log(total.fillna(least)), variance=variance.mask(zero, np.log(2)), level=level
    )


def error_from_limits(years: pd.DataFrame) -> pd.Series:
    """The standard error that 95 % limits imply. It is missing where there is no upper limit."""
    width = years["upper"] - years["lower"]
    return width.where(np.isfinite(width)) / (2 * 1.96)


def frame_levels(years: pd.DataFrame, tolerance: float) -> Integers:
    """A number that years on the same habitat share. One that does not say is like the next."""
    miles = years["miles"].bfill().ffill().fillna(1.0) - years["miles_not_covered"].fillna(0.0)
    frame = pd.factorize(years["frame"].bfill().ffill())[0]
    firsts: list[tuple[int, float]] = []
    level = []
    for own, covered in zip(frame, miles, strict=True):
        alike = [own == f and abs(covered - m) <= (tolerance + 1e-9) * m for f, m in firsts]
        level.append(alike.index(True) if any(alike) else len(firsts))
        if not any(alike):
            firsts.append((own, covered))
    return np.array(level, dtype=np.int64)


def _checked(series: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(series, pd.DataFrame):
        raise InputError(f"series: found a {type(series).__name__}. Give a DataFrame.")
    check_columns("The series", series.columns, ["year", "estimate"])
    given = pd.DataFrame(series).reindex(columns=[*_NUMBERS, *EFFORT]).reset_index(drop=True)
    years = given.apply(pd.to_numeric, errors="coerce").astype(float)

    def refuse(bad: pd.Series, column: str, problem: str) -> None:
        if bad.any():
            raise InputError(
                f'The series, index {listing(series.index[bad])}, column "{column}": found '
                f"{listing(given[column][bad].unique())}, but {problem}"
            )

    for column in years:
        refuse(years[column].isna() & given[column].notna(), column, "it must be a number.")
    refuse(~(years["year"] % 1 == 0), "year", "every row needs a whole year.")
    twice = years["year"].duplicated(keep=False)
    refuse(twice, "year", "a series has one row a year. Keep one stratum, quantity and species.")
    refuse(np.isinf(years["estimate"]), "estimate", "it must be a number.")
    for column in ("estimate", "standard_error"):
        refuse(years[column] < 0, column, "it must be 0 or more.")
    for column in ("species", "quantity"):
        if column in series and series[column].nunique() > 1:
            found = listing(series[column].dropna().unique())
            raise InputError(f"The series has the {column} {found}. Keep the rows of one.")
    years["frame"] = series["frame"].array if "frame" in series else 0
    return years.astype({"year": int}).sort_values("year", ignore_index=True)
