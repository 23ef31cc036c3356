"""Read a layer of lines, points or polygons."""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd

from geoframe.errors import InputError
from geoframe.io.cells.text import make_room
from geoframe.io.layers.datasets import is_layer_file
from geoframe.io.layers.files import read_features, selected
from geoframe.io.layers.points import read_points, table_points
from geoframe.io.layers.shapes import Kind, parse_crs, plain_features, point_coordinates
from geoframe.io.paths import existing_path, source_name
from geoframe.io.tables.source import TableSource, table_file

__all__ = [
    "LayerSource",
    "existing_path",
    "parse_crs",
    "point_coordinates",
    "read_layer",
    "source_name",
    "table_points",
]

type LayerSource = str | os.PathLike[str] | gpd.GeoDataFrame


def read_layer(
    source: TableSource,
    kind: Kind,
    *,
    layer: str | None = None,
    where: str | None = None,
    crs: Any = None,
    heights: bool = False,
    columns: Collection[str] = (),
) -> gpd.GeoDataFrame:
    """Read one layer, with a CRS and its geometry, flat unless `heights`, in ``geometry``.

    `crs` says what the coordinates are in, for a layer that does not say or says wrongly. If one
    of `columns` is the name of the file's feature id, that becomes a column. ``attrs["left_out"]``
    counts what `where` left out, by reason. Features without geometry are kept, for the caller to
    account for. Points may come from any source that `read_points` takes.
    """
    name = source_name(source, "The layer")
    if isinstance(source, gpd.GeoDataFrame):
        if layer is not None:
            raise InputError("layer applies to files. Leave it out for a GeoDataFrame.")
        features = selected(source.copy(deep=False), where, name)
    elif isinstance(source, str | os.PathLike) and (kind != "point" or is_layer_file(Path(source))):
        features = read_features(existing_path(source), kind, layer, where, columns)
    elif kind == "point":
        file = table_file(source, "points")
        file = replace(file, layer=layer or file.layer, where=where or file.where)
        table = read_points(replace(file, crs=crs or file.crs), "points")
        cells = make_room(table.cells, ["geometry"])
        features = gpd.GeoDataFrame(cells, geometry=table.geometry).reset_index(drop=True)
        features.attrs["left_out"], crs = table.account.left_out, None
    else:
        raise InputError(f"Found a {type(source).__name__}. Give a path or a GeoDataFrame.")
    left_out = features.attrs.get("left_out", {})
    features = plain_features(features, kind, name, crs, heights)
    if where is not None:
        features.attrs["left_out"] = left_out
    return features
