"""The one reader of users' tables: cells in, checked columns out, every row accounted for."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import (
    as_text,
    marks_missing,
    match_key,
    plain_name,
    trimmed,
    with_one_spelling,
)
from geoframe.io.tables.accounts import SENT_TWICE, USED, on_closing, open_account
from geoframe.io.tables.footers import subtotals
from geoframe.io.tables.number_columns import read_share, read_sum, unit_ratio
from geoframe.io.tables.opening import open_parts
from geoframe.io.tables.part import Column, Part
from geoframe.io.tables.problems import MissingColumnsError
from geoframe.io.tables.recoding import Reading
from geoframe.io.tables.repeats import repeated_rows, resent_rows
from geoframe.io.tables.source import TableFile, TableSource, table_file
from geoframe.io.tables.time_columns import (
    local_clock,
    on_local_clock,
    read_durations,
    read_stamps,
    read_times,
)
from geoframe.io.where import left_out_by, names_in

__all__ = ["MissingColumnsError", "Table", "TableFile", "TableSource", "read_table"]

_NEEDED = "every row needs one. Fill it in, or delete the row."


class Table:
    """A user's table, from one file or several.

    Its `rows` are numbered as a spreadsheet shows them, and those of each further file go on from
    there: `place` and `origins` give a row's own file and number. Each method that reads a column
    notes its bad cells and goes on; `check` then raises them all at once. An optional column that
    the table lacks reads as missing throughout.
    """

    def __init__(self, parts: list[Part], file: TableFile) -> None:
        self.name = " + ".join(part.name for part in parts)
        self.file, self.parts = file, parts
        self.rows = self._rows_read = self._gather(lambda part: part.body.index.to_series()).index
        short = (Path(part.name).name for part in parts)
        self.account = open_account(" + ".join(short), len(self.rows))
        self.left_out = pd.Series(index=self.rows[:0], dtype="str")
        self._geometry: gpd.GeoSeries | None = None
        self._parsed_stamps: dict[str, pd.DataFrame] = {}
        self._days: dict[str, pd.Series] = {}
        self._known: dict[str, list[str]] = {}
        self._told_lacking: set[str] = set()
        self._watched = False

    @property
    def headers(self) -> dict[str, str]:
        """Each column's header as it was written."""
        headers: dict[str, str] = {}
        for part in self.parts:
            headers |= {name: part.header(name) for name in part.columns if name not in headers}
        return headers

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Every cell as text, as it was written."""
        texts = {column: self._gather(partial(_as_written, column)) for column in self.headers}
        return pd.DataFrame(texts, index=self.rows)

    @property
    def geometry(self) -> gpd.GeoSeries:
        """The place of each row of a table of points."""
        if self._geometry is None:
            raise AttributeError("Only a table from read_points has geometry.")
        return self._geometry.loc[self.rows]

    @geometry.setter
    def geometry(self, points: gpd.GeoSeries) -> None:
        self._geometry = points

    def has(self, column: str) -> bool:
        """Whether the table has this column."""
        return any(part.find(column) is not None for part in self.parts)

    def require(self, *columns: str) -> None:
        """Refuse a table, or one of its files, that lacks any of these columns."""
        for part in self.parts:
            if missing := [column for column in columns if part.find(column) is None]:
                raise part.missing(missing)
            for column in columns:
                part.pieces(column, "code")  # refuses a repeated header

    def recognise(
        self, column: str, synonyms: Sequence[str] = (), doubtful: str | None = None
    ) -> None:
        """Find a column under one of its `synonyms`, or ask about a header that may mean it.

        `doubtful` is a pattern, searched for in the `plain_name` of each header.
        """
        vars(self).pop("cells", None)
        self._parsed_stamps.pop(column, None)
        self._days.pop(column, None)
        for part in self.parts:
            part.recognise(column, synonyms)
            if doubtful:
                part.ask_about(column, doubtful, ())

    def ask(self, column: str, candidates: Iterable[Column]) -> None:
        """Refuse the table if it has any of these `candidates` for a column."""
        if headers := "|".join(plain_name(one.header) for one in candidates):
            self.recognise(column, doubtful=f"^({headers})$")

    def candidates(self, column: str, pattern: str = "") -> list[Column]:
        """The spare columns that might be this one, each through all the files that lack it.

        `pattern` is searched for in the `header_words` of each.
        """
        found: dict[str, list[Column]] = {}
        for part in self.parts:
            for one in part.candidates(column, pattern):
                found.setdefault(plain_name(one.header), []).append(one)
        return [
            replace(first, values=pd.concat([one.values for one in (first, *rest)]))
            if rest
            else first
            for first, *rest in found.values()
        ]

    def watch_unread(self, judge: Callable[[Table, list[Column]], None]) -> None:
        """Once the run has read all that it will, note the spare columns, and have them judged."""

        def close() -> None:
            chosen_by = {match_key(name) for name in names_in(self.file.where or "")}
            unread = [
                column
                for column in self.candidates("any other")
                if column.number not in column.part.read
                and match_key(column.header) not in chosen_by
                and column.given.any()
            ]
            self.account.unread = [column.header for column in unread]
            judge(self, unread)

        if not self._watched:
            self._watched = True
            on_closing(close)

    def peek(self, column: str) -> pd.Series:
        """`coded`, for a look at a column that does not amount to using it."""
        before = [set(part.read) for part in self.parts]
        cells = self._gather(lambda part: part.column(column, "code").text)
        for part, read in zip(self.parts, before, strict=True):
            part.read = read
        return cells

    def know(self, column: str, names: Iterable[object]) -> None:
        """Give the names that a column refers to. Its cells are then spelled as those are."""
        self._known[column] = as_text(pd.Series(names).dropna().drop_duplicates()).tolist()

    def keep(self, rows: pd.Series, reason: str = "not needed") -> None:
        """Go on with only the marked rows. `reason` is why the others are left out."""
        marked = pd.Series(rows, index=self.rows).to_numpy(bool)
        if marked.all():
            return
        gone, self.rows = self.rows[~marked], self.rows[marked]
        self.left_out = pd.concat([self.left_out, pd.Series(reason, index=gone, dtype="str")])
        self.account.left_out[reason] = self.account.left_out.get(reason, 0) + len(gone)
        for part in self.parts:
            part.body = part.body[part.body.index.isin(self.rows)]
        vars(self).pop("cells", None)

    def drop_repeats(self, columns: Sequence[str] | None = None) -> None:
        """Leave out rows that repeat an earlier one, in these columns or in all that crews fill."""
        points = None if self._geometry is None or columns else self.geometry
        self._drop_twice(repeated_rows(self.cells, columns, points))

    def take_word(self, column: str, word: str) -> pd.Series:
        """Mark the cells of a column that hold a word, in any case, and read them as blank."""
        return self._gather(lambda part: part.take_word(column, word)).rename(column)

    def place(self, row: int) -> str:
        """A row's file and its number there, for a message."""
        return next(part for part in reversed(self.parts) if part.offset < row).place(row)

    def origins(self) -> pd.DataFrame:
        """The file (`input`) and the number there (`row`) of each row."""
        return self.outcomes().loc[self.rows, ["input", "row"]]

    def outcomes(self) -> pd.DataFrame:
        """What became of each row that was read: `input`, `row`, `used` and `outcome`."""
        rows, offsets = self._rows_read, np.array([part.offset for part in self.parts])
        which = np.searchsorted(offsets, rows) - 1
        names = pd.array([Path(part.name).name for part in self.parts], dtype="str")
        reasons = self.left_out.reindex(rows)
        outcomes = {
            "input": names.take(which),
            "row": rows - offsets[which],
            "used": pd.array(["no", "yes"], dtype="str").take(reasons.isna().to_numpy(int)),
            "outcome": reasons.fillna(USED).array,
        }
        return pd.DataFrame(outcomes, index=rows.rename(None))

    def text(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column as trimmed text. Blank, ``NA`` and ``-`` are missing.

        A required column is read as `ids`.
        """
        if required:
            return self.ids(column, required=True)
        names = self._read(column, "name", lambda cells: cells.text)
        return with_one_spelling(names, self._known.get(column, ()))

    def coded(self, column: str) -> pd.Series:
        """Read a column of codes that may be anything, as text. All the plan's codes apply."""
        return with_one_spelling(self._read(column, "code", lambda cells: cells.text))

    def ids(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column of names, where ``NA`` is a name like any other."""
        names = with_one_spelling(
            self._read(column, "name", _read_ids), self._known.get(column, ())
        )
        return self._required(names, column, required)

    def numbers(
        self, column: str, *, required: bool = False, minimum: float | None = None
    ) -> pd.Series:
        """Read a column of numbers. A length is converted from any unit that its header names."""

        def read(pieces: list[Column]) -> pd.Series:
            return read_sum(pieces, counts=False) * unit_ratio(pieces[0], column)

        numbers = self._read_pieces(column, read)
        if minimum is not None:
            self.reject(numbers < minimum, column, f"it must be {minimum:g} or more. Correct it.")
        return self._required(numbers, column, required)

    def shares(self, column: str) -> pd.Series:
        """Read a column of shares, such as 0.8 or 80%, as parts of 1."""

        def read(pieces: list[Column]) -> pd.Series:
            shares = (read_share(p, renamed=plain_name(p.header) != column) for p in pieces)
            return pd.concat(shares, axis=1).sum(axis=1, min_count=1)

        return self._read_pieces(column, read)

    def counts(
        self, column: str, *, required: bool = False, but: pd.Series | None = None
    ) -> pd.Series:
        """Read a column of counts, where blank is missing and never zero.

        The rows marked in `but` are missing, whatever they hold.
        """

        def read(pieces: list[Column]) -> pd.Series:
            if but is not None and but.any():
                pieces = [replace(p, values=p.values.mask(but[p.values.index])) for p in pieces]
            return read_sum(pieces, counts=True)

        counts = self._read_pieces(column, read)
        return self._required(counts, column, required)

    def dates(self, column: str, *, required: bool = False, times: bool = False) -> pd.Series:
        """Read a column of local dates or, with `times`, of moments on one local clock."""
        place = f'{self.name}, column "{self.headers.get(column, column)}"'
        if times:
            dates = local_clock(self._stamps(column), self.file.time_zone, place, times=True)
        elif column in self._days:
            dates = self._days[column].loc[self.rows]
        else:
            dates = local_clock(self._stamps(column), self.file.time_zone, place, times=False)
            self._days[column] = dates
        return self._required(dates.rename(column), column, required)

    def instants(self, column: str) -> pd.Series:
        """Read a column of moments in UTC. They are missing where no time zone is known."""
        stamps = self._stamps(column)
        utc = (stamps["clock"] - stamps["offset"]).dt.tz_localize("UTC")
        if zone := self.file.time_zone:
            summer = np.ones(len(utc), dtype=bool)
            local = stamps["clock"].dt.tz_localize(zone, summer, nonexistent="shift_forward")
            utc = utc.fillna(local.dt.tz_convert("UTC"))
        return utc.rename(column)

    def times(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column of clock times, 12-hour or 24-hour, as hours after midnight."""
        return self._required(self._read(column, "value", read_times), column, required)

    def durations(self, column: str, *, required: bool = False) -> pd.Series:
        """Read a column of lengths of time, such as 2.5 or 2:30, as hours."""

        def read(pieces: list[Column]) -> pd.Series:
            return pd.concat(map(read_durations, pieces), axis=1).sum(axis=1, min_count=1)

        return self._required(self._read_pieces(column, read), column, required)

    def codes(self, column: str, choices: Collection[str], *, required: bool = False) -> pd.Series:
        """Read a column of codes, in any case or spacing."""
        known = {match_key(choice): choice for choice in choices}
        text = self.coded(column)
        codes = text.map({code: known.get(match_key(code)) for code in text.dropna().unique()})
        self.reject(
            text.notna() & codes.isna(),
            column,
            f"it must be one of {listing(choices, 20)}. Correct it, or map it under codes in the "
            "plan.",
        )
        return self._required(codes.astype("str"), column, required)

    def reject(self, bad: pd.Series, column: str, reason: str | pd.Series) -> None:
        """Note bad cells. `reason`, one for all or one a row, follows "but" and gives a remedy."""
        rows = bad.index[bad.to_numpy(dtype=bool, na_value=False)].unique()
        for part in self.parts if len(rows) else ():
            if len(own := rows[rows.isin(part.body.index)]):
                part.note(part.header(column) or column, part.written(column, own), reason)

    def check(self) -> None:
        """Raise every mistake noted so far, each once, with its rows."""
        if lines := [line for part in self.parts for line in part.problems.lines()]:
            raise InputError("\n".join(lines))

    def _gather(self, read: Callable[[Part], pd.Series]) -> pd.Series:
        found = [read(part) for part in self.parts]
        return found[0] if len(found) == 1 else pd.concat(found)

    def _read(
        self, column: str, reading: Reading, read: Callable[[Column], pd.Series]
    ) -> pd.Series:
        self._warn_if_lacking(column)
        return self._gather(lambda part: read(part.column(column, reading))).rename(column)

    def _read_pieces(self, column: str, read: Callable[[list[Column]], pd.Series]) -> pd.Series:
        if not self.has(column):
            return pd.Series(np.nan, self.rows, name=column)
        self._warn_if_lacking(column)
        return self._gather(lambda part: read(part.pieces(column, "value"))).rename(column)

    def _stamps(self, column: str) -> pd.DataFrame:
        if column not in self._parsed_stamps:
            self._warn_if_lacking(column)
            stamps = [read_stamps(part.pieces(column, "value")) for part in self.parts]
            self._parsed_stamps[column] = pd.concat(stamps)
        return self._parsed_stamps[column].loc[self.rows]

    def _warn_if_lacking(self, column: str) -> None:
        lacking = [part.name for part in self.parts if part.find(column) is None]
        if 0 < len(lacking) < len(self.parts) and column not in self._told_lacking:
            self._told_lacking.add(column)
            warn(
                f'{listing(lacking)} has no column "{column}", though the other files do, so it '
                "was read as blank there. Check that it is not under another header."
            )

    def _required(self, values: pd.Series, column: str, required: bool) -> pd.Series:
        if required:
            self.reject(values.isna(), column, _NEEDED)
        return values

    def _drop_twice(self, twice: pd.Series) -> None:
        if twice.any():
            warn(
                f"{self.place(twice.idxmax())} repeats an earlier record, so it counts once only "
                f"({counted(twice.sum(), 'row')} in all)."
            )
            self.keep(~twice, SENT_TWICE)


def read_table(
    source: TableSource,
    what: str,
    required: Sequence[str] = (),
    *,
    synonyms: Mapping[str, Sequence[str]] | None = None,
    doubtful: Mapping[str, str] | None = None,
    points: bool = False,
    any_of: Sequence[str] = (),
) -> Table:
    """Read files or DataFrames. Headers are reduced by `plain_name`; every column is kept.

    `what` names the table in messages when it has no file name. The `required` columns also serve
    to find the sheet, the delimiter and the header row, as does one from `any_of`. `synonyms` and
    `doubtful` are by column, as `Table.recognise` takes them. Among a file's layers, `points` looks
    for one of points.
    """
    file, synonyms = table_file(source, what), {"date": (), **(synonyms or {})}
    parts = open_parts(file, what, required, any_of, synonyms, points)
    for part in parts:
        for column, headers in synonyms.items():
            part.recognise(column, headers)
        for column, pattern in (doubtful or {}).items():
            part.ask_about(column, pattern, [*required, *synonyms, *(doubtful or {})])
    table = Table(parts, file)
    table.require(*required)
    if file.where is not None:
        reasons = table._gather(lambda part: _left_out(part, file))
        for reason in reasons.dropna().unique():
            table.keep(reasons != reason, reason)
        if len(reasons) and table.rows.empty:
            warn(f"{table.name}: where selects none of its {counted(len(reasons), 'row')}.")
    if file.header and (totals := table._gather(_subtotals)).any():
        warn(
            f"{table.place(totals.idxmax())} was taken for a total of other rows, and left out "
            f"({counted(totals.sum(), 'row')} in all). If it is data, reword its first cell."
        )
        table.keep(~totals, "holding a total")
    if table.has("globalid"):
        table._drop_twice(resent_rows(table.cells, table.origins()["input"], table.place))
    return table


def _subtotals(part: Part) -> pd.Series:
    if part.sheet.unit != "row" or not part.sheet.headers:
        return pd.Series(False, index=part.body.index)
    return subtotals(part.body.iloc[:, 0], part.sheet.headers[0])


def _left_out(part: Part, file: TableFile) -> pd.Series:
    shapes = part.sheet.geometry
    return left_out_by(
        str(file.where),
        part.body.set_axis(part.sheet.headers, axis=1),
        part.name,
        shapes=None if shapes is None else shapes.loc[part.body.index - part.offset],
        day_first=file.day_first,
        decimal=file.decimal,
        local=partial(on_local_clock, part),
        usual_decimal="," if part.sheet.delimiter == ";" else ".",
    )


def _as_written(column: str, part: Part) -> pd.Series:
    return as_text(part.written(column, part.body.index))


def _read_ids(column: Column) -> pd.Series:
    text = trimmed(column.values)
    marked = text[marks_missing(text) & text.notna()]
    names = marked.str.fullmatch("[A-Za-z]+")
    if names.any():
        warn(
            f'{column.place(names.idxmax())}: "{marked[names.idxmax()]}" was read as a name. If it '
            "means that there is none, leave the cell empty."
        )
    return text.mask(text.index.isin(marked.index[~names]))
