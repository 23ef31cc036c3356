"""One file of a table: which of its headers are our columns, and the cells under each."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property

import pandas as pd

from geoframe.errors import InputError, listing
from geoframe.io.cells.numbers import proven_decimal
from geoframe.io.cells.text import (
    BETWEEN_NAMES,
    header_words,
    marks_missing,
    match_key,
    narrowed,
    plain_name,
    trimmed,
)
from geoframe.io.tables.problems import MissingColumnsError, Problems
from geoframe.io.tables.recoding import Reading, recoded
from geoframe.io.tables.sheet import Sheet
from geoframe.io.tables.source import TableFile

DATE_PARTS = {"year": ("year", "yr", "yyyy"), "month": ("month", "mon", "mo"), "day": ("day", "dy")}


class Part:
    """One file's rows. Their index is `offset` more than the numbers that the file gives them.

    `columns` has the places of the headers that make up each column, by our name for it.
    """

    def __init__(self, name: str, sheet: Sheet, file: TableFile, offset: int) -> None:
        self.name, self.sheet, self.file, self.offset = name, sheet, file, offset
        self.body = sheet.body.set_axis((sheet.body.index + offset).rename("row"))
        self.problems = Problems(name, sheet.unit)
        self._claimed = self._mapped()
        self.read: set[int] = set()  # the places of the headers whose cells have been asked for
        self._empty: dict[int, bool] = {}
        self._name_columns()

    def find(self, column: str) -> str | None:
        """Our name for a column in any spelling, if the file has it."""
        if column in self.columns:
            return column
        key = match_key(column)
        found = next((name for name in self.columns if match_key(name) == key), None)
        for name in self.file.columns if found is None else ():
            if _is_misspelt(match_key(name), key) and column not in self.file.columns:
                raise InputError(
                    f'{self.name}, columns: there is no name "{name}". Did you mean "{column}"?'
                )
        return found

    def header(self, column: str) -> str:
        """A column's header as it was written."""
        places = self.columns.get(self.find(column) or column, ())
        return BETWEEN_NAMES.join(self.sheet.headers[place] for place in places)

    def recognise(self, column: str, synonyms: Sequence[str]) -> None:
        """Take a header that is one of the `synonyms` for a column that the file lacks."""
        if not self._is_open(column):
            return
        keys = {match_key(synonym) for synonym in synonyms} - {match_key(column)}
        for name, mapped in self._claimed.items():
            if mapped and name in self.file.columns and match_key(name) in keys:
                self._claimed[column] = mapped  # the plan gave it under a synonym
                self._name_columns()
                return
        places = [place for place, header in self._unclaimed() if match_key(header) in keys]
        if len(places) > 1:
            raise InputError(
                f'{self.name} has {len(places)} columns that could be "{column}": '
                f"{listing(self.sheet.headers[place] for place in places)}. Name one in the plan, "
                f'as in columns = {{ {column} = "{self.sheet.headers[places[0]]}" }}.'
            )
        if not places and column == "date":
            places = self._date_parts()
        if places:
            self._claimed[column] = tuple(places)
            self._name_columns()

    def candidates(self, column: str, pattern: str = "") -> list[Column]:
        """The spare columns whose `header_words` match, if the file lacks this one."""
        return [
            Column(self, header, self.body.iloc[:, place], place)
            for place, header in (self._unclaimed() if self._is_open(column) else ())
            if header and re.search(pattern, header_words(header))
        ]

    def ask_about(self, column: str, pattern: str, known: Sequence[str]) -> None:
        """Refuse headers that may mean a column that the file lacks. The `known` ones do not."""
        if not self._is_open(column):
            return
        keys = {match_key(name) for name in known}
        if alike := [
            header
            for place, header in self._unclaimed()
            if re.search(pattern, plain_name(header))
            and match_key(header) not in keys
            and trimmed(self.body.iloc[:, place]).notna().any()
        ]:
            raise InputError(
                f'{self.name}: the column {listing(alike)} may mean "{column}", which would change '
                f"the result. If it does, rename it, or map it in the plan: columns = {{ {column} "
                f'= "{alike[0]}" }}. If not, delete it, or say so: columns = {{ {column} = "" }}.'
            )

    def missing(self, headers: Sequence[str]) -> MissingColumnsError:
        """The error for headers that the file lacks."""
        return MissingColumnsError(
            f"{self.name} has no column {listing(headers)}. Its columns are "
            f"{listing(self.sheet.headers, 50)}. Rename one, or map it under columns in the plan.",
            tuple(headers),
            tuple(self.sheet.headers),
        )

    def pieces(self, column: str, reading: Reading) -> list[Column]:
        """The cells under each header of a column, recoded; or blanks, if the file lacks it."""
        name = self.find(column)
        if name is None:
            return [Column(self, column, pd.Series(index=self.body.index, dtype="str"))]
        pieces = []
        self.read.update(self.columns[name])
        for place in self.columns[name]:
            header = self.sheet.headers[place]
            if name not in self._claimed and plain_name(header):
                self._place_of(header)  # refuses a repeated header
            piece = Column(self, header or name, self.body.iloc[:, place], place)
            values = recoded(piece.values, self.file.codes, [name, header], reading, piece.place())
            pieces.append(replace(piece, values=narrowed(values) if reading == "value" else values))
        return pieces

    def column(self, column: str, reading: Reading) -> Column:
        """A column's cells. Several pieces are joined, and are missing where any is blank."""
        first, *others = self.pieces(column, reading)
        if not others:
            return first
        joined = trimmed(first.values)
        for piece in others:
            joined = joined + BETWEEN_NAMES + trimmed(piece.values)
        return Column(self, self.header(column), joined)

    def take_word(self, column: str, word: str) -> pd.Series:
        """Blank the cells of a column that mean a word, and mark their rows."""
        marked = pd.Series(False, index=self.body.index)
        places = self.columns.get(self.find(column) or column, ())
        for place, piece in zip(places, self.pieces(column, "value"), strict=False):
            if piece.values.dtype.kind == "O":
                found = piece.text.str.lower() == word.lower()
                self.body.isetitem(place, self.body.iloc[:, place].mask(found))
                marked |= found
        return marked

    def written(self, column: str, rows: pd.Index) -> pd.Series:
        """Some of a column's cells as the file has them, for a message."""
        places = self.columns.get(self.find(column) or column, ())
        if not places:
            return pd.Series(index=rows, dtype="str")
        first, *others = (self.body.iloc[:, place].loc[rows] for place in places)
        for piece in others:
            first = trimmed(first) + BETWEEN_NAMES + trimmed(piece)
        return first

    def note(self, header: str, cells: pd.Series, reason: str | pd.Series) -> None:
        """Note bad cells under the file's own numbers for their rows."""
        if not isinstance(reason, str):
            reason = reason[~reason.index.duplicated()]
            reason = reason.set_axis(reason.index - self.offset)
        self.problems.note(header, cells.set_axis(cells.index - self.offset), reason)

    def place(self, row: int) -> str:
        """Where a row is, for a message."""
        return f"{self.name}, {self.sheet.unit} {row - self.offset}"

    @cached_property
    def proven_decimals(self) -> set[str]:
        """The decimal marks that the file's columns show."""
        columns = (values for _, values in self.body.items() if values.dtype.kind == "O")
        marks = (proven_decimal(only_text(values, trimmed(values))) for values in columns)
        return {mark for mark in marks if mark}

    def _mapped(self) -> dict[str, tuple[int, ...]]:
        headers = mapped_headers(self.file.columns)
        found = {h: self._place_of(h, exact=True) for several in headers.values() for h in several}
        places = {header: place for header, place in found.items() if place is not None}
        if len(self.file.sources) * len(self.file.sheets) > 1:  # some may have our own header
            headers = {
                ours: several
                for ours, several in headers.items()
                if not several or places.keys() & several or self._place_of(ours) is None
            }
        if missing := [h for several in headers.values() for h in several if h not in places]:
            raise self.missing(missing)
        for ours, several in headers.items():
            if len({places[header] for header in several}) < len(several):
                raise InputError(f'{self.name}, columns: "{ours}" has one header twice. Keep one.')
        return {ours: tuple(places[h] for h in several) for ours, several in headers.items()}

    def _name_columns(self) -> None:
        taken = {match_key(column) for column in self._claimed}
        self.columns: dict[str, tuple[int, ...]] = {}
        for place, header in enumerate(self.sheet.headers):
            ours = [column for column, places in self._claimed.items() if places == (place,)]
            if not ours:
                plain = plain_name(header) or f"column_{place + 1}"
                clash = plain in self.columns or match_key(plain) in taken
                ours = [f"{plain}_column_{place + 1}" if clash else plain]
            self.columns |= dict.fromkeys(ours, (place,))
        self.columns |= {name: places for name, places in self._claimed.items() if len(places) > 1}

    def _is_open(self, column: str) -> bool:
        """Whether the file lacks a column, or has it only as a form's, that nobody filled in."""
        if column in self._claimed:
            return False
        name = self.find(column)
        return name is None or (name not in self._claimed and self._is_empty(self.columns[name][0]))

    def _is_empty(self, place: int) -> bool:
        if place not in self._empty:
            cells = self.sheet.body.iloc[:, place]
            blank = (trimmed(some).isna().all() for some in (cells.head(1), cells))
            self._empty[place] = len(cells) > 0 and all(blank)
        return self._empty[place]

    def _unclaimed(self) -> list[tuple[int, str]]:
        claimed = {place for places in self._claimed.values() for place in places}
        return [pair for pair in enumerate(self.sheet.headers) if pair[0] not in claimed]

    def _date_parts(self) -> list[int]:
        keys = [match_key(header) for header in self.sheet.headers]
        found = [[p for p, key in enumerate(keys) if key in names] for names in DATE_PARTS.values()]
        if not found[1] and len(found[2]) == 1:  # days such as 7-Jul need no month
            days = trimmed(self.body.iloc[:, found[2][0]])
            found = found[::2] if days.str.contains(r"\d\W?[A-Za-z]{3}").any() else found
        return [places[0] for places in found] if all(len(p) == 1 for p in found) else []

    def _place_of(self, wanted: str, exact: bool = False) -> int | None:
        """Find a header in any spelling. Among several, only the plan may pick the `exact` one."""
        headers = self.sheet.headers
        places = [i for i, header in enumerate(headers) if match_key(header) == match_key(wanted)]
        if len(places) > 1 and exact and headers.count(wanted) == 1:
            return headers.index(wanted)
        if len(places) > 1:
            raise InputError(
                f'{self.name} has {len(places)} columns that could be "{wanted}": '
                f"{listing(headers[place] for place in places)}. Rename or delete all but one."
            )
        return places[0] if places else None


@dataclass(frozen=True)
class Column:
    """The cells under one header of one file."""

    part: Part
    header: str
    values: pd.Series
    number: int = -1  # its place among the file's headers

    @cached_property
    def text(self) -> pd.Series:
        """The cells as trimmed text. Blank, ``NA`` and ``-`` are missing."""
        text = trimmed(self.values)
        marked = marks_missing(text)
        return text.mask(marked) if marked.any() else text

    @cached_property
    def given(self) -> pd.Series:
        """Which cells hold a value."""
        return (self.text if self.values.dtype.kind == "O" else self.values).notna()

    @property
    def copied(self) -> pd.Series:
        """Which cells only show the value of a row above that is still among the rows."""
        rows = self.values.index
        if (labels := self.part.sheet.copies.get(self.number)) is None:
            return pd.Series(False, index=rows)
        labels = labels.reindex(rows - self.part.offset).set_axis(rows)
        return labels.duplicated() & labels.notna()

    def place(self, row: int | None = None) -> str:
        """Where the column is, or one of its cells, for a message."""
        return f'{self.part.name if row is None else self.part.place(row)}, column "{self.header}"'

    def reject(self, bad: pd.Series, reason: str | pd.Series) -> None:
        """Note bad cells. `reason` follows "but" and gives a remedy."""
        if len(rows := bad.index[bad.to_numpy(dtype=bool, na_value=False)]):
            self.part.note(self.header, self.values.loc[rows], reason)


def mapped_headers(columns: Mapping[str, str | Sequence[str]]) -> dict[str, list[str]]:
    """The headers that a plan's `columns` gives each of our names: none, one or several."""
    return {
        ours: [str(h) for h in (theirs if isinstance(theirs, list | tuple) else [theirs]) if h]
        for ours, theirs in columns.items()
    }


def _is_misspelt(given: str, known: str) -> bool:
    """Whether two names differ by one letter left out or put in, or by two letters swapped."""
    if len(known) < 5 or given == known or abs(len(given) - len(known)) > 1:
        return False
    same = sum(block.size for block in SequenceMatcher(None, given, known).get_matching_blocks())
    swapped = sorted(given) == sorted(known)
    return same == max(len(given), len(known)) - 1 and (swapped or len(given) != len(known))


def only_text(values: pd.Series, text: pd.Series) -> pd.Series:
    """The `text` of the cells that were text to begin with."""
    return text.where(values.map(type).eq(str)) if values.dtype == object else text
