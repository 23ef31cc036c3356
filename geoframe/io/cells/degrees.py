"""Longitude and latitude as a handheld GPS shows them."""

import pandas as pd

from geoframe.io.cells.text import extract

_PART = r"\d{1,2}(?:[.,]\d+)?"
_MINUTES = "'’:\N{PRIME}"
_FORM = (
    r"(?P<before>[NSEW+-])? *(?P<degrees>\d{1,3}(?:[.,]\d+)?)"
    rf"(?:(?: *[°º˚D:] *| +)(?:(?P<minutes>{_PART})"
    rf"(?:(?: *[{_MINUTES}] *| +)(?:(?P<seconds>{_PART}) *(?:\"|″|”|'')?)?)?)?)?"
    r" *(?P<after>[NSEW])?"
)


def parse_degrees(text: pd.Series, sides: str) -> pd.Series:
    """Read degrees that have minutes, a sign of degrees or one of the `sides`, "NS" or "EW".

    Anything else is NaN, a plain number too.

    >>> parse_degrees(pd.Series(["W123°30.0'", "123 15 00 W", "N44°30'", "5"]), "EW").tolist()
    [-123.5, -123.25, nan, nan]
    """
    marked = text[~text.str.fullmatch(r"[-+]?[\d.,]*|[-+]?\d+(?: \d{3})+[\d.,]*")]
    parts = extract(marked.str.upper().str.replace("−", "-"), _FORM)
    degrees, minutes, seconds = (
        pd.to_numeric(parts[name].str.replace(",", ".")).astype(float).fillna(0)
        for name in ("degrees", "minutes", "seconds")
    )
    side = parts["before"] + parts["after"]
    sound = side.isin(["", "+", "-", *sides]) & (minutes < 60) & (seconds < 60)
    sound &= ((degrees % 1 == 0) | (minutes == 0)) & ((minutes % 1 == 0) | (seconds == 0))
    size = degrees + minutes / 60 + seconds / 3600
    return size.mask(side.isin(["-", "S", "W"]), -size).where(sound).reindex(text.index)
