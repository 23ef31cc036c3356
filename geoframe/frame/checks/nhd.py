"""The flowlines of the National Hydrography Dataset that are not streams."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.errors import counted, listing
from geoframe.frame.checks.doubts import Doubt, show_miles
from geoframe.io.cells.text import as_text, match_key

# Editions give a flowline's FType by name or by code, and its FCode starts with that code.
_CODES = {"566": "Coastline", "428": "Pipeline", "420": "Underground Conduit"}
_NAMES = {match_key(name): name for name in _CODES.values()}
_MOST_SHARE = 0.02  # of the miles. Less may be culverts, which hold the river together.


def not_stream_doubts(
    features: pd.DataFrame, rows: Integers, miles: Floats, where: str | None
) -> list[Doubt]:
    """Find coastlines, pipelines and conduits among some rows of a layer, of these `miles`."""
    for column in _type_columns(features):
        values = as_text(features[column].iloc[rows])
        names = values.map(_other_types(values))
        if (odd := np.asarray(names.notna())).any():
            chosen = re.search(r"\b(ftype|fcode)\b", where or "", re.IGNORECASE)
            stops = not chosen and miles[odd].sum() > _MOST_SHARE * miles.sum()
            text = (
                f"found {counted(odd.sum(), 'line')} of the type {listing(names[odd].unique())}, "
                f"and {show_miles(miles[odd].sum())} of them counted as habitat. Leave such lines "
                f'out with --where "{streams_only(features)}".'
            )
            if stops:
                text += f" To draw on them all the same, give any --where that names {column}."
            found = Doubt("not_a_stream", "warning", text, rows[odd], names[odd], column)
            return [replace(found, stops_draw=bool(stops))]
    return []


def streams_only(features: pd.DataFrame) -> str | None:
    """The SQL condition that leaves out a layer's lines that are not streams, if it has any.

    >>> streams_only(pd.DataFrame({"FType": [460, 566]}))
    'FType NOT IN (566)'
    """
    for column in _type_columns(features):
        if types := sorted(_other_types(as_text(features[column]))):
            quote = "" if pd.api.types.is_numeric_dtype(features[column]) else "'"
            condition = f"{column} NOT IN ({', '.join(quote + name + quote for name in types)})"
            return f"{column} IS NULL OR {condition}" if features[column].hasnans else condition
    return None


def _other_types(values: pd.Series) -> dict[str, str]:
    """The name of each value that is not a stream."""
    names = {
        value: _CODES.get(value[:3]) if value.isdigit() else _NAMES.get(match_key(value))
        for value in values.dropna().unique()
    }
    return {value: name for value, name in names.items() if name}


def _type_columns(features: pd.DataFrame) -> list[str]:
    present = {str(column).casefold(): column for column in features.columns}
    return [present[name] for name in ("ftype", "fcode") if name in present]
