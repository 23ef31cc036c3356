"""Numbers as people write them, with either decimal mark and with thousands separators."""

import numpy as np
import pandas as pd

_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> str:
    grouped = (
        f"[1-9][0-9]{{0,2}}(?:[{separator}][0-9]{{3}})+"
        for separator in (_OTHER[decimal], " \u00a0\u2009\u202f", "'’")
    )
    whole = f"(?:[0-9]+|{'|'.join(grouped)})"
    return f"(?:[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?)"


def parse_numbers(text: pd.Series, decimal: str) -> pd.Series:
    """Read text that has this decimal mark. Anything else is NaN.

    >>> parse_numbers(pd.Series(["1.234,5", "1 200", "1.5"]), ",").tolist()
    [1234.5, 1200.0, nan]
    """
    text = text.where(text.str.fullmatch(_pattern(decimal)))
    if text.str.contains("[^-+.0-9eE]" if decimal == "." else "[^-+0-9eE]").any():
        text = text.str.replace("−", "-").str.replace(f"[^-+0-9eE{decimal}]", "", regex=True)
        text = text.str.replace(",", ".")
    numbers = text.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    return pd.Series(numbers, index=text.index)


def reads_both_ways(text: pd.Series) -> pd.Series:
    """Which cells are one number with a decimal point and another with a decimal comma.

    >>> reads_both_ways(pd.Series(["1,234", "0,234", "1.23"])).tolist()
    [True, False, False]
    """
    return text.str.fullmatch("[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def proven_decimal(text: pd.Series) -> str | None:
    """The decimal mark of most of the cells that can be read in one way only.

    >>> proven_decimal(pd.Series(["1,234", "0,5"])), proven_decimal(pd.Series(["1,234", "5"]))
    (',', None)
    """
    marked = text[text.str.contains("[.,]")]
    point, comma = (marked.str.fullmatch(_pattern(decimal)) for decimal in ".,")
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    return None if points + commas == 0 else "." if points >= commas else ","
