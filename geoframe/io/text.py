"""Identifiers as exact text, and names that stay distinct."""

import re
from collections.abc import Iterable

import pandas as pd


def as_text(values: pd.Series) -> pd.Series:
    """Write values as text, whole floats without a decimal point. Missing stays missing.

    >>> as_text(pd.Series([17060204000123.0, 26193.5])).tolist()
    ['17060204000123', '26193.5']
    """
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
