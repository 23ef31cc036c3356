"""Choose the rows of a table that are of one season."""

import pandas as pd

from geoframe.errors import InputError, listing, warn
from geoframe.io.tables.table import Table


def read_years(table: Table) -> pd.Series:
    """Read `year`, which is missing throughout in a table of one season."""
    year = table.numbers("year", required=table.has("year"))
    bad = year.notna() & ((year % 1 != 0) | ~year.between(1000, 9999))
    table.reject(bad, "year", "it must be the year in which the season starts, such as 2021.")
    return year.mask(bad)


def of_season(table: Table, year: int | None, *, may_lack: bool = False) -> pd.Series:
    """Which rows are of the season. Without a `year` column, they all are.

    A table that has only other seasons is refused, or with `may_lack` warned of.
    """
    years = read_years(table)
    seasons = sorted(years.dropna().astype(int).unique())
    lacking = bool(seasons) and year is not None and year not in seasons
    if lacking and may_lack:
        warn(f"{table.name} has no row for {year}, only for {listing(seasons)}.")
    elif lacking or (year is None and len(seasons) > 1):
        raise InputError(
            f"{table.name} is for the years {listing(seasons)}. Choose one with --year."
        )
    return years.isna() | (years == year) | (year is None)
