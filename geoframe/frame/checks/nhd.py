"""The flowlines of the National Hydrography Dataset that are not streams."""

import numpy as np
import pandas as pd

from geoframe.arrays import Integers
from geoframe.errors import counted, listing
from geoframe.frame.checks.doubts import Doubt
from geoframe.io.cells.text import as_text

# Editions give a flowline's FType by name or by code.
_TYPES = {"Coastline": "Coastline", "566": "Coastline", "Pipeline": "Pipeline", "428": "Pipeline"}


def not_stream_doubts(features: pd.DataFrame, rows: Integers) -> list[Doubt]:
    """Find coastlines and pipelines among some rows of a layer."""
    for column in _type_columns(features):
        names = as_text(features[column].iloc[rows]).map(_TYPES)
        if (odd := np.asarray(names.notna())).any():
            text = (
                f"found {counted(odd.sum(), 'line')} of the type {listing(names[odd].unique())}, "
                f'counted as habitat. Leave such lines out with --where "{streams_only(features)}".'
            )
            return [Doubt("not_a_stream", "warning", text, rows[odd], names[odd], column)]
    return []


def streams_only(features: pd.DataFrame) -> str | None:
    """The SQL condition that leaves out a layer's coastlines and pipelines, if it has any.

    >>> streams_only(pd.DataFrame({"FType": [460, 566]}))
    'FType NOT IN (566)'
    """
    for column in _type_columns(features):
        if types := sorted(set(as_text(features[column]).unique()) & _TYPES.keys()):
            quote = "" if pd.api.types.is_numeric_dtype(features[column]) else "'"
            condition = f"{column} NOT IN ({', '.join(quote + name + quote for name in types)})"
            return f"{column} IS NULL OR {condition}" if features[column].hasnans else condition
    return None


def _type_columns(features: pd.DataFrame) -> list[str]:
    return [column for column in features.columns if str(column).casefold() == "ftype"]
