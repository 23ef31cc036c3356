"""Segments as tables of lines."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Integers
from geoframe.frame.frame import Frame, river_of
from geoframe.river.river import River
from geoframe.river.segments import Segments


def split_segments(
    frame: Frame, segment_miles: float = 1.0, *, cutting: str = "equal"
) -> gpd.GeoDataFrame:
    """Cut every reach into the segments that a crew would walk.

    Parameters
    ----------
    segment_miles
        The length aimed at, in habitat miles.
    cutting
        ``"equal"`` cuts a reach into equal parts, as many as its length over `segment_miles`
        rounded half up. ``"1998"`` (Jacobs and Nickelson) cuts whole lengths and a remainder
        where that is at least three quarters of one, and equal parts otherwise.

    Returns
    -------
    geopandas.GeoDataFrame
        `segment_id`, `reach_id`, `stratum`, `from_mile`, `to_mile`, `miles` and `geometry`.
        Numbers, miles and lines all run up from the reach's downstream end.
    """
    river = river_of(frame)
    segments = river.segments(segment_miles, cutting)
    table = segment_table(river, segments, np.arange(len(segments.reach)))
    return table.drop(columns=["line_from", "line_to"])


def segment_ids(river: River, segments: Segments, index: Integers) -> pd.Series:
    """The ids of some segments. An underscore keeps spreadsheets from reading them as dates."""
    numbers = pd.Series(segments.number[index]).astype("str")
    return pd.Series(river.reach_id.take(segments.reach[index])) + "_" + numbers


def segment_table(river: River, segments: Segments, index: Integers) -> gpd.GeoDataFrame:
    """Some segments, with their lines cut.

    `line_from` and `line_to` are shares of the reach's line as digitised. They place a stored
    segment on its reach without any need to know which way the river flows.
    """
    reach, lower, upper = segments.reach[index], segments.lower[index], segments.upper[index]
    return gpd.GeoDataFrame(
        {
            "segment_id": segment_ids(river, segments, index),
            "reach_id": river.reach_id.take(reach),
            "stratum": pd.array(river.strata, dtype="str").take(river.stratum[reach]),
            "from_mile": segments.from_mile[index],
            "to_mile": segments.from_mile[index] + segments.miles[index],
            "miles": segments.miles[index],
            "line_from": river.lines.share_at(lower),
            "line_to": river.lines.share_at(upper),
        },
        geometry=river.lines.cut(lower, upper),
        crs=river.crs,
    )
