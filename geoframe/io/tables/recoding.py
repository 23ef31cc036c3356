"""Apply a plan's `codes`, which say what a cell means, or that it is to be read as blank."""

import re
from collections.abc import Mapping
from typing import Literal, TypeAlias

import pandas as pd

from geoframe.errors import warn
from geoframe.io.cells.text import cell_text, match_key, trimmed

Reading: TypeAlias = Literal["code", "name", "value"]

_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?")


def codes_for(
    codes: Mapping[str, str | Mapping[str, str]], names: list[str], reading: Reading, place: str
) -> "Codes":
    """The codes of a column that has these `names`: its own, and those of any column that fit."""
    keys = {match_key(name) for name in names}
    own: dict[str, str] = {}
    shared: dict[str, str] = {}
    for theirs, ours in codes.items():
        if not isinstance(ours, Mapping):
            shared[cell_text(theirs)] = _meaning(ours)
        elif match_key(theirs) in keys:
            own |= {cell_text(code): _meaning(meant) for code, meant in ours.items()}
    fitting = {code: meant for code, meant in shared.items() if _fits(code, meant, reading)}
    doubtful = {code for code in fitting if reading == "value" and code.isdigit()} - own.keys()
    return Codes(fitting | own, doubtful, place)


class Codes:
    """What the cells of one column mean."""

    def __init__(self, meanings: dict[str, str], doubtful: set[str], place: str) -> None:
        self.meanings, self._doubtful, self._place = meanings, doubtful, place

    def apply(self, values: pd.Series) -> pd.Series:
        """The cells, with each code replaced. The others keep their types."""
        if not self.meanings:
            return values
        text = trimmed(values)
        alike = {match_key(code): meant for code, meant in self.meanings.items()}
        found = {
            cell: self.meanings.get(cell, alike.get(match_key(cell)))
            for cell in text.dropna().unique()
        }
        found = {cell: meant for cell, meant in found.items() if meant is not None}
        if not found:
            return values
        for cell in self._doubtful & found.keys():
            warn(
                f"{self._place}: {cell} was read as blank, as codes says of every column. If that "
                f'is meant for one, name it: codes = {{ column = {{ "{cell}" = "" }} }}.'
            )
        meant = text.map(found).astype("str")
        kept = values if values.dtype == "str" else values.astype(object)
        return kept.mask(meant.notna(), meant.mask(meant == ""))


def _meaning(meant: object) -> str:
    return "" if meant is None else cell_text(meant)


def _fits(code: str, meant: str, reading: Reading) -> bool:
    """A code such as 3 or A, given for every column, must not change a count of 3 or a site A."""
    if reading == "value":
        return not _NUMBER.fullmatch(code) or not meant or code.startswith("-")
    if reading == "name":
        return not (code.isdigit() or (len(code) == 1 and code.isalpha()))
    return True
