"""The inputs of an estimate, and the account of what became of each of their rows."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.counts.selection import OTHER_SEASON, select
from geoframe.errors import InputError, listing, warn
from geoframe.escapement import options as estimate
from geoframe.io.options import TableOptions
from geoframe.io.tables.accounts import USED
from geoframe.io.tables.source import paths_of
from geoframe.io.tables.table import Table, TableSource, read_table

__all__ = ["OTHER_SEASON", "USED", "Inputs"]


class Inputs:
    """Opens what the options name. `in_memory` has tables that stand in for files, by key."""

    def __init__(self, options: estimate.Options, in_memory: Mapping[str, TableSource]) -> None:
        self.options = options
        self.paths: list[Path] = []
        self._in_memory = in_memory
        self._accounts: list[pd.DataFrame] = []

    def has(self, key: str) -> bool:
        """Whether this input was given."""
        return key in self._in_memory or bool(getattr(self.options, key))

    def is_table(self, key: str) -> bool:
        """Whether an input that may be a number was given as a table."""
        return key in self._in_memory or isinstance(getattr(self.options, key), TableOptions)

    def source(self, key: str) -> TableSource:
        """One input, as its reader takes it."""
        if key not in self._in_memory:
            return self.file(getattr(self.options, key))
        self.paths += paths_of(self._in_memory[key])
        return self._in_memory[key]

    def file(self, table: TableOptions) -> TableSource:
        """A table that is on disk, noted as an input."""
        self.paths += table.paths
        return table.file()

    def table(self, key: str, required: Sequence[str]) -> Table:
        """Open one of the tables."""
        return read_table(self.source(key), key.replace("_", " "), required)

    def select(
        self, table: Table, *, every_year: bool = False, shared: pd.Series | bool = False
    ) -> None:
        """Keep the rows of the species and the season, which later tables must then be of too.

        The `shared` rows need no species, since they hold for all.
        """
        year, several = (None, ["year"]) if every_year else (self.options.year, [])
        chosen = select(
            table,
            species=self.options.species,
            year=year,
            dates=None,
            several=several,
            shared=shared,
        )
        self.settle(chosen.species, None if every_year else chosen.year)

    def settle(self, species: str | None, year: int | None) -> None:
        """Take the species and the year that an input shows, unless they are settled already."""
        found = {"species": self.options.species or species, "year": self.options.year or year}
        self.options = self.options.model_copy(update=found)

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

    def account_table(
        self, table: Table, outcome: pd.Series | str = USED, site_id: pd.Series | None = None
    ) -> None:
        """Record what became of every row that was read. `outcome` is for those that were kept."""
        rows = table.outcomes()
        rows.loc[table.rows, "outcome"] = outcome
        ids = pd.Series(site_id, index=rows.index, dtype="str")
        for name, own in rows.assign(site_id=ids).set_index("row").groupby("input", sort=False):
            self.account(str(name), own["outcome"], own["site_id"])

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
