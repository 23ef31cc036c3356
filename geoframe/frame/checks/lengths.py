"""Whether a column of lengths agrees with the lines."""

import re

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.errors import counted
from geoframe.frame.checks.doubts import Doubt, show_miles
from geoframe.frame.settings import MILES_PER_UNIT

_TOTAL_FACTOR = 1.2  # map scale and generalisation explain less than this
_REACH_FACTOR = 2.0
_SLIGHT_MILES = 0.1
_UNIT_MISFIT = 0.15
_LENGTH = re.compile(r"len|miles|^km$")
_POSITION = re.compile(r"path|cum|from|to_|low|upp|down|start|end|beg|sq|per")
_UNITS = {"miles": r"mile|_mi$", "km": r"km|kilom", "metres": r"met[er]|_m$", "feet": r"feet|ft"}


def length_doubts(column: str, unit: str, stated: Floats, measured: Floats) -> list[Doubt]:
    """Compare the habitat miles in use with the lines. Both are by feature, and may hold NaN."""
    known = np.isfinite(stated) & (measured > 0)
    if text := _disagreement(unit, stated[known], measured[known]):
        if fitting := fitting_unit(stated[known] / MILES_PER_UNIT[unit], measured[known]):
            remedy = f"It fits them as {fitting}: give --length-unit {fitting}."
        else:
            remedy = "Unless that is the habitat's true length, leave out habitat_miles."
        text = f"{text} Every weight and density rests on these miles. {remedy}"
        return [Doubt("miles_disagree", "warning", text, column=column)]
    low, high = np.minimum(stated, measured), np.maximum(stated, measured)
    slight = min(_SLIGHT_MILES, measured.mean())  # rounding alone can double a very short line
    rows = np.flatnonzero((low > 0) & (high > _REACH_FACTOR * low) & (high - low > slight))
    if not len(rows):
        return []
    text = (
        f"on {counted(len(rows), 'line')} the habitat miles are under half or over twice the "
        f"line's length: {show_miles(stated[rows].sum())} on {show_miles(measured[rows].sum())} "
        "of line. Correct any that are mistakes."
    )
    details = (f"{show_miles(stated[row])} on {show_miles(measured[row])} of line" for row in rows)
    return [Doubt("miles_disagree", "warning", text, rows, details, column)]


def unused_length_doubts(table: pd.DataFrame, measured: Floats) -> list[Doubt]:
    """Compare the lines with each column whose name says that it is a length in some unit."""
    doubts = []
    for column, unit in length_columns(table).items():
        values = table[column].to_numpy(dtype=float, na_value=np.nan)
        known = np.isfinite(values) & (measured > 0)
        if unit and (
            text := _disagreement(unit, values[known] * MILES_PER_UNIT[unit], measured[known])
        ):
            text = f"{text} It is not in use. Do not give it as habitat_miles without good reason."
            doubts.append(Doubt("miles_disagree", "note", text, column=column))
    return doubts


def length_columns(table: pd.DataFrame) -> dict[str, str | None]:
    """The numeric columns that are named like lengths, with the unit if the name gives one.

    >>> length_columns(pd.DataFrame({"LENGTHKM": [1], "Shape_Leng": [2], "from_miles": [3]}))
    {'LENGTHKM': 'km', 'Shape_Leng': None}
    """
    names = {column: str(column).lower() for column in table.select_dtypes("number")}
    return {
        column: next((unit for unit, sign in _UNITS.items() if re.search(sign, name)), None)
        for column, name in names.items()
        if _LENGTH.search(name) and not _POSITION.search(name)
    }


def fitting_unit(values: Floats, measured: Floats) -> str | None:
    """The unit in which some lengths match the measured miles, line by line, if there is one."""
    for unit, miles in MILES_PER_UNIT.items():
        if np.abs(values * miles - measured).sum() <= _UNIT_MISFIT * measured.sum():
            return unit
    return None


def _disagreement(unit: str, stated: Floats, measured: Floats) -> str | None:
    low, high = sorted([stated.sum(), measured.sum()])
    if high <= _TOTAL_FACTOR * low:
        return None
    ratio = stated.sum() / measured.sum()
    times = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
    return (
        f"read as {unit}, it adds up to {show_miles(stated.sum())}, which is {times} times the "
        f"{show_miles(measured.sum())} that the lines measure."
    )
