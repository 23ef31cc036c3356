"""Show in kilometres what the package holds in miles."""

import pandas as pd

from geoframe.io.cells.text import make_room
from geoframe.lengths import METRES_PER_MILE


def per_mile(units: str) -> float:
    """How many of `units` make a mile."""
    return 1.0 if units == "miles" else METRES_PER_MILE / 1000


def in_units(table: pd.DataFrame, units: str) -> pd.DataFrame:
    """Convert lengths, which are renamed, and densities.

    >>> in_units(pd.DataFrame({"miles": [10.0], "density": [8.0]}), "kilometres").round(1)
       kilometres  density
    0        16.1      5.0
    """
    if units == "miles":
        return table
    table = table.copy()
    names = {}
    for column in table.select_dtypes("number"):
        words = str(column).split("_")
        if "miles" in words:
            table[column] = table[column] * per_mile(units)
            names[column] = column.replace("miles", units)
        elif "density" in words:
            table[column] = table[column] / per_mile(units)
    return make_room(table, names.values()).rename(columns=names)
