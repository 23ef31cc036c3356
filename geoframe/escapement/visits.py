"""The visits of one season, from a long table and from weekly sheets."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.counts.visits import (
    COUNTS,
    NO_VISIBILITY,
    reject_unknown_sites,
    season_years,
    visits_of,
)
from geoframe.errors import InputError, counted, listing, warn
from geoframe.escapement.inputs import OTHER_SEASON, USED, Inputs
from geoframe.io.options import TableOptions
from geoframe.io.tables.table import Table
from geoframe.io.tables.weekly import read_weekly, week_columns

_LAST_WINTER_MONTH = 2
_LIKE_A_WEEK = r"(?i)(week|wk)?\W*\d\d?(\D|$)"


def read_season_visits(inputs: Inputs, known: pd.Series) -> tuple[pd.DataFrame, int | None]:
    """The visits of every sheet, with `input` and `row`, and the year of their season.

    Those of other seasons are set aside.
    """
    sheets, table = [], None
    if inputs.has("visits"):
        table = inputs.table("visits", ["site_id", "date"])
        if not any(table.has(column) for column in COUNTS):
            raise InputError(
                f'{table.name} has no column "live", "new_redds" or "visible_redds". Its columns '
                f"are {listing(table.headers.values(), 50)}. Rename one, or map it under columns "
                "in the plan."
            )
        sheets.append(visits_of(table, None).assign(input=Path(table.name).name).reset_index())
    for column, sheet in inputs.options.weekly.items():
        if sheets and sheets[0][column].notna().any():
            raise InputError(f'"{column}" is in both the visits and a weekly sheet. Give it once.')
        sheets.append(_weekly_visits(inputs, sheet, column, known))
    visits = pd.concat(sheets, ignore_index=True)
    has_count = visits[list(COUNTS)].notna().any(axis=1)
    went = has_count | (visits["set_aside"] == NO_VISIBILITY)
    season, year = season_years(visits["date"].where(went)), inputs.options.year
    seasons = sorted(season.dropna().unique().tolist())
    if table is not None:
        # Other seasons may have sites that have since retired.
        own = sheets[0] if len(seasons) < 2 else sheets[0][season[sheets[0].index].isin([year])]
        reject_unknown_sites(table, own.set_index("row")["site_id"], known)
        table.check()
    if len(seasons) < 2:
        # Visits that all fall after New Year may belong to the season that began before it.
        if seasons and year not in (None, seasons[0], _winter_before(visits["date"][went])):
            raise InputError(
                f"The visits are from {seasons[0]}, but the year is {year}. Correct one of them."
            )
        return visits, seasons[0] if seasons and year is None else year
    if year not in seasons:
        first = visits[season == season.value_counts().idxmin()].iloc[0]
        raise InputError(
            f'{first["input"]}, row {first["row"]}, column "date": found {first["date"]:%Y-%m-%d}, '
            f"and the visits are from the seasons that start in {listing(seasons)}. Correct any "
            "wrong year (it changes at New Year), or choose one of the seasons with --year."
        )
    other = (season != year).fillna(False).astype(bool)
    warn(
        f"{counted(other.sum(), 'visit')} from outside the {year} season left out (row "
        f"{listing(visits['row'][other].unique())}). Check that none has a mistyped year."
    )
    visits.loc[other, list(COUNTS)] = np.nan
    return visits.assign(set_aside=visits["set_aside"].mask(other, OTHER_SEASON)), year


def account_visits(
    inputs: Inputs, visits: pd.DataFrame, has_count: pd.Series, outcome: pd.Series
) -> pd.DataFrame:
    """Record each visit's `outcome`, unless it was no visit. Gives the visits that were used."""
    blank = np.where(visits[list(COUNTS)].isna().all(axis=1), "blank", "has no count of this kind")
    why_not = visits["set_aside"].mask(visits["set_aside"] == "", blank)
    outcome = outcome.where(has_count, why_not)
    used = outcome.str.startswith(USED)
    # A row of a weekly sheet holds many visits, and counts as used if any of them is.
    rows = visits.assign(outcome=outcome).loc[(~used).sort_values(kind="stable").index]
    for name, sheet in rows.drop_duplicates(["input", "row"]).sort_index().groupby("input"):
        inputs.account(str(name), sheet.set_index("row")["outcome"], sheet["site_id"])
    counted_sites = visits["site_id"].isin(visits["site_id"][used]) & (why_not != "blank")
    kept = visits[counted_sites & (visits["set_aside"] == "")]
    return kept.groupby(["site_id", "date"], as_index=False)[list(COUNTS)].first()


def _winter_before(dates: pd.Series) -> int:
    first = dates.min()
    return int(first.year - (first.month <= _LAST_WINTER_MONTH))


def _check_unread_weeks(table: Table) -> None:
    """Warn of numbers among the weeks, or under a header like a week's, that are not read."""
    weeks, columns = week_columns(table), list(table.headers)
    places = [columns.index(column) for column in weeks]
    unread = [
        header
        for place, (column, header) in enumerate(table.headers.items())
        if column not in weeks
        and column != "site_id"
        and (min(places) < place < max(places) or re.match(_LIKE_A_WEEK, header))
        and table.text(column).str.fullmatch(r"[\d.,]+").any()
    ]
    if unread:
        warn(
            f"{table.name}: the column {listing(unread)} is not read as a week, so its counts are "
            "left out. If it is one, head it with the week alone, such as 43."
        )


def _weekly_visits(
    inputs: Inputs, sheet: TableOptions, column: str, known: pd.Series
) -> pd.DataFrame:
    if inputs.options.year is None:
        raise InputError(
            f"{sheet.path} has weeks and no dates. Give the year in which the season starts, "
            "with --year."
        )
    table, counts = read_weekly(inputs.file(sheet), "weekly", ["site_id"], year=inputs.options.year)
    _check_unread_weeks(table)
    site_id = table.text("site_id")
    filled = site_id.index.isin(counts["row"])
    table.reject(site_id.isna() & filled, "site_id", "the row has counts. Name its site.")
    reject_unknown_sites(table, site_id[filled], known)
    counts["site_id"] = counts["row"].map(site_id)
    twice = counts.duplicated(["site_id", "date"], keep=False).groupby(counts["row"]).any()
    table.reject(twice, "site_id", "another row has a count for that site and week. Keep one.")
    table.check()
    blank = site_id[~filled].rename("site_id").reset_index()
    rows = pd.concat([counts.rename(columns={"count": column}), blank]).sort_values("row")
    return rows.reindex(columns=["row", "site_id", "date", *COUNTS]).assign(
        set_aside="", input=sheet.path.name
    )
