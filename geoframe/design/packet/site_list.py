"""What crews need to find each site: its stream, its miles and both ends of its segment."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geoframe.arrays import Floats
from geoframe.design.sample import Sample
from geoframe.frame.names import streams_of


def site_list(sample: Sample, stream_name: str | None = None) -> gpd.GeoDataFrame:
    """A row a site, and then one for each alternate segment, with the line to walk.

    `stream_name` is the frame's column of names, where it is not one of the usual ones.
    """
    sites = pd.DataFrame(sample.sites[["site_id", "stratum", "use", "order", "panel"]])
    segments = sample.segments.set_index("segment_id").loc[sample.sites["segment_id"]]
    lines = segments.reset_index().drop(columns="stratum")
    rows = gpd.GeoDataFrame(sites.reset_index(drop=True).join(lines), crs=lines.crs)
    if sample.alternates is not None:
        spare = sample.alternates.drop(columns="stratum").merge(sites).assign(use="alternate")
        rows = pd.concat([rows.assign(rank=1), spare], ignore_index=True)
    rows["stream"] = streams_of(rows, sample.frame.reaches, stream_name)
    lead = [
        "site_id",
        "stream",
        "stratum",
        "use",
        "order",
        "panel",
        "rank",
        "reach_id",
        "segment_id",
    ]
    table = rows[[c for c in lead if c in rows and (c != "panel" or rows[c].notna().any())]]
    miles = rows[["from_mile", "to_mile", "miles"]].round(2)
    degrees = rows.geometry.to_crs(4326)
    points = shapely.get_coordinates(degrees.to_numpy())
    after = np.cumsum(shapely.get_num_coordinates(degrees.to_numpy()))
    ends = {"lower": points[np.r_[0, after][:-1]], "upper": points[after - 1]}
    places = [_place(*end.T).add_prefix(f"{name}_") for name, end in ends.items()]
    return gpd.GeoDataFrame(pd.concat([table, miles, *places], axis="columns"), geometry=degrees)


def _place(lon: Floats, lat: Floats) -> pd.DataFrame:
    """Degrees, and UTM in each point's own zone as a GPS shows it. Both are on WGS 84."""
    zone = ((lon + 180) // 6 % 60).astype(int) + 1
    code = np.where(lat < 0, 32700, 32600) + zone
    metres = np.empty((2, len(lon)))
    for epsg in np.unique(code):
        inside = code == epsg
        to_utm = pyproj.Transformer.from_crs(4326, int(epsg), always_xy=True)
        metres[:, inside] = to_utm.transform(lon[inside].tolist(), lat[inside].tolist())
    east, north = metres.round().astype(np.int64)
    return pd.DataFrame(
        {
            "longitude": lon.round(6),
            "latitude": lat.round(6),
            "utm_zone": np.char.add(zone.astype(str), np.where(lat < 0, "S", "N")),
            "easting": east,
            "northing": north,
        }
    )
