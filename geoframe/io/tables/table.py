"""The one reader of users' tables: cells in, checked columns out, every bad row reported."""

import os
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from geoframe.errors import InputError, listing, warn
from geoframe.io.cells.dates import DateOrder, parse_dates, parse_times
from geoframe.io.cells.numbers import parse_numbers, proven_decimal, reads_both_ways
from geoframe.io.cells.text import (
    BETWEEN_NAMES,
    as_text,
    marks_missing,
    match_key,
    plain_name,
    trimmed,
)
from geoframe.io.paths import source_name
from geoframe.io.tables.sheets import Sheet, TableFile, read_sheet

__all__ = ["Table", "TableFile", "TableSource", "read_table"]

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | TableFile

_MOST_PROBLEMS = 50
_NEEDED = "every row needs one. Fill it in, or delete the row."
_SAY_DECIMAL = 'Write it without a thousands separator, or set decimal = "." or "," in the plan.'


class Table:
    """A user's table, whose `rows` are numbered as a spreadsheet shows them.

    Each method that reads a column notes its bad cells and goes on; `check` then raises them all
    at once. An optional column that the table lacks reads as missing throughout. `headers` gives
    each column's header as it was written.
    """

    def __init__(
        self, name: str, sheet: Sheet, columns: Mapping[str, int], file: TableFile
    ) -> None:
        body = sheet.body[_filled_rows(sheet.body)].rename_axis("row")
        self.name = name
        self.rows = body.index
        self.headers = {column: sheet.headers[place] for column, place in columns.items()}
        self._values = {column: body.iloc[:, place] for column, place in columns.items()}
        self._all_headers = sheet.headers
        self._european = sheet.delimiter == ";"
        self._delimiter = sheet.delimiter
        self._file = file
        self._problems: set[tuple[int, str]] = set()
        self._bad_rows = pd.Index([], dtype=int)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Every cell as text."""
        texts = {column: as_text(values) for column, values in self._values.items()}
        return pd.DataFrame(texts, index=self.rows)

    def keep(self, rows: pd.Series) -> None:
        """Go on with only the marked rows. They keep their numbers."""
        self.rows = self.rows[rows]
        self._values = {column: values[rows] for column, values in self._values.items()}
        vars(self).pop("cells", None)

    def has(self, column: str) -> bool:
        """Whether the table has this column."""
        return self._find(column) is not None

    def text(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column as trimmed text. Blank, ``NA`` and ``-`` are missing.

        A required column is read as `ids`.
        """
        if required:
            return self.ids(column, required=True)
        text = trimmed(self._column(column))
        return text.mask(marks_missing(text))

    def ids(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column of names, where ``NA`` is a name like any other."""
        text = trimmed(self._column(column))
        marked = text[marks_missing(text) & text.notna()]
        names = marked.str.fullmatch("[A-Za-z]+")
        text = text.mask(text.index.isin(marked.index[~names]))
        if names.any():
            warn(
                f'{self._place(column, names.idxmax())}: "{marked[names.idxmax()]}" was read as a '
                "name. If it means that there is none, leave the cell empty."
            )
        return self._required(text, column, required)

    def numbers(
        self, column: str, *, required: bool = False, minimum: float | None = None
    ) -> pd.Series:
        """Read a column of numbers."""
        numbers = self._numbers(column, required, counts=False)
        if minimum is not None:
            self.reject(numbers < minimum, column, f"it must be {minimum:g} or more. Correct it.")
        return numbers

    def counts(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column of counts, where blank is missing and never zero."""
        counts = self._numbers(column, required, counts=True)
        self.reject(
            counts < 0,
            column,
            "a count must be 0 or more. Leave the cell empty if nothing was counted; "
            "0 means looked, and none seen.",
        )
        return counts

    def dates(self, column: str, *, required: bool = False, times: bool = False) -> pd.Series:
        """Read a column of dates, keeping the time of day if `times`. A time zone is left aside."""
        values = self._column(column)
        if values.dtype.kind == "M":
            dates = values.dt.tz_localize(None).astype("datetime64[us]")
            self._required(dates, column, required)
        else:
            text = self._required(self.text(column), column, required)
            order = DateOrder(self._place(column), self._file.day_first, self._european)
            dates, mixed = parse_dates(text, order)
            reason = "it must be a date, such as 2021-11-07."
            if order.day_first is not None:
                reason += (
                    f" The plan says that the {'day' if order.day_first else 'month'} is first."
                )
            self.reject(text.notna() & dates.isna(), column, mixed or reason)
        return (dates if times else dates.dt.normalize()).rename(column)

    def times(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column of clock times, 12-hour or 24-hour, as hours after midnight."""
        values = self._column(column)
        if values.dtype.kind in "mM":
            since = values - values.dt.normalize() if values.dtype.kind == "M" else values
            return self._required(since.dt.total_seconds() / 3600, column, required)
        text = self._required(self.text(column), column, required)
        hours = parse_times(text)
        self.reject(
            text.notna() & hours.isna(), column, "it must be a time, such as 13:30 or 1:30 PM."
        )
        return hours.rename(column)

    def codes(self, column: str, choices: Collection[str], *, required: bool = False) -> pd.Series:
        """Read a column of codes, in any case or spacing."""
        text = trimmed(self._column(column))
        exact = self._file.codes
        own = {match_key(theirs): ours for theirs, ours in exact.items()}
        known = {match_key(choice): choice for choice in choices}
        found = text.dropna().drop_duplicates()
        found = found[~marks_missing(found) | found.map(match_key).isin(list(own))]
        meant = {code: exact.get(code, own.get(match_key(code), code)) for code in found}
        codes = text.map({code: known.get(match_key(ours)) for code, ours in meant.items()})
        given = self._required(text.where(text.isin(found)), column, required)
        self.reject(
            given.notna() & codes.isna(),
            column,
            f"it must be one of {listing(choices, 20)}. Correct it, or map it under codes in the "
            "plan.",
        )
        return codes.astype("str")

    def reject(self, bad: pd.Series, column: str, reason: str | pd.Series) -> None:
        """Note bad cells. `reason`, one for all or one a row, follows "but" and gives a remedy."""
        rows = bad.index[bad.to_numpy(dtype=bool, na_value=False)]
        if rows.empty:
            return
        self._bad_rows = self._bad_rows.union(rows.unique())
        first = rows.unique().sort_values()[:_MOST_PROBLEMS]
        for row, value in as_text(self._column(column).loc[first]).items():
            found = "nothing" if pd.isna(value) or not value.strip() else f'"{value[:80]}"'
            why = reason if isinstance(reason, str) else reason[row]
            self._problems.add((row, f"{self._place(column, row)}: found {found}, but {why}"))

    def check(self) -> None:
        """Raise every problem noted so far: the first in full, and the rest by their rows."""
        if not self._problems:
            return
        shown = self._bad_rows.sort_values()[:_MOST_PROBLEMS]
        lines = [line for row, line in sorted(self._problems) if row <= shown[-1]]
        if len(rest := self._bad_rows.difference(shown)):
            rows = ", ".join(map(str, rest[:200])) + (", ..." if len(rest) > 200 else ".")
            lines.append(f"... and {len(rest):,} more, in rows {rows}")
        raise InputError("\n".join(lines))

    def _find(self, column: str) -> str | None:
        if column in self._values:
            return column
        return next((name for name in self._values if match_key(name) == match_key(column)), None)

    def _column(self, column: str) -> pd.Series:
        name = self._find(column)
        if name is None:
            return pd.Series(index=self.rows, dtype="str", name=column)
        if name not in self._file.columns and plain_name(self.headers[name]):
            _place_of(self.headers[name], self._all_headers, self.name)  # refuses a repeated header
        return self._values[name].rename(column)

    def _place(self, column: str, row: int | None = None) -> str:
        header = self.headers.get(self._find(column) or column) or column
        return f'{self.name}{"" if row is None else f", row {row}"}, column "{header}"'

    def _required(self, values: pd.Series, column: str, required: bool) -> pd.Series:
        if required:
            self.reject(values.isna(), column, _NEEDED)
        return values

    def _numbers(self, column: str, required: bool, *, counts: bool) -> pd.Series:
        values = self._column(column)
        if values.dtype.kind in "iuf":
            numbers = values.astype(float)
            given = self._required(numbers, column, required).notna()
        else:
            text = self._required(self.text(column), column, required)
            given = text.notna()
            # A workbook's numbers are numbers, whatever the text cells beside them look like.
            written = _written(values, text)
            numbers = parse_numbers(text.mask(written.notna()), ".")
            decimal, doubtful = self._decimal(column, written, counts)
            numbers = numbers.fillna(parse_numbers(written, decimal)).mask(doubtful)
            unread = written[numbers.isna() & ~doubtful]
            other = parse_numbers(unread, "," if decimal == "." else ".").notna()
            self.reject(
                other, column, f'the decimal mark of this column is "{decimal}". Use one mark only.'
            )
            given &= ~doubtful & ~given.index.isin(other.index[other])
        bad = given & ~np.isfinite(numbers)
        self.reject(bad, column, "it must be a number. Leave the cell empty if there is none.")
        return numbers.mask(bad).rename(column)

    def _decimal(self, column: str, text: pd.Series, counts: bool) -> tuple[str, pd.Series]:
        """A column's decimal mark, and the cells that were refused because it is in doubt.

        1,234 and 1.234 are settled by the plan, else by the rest of the column, else by the other
        columns together with the delimiter.
        """
        none = pd.Series(False, index=text.index)
        usual = "," if self._european else "."
        decimal = self._file.decimal or proven_decimal(text)
        if decimal and (self._file.decimal or decimal == usual):
            return decimal, none
        both = reads_both_ways(text)
        if not both.any():
            return decimal or usual, none
        example = both.idxmax()
        sure = False
        if decimal is None:
            only_points = self._delimiter == "," and not text[both].str.contains(",").any()
            elsewhere = set() if only_points else self._proven_decimals
            decimal = next(iter(elsewhere)) if len(elsewhere) == 1 else usual
            sure = only_points or elsewhere == {usual}
            grouped = both & ~text.str.contains(decimal, regex=False)
            if counts:  # a count with three decimals is likelier to be thousands
                refused = both & ~grouped
            else:
                refused = none if sure or decimal == usual == "." else grouped
            self.reject(refused, column, f"that could be thousands or a decimal. {_SAY_DECIMAL}")
            if counts or refused.any():
                return decimal, refused
        if not sure:
            warn(
                f'{self._place(column, example)}: "{text[example]}" was read as '
                f"{parse_numbers(text[[example]], decimal).iloc[0]:g}. If that is wrong, set "
                'decimal = "." or "," in the plan.'
            )
        return decimal, none

    @cached_property
    def _proven_decimals(self) -> set[str]:
        columns = (values for values in self._values.values() if values.dtype.kind == "O")
        marks = (proven_decimal(_written(values, trimmed(values))) for values in columns)
        return {mark for mark in marks if mark}


def read_table(source: TableSource, what: str, required: Sequence[str] = ()) -> Table:
    """Read a file or a DataFrame. Headers are reduced by `plain_name`; every column is kept.

    `what` names the table in messages when it has no file name. The `required` columns also
    serve to find the sheet, the delimiter and the header row.
    """
    file = source if isinstance(source, TableFile) else TableFile(source)
    name = source_name(file.source, f"The {what} table")
    wanted = {column: [column] for column in required} | {
        column: [theirs] if isinstance(theirs, str) else list(theirs) or [column]
        for column, theirs in file.columns.items()
    }
    sheet = read_sheet(file, what, [header for headers in wanted.values() for header in headers])
    found = {
        (column, header): _place_of(header, sheet.headers, name, column in file.columns)
        for column, headers in wanted.items()
        for header in headers
    }
    if missing := [header for (_, header), place in found.items() if place is None]:
        raise InputError(
            f"{name} has no column {listing(missing)}. Its columns are "
            f"{listing(sheet.headers, 50)}. Rename one, or map it under columns in the plan."
        )
    places = {}
    for column, headers in wanted.items():
        parts = [
            place for (ours, _), place in found.items() if ours == column and place is not None
        ]
        places[column] = parts[0] if len(parts) == 1 else len(sheet.headers)
        if len(parts) > 1:
            sheet = _with_joined(sheet, parts, BETWEEN_NAMES.join(headers))
    columns: dict[str, int] = {}
    for place, header in enumerate(sheet.headers):
        ours = [column for column in places if places[column] == place]
        if not ours:
            plain = column = plain_name(header) or f"column_{place + 1}"
            if column in columns or column in places:
                column = f"{plain}_column_{place + 1}"
            ours = [column]
        columns |= dict.fromkeys(ours, place)
    return Table(name, sheet, columns, file)


def _with_joined(sheet: Sheet, places: list[int], header: str) -> Sheet:
    """Add a last column that joins these. It is missing wherever one of them is blank."""
    joined, *others = (trimmed(sheet.body.iloc[:, place]) for place in places)
    for part in others:
        joined = joined + BETWEEN_NAMES + part
    body = pd.concat([sheet.body, joined], axis=1, ignore_index=True)
    return Sheet([*sheet.headers, header], body, sheet.delimiter)


def _place_of(wanted: str, headers: list[str], name: str, exact: bool = False) -> int | None:
    """Find a header in any spelling. Among several, only the plan may pick the `exact` one."""
    places = [i for i, header in enumerate(headers) if match_key(header) == match_key(wanted)]
    if len(places) > 1 and exact and headers.count(wanted) == 1:
        return headers.index(wanted)
    if len(places) > 1:
        raise InputError(
            f'{name} has {len(places)} columns that could be "{wanted}": '
            f"{listing(headers[place] for place in places)}. Rename or delete all but one."
        )
    return places[0] if places else None


def _written(values: pd.Series, text: pd.Series) -> pd.Series:
    """The cells that were text to begin with."""
    return text.where(values.map(type).eq(str)) if values.dtype == object else text


def _filled_rows(body: pd.DataFrame) -> pd.Series:
    """Which rows hold anything but blanks, or, in a table of several columns, ``NA``."""
    blank = body.index
    for place in range(body.shape[1]):
        values = body.iloc[:, place].loc[blank]
        if values.dtype.kind != "O":
            blank = blank[values.isna()]
        else:
            text = trimmed(values)
            blank = blank[marks_missing(text) if body.shape[1] > 1 else text.isna()]
    return pd.Series(~body.index.isin(blank), index=body.index)
