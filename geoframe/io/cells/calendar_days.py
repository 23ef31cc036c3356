"""Days that a caller names in an option, such as a fishery's closures."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from geoframe.errors import InputError


def read_days(name: str, values: Sequence[date | str] | date | str) -> pd.DatetimeIndex:
    """One date or several, each a date or ISO text.

    >>> read_days("closed", "2025-09-01").day.tolist()
    [1]
    """
    try:
        days = [values] if isinstance(values, date | str) else values
        return pd.to_datetime([str(day) for day in days], format="ISO8601").normalize()
    except TypeError, ValueError:
        raise InputError(f"{name}: found {values!r}, but dates are written 2025-09-01.") from None
