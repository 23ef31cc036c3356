"""Read a layer of lines, points or polygons."""

import os
import warnings
from pathlib import Path
from typing import Any, Literal, TypeAlias

import geopandas as gpd
import numpy as np
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geoframe.arrays import Floats, Objects
from geoframe.errors import InputError, listing

LayerSource: TypeAlias = str | os.PathLike[str] | gpd.GeoDataFrame
Kind = Literal["line", "point", "polygon"]

_TYPE_IDS = {"point": (0, 4), "line": (1, 2, 5), "polygon": (3, 6)}


def source_name(source: object, fallback: str) -> str:
    """What to call a file, or a table in memory, in a message."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else fallback


def existing_path(source: str | os.PathLike[str]) -> Path:
    """Refuse a path where there is nothing."""
    path = Path(source)
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    return path


def read_layer(
    source: LayerSource,
    kind: Kind,
    *,
    layer: str | None = None,
    where: str | None = None,
    crs: Any = None,
) -> gpd.GeoDataFrame:
    """Read one layer, with a CRS and its geometry in the column ``geometry``.

    `crs` says what the coordinates are in, for a layer that does not say or says wrongly.
    Features without geometry are kept, for the caller to account for.
    """
    name = source_name(source, "The layer")
    if isinstance(source, gpd.GeoDataFrame):
        if layer is not None or where is not None:
            raise InputError("layer and where apply to files. Select the table's rows instead.")
        features = source.copy(deep=False)
    elif isinstance(source, str | os.PathLike):
        features = _read_file(existing_path(source), kind, layer, where)
    else:
        raise InputError(f"Found a {type(source).__name__}. Give a path or a GeoDataFrame.")
    if not isinstance(features, gpd.GeoDataFrame) or features.active_geometry_name is None:
        raise InputError(f"{name} has no geometry. Give a layer of {kind}s.")
    if features.active_geometry_name != "geometry":
        features = features.rename(columns={"geometry": "source_geometry"})
        features = features.rename_geometry("geometry")
    _check_kind(features, kind, name)
    if crs is not None:
        features = features.set_crs(parse_crs(crs), allow_override=True)
    if features.crs is None:
        raise InputError(
            f"{name} has no CRS, so its coordinates cannot be turned into miles. Restore its .prj "
            "file, or say which it is in, such as --crs EPSG:26910."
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


def _read_file(path: Path, kind: Kind, layer: str | None, where: str | None) -> gpd.GeoDataFrame:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Measured")  # M values play no part here
            chosen = _choose_layer(path, kind, layer)
            return pyogrio.read_dataframe(path, layer=chosen, where=where, use_arrow=True)
    except InputError:
        raise
    except (DataSourceError, DataLayerError, ValueError, OSError) as error:
        remedy = "Check the where clause." if where else "Export it again as a GeoPackage."
        raise InputError(f"{path} cannot be read as a layer: {error}. {remedy}") from None


def _choose_layer(path: Path, kind: Kind, layer: str | None) -> str:
    layers = {str(name): str(shape).lower() for name, shape in pyogrio.list_layers(path)}
    if layer is not None:
        if layer not in layers:
            raise InputError(f'{path} has no layer "{layer}". Name one of {listing(layers, 50)}.')
        return layer
    fitting = [name for name, shape in layers.items() if kind in shape] or list(layers)
    if len(fitting) != 1:
        raise InputError(f"{path} has the layers {listing(fitting, 50)}. Name one with --layer.")
    return fitting[0]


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
