"""The barriers that a frame's revisions record, as landmarks on its maps."""

import textwrap

import geopandas as gpd
import pandas as pd
import shapely

from geoframe.display.landmarks import landmark_layer
from geoframe.display.maps import Layer
from geoframe.frame.frame import Frame

_PLACE = r"Barrier at (-?\d+\.\d+),(-?\d+\.\d+)"  # in the `detail` of a log
_NEAR_DEGREES = 2e-4  # about 20 metres
_LONGEST_NAME = 32


def logged_barriers(frame: Frame) -> list[Layer]:
    """The barriers of a frame's log, but for any at which habitat was later added."""
    if frame.log is None:
        return []
    log = frame.log.reset_index(drop=True)
    places = log["detail"].astype("str").str.extract(_PLACE).astype(float).dropna()
    points = gpd.GeoSeries.from_xy(places[0], places[1], crs=4326)
    lines = frame.reaches.set_index("reach_id").geometry
    for edit in log[(log["action"] == "add") & log["reach_id"].isin(lines.index)].itertuples():
        line = lines[[edit.reach_id]].to_crs(4326).iloc[0]
        earlier = log["revision"][points.index] < edit.revision
        points = points[~(earlier & shapely.dwithin(points.array, line, _NEAR_DEGREES))]
    return barrier_layers(points, log["reason"][points.index])


def barrier_layers(points: gpd.GeoSeries, reasons: pd.Series) -> list[Layer]:
    """The layer of barriers, if there are any. Each is named by its reason."""
    if points.empty:
        return []
    names = [textwrap.shorten(text, _LONGEST_NAME, placeholder="…") for text in reasons.fillna("")]
    features = gpd.GeoDataFrame({"name": names, "kind": "Barrier"}, geometry=points.array)
    return [landmark_layer("Barriers", features)]
