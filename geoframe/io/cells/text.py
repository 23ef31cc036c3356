"""Identifiers as exact text, and names that stay distinct."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

BETWEEN_NAMES = " / "  # in a name that is made of several
YES, NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")

_SPACE = " \t\r\n\v\f\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
_MISSING = pa.array(["na", "n/a", "#n/a", "<na>", "nan", "null", "<null>", "-", "--", "–", "—"])
_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
_BLANK, _NONE = (pa.scalar(cell, pa.large_string()) for cell in ("", None))
_WIDE = "[\uff01-\uff5e]"
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_FORMULA = r"(?:\s*[=+\-@]|[\t\r])"


def as_text(values: pd.Series) -> pd.Series:
    """Write values as text, whole floats without a decimal point. Missing stays missing.

    >>> as_text(pd.Series([17060204000123.0, 26193.5])).tolist()
    ['17060204000123', '26193.5']
    """
    if values.dtype == _TEXT:
        return values.copy(deep=False)
    if isinstance(values.dtype, pd.StringDtype) or pd.api.types.is_integer_dtype(values):
        return values.astype("str")
    if pd.api.types.is_float_dtype(values):
        whole = ((values % 1 == 0) & (values.abs() < 2**63)).fillna(False).astype(bool)
        text = values.where(whole, 0).astype("int64").astype("str")
        return text if whole.all() else text.where(whole, values.astype("str"))
    return values.astype(object).map(cell_text, na_action="ignore").astype("str")


def cell_text(value: object) -> str:
    """Write one value as `as_text` would."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def plain_name(name: object) -> str:
    """Reduce a header or a code to lower case and underscores.

    >>> plain_name(" Assume  Zero"), plain_name("Site-ID")
    ('assume_zero', 'site_id')
    """
    return re.sub(r"[\W_]+", "_", str(name).casefold()).strip("_")


def header_words(header: str) -> str:
    """A header's `plain_name`, with its words parted also where only capitals show them.

    >>> header_words("NewReddCount"), header_words("GPSDate")
    ('new_redd_count', 'gps_date')
    """
    return plain_name(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header))


def make_room(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Put ``source_`` before columns that would clash with `names`, in any case."""
    reserved = {name.casefold() for name in names}
    taken = reserved | {str(column).casefold() for column in table.columns}
    renames = {}
    for column in table.columns:
        if str(column).casefold() in reserved:
            name = f"source_{column}"
            while name.casefold() in taken:
                name = f"source_{name}"
            taken.add(name.casefold())
            renames[column] = name
    return table.rename(columns=renames)


def distinct_names(names: Iterable[object], most_bytes: int) -> list[str]:
    """Shorten names, and number those that would then be the same in any case.

    >>> distinct_names(["segment_miles", "segment_mid", "segment_mi"], 10)
    ['segment__2', 'segment__3', 'segment_mi']
    """

    def cut(name: str, suffix: str = "") -> str:
        return name.encode()[: most_bytes - len(suffix)].decode(errors="ignore").strip() + suffix

    wanted = [str(name).strip() or "unnamed" for name in names]
    chosen, taken = list(wanted), set()
    # Names that fit choose first, so that they stay as they are.
    for place in sorted(range(len(wanted)), key=lambda i: cut(wanted[i]) != wanted[i]):
        name, number = cut(wanted[place]), 1
        while name.casefold() in taken:
            number += 1
            name = cut(wanted[place], f"_{number}")
        taken.add(name.casefold())
        chosen[place] = name
    return chosen


def guard_formulas(text: pd.Series) -> pd.Series:
    """Put an apostrophe before text that a spreadsheet would run. `unguard_formulas` undoes it.

    >>> guard_formulas(pd.Series(["=1+1", "'=1+1", "-5", "elk"])).tolist()
    ["'=1+1", "''=1+1", '-5', 'elk']
    """
    risky = text.str.match(f"'*{_FORMULA}") & ~text.str.fullmatch(r"-[0-9]+(\.[0-9]+)?")
    return text.mask(risky, "'" + text[risky]) if risky.any() else text


def unguard_formulas(text: pd.Series) -> pd.Series:
    """Take off the apostrophe that `guard_formulas` puts on."""
    if not text.str.startswith("'").any():
        return text
    return text.mask(text.str.match(f"'+{_FORMULA}"), text.str.slice(1))


def match_key(name: object) -> str:
    """What two spellings of a header or a code have in common.

    >>> match_key("SiteID") == match_key("site id"), match_key("1.1") == match_key("11")
    (True, False)
    """
    return _match_key(cell_text(name))


@lru_cache(maxsize=4096)
def _match_key(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).strip()
    return plain_name(text).replace("_", "") if any(map(str.isalpha, text)) else text


def trimmed(values: pd.Series) -> pd.Series:
    """Values as text with no space around it, seen or unseen. Blank is missing."""
    text = pc.utf8_trim(pa.array(as_text(values), pa.large_string()), _SPACE)
    filled = pc.if_else(pc.equal(text, _BLANK), _NONE, text)
    return pd.Series(
        pd.arrays.ArrowStringArray(filled, dtype=_TEXT), values.index, name=values.name, copy=False
    )


def as_seen(text: str) -> str:
    """Text in one form for all that look the same: one kind of accent, and one kind of space."""
    return re.sub("[\u00a0\u2007\u2009\u202f]", " ", unicodedata.normalize("NFC", text))


def with_one_spelling(text: pd.Series, known: Iterable[str] = ()) -> pd.Series:
    """Write the cells that mean one name alike: as it is `known`, or else as most of them do.

    They may differ in what cannot be seen, or by the ".0" that a program put after a number.

    >>> with_one_spelling(pd.Series(["1.0", "2", "2", "2.0", "2.10"]), ["1", "2.1"]).tolist()
    ['1', '2', '2', '2', '2.10']
    """
    exact = dict.fromkeys(known)
    if not exact and not distinct(text).str.contains(r"[^\x00-\x7f]|\.0$").any():
        return text
    cells = [cell for cell in text.value_counts().index if cell not in exact]
    usual: dict[str, str] = {}
    for name in [*exact, *cells] if cells else ():
        usual.setdefault(_name_key(name), name)
    spelled = {cell: name for cell in cells if (name := usual[_name_key(cell)]) != cell}
    return text.map(spelled).astype("str").fillna(text) if spelled else text


def distinct(text: pd.Series) -> pd.Series:
    """Each text once, which is far less to search in a long column."""
    return text.drop_duplicates().dropna()


def _name_key(name: str) -> str:
    return re.sub(r"^([0-9]+)\.0$", r"\1", as_seen(name).translate(_NARROW).strip(_SPACE))


def narrowed(values: pd.Series) -> pd.Series:
    """Cells with the full-width digits and signs of East Asian keyboards made plain."""
    if values.dtype.kind != "O":
        return values
    text = as_text(values)
    if not distinct(text).str.contains(_WIDE).any():
        return values
    wide = text.str.contains(_WIDE)
    return values.mask(wide, text[wide].str.translate(_NARROW))


def marks_missing(text: pd.Series) -> pd.Series:
    """Which cells of trimmed text are blank, or say that there is no value."""
    cells = pa.array(text, pa.large_string())
    marks = pc.or_(pc.is_null(cells), pc.is_in(pc.ascii_lower(cells), _MISSING))
    return pd.Series(marks.to_numpy(zero_copy_only=False), text.index, name=text.name, copy=True)


def extract(text: pd.Series, pattern: str) -> pd.DataFrame:
    """The named groups of the cells that match. A group that is absent is empty text."""
    found = pc.extract_regex(pa.array(text, pa.large_string()), f"^{pattern}$")
    parts = pd.DataFrame(
        {part.name: pd.array(pc.struct_field(found, part.name), "str") for part in found.type},
        index=text.index,
    )
    return parts[parts.iloc[:, 0].notna()]
