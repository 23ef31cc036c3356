"""Small rivers whose lengths are known exactly."""

import geopandas as gpd
import numpy as np
import shapely

MILE = 1609.344
# True to scale near its origin, so that coordinates are ground distances.
LOCAL = "+proj=tmerc +lat_0=45 +lon_0=-123 +k=1 +ellps=GRS80 +units=m"


def line(*points):
    """A line through points given in miles."""
    return shapely.LineString(np.array(points, dtype=float) * MILE)


def layer(*lines, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(lines), crs=LOCAL)


def parallel(*miles, **columns):
    """Separate straight reaches a, b, c... with these habitat miles, ready for read_frame."""
    lines = [line((0, row), (length, row)) for row, length in enumerate(miles)]
    ids = [chr(ord("a") + row) for row in range(len(miles))]
    return layer(*lines, **{"reach_id": ids, "stratum": "s", "miles": miles, **columns})
