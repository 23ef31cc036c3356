"""Wide sheets with a column for each statistical week, turned into long rows."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import pandas as pd

from geoframe.errors import InputError, check_whole, listing
from geoframe.io.tables.table import Table, TableSource, read_table

_WEEK = re.compile(r"(?:stat(?:istical)?)?\W*(?:week|wk|sw|w|x)?[\W_]*(\d\d?)(\s*[-/_.&]\s*0?1)?")
# A spreadsheet's decimal, or the week's days, as in "Wk 51 (Dec 13)".
_AFTER_THE_WEEK = r"\.0$|\s*\((?:[a-z]{3,9}\.? ?\d|\d+[-/ ]\w)[^()]*\)$"


def week_columns(table: Table) -> dict[str, str]:
    """The columns that are headed by a week, each with that week: "43", or "53-1" at New Year."""
    weeks = {}
    for column, header in table.headers.items():
        found = _WEEK.fullmatch(re.sub(_AFTER_THE_WEEK, "", header.lower()))
        if found and (52 if found[2] else 1) <= int(found[1]) <= 54:
            weeks[column] = f"{int(found[1])}{'-1' if found[2] else ''}"
    return weeks


def week_date(year: int, week: str) -> date:
    """The middle day of a statistical week. Weeks start on Monday, and week 1 holds 1 January.

    >>> str(week_date(2021, "43")), str(week_date(2021, "53-1")), str(week_date(2022, "2"))
    ('2021-10-21', '2021-12-30', '2022-01-06')
    """
    new_year, year_end = date(year, 1, 1), date(year, 12, 31)
    if week.endswith("-1"):
        return year_end + timedelta(3 - year_end.weekday())
    monday = new_year + timedelta(7 * (int(week) - 1) - new_year.weekday())
    if monday > year_end:
        raise InputError(f"{year} has no week {week}. Check the year of the sheet's first week.")
    first, last = max(monday, new_year), min(monday + timedelta(6), year_end)
    return first + (last - first) // 2


def read_weekly(
    source: TableSource, what: str, required: Sequence[str], *, year: int, word: str | None = None
) -> tuple[Table, pd.DataFrame]:
    """Read a wide sheet whose first week is in `year`, as the table and one row for each count.

    The counts have ``row``, ``week``, ``date`` and ``count``. A blank cell gives no row. Read
    the other columns from the table, whose index is ``row``, and then call its `check`. A cell
    that holds `word` gives a row with no count, marked in a column of that name.
    """
    table = read_table(source, what, required)
    weeks = week_columns(table)
    if not weeks:
        raise InputError(
            f"{table.name} has no column for a statistical week, only "
            f"{listing(table.headers.values(), 50)}. Head each with its week, such as 43 or 53-1."
        )
    dates = _dates(list(weeks.values()), check_whole("year", year, 1900), table.name)
    parts = []
    for (column, week), day in zip(weeks.items(), dates, strict=True):
        marks = {} if word is None else {word: table.take_word(column, word)}
        cells = pd.DataFrame({"week": week, "date": pd.Timestamp(day)}, index=table.rows)
        cells = cells.assign(count=table.counts(column), **marks)
        parts.append(cells[cells["count"].notna() | cells[list(marks)].any(axis=1)])
    return table, pd.concat(parts).reset_index().sort_values(["row", "date"], ignore_index=True)


def _dates(weeks: list[str], year: int, name: str) -> list[date]:
    """Each week's date. The year turns where the numbers start again."""
    if year > 2100:
        raise InputError(f"year: found {year}. Give the year of the sheet's first week.")
    dates: list[date] = []
    turned, previous = 0, 0
    for week in weeks:
        number = int(week.partition("-")[0])
        turned += number < previous
        dates.append(week_date(year + turned, week))
        # A sheet sorted by number has New Year's far side first, which leaves a long gap.
        gap = (dates[-1] - dates[-2]).days if previous else 1
        if turned > 1 or not 0 < gap <= 120:
            raise InputError(
                f"{name}: week {week} follows week {previous}. Put the weeks in the order of the "
                "season, once each, such as 51, 52, 53-1, 2."
            )
        previous = number
    return dates
