"""Apply a plan's `codes`, which say what a cell means, or that it is to be read as blank."""

import re
from collections.abc import Mapping
from typing import Literal

import pandas as pd

from geoframe.errors import warn
from geoframe.io.cells.text import cell_text, match_key, trimmed

type Codes = Mapping[str, str | Mapping[str, str]]
type Reading = Literal["code", "name", "value"]

_NUMBER = re.compile(r"\+?\d+(?:[.,]\d*)?")


def recoded(
    values: pd.Series, codes: Codes, names: list[str], reading: Reading, place: str
) -> pd.Series:
    """The cells of a column that has these `names`, with each code replaced.

    The other cells keep their types.
    """
    own, shared = _own_and_shared(codes, names)
    meanings = {code: meant for code, meant in shared.items() if _fits(code, meant, reading)} | own
    if not meanings:
        return values
    text = trimmed(values).fillna("")
    key = str.casefold if reading == "name" else match_key  # R1.1 and R11 are two sites
    alike = {key(code): meant for code, meant in meanings.items()}
    found = {cell: meanings.get(cell, alike.get(key(cell))) for cell in text.unique()}
    found = {cell: meant for cell, meant in found.items() if meant is not None}
    if not found:
        return values
    for cell in found.keys() - own.keys():
        if reading == "value" and _NUMBER.fullmatch(cell):
            warn(
                f"{place}: {cell} was read as blank, as codes says of every column. If that is "
                f'meant for one, name it: codes = {{ column = {{ "{cell}" = "" }} }}.'
            )
    meant = text.map(found).astype("str")
    kept = values if values.dtype == "str" else values.astype(object)
    return kept.mask(meant.notna(), meant.mask(meant == ""))


def is_vouched_for(value: str, codes: Codes) -> bool:
    """Whether a code gives this value, which is how a plan says that an odd one is meant."""
    tables = [own for own in codes.values() if isinstance(own, Mapping)]
    return any(_meaning(meant) == value for some in (codes, *tables) for meant in some.values())


def _own_and_shared(codes: Codes, names: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    keys = {match_key(name) for name in names}
    own: dict[str, str] = {}
    shared: dict[str, str] = {}
    for theirs, ours in codes.items():
        if not isinstance(ours, Mapping):
            shared[cell_text(theirs)] = _meaning(ours)
        elif match_key(theirs) in keys:
            own |= {cell_text(code): _meaning(meant) for code, meant in ours.items()}
    shared.pop("", None)  # no one meaning fits the blanks of every column
    return own, shared


def _meaning(meant: object) -> str:
    return "" if meant is None else cell_text(meant)


def _fits(code: str, meant: str, reading: Reading) -> bool:
    """A code such as 3 or A, given for every column, must not change a count of 3 or a site A."""
    if reading == "value":
        return not (meant and _NUMBER.fullmatch(code))
    if reading == "name":
        return not (_NUMBER.fullmatch(code) or (len(code) == 1 and code.isalpha()))
    return True
