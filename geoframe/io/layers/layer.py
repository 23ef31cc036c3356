"""Read a layer of lines, points or polygons."""

import os
from pathlib import Path
from typing import Any, Literal, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geoframe.arrays import Floats, Objects
from geoframe.errors import InputError, listing
from geoframe.io.cells.text import make_room
from geoframe.io.layers.files import read_features
from geoframe.io.paths import existing_path, source_name
from geoframe.io.tables.table import Table, TableFile, read_table

__all__ = [
    "LayerSource",
    "existing_path",
    "is_table_file",
    "parse_crs",
    "point_coordinates",
    "read_layer",
    "source_name",
    "table_points",
]

LayerSource: TypeAlias = str | os.PathLike[str] | gpd.GeoDataFrame
Kind = Literal["line", "point", "polygon"]

_TYPE_IDS = {"point": (0, 4), "line": (1, 2, 5), "polygon": (3, 6)}
_MULTIPART = {
    "point": shapely.multipoints,
    "line": shapely.multilinestrings,
    "polygon": shapely.multipolygons,
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"))
_GRID = (("x", "y"), ("easting", "northing"))


def read_layer(
    source: LayerSource | TableFile,
    kind: Kind,
    *,
    layer: str | None = None,
    where: str | None = None,
    crs: Any = None,
) -> gpd.GeoDataFrame:
    """Read one layer, with a CRS and its geometry, without Z or M, in the column ``geometry``.

    `crs` says what the coordinates are in, for a layer that does not say or says wrongly.
    Features without geometry are kept, for the caller to account for. Points may also come as a
    table with longitude and latitude, whose sheet is then `layer`.
    """
    name = source_name(source.source if isinstance(source, TableFile) else source, "The layer")
    if isinstance(source, pd.DataFrame) and (layer is not None or where is not None):
        raise InputError("layer and where apply to files. Select the table's rows instead.")
    if isinstance(source, gpd.GeoDataFrame):
        features = source.copy(deep=False)
    elif kind == "point" and (
        isinstance(source, pd.DataFrame | TableFile) or is_table_file(source)
    ):
        if where is not None:
            raise InputError(f"{name}: where applies to layers. Delete the table's other rows.")
        file = source if isinstance(source, TableFile) else TableFile(source, sheet=layer)
        features = _read_points(file, crs)
    elif isinstance(source, str | os.PathLike):
        features = read_features(existing_path(source), kind, layer, where)
    else:
        raise InputError(f"Found a {type(source).__name__}. Give a path or a GeoDataFrame.")
    if not isinstance(features, gpd.GeoDataFrame) or features.active_geometry_name not in features:
        raise InputError(f"{name} has no geometry. Give a layer of {kind}s.")
    features = _with_plain_geometry(features, kind)
    _check_kind(features, kind, name)
    if crs is not None:
        features = features.set_crs(parse_crs(crs), allow_override=True)
    if features.crs is None:
        raise InputError(
            f"{name} has no CRS, so its coordinates cannot be turned into miles. Restore its .prj "
            "file, or say which it is in, such as --crs EPSG:26910."
        )
    return features


def is_table_file(source: object) -> bool:
    """Whether a path is that of a CSV file or a workbook, by its suffix."""
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in _TABLE_SUFFIXES


def table_points(table: Table, crs: Any = None) -> gpd.GeoSeries | None:
    """A point for each row with coordinates, or None if the table has no columns for them.

    Longitude and latitude are WGS 84 unless `crs` is in degrees too. `x` and `y` need `crs`.
    """
    given = None if crs is None else parse_crs(crs)
    pairs = _DEGREES if given is None else (*_GRID, *_DEGREES)
    pair = next((pair for pair in pairs if all(map(table.has, pair))), None)
    if pair is None:
        return None
    x, y = map(table.numbers, pair)
    for column, own, other in zip(pair, (x, y), (y, x), strict=True):
        blank = own.isna() & other.notna() & table.text(column).isna()
        table.reject(blank, column, "a place needs both coordinates. Fill it in.")
    if pair in _DEGREES:
        given = given if given is not None and given.is_geographic else parse_crs(4326)
        reason = "it must be decimal degrees. Check that longitude and latitude are not swapped."
        table.reject(x.abs() > 360, pair[0], reason)
        table.reject(y.abs() > 90, pair[1], reason)
    points = np.where(x.isna() | y.isna(), None, shapely.points(x.to_numpy(), y.to_numpy()))
    return gpd.GeoSeries(points, index=table.rows, crs=given)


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


def _read_points(file: TableFile, crs: Any) -> gpd.GeoDataFrame:
    table = read_table(file, "points")
    points = table_points(table, crs)
    if points is None:
        raise InputError(
            f'{table.name} has no columns "longitude" and "latitude", only '
            f"{listing(table.headers.values(), 50)}. Add them, or give x and y with their CRS."
        )
    table.check()
    columns = make_room(table.cells, ["geometry"])
    return gpd.GeoDataFrame(columns, geometry=points).reset_index(drop=True)


def _with_plain_geometry(features: gpd.GeoDataFrame, kind: Kind) -> gpd.GeoDataFrame:
    """One geometry column, called ``geometry``, flat, and with collections of one kind undone."""
    active = features.active_geometry_name
    for other in features.columns[features.dtypes == "geometry"].drop(active):
        features[other] = shapely.to_wkt(np.asarray(features[other].array))
    if active != "geometry":
        features = make_room(features.rename_geometry("\0"), ["geometry"])
        features = features.rename_geometry("geometry")
    shapes = np.asarray(features.geometry.array)
    raised = shapely.get_coordinate_dimension(shapes) > 2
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
