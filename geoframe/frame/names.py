"""The names of a frame's streams, as maps and the crews' lists show them."""

import pandas as pd

from geoframe.errors import check_columns
from geoframe.io.cells.text import as_text, plain_name

_CHOSEN = "stream_shown"  # a copy of the column that the user named, stored with the frame

# In order of preference. They cover NHD, the Freshwater Atlas and the western states' layers.
_COLUMNS = (
    *(_CHOSEN, "stream", "stream_name", "streamname", "gnis_name", "strm_name", "wtrbdy_n"),
    *("river", "name", "llid_strm_name", "waterbody_name"),
)


def stream_column(reaches: pd.DataFrame, named: str | None = None) -> str | None:
    """The column that is `named`, or else the one that plainly holds the streams' names.

    >>> stream_column(pd.DataFrame(columns=["NAME", "GNIS_Name"]))
    'GNIS_Name'
    """
    if named:
        check_columns("The frame", reaches.columns, [named])
        return named
    present = {plain_name(column): column for column in reaches.columns}
    return next((present[name] for name in _COLUMNS if name in present), None)


def streams_of(
    features: pd.DataFrame, reaches: pd.DataFrame, named: str | None = None
) -> pd.Series:
    """The name of the stream that each site or segment is on, where the frame has names."""
    column = stream_column(reaches, named)
    if column is None or "reach_id" not in features:
        return pd.Series(index=features.index, dtype="str")
    names = as_text(reaches[column]).set_axis(as_text(reaches["reach_id"]))
    return as_text(features["reach_id"]).map(names[~names.index.duplicated()])


def with_stream_names(reaches: pd.DataFrame, named: str | None) -> pd.DataFrame:
    """The reaches, marked so that every later map and list takes its names from this column."""
    if stream_column(reaches, named) == stream_column(reaches):
        return reaches
    return reaches.assign(**{_CHOSEN: as_text(reaches[named])})
