"""The inputs of an estimate, and the account of what became of each of their rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoframe.errors import InputError, counted, listing, warn
from geoframe.field.qualifying import Rules
from geoframe.field.status import reject_unknown_sites
from geoframe.field.visits import COUNTS, NO_VISIBILITY, season_years, visits_of
from geoframe.io.tables import Table, TableSource, read_table
from geoframe.io.weekly import read_weekly, week_columns
from geoframe.season.options import TableOptions
from geoframe.season.sections import estimate

USED = "used"
OTHER_SEASON = "of another season"
CURVE_KEYS = ("residence_days", "observer_efficiency", "tail", "redd_life_days")
VISIT_KEYS = (*CURVE_KEYS, *(rule.name for rule in fields(Rules)))

_LAST_WINTER_MONTH = 2
_LIKE_A_WEEK = r"(?i)(week|wk)?\W*\d\d?(\D|$)"


class Inputs:
    """Opens what the options name. `in_memory` has tables that stand in for files, by key."""

    def __init__(self, options: estimate.Options, in_memory: Mapping[str, Any]) -> None:
        self.options = options
        self.paths: list[Path] = []
        self._in_memory = in_memory
        self._accounts: list[pd.DataFrame] = []

    def has(self, key: str) -> bool:
        """Whether this input was given."""
        return key in self._in_memory or bool(getattr(self.options, key))

    def source(self, key: str) -> Any:
        """One input, as its reader takes it."""
        if key in self._in_memory:
            return self._in_memory[key]
        given = getattr(self.options, key)
        if isinstance(given, Path):
            self.paths.append(given)
            return given
        return self.file(given)

    def file(self, table: TableOptions) -> TableSource:
        """A table that is on disk, noted as an input."""
        self.paths.append(table.path)
        return table.file()

    def table(self, key: str, required: Sequence[str]) -> Table:
        """Open one of the tables."""
        return read_table(self.source(key), key.replace("_", " "), required)

    def account(self, name: str, outcome: pd.Series, site_id: pd.Series | None = None) -> None:
        """Record what became of rows. `outcome` is by row, and starts with `USED` if it counted."""
        rows = {
            "input": name,
            "row": outcome.index,
            "site_id": pd.array([None] * len(outcome) if site_id is None else site_id, dtype="str"),
            "used": np.where(outcome.astype("str").str.startswith(USED), "yes", "no"),
            "outcome": outcome.array,
        }
        self._accounts.append(pd.DataFrame(rows))

    def account_table(self, table: Table, this_season: pd.Series | bool = True) -> None:
        """Record that a table's rows were used, save those of other seasons."""
        outcome = np.where(this_season, USED, OTHER_SEASON).tolist()
        self.account(Path(table.name).name, pd.Series(outcome, index=table.rows))

    def accounts(self) -> pd.DataFrame:
        """A row for every row of input: `input`, `row`, `site_id`, `used` and `outcome`."""
        return pd.concat(self._accounts, ignore_index=True)

    def refuse(self, keys: Sequence[str], where: str) -> None:
        """Refuse options that belong to another kind of survey."""
        if given := self._given(keys):
            raise InputError(f"{listing(given)} cannot be used {where}. Leave it out.")

    def pass_over(self, keys: Sequence[str], counts: str) -> None:
        """Warn of options that do nothing for these counts, lest anyone believe that they did."""
        if given := self._given(keys):
            warn(f"{listing(given)} is not applied to {counts}.")

    def _given(self, keys: Sequence[str]) -> list[str]:
        defaults = estimate.Options.model_validate({})
        return [
            key
            for key in keys
            if key in self._in_memory or getattr(self.options, key) != getattr(defaults, key)
        ]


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
