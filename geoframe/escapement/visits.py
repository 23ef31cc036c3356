"""The visits of one species and season, from a long table and from weekly sheets."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from geoframe.counts.river_miles import spans
from geoframe.counts.selection import Selection, seasons_of, select, species_of
from geoframe.counts.visits import (
    COUNTS,
    LOST,
    NO_VISIBILITY,
    check_shares,
    open_visits,
    read_shares,
    reject_unknown_sites,
    select_visits,
    visits_of,
)
from geoframe.design.status.tables import MISSED, missed_statuses
from geoframe.errors import InputError, counted, listing, warn
from geoframe.escapement.inputs import OTHER_SEASON, USED, Inputs
from geoframe.io.cells.text import plain_name
from geoframe.io.options import TableOptions
from geoframe.io.tables.table import Table
from geoframe.io.tables.weekly import read_weekly, week_columns

_LAST_WINTER_MONTH = 2
_LIKE_A_WEEK = r"(?i)(week|wk)?\W*\d\d?(\D|$)"


def read_season_visits(
    inputs: Inputs, known: pd.Series, set_apart: Collection[str]
) -> tuple[pd.DataFrame, Selection]:
    """The visits of every sheet, with `input` and `row`, and their species and season.

    `set_apart` is the sites whose status already says that their counts are not used.
    """
    sheets = [_dated_visits(inputs, known, set_apart)] if inputs.has("visits") else []
    for column, sheet in inputs.options.weekly.items():
        if sheets and sheets[0][0][column].notna().any():
            raise InputError(f'"{column}" is in both the visits and a weekly sheet. Give it once.')
        sheets.append(_weekly_visits(inputs, sheet, column, known))
    species = list(
        {(c.species or "").casefold(): c.species for _, c in sheets if c.species}.values()
    )
    if len(species) > 1 and inputs.options.species is None:
        raise InputError(f"The sheets are of {listing(species)}. Give those of one species.")
    visits = pd.concat([visits for visits, _ in sheets], ignore_index=True)
    return visits, Selection(next(iter(species), None), sheets[0][1].year)


def _dated_visits(
    inputs: Inputs, known: pd.Series, set_apart: Collection[str]
) -> tuple[pd.DataFrame, Selection]:
    options = inputs.options
    table = open_visits(inputs.source("visits"), ["site_id", "date"])
    table.know("site_id", known)
    every_site = table.text("site_id")
    chosen = select_visits(table, options.species, None, ("year",))
    warn_of_other_species(table, every_site[every_site.isin(known)])
    year = _choose_season(table, options.year)
    site_id = table.text("site_id", required=True)
    reject_unknown_sites(table, site_id, known)
    _reject_statuses(table, ~site_id.isin(set_apart))
    visits = visits_of(table, site_id.to_frame("site_id"), options.same_day)
    _account_left_out(inputs, table, every_site)
    return visits.join(table.origins()).assign(span=spans(table)), Selection(chosen.species, year)


def warn_of_other_species(table: Table, before: pd.Series) -> None:
    """Name the sites, of those that it had `before`, that a table lost to the choice of species."""
    if len(lacking := before[~before.isin(table.text("site_id"))].dropna().unique()):
        warn(
            f"{table.name}: site {listing(lacking)} has rows of other species only, and is left "
            "out. If the crew looked and saw none, add a row with 0, or the estimate will be "
            "too high."
        )


def _reject_statuses(table: Table, used: pd.Series) -> None:
    """The zeros that a form fills in for a site without access would count as seen."""
    has_count = pd.concat([table.peek(column) for column in COUNTS], axis=1).notna().any(axis=1)
    for column in missed_statuses(table):
        table.reject(
            column.text.str.contains(MISSED) & (has_count & used)[column.text.index],
            plain_name(column.header),
            "the row has counts. If nothing was looked for, empty them, and give the site's status "
            'in the status table. To use them, give columns = { status = "" }.',
        )


def _choose_season(table: Table, year: int | None) -> int | None:
    """Keep one season's rows. Those with no count, as on a sheet never filled in, have no say."""
    written = pd.concat([table.text(column) for column in (*COUNTS, "visibility")], axis=1)
    season = seasons_of(table).where(written.notna().any(axis=1))
    seasons, dates = sorted(season.dropna().unique().tolist()), table.dates("date")
    if len(seasons) < 2:
        # Visits that all fall after New Year may belong to the season that began before it.
        if seasons and year not in (None, seasons[0], _winter_before(dates[season.notna()])):
            raise InputError(
                f"The visits are from {seasons[0]}, but the year is {year}. Correct one of them."
            )
        return seasons[0] if seasons and year is None else year
    if year not in seasons:
        rare = (season == season.value_counts().idxmin()).fillna(False).idxmax()
        raise InputError(
            f'{table.place(rare)}, column "date": found {table.text("date")[rare]}, and the visits '
            f"are from the seasons that start in {listing(seasons)}. Correct any wrong year (it "
            "changes at New Year), or choose one of the seasons with --year."
        )
    other = (seasons_of(table) != year).fillna(False).astype(bool)
    warn(
        f"{counted(other.sum(), 'visit')} from outside the {year} season left out (row "
        f"{listing(table.origins()['row'][other])}). Check that none has a mistyped year."
    )
    table.keep(~other, OTHER_SEASON)
    return year


def _account_left_out(inputs: Inputs, table: Table, site_id: pd.Series) -> None:
    rows = table.outcomes().assign(site_id=site_id).drop(table.rows)
    for name, own in rows.groupby("input"):
        inputs.account(str(name), own.set_index("row")["outcome"], own["site_id"])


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
) -> tuple[pd.DataFrame, Selection]:
    year = inputs.options.year
    if year is None:
        raise InputError(
            f"{sheet.path} has weeks and no dates. Give the year in which the season starts, "
            "with --year."
        )
    table, counts = read_weekly(inputs.file(sheet), "weekly", ["site_id"], year=year, word=LOST)
    _check_unread_weeks(table)
    table.know("site_id", known)
    site_id = table.text("site_id")
    chosen = select(table, species=inputs.options.species, year=year, dates=None)
    _account_left_out(inputs, table, site_id)
    rows = table.origins().join(read_shares(table)).assign(site_id=site_id)
    rows["pool"] = pd.factorize(species_of(table))[0]
    counts = counts.set_index("row").rename(columns={"count": column}).rename_axis(None)
    filled = rows.index.isin(counts.index)
    table.reject(rows["site_id"].isna() & filled, "site_id", "the row has counts. Name its site.")
    reject_unknown_sites(table, rows["site_id"][filled], known)
    check_shares(table, rows[filled], ["site_id"])
    visits = rows.join(counts[["date", column, LOST]])
    if inputs.options.same_day is None:
        twice = visits.duplicated(["site_id", "pool", "date"], keep=False) & visits["date"].notna()
        table.reject(
            twice.groupby(level=0).any(),
            "site_id",
            "another row has a count for that site and week. Keep one, or set same_day.",
        )
    table.check()
    lost = visits[LOST].eq(True)
    visits = visits.reindex(columns=visits.columns.union(COUNTS, sort=False))
    set_aside = np.where(lost, NO_VISIBILITY, "")
    return visits.assign(lost=lost & (column == "new_redds"), set_aside=set_aside), chosen
