"""Numbers, dates and missing values as people read them."""

import re

import pandas as pd

from geoframe.io.cells.text import cell_text, plain_name

# Columns whose numbers are names: never rounded, and with no separator in them.
_NAMES = re.compile(
    r"(.*_)?(id|year|seed|week|row|order|panel|tag|stratum|code|station|channel|frequency|llid)"
)
_DEGREES = re.compile(r"(.*_)?(longitude|latitude|lon|lat)")
_PERCENTAGES = ("cv", "relative_precision")
_LENGTHS = {"miles", "kilometres"}
_HEADINGS = {"lower": "Lower 95 %", "upper": "Upper 95 %"}


def show_number(value: float) -> str:
    """Round for reading, to three figures or to a whole number.

    >>> [show_number(value) for value in (12345.6, 12.34, 0.0456, 7.0, 99.97, float("nan"))]
    ['12,346', '12.3', '0.0456', '7', '100', '']
    >>> show_number(float("inf"))
    'no limit'
    """
    if pd.isna(value):
        return ""
    if value == float("inf"):
        return "no limit"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def show_length(value: float) -> str:
    """Miles or kilometres, which keep a decimal so that a column of them adds up.

    >>> show_length(1239.24), show_length(0.846)
    ('1,239.2', '0.846')
    """
    return f"{value:,.1f}" if abs(value) >= 10 else show_number(value)


def show_column(values: pd.Series) -> list[str]:
    """A column as text. Missing values are empty.

    >>> show_column(pd.Series([2024.0, None], name="year")), show_column(pd.Series([2024.4]))
    (['2024', ''], ['2,024'])
    """
    name = plain_name(values.name)
    if pd.api.types.is_datetime64_any_dtype(values):
        timed = (values.dropna() != values.dropna().dt.normalize()).any()
        return list(values.dt.strftime("%Y-%m-%d %H:%M" if timed else "%Y-%m-%d").fillna(""))
    if isinstance(values.dtype, pd.StringDtype):
        return list(values.fillna(""))
    cells = values.astype(object).where(values.notna(), None)
    if _is_name(name):
        return ["" if cell is None else cell_text(cell) for cell in cells]
    if _DEGREES.fullmatch(name) and pd.api.types.is_float_dtype(values):
        return ["" if cell is None else f"{cell:.5f}" for cell in cells]
    if name in _PERCENTAGES and pd.api.types.is_float_dtype(values):
        return ["" if cell is None else f"{100 * cell:,.1f} %" for cell in cells]
    if _LENGTHS.intersection(name.split("_")) and pd.api.types.is_float_dtype(values):
        return ["" if cell is None else show_length(cell) for cell in cells]
    return [_show_cell(cell) for cell in cells]


def is_amount(values: pd.Series) -> bool:
    """Whether a column holds numbers to be compared, which line up on the right."""
    kinds = ("floating", "integer", "mixed-integer-float")
    return pd.api.types.infer_dtype(values) in kinds and not _is_name(plain_name(values.name))


def show_heading(column: object) -> str:
    """A column's name as a heading. One that is not a lower-case name is left as it is.

    >>> [show_heading(name) for name in ("standard_error", "lower", "North Fork")]
    ['Standard error', 'Lower 95 %', 'North Fork']
    """
    name = str(column)
    if not re.fullmatch(r"[a-z][a-z0-9_ ]*", name):
        return name
    words = re.sub(r"\b(cv|se|auc|rmse|cpue)\b", lambda m: m[0].upper(), name.replace("_", " "))
    return _HEADINGS.get(name, words[0].upper() + words[1:])


def has_total(table: pd.DataFrame) -> bool:
    """Whether a table's last row is the sum of the others."""
    return len(table) > 1 and str(table.iloc[-1, 0]) == "total"


def _is_name(name: str) -> bool:
    return bool(_NAMES.fullmatch(name)) and "_per_" not in name


def _show_cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return show_number(value)
    return "" if value is None else str(value)
