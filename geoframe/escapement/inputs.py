"""The inputs of an estimate, and the account of what became of each of their rows."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoframe.errors import InputError, listing, warn
from geoframe.escapement import options as estimate
from geoframe.io.options import TableOptions
from geoframe.io.tables.table import Table, TableSource, read_table

USED = "used"
OTHER_SEASON = "of another season"
CURVE_KEYS = ("residence_days", "observer_efficiency", "tail", "redd_life_days")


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
        return self.file(getattr(self.options, key))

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
