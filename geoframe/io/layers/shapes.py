"""Check a layer's shapes and CRS, and give them one plain form."""

from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geoframe.arrays import Floats, Objects
from geoframe.errors import InputError
from geoframe.io.cells.text import make_room

Kind = Literal["line", "point", "polygon"]

_TYPE_IDS = {"point": (0, 4), "line": (1, 2, 5), "polygon": (3, 6)}
_MULTIPART = {
    "point": shapely.multipoints,
    "line": shapely.multilinestrings,
    "polygon": shapely.multipolygons,
}


def plain_features(
    features: pd.DataFrame, kind: Kind, name: str, crs: Any, heights: bool = False
) -> gpd.GeoDataFrame:
    """Features of one kind, with a CRS, and with no Z unless `heights`."""
    if not isinstance(features, gpd.GeoDataFrame) or features.active_geometry_name not in features:
        raise InputError(f"{name} has no geometry. Give a layer of {kind}s.")
    features = _with_plain_geometry(features, kind, heights)
    _check_kind(features, kind, name)
    if crs is not None:
        features = features.set_crs(parse_crs(crs), allow_override=True)
    if features.crs is None:
        raise InputError(
            f"{name} has no CRS, so its coordinates cannot be turned into miles. Restore its .prj "
            "file, or say which it is in, such as --crs EPSG:26910, or crs in the plan."
        )
    return features


def point_coordinates(shapes: Objects) -> tuple[Floats, Floats]:
    """The x and y of points, and NaN for a missing or empty one."""
    x, y = shapely.bounds(shapes).T[:2]
    return x, y


def parse_crs(crs: Any) -> pyproj.CRS:
    """Read a CRS as a user gives it."""
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f'crs: "{crs}" is not known. Give a code such as EPSG:26910.') from None


def _with_plain_geometry(features: gpd.GeoDataFrame, kind: Kind, heights: bool) -> gpd.GeoDataFrame:
    """One geometry column, called ``geometry``, flat, and with collections of one kind undone."""
    active = features.active_geometry_name
    for other in features.columns[features.dtypes == "geometry"].drop(active):
        features[other] = shapely.to_wkt(np.asarray(features[other].array))
    if active != "geometry":
        features = make_room(features.rename_geometry("\0"), ["geometry"])
        features = features.rename_geometry("geometry")
    shapes = np.asarray(features.geometry.array)
    raised = shapely.get_coordinate_dimension(shapes) > 2
    if heights:
        raised &= ~shapely.has_z(shapes)
    collections = np.flatnonzero(shapely.get_type_id(shapes) == 7)
    if not raised.any() and not len(collections):
        return features
    shapes = shapes.copy()
    shapes[raised] = shapely.force_2d(shapes[raised])
    for place in collections:
        parts = shapely.get_parts(shapely.get_parts(shapes[place]))
        if len(parts) and np.isin(shapely.get_type_id(parts), _TYPE_IDS[kind]).all():
            shapes[place] = _MULTIPART[kind](parts)
    return features.set_geometry(gpd.array.from_shapely(shapes, crs=features.crs))


def _check_kind(features: gpd.GeoDataFrame, kind: Kind, name: str) -> None:
    shapes = np.asarray(features.geometry.array)
    other = np.flatnonzero(~np.isin(shapely.get_type_id(shapes), (-1, *_TYPE_IDS[kind])))
    other = other[~shapely.is_empty(shapes[other])]
    if len(other):
        raise InputError(
            f"{name}, feature {other[0] + 1}: found a {shapes[other[0]].geom_type}, but this must "
            f"be a layer of {kind}s ({len(other):,} of {len(shapes):,} features are not). "
            f"Choose another layer, or select only its {kind}s."
        )
