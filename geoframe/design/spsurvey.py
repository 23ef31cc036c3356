"""Write a sample under spsurvey's column names, and convert weights to and from its units."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from geoframe.arrays import Floats
from geoframe.design.fixed import RANDOM_USES
from geoframe.design.sample import Sample
from geoframe.errors import InputError, counted, warn
from geoframe.frame.frame import Frame, river_of

_MAP_SCALE = 0.005  # how far a local projection's scale may vary over a frame


def miles_per_unit(frame: Frame, crs: pyproj.CRS) -> Floats:
    """Each reach's habitat miles to one unit of its line's length, as measured in a CRS.

    Reaches that differ only by the projection's scale get one value, so that equal weights stay so.
    """
    river = river_of(frame)
    length = frame.reaches.geometry.to_crs(crs).length.to_numpy()[river.row]
    own, mean = river.miles / length, river.miles.sum() / length.sum()
    return np.asarray(np.where(abs(own / mean - 1) < _MAP_SCALE, mean, own))


def to_spsurvey(sample: Sample) -> gpd.GeoDataFrame:
    """Give the random sites the columns that R's spsurvey does.

    Returns
    -------
    geopandas.GeoDataFrame
        `siteID`, `siteuse`, `replsite`, `lon_WGS84`, `lat_WGS84`, `stratum`, `wgt`, `ip` and
        `caty`, then `wgt_miles` and `segment_id`. `wgt` is length of line in the CRS's units, and
        `wgt_miles` is habitat miles. A frame in degrees gives points and weights in its UTM zone.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> line = shapely.LineString([(5e5, 5_000_000), (5e5, 5_020_000)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=26910))
    >>> to_spsurvey(gf.draw(frame, 4, seed=1))["wgt"].round().tolist()
    [5000.0, 5000.0, 5000.0, 5000.0]
    """
    if sample.design.panels:
        raise InputError("This sample has panels. Write one year's sites, from for_year.")
    sites = sample.sites[sample.sites["use"].isin(RANDOM_USES)].reset_index(drop=True)
    if fixed := len(sample.sites) - len(sites):
        warn(
            f"{counted(fixed, 'fixed reach', 'fixed reaches')} left out of the spsurvey sites, "
            "where they would pass for random ones. Add any census count to its estimate."
        )
    if sites.crs.is_geographic:
        sites = sites.to_crs(sites.estimate_utm_crs())
    reach = river_of(sample.frame).reach_index(sites["reach_id"])
    weight = sites["weight"] / miles_per_unit(sample.frame, sites.crs)[reach]
    degrees, base = sites.geometry.to_crs(4326), sites["use"] == "base"
    columns = {
        "siteID": sites["site_id"],
        "siteuse": np.where(base, "Base", "Over"),
        "replsite": np.where(base, "None", "Next"),
        "lon_WGS84": degrees.x,
        "lat_WGS84": degrees.y,
        "stratum": sites["stratum"],
        "wgt": weight,
        "ip": 1 / weight,
        "caty": "None",
        "wgt_miles": sites["weight"],
        "segment_id": sites["segment_id"],
    }
    return gpd.GeoDataFrame(pd.DataFrame(columns), geometry=sites.geometry)
