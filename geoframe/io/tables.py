"""The one reader of users' tables: cells in, checked columns out, every bad row reported."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from geoframe.errors import InputError, listing
from geoframe.io.layers import existing_path, source_name
from geoframe.io.text import as_text, plain_name

_MISSING = ("", "na", "n/a", "nan", "-")
_MOST_PROBLEMS = 50


@dataclass(frozen=True)
class TableFile:
    """A table, with what the plan says about how to read it.

    `columns` maps our names to the table's headers, and `codes` maps the table's codes to ours.
    """

    source: str | os.PathLike[str] | pd.DataFrame
    columns: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    day_first: bool | None = None


TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | TableFile


class Table:
    """Cells as text, indexed by the row numbers that a spreadsheet shows.

    Each method that reads a column notes its bad cells and goes on; `check` then raises them all
    at once. An optional column that the table lacks reads as missing throughout.
    """

    def __init__(self, name: str, cells: pd.DataFrame, file: TableFile) -> None:
        self.name = name
        self.cells = cells
        self._file = file
        self._problems: list[tuple[int, str]] = []

    def has(self, column: str) -> bool:
        """Whether the table has this column."""
        return column in self.cells.columns

    def text(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column as trimmed text. Blank, ``NA`` and ``-`` are missing."""
        if not self.has(column):
            return pd.Series(index=self.cells.index, dtype="str", name=column)
        text = self.cells[column].str.strip()
        text = text.mask(text.str.lower().isin(_MISSING))
        if required:
            self.reject(text.isna(), column, "every row needs one. Fill it in, or delete the row.")
        return text

    def numbers(
        self, column: str, *, required: bool = False, minimum: float | None = None
    ) -> pd.Series:
        """Read a column of numbers."""
        text = self.text(column, required=required)
        numbers = pd.to_numeric(text, errors="coerce").astype(float)
        bad = text.notna() & ~np.isfinite(numbers)
        self.reject(bad, column, "it must be a number. Leave the cell empty if there is none.")
        numbers = numbers.mask(bad)
        if minimum is not None:
            self.reject(numbers < minimum, column, f"it must be {minimum:g} or more. Correct it.")
        return numbers

    def counts(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column of counts, where blank is missing and never zero."""
        counts = self.numbers(column, required=required)
        self.reject(
            counts < 0,
            column,
            "a count must be 0 or more. Leave the cell empty if nothing was counted; "
            "0 means looked, and none seen.",
        )
        return counts

    def dates(self, column: str, *, required: bool = False, times: bool = False) -> pd.Series:
        """Read a column of dates, keeping the time of day if `times`."""
        text = self.text(column, required=required)
        dates = pd.to_datetime(text, errors="coerce", format="ISO8601")
        self.reject(text.notna() & dates.isna(), column, "it must be a date, such as 2021-11-07.")
        return dates if times else dates.dt.normalize()

    def codes(self, column: str, choices: Collection[str], *, required: bool = False) -> pd.Series:
        """Read a column of codes, in any case or spacing."""
        text = self.text(column, required=required)
        own = {plain_name(theirs): plain_name(ours) for theirs, ours in self._file.codes.items()}
        plain = {value: plain_name(value) for value in text.dropna().unique()}
        codes = text.map({value: own.get(key, key) for value, key in plain.items()}).astype("str")
        bad = text.notna() & ~codes.isin(list(choices))
        self.reject(
            bad,
            column,
            f"it must be one of {listing(choices, 20)}. Correct it, or map it under codes in the "
            "plan.",
        )
        return codes.mask(bad)

    def reject(self, bad: pd.Series, column: str, reason: str | pd.Series) -> None:
        """Note bad cells. `reason`, one for all or one a row, follows "but" and gives a remedy."""
        header = self._file.columns.get(column, column)
        for row in bad.index[bad.to_numpy(dtype=bool)]:
            value = self.cells.at[row, column] if self.has(column) else None
            found = "nothing" if pd.isna(value) or value == "" else f'"{value}"'
            why = reason if isinstance(reason, str) else reason[row]
            place = f'{self.name}, row {row}, column "{header}"'
            self._problems.append((row, f"{place}: found {found}, but {why}"))

    def check(self) -> None:
        """Raise every problem noted so far."""
        lines = [line for _, line in sorted(set(self._problems))]
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"... and {len(lines) - _MOST_PROBLEMS:,} more."]
        if lines:
            raise InputError("\n".join(lines))


def read_table(source: TableSource, what: str, required: Sequence[str] = ()) -> Table:
    """Read a file or a DataFrame. Headers are reduced by `plain_name`; every column is kept.

    `what` names the table in messages when it has no file name.
    """
    file = source if isinstance(source, TableFile) else TableFile(source)
    name = source_name(file.source, f"The {what} table")
    if isinstance(file.source, pd.DataFrame):
        cells = file.source
    else:
        try:
            cells = pd.read_csv(
                existing_path(file.source), dtype="str", na_filter=False, skip_blank_lines=False
            )
        except (pd.errors.ParserError, pd.errors.EmptyDataError, UnicodeError, OSError) as error:
            raise InputError(f"{name} cannot be read: {error}. Save it again as CSV.") from None
    ours = {plain_name(header): column for column, header in file.columns.items()}
    columns = {
        ours.get(plain_name(header), plain_name(header)): as_text(cells[header]).array
        for header in cells.columns
    }
    if missing := [file.columns.get(c, c) for c in required if c not in columns]:
        raise InputError(
            f"{name} has no column {listing(missing)}. Its columns are "
            f"{listing(cells.columns, 50)}. Rename one, or map it under columns in the plan."
        )
    text = pd.DataFrame(columns, index=pd.RangeIndex(2, len(cells) + 2, name="row"))
    return Table(name, text[text.fillna("").ne("").any(axis="columns")], file)
