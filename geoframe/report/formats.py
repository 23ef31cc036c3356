"""Numbers, dates and missing values as people read them."""

import pandas as pd

from geoframe.io.text import as_text


def show_number(value: float) -> str:
    """Round for reading.

    >>> [show_number(value) for value in (12345.6, 12.34, 0.0456, 7.0, float("nan"))]
    ['12,346', '12.3', '0.0456', '7', '']
    """
    if pd.isna(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def show_column(values: pd.Series) -> list[str]:
    """A column as text. Missing values are empty."""
    if pd.api.types.is_float_dtype(values):
        return [show_number(value) for value in values]
    return list(as_text(values).fillna(""))
