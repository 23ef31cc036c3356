"""What a series shows: its years against a goal, its geometric mean, change and trend."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.errors import recorded_warnings
from geoframe.escapement.weighing import quietly
from geoframe.stats.estimate import RESULTS
from geoframe.stats.intervals import limits
from geoframe.trends.frames import COMMON
from geoframe.trends.tables import SERIES
from geoframe.trends.trend import (
    NoTrendError,
    error_from_limits,
    estimate_trend,
    frame_levels,
    log_years,
)

CHANGES = ["before", "after", "paired_sites", *RESULTS]
RELATIVE = ["relative_change", "relative_lower", "relative_upper"]


def every_year(rows: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """One series, with a row for each year between its first and last.

    Years with the same number in `frame` can be compared. Where the whole series is known on the
    habitat common to its frames, that is all of them, but for any with miles not covered.
    """
    known = rows["estimate"].notna()
    if not (known.any() and rows[COMMON[0]][known].notna().all()):
        rows = rows.assign(**dict.fromkeys(COMMON, np.nan))
        same = rows
    else:
        same = rows.assign(frame="", miles=rows["miles"].mean())
    level = pd.Series(frame_levels(same[known], tolerance) + 1, rows.index[known])
    years = pd.RangeIndex(rows["year"].min(), rows["year"].max() + 1, name="year")
    full = rows.assign(frame=level).set_index("year").reindex(years).reset_index()
    full[SERIES] = rows[SERIES].iloc[0].to_numpy()
    full["note"] = full["note"].mask(full["source"].isna(), "no estimate for this year")
    # A table of old estimates may have standard errors and no limits.
    return full.fillna(_limits(full["estimate"], full["standard_error"], full["sites"]))[
        rows.columns
    ]


def comparable(series: pd.DataFrame) -> pd.DataFrame:
    """A series from `every_year`, as `estimate_trend` takes it."""
    table = series[["year", "sites", *RESULTS, "frame"]]
    if series[COMMON[0]].notna().any():
        own = {name.removeprefix("common_"): series[name] for name in COMMON}
        # Sites that happen to agree do not show that there is no error.
        error = own["standard_error"].where(own["standard_error"] > 1e-9 * own["estimate"])
        table = table.assign(**own, **_limits(own["estimate"], error, table["sites"]))
    table = table.assign(standard_error=table["standard_error"].fillna(error_from_limits(table)))
    # The frames are settled, so the miles are only to say how much one fish would have added.
    return table.assign(miles=series["miles"].mean()).dropna(subset="estimate")


def with_trend(series: pd.DataFrame, generation: int) -> tuple[pd.DataFrame, dict[str, object]]:
    """The series with its `geometric_mean` and `fitted` line, and its row of the trends."""
    years = comparable(series)
    row: dict[str, object] = {key: series[key].iloc[0] for key in SERIES}
    row |= {
        "first_year": years["year"].min(),
        "last_year": years["year"].max(),
        "years": len(years),
    }
    fitted = pd.Series(dtype=float)
    with quietly(), recorded_warnings() as notes:
        try:
            trend = estimate_trend(years)
            row |= {name: getattr(trend, name) for name in RESULTS} | trend.details
            fitted = trend.table.set_index("year")["fitted"]
        except NoTrendError as error:
            notes[:] = [str(error)]
            if years["frame"].nunique() > 1:
                notes.append("If the miles differ only as measured, raise miles_tolerance.")
    if series[COMMON[0]].notna().any():
        notes.insert(0, "It is of the habitat that every frame has.")
    with quietly():
        logs = log_years(years).set_index("year").reindex(series["year"])
    one_frame = logs["level"].rolling(generation).max() == logs["level"].rolling(generation).min()
    mean = np.exp(logs["log"].rolling(generation).mean()).where(one_frame)
    series = series.assign(geometric_mean=mean.array, fitted=series["year"].map(fitted))
    return series, row | {"note": " ".join(notes)}


def against_goal(series: pd.DataFrame, goal: pd.Series) -> pd.DataFrame:
    """Say whether each year is above or below its goal, and whether its interval is too."""
    met = series["estimate"] >= goal
    partial = series["miles_not_covered"] > 0
    verdicts = {
        "": goal.isna() | series["estimate"].isna(),
        "above": series["lower"] >= goal,
        "unknown": ~met & (partial | np.isinf(series["upper"])),
        "below": series["upper"] < goal,
        "likely above": met,
    }
    verdict = np.select(list(verdicts.values()), list(verdicts), "likely below")
    return series.assign(escapement_goal=goal, against_goal=verdict)


def unpaired_change(series: pd.DataFrame, first: int, last: int) -> Mapping[str, Any]:
    """The change between two years of a series, taking their errors as independent.

    Its limits are joined from the years' own (Zou and Donner 2008), so they keep their skew.
    """
    years = comparable(series).set_index("year").reindex([first, last])
    total, error, lower, upper = (years[column].to_numpy(float) for column in RESULTS)
    row: dict[str, object] = {"before": total[0], "after": total[1]}
    if np.isnan(total).any():
        return row | {"note": "One of the years has no estimate."}
    if years["frame"].nunique() > 1:
        return row | {"note": "The two years do not cover the same miles."}
    row |= {"standard_error": np.hypot(*error)}
    row |= zip(("estimate", "lower", "upper"), _difference(total, lower, upper), strict=True)
    if total[0] > 0:
        row["relative_change"] = total[1] / total[0] - 1
    if (lower > 0).all():
        row |= zip(RELATIVE, np.expm1(_difference(*np.log([total, lower, upper]))), strict=True)
    return row


def _difference(value: Floats, lower: Floats, upper: Floats) -> Floats:
    """The second value less the first, and the limits of that."""
    falls, rises = value - lower, upper - value
    reach = [0.0, -np.hypot(falls[1], rises[0]), np.hypot(rises[1], falls[0])]
    return np.asarray(value[1] - value[0] + np.array(reach))


def _limits(total: pd.Series, error: pd.Series, sites: pd.Series) -> dict[str, pd.Series]:
    """Log-normal limits, for years that have a standard error alone."""
    degrees = (sites - 1).clip(lower=1).fillna(np.inf)
    known = error.where(total > 0).to_numpy(float)
    lower, upper = limits(total.to_numpy(float), known, degrees.to_numpy(float), "log")
    return {"lower": pd.Series(lower, total.index), "upper": pd.Series(upper, total.index)}
