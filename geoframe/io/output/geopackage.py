"""Write GeoPackages as the specification has them, and read back what that changes."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from geoframe.io.cells.text import make_room
from geoframe.io.output.gdal import distinct_fields, write_with_gdal

# In a layer's metadata: the columns of dates and times that had no time zone.
_WITHOUT_ZONE = "GEOFRAME_WITHOUT_ZONE"
_MULTIPLE = {
    "Point": shapely.multipoints,
    "LineString": shapely.multilinestrings,
    "Polygon": shapely.multipolygons,
}


def write_geopackage(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write layers, and tables without geometry, to a new GeoPackage.

    Days are a DATE. The only time that the format has is in UTC, so a time with a zone is
    converted, and one without is stored as the clock read.
    """
    for name, layer in layers.items():
        layer = make_room(layer.reset_index(drop=True), ["geoframe_fid", "geoframe_geom"])
        layer, options = _with_standard_times(distinct_fields(layer))
        if isinstance(layer, gpd.GeoDataFrame):
            layer = _with_one_type(layer)
            options["geometry_type"] = _declared_type(layer)
        write_with_gdal(
            layer,
            path,
            layer=name,
            driver="GPKG",
            # QGIS releases still in use warn about later versions of the format.
            dataset_options={"VERSION": "1.2"},
            layer_options={"FID": "geoframe_fid", "GEOMETRY_NAME": "geoframe_geom"},
            **options,
        )


def with_clock_times(layer: pd.DataFrame, dataset: Path, name: str) -> pd.DataFrame:
    """In a layer that was read back, take UTC off the times that were written without a zone."""
    metadata = pyogrio.read_info(dataset, layer=name)["layer_metadata"] or {}
    for column in layer.columns.intersection(json.loads(metadata.get(_WITHOUT_ZONE, "[]"))):
        times = pd.to_datetime(layer[column], utc=True)
        layer[column] = times.dt.tz_localize(None).dt.as_unit("ms")
    return layer


def as_given(layer: pd.DataFrame, dataset: Path, name: str) -> pd.DataFrame:
    """Give a layer that was read back the times and single lines that it was written from."""
    layer = with_clock_times(layer, dataset, name)
    if isinstance(layer, gpd.GeoDataFrame):
        shapes = layer.geometry.to_numpy().copy()
        parts = shapely.get_num_geometries(shapes)
        if (parts > 1).any():
            shapes[parts == 1] = shapely.get_geometry(shapes[parts == 1], 0)
            layer[layer.geometry.name] = gpd.GeoSeries(shapes, layer.index, layer.crs)
    return layer


def _with_one_type(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Make single shapes multiple if others are. ArcGIS does not show a layer of mixed types."""
    types = layer.geom_type
    for single, multiple in _MULTIPLE.items():
        if set(types.dropna()) == {single, f"Multi{single}"}:
            shapes, lone = layer.geometry.to_numpy().copy(), (types == single).to_numpy()
            shapes[lone] = multiple(shapes[lone], indices=np.arange(lone.sum()))
            layer[layer.geometry.name] = gpd.GeoSeries(shapes, layer.index, layer.crs)
    return layer


def _declared_type(layer: gpd.GeoDataFrame) -> str:
    """Declared with Z, every shape must have heights. Without, GDAL marks them as optional."""
    shapes = layer.geometry.dropna()
    types = set(shapes.geom_type) or {"MultiLineString"}
    if len(types) > 1:
        return "Unknown"
    return str(types.pop()) + (" Z" if len(shapes) and shapes.has_z.all() else "")


def _with_standard_times(layer: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The layer with DATE and UTC columns, and the options that write it."""
    without_zone, days = [], []
    for name, column in layer.items():
        kind = pd.api.types.infer_dtype(column) if column.dtype == object else ""
        if column.dtype.kind != "M" and kind not in ("date", "datetime"):
            continue
        times = pd.to_datetime(column, utc=True)
        zoned = isinstance(column.dtype, pd.DatetimeTZDtype) or (
            kind == "datetime" and column.dropna().iloc[0].tzinfo is not None
        )
        layer[name] = times
        if not zoned and times.notna().any():
            without_zone += [name] * (kind != "date")
            days += [name] * times.equals(times.dt.normalize())
    options: dict[str, Any] = {"use_arrow": bool(days)}  # only Arrow has a type for days
    if days:
        for name in layer.columns[layer.dtypes == np.dtype(object)]:
            if pd.api.types.infer_dtype(layer[name]) != "bytes":
                layer[name] = layer[name].astype("str")
        for name in days:
            layer[name] = layer[name].dt.tz_localize(None).astype(pd.ArrowDtype(pa.date32()))
    if without_zone:
        options["layer_metadata"] = {_WITHOUT_ZONE: json.dumps(without_zone)}
    return layer, options
