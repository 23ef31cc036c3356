"""Give each marked fish and each carcass its season."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.counts.selection import read_years
from geoframe.errors import InputError, listing
from geoframe.io.tables.table import Table

# Marking may start this much earlier in one year than in all the others.
_DAYS_EARLY = 30


def read_seasons(tables: Sequence[Table], year: int | None) -> list[pd.Series]:
    """Each row's season, or 0 where nothing tells it. Rows not of `year` are left out.

    A season is named for the year in which marking starts. It is read from the dates, unless a
    `year` column says something other than their calendar year.
    """
    dates = [table.dates("date") for table in tables]
    stated = [read_years(table) for table in tables]
    start = next((_first_day(days.dropna()) for days in dates if days.notna().any()), 1)
    dated = [(days - pd.Timedelta(days=start - 1 - _DAYS_EARLY)).dt.year for days in dates]
    calendar = not any(
        ((given - days.dt.year).abs() > 0).any() for given, days in zip(stated, dates, strict=True)
    )
    pairs = zip(dated, stated, strict=True) if calendar else zip(stated, dated, strict=True)
    seasons = [first.fillna(second) for first, second in pairs]

    found = sorted(pd.concat(seasons).dropna().astype(int).unique().tolist())
    if year is not None and found and year not in found:
        raise InputError(f"year: no fish is of {year}. Choose among {listing(found, 30)}.")
    if len(found) < 2:
        return [pd.Series(found[0] if found else year or 0, table.rows) for table in tables]
    for table, season in zip(tables, seasons, strict=True):
        if len(season) and season.isna().all():
            raise InputError(
                f'{table.name} has no "year" or "date", but the other table is of the years '
                f"{listing(found, 30)}. Add one of those columns, or select that table's rows "
                "with where in the plan."
            )
        table.reject(
            season.isna(), "date", "there are several seasons, so each row needs a date or a year."
        )
        if year is not None:
            table.keep(season.isna() | (season == year), "of another season")
    return [s[table.rows].fillna(0).astype(int) for table, s in zip(tables, seasons, strict=True)]


def _first_day(dates: pd.Series) -> int:
    """The day of the year that follows the longest stretch of the calendar with no date."""
    days = np.unique(dates.dt.day_of_year)
    return int(days[np.diff(days, prepend=days[-1] - 365).argmax()])
