"""From visits to one count for each curve and day, as seen and as expanded."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.errors import counted, warn

_MANY_VISITS, _MANY_RISES = 30, 5
_POOLED_DAY = ["curve", "day", "pool"]


def with_curves(visits: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Visits with their `curve` and `day` as numbers, and a row of `keys` for each curve."""
    curve = visits.groupby(keys, dropna=False).ngroup().to_numpy()
    day = visits["date"].to_numpy("datetime64[D]").astype(float)
    first = np.unique(curve, return_index=True)[1]
    return visits.assign(curve=curve, day=day), visits[keys].iloc[first].reset_index(drop=True)


def curves_with(
    visits: pd.DataFrame, keys: pd.DataFrame, column: str
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Index]:
    """The visits and keys of the curves that have this count, and those curves' old numbers."""
    rows = pd.Index(np.unique(visits["curve"][visits[column].notna()]))
    curve = rows.get_indexer(pd.Index(visits["curve"]))
    return visits.assign(curve=curve)[curve >= 0], keys.loc[rows].reset_index(drop=True), rows


def daily_counts(
    visits: pd.DataFrame, column: str, same_day: str | None, efficiency: Floats | None = None
) -> pd.DataFrame:
    """`curve`, `day`, `count`, `expanded`, `coverage` and `miles`, by curve and day.

    A count is expanded by its visit's efficiency, or else its curve's, and by its coverage. Miles
    give a coverage of the curve's longest walk. `miles` is what the expanded count stands for.
    """
    given = visits[visits[column].notna()]
    usual = 1.0 if efficiency is None else efficiency[given["curve"].to_numpy()]
    counts = given[[*_POOLED_DAY, "coverage"]].assign(
        count=given[column],
        expanded=given[column] / np.where(given["efficiency"].isna(), usual, given["efficiency"]),
        miles=given["surveyed_miles"],
    )
    if same_day == "sum":
        counts = counts.groupby(_POOLED_DAY, as_index=False).sum(skipna=False)
    coverage = counts["coverage"].clip(upper=1)
    whole = (counts["miles"] / coverage.fillna(1)).groupby(counts["curve"]).transform("max")
    coverage = coverage.fillna(counts["miles"] / whole).fillna(1)
    counts = counts.assign(expanded=counts["expanded"] / coverage, coverage=coverage, miles=whole)
    counts = counts.groupby(_POOLED_DAY, as_index=False).agg("max" if same_day == "max" else "mean")
    pooled = {"count": "sum", "expanded": "sum", "coverage": "max", "miles": "max"}
    return counts.groupby(["curve", "day"], as_index=False).agg(pooled)


def warn_of_missing_zeros(visits: pd.DataFrame, column: str) -> None:
    """Warn where crews seem to write a row, or a count of jacks, only when they see some."""
    counts = visits[column].dropna()
    if len(counts) >= _MANY_VISITS and (counts > 0).all():
        warn(
            f'None of the {len(counts):,} counts of "{column}" is 0. A blank or a missing row is '
            "no visit, so enter 0 wherever the crew looked and saw none, or the estimate will be "
            "too high."
        )
    if column == "new_redds":
        own = visits.dropna(subset=column).sort_values("day").groupby("curve")[column]
        step = own.diff().dropna()
        if (step > 0).sum() >= _MANY_RISES and not (step < 0).any():
            warn(
                "The new redds never fall from one visit to the next, and they are added up. If "
                "they are a running total, the estimate is far too high: give each visit's own."
            )
    named = visits[visits[column].notna() & (visits["pool"] >= 0)]
    if column != "new_redds" and named["pool"].nunique() > 1:
        of_curve = named.groupby("curve")["pool"].transform("nunique")
        if (named.groupby(["curve", "day"])["pool"].transform("nunique") < of_curve).any():
            warn(
                "The species are added day by day, and some days have no row for one of them, "
                "which then counts as none. If it was not looked for, take each species apart."
            )
    if column == "live" and visits["jacks"].notna().any():
        days = visits.groupby(["curve", "day"])[["live", "jacks"]].first()
        if blank := (days["live"].notna() & days["jacks"].isna()).sum():
            warn(
                f"{counted(blank, 'visit')} counted adults and left jacks blank, which is no "
                "visit for jacks. If blank means none seen, enter 0, or the jacks will be too many."
            )
