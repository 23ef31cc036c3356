"""The user's own places, lines and areas, drawn on any map to find one's way by."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from geoframe.display.formats import show_heading
from geoframe.display.maps import INK, Layer, Shape, Symbol
from geoframe.errors import InputError, counted, warn
from geoframe.io.layers.gdal import read_with_gdal
from geoframe.io.layers.points import table_points
from geoframe.io.layers.shapes import Kind, plain_features
from geoframe.io.tables.source import TableSource, paths_of
from geoframe.io.tables.table import Table, read_table

STORED_LAYERS = ("landmarks", "landmark_lines", "landmark_areas")  # by dimension

_KINDS: tuple[Kind, ...] = ("point", "line", "polygon")
_NAMES = ("name", "label", "landmark", "receiver", "station", "site_name", "site", "site_id", "id")
_MARKS: tuple[Shape, ...] = ("triangle", "square", "diamond", "circle")
_PENS = ("#7a6a55", "#a59b8c", "#5c5346")
_MOST_NAMED = 50  # more would leave no room for the names of the map's own points
_MOST_KINDS = 2 * len(_MARKS)


def read_landmarks(source: TableSource, heading: str | None = None, crs: object = None) -> Layer:
    """A table or layer with an optional `name` and `kind`. Its file's name heads its legend."""
    table = read_table(source, "landmarks", synonyms={"kind": ("type",)})
    files = paths_of(source)
    heading = heading or show_heading(table.file.layer or (files[0].stem if files else "landmarks"))
    shapes = _shapes(table, crs)
    table.check()
    if shapes is None:
        raise InputError(
            f'{table.name} has no places to draw. Give a layer, or add the columns "longitude" '
            'and "latitude".'
        )
    named = next((c for c in table.headers if c.endswith("name")), "name")
    name = table.ids(next(filter(table.has, _NAMES), named))
    features = gpd.GeoDataFrame({"name": name, "kind": table.text("kind")}, geometry=shapes)
    if (nowhere := shapes.isna() | shapes.is_empty).any():
        warn(f"{table.name}: {counted(nowhere.sum(), 'landmark')} not drawn, for want of a place.")
    return landmark_layer(heading, features[~nowhere])


def landmark_layer(heading: str, features: gpd.GeoDataFrame) -> Layer:
    """Points, lines or areas with a `name`, and a symbol for each `kind` unless they are many."""
    dimension = dimension_of(features)
    plain = ("Place", "Line", "Boundary")[dimension]
    kinds = features["kind"].fillna(plain)
    if kinds.nunique() > (len(_PENS) if dimension else _MOST_KINDS):
        kinds = pd.Series(plain, kinds.index)
    symbols = [
        Symbol(kind, _PENS[index], 1.1, dashed=dimension == 2)
        if dimension
        else Symbol(kind, INK, 4.5, shape=_MARKS[index % 4], hollow=index >= 4)
        for index, kind in enumerate(sorted(set(kinds)))
    ]
    if dimension == 0:
        features = features.set_geometry(features.geometry.representative_point())
    return Layer(
        heading,
        features,
        kinds.tolist(),
        symbols,
        {"name": "Name", "kind": "Kind"},
        named=dimension == 2 or (dimension == 0 and len(features) <= _MOST_NAMED),
        along="name" if dimension == 1 else None,
        context=True,
    )


def among_landmarks(layers: Sequence[Layer], landmarks: Sequence[Layer]) -> list[Layer]:
    """A map's layers over the lines and areas, and under the points. Its own are not repeated."""
    own = {layer.name for layer in layers if layer.context}
    taken = {layer.name for layer in layers}
    others = [
        replace(layer, name=f"{layer.name} (landmarks)") if layer.name in taken else layer
        for layer in _each_once([layer for layer in landmarks if layer.name not in own])
    ]
    points = [layer for layer in others if (layer.features.geom_type == "Point").all()]
    return [*(layer for layer in others if layer not in points), *layers, *_told_apart(points)]


def stored_landmarks(path: Path) -> list[Layer]:
    """The landmarks that were written into one of our files with its styles."""
    names = [name for name, _ in pyogrio.list_layers(path) if name in STORED_LAYERS]
    return [
        landmark_layer(str(heading), features)
        for name in names
        for heading, features in read_with_gdal(path, layer=name).groupby("layer", sort=False)
    ]


def dimension_of(features: gpd.GeoDataFrame) -> int:
    """0 for points, 1 for lines and 2 for areas."""
    return int(shapely.get_dimensions(features.geometry.array).max(initial=0))


def _each_once(landmarks: Sequence[Layer]) -> list[Layer]:
    """One layer of each name and kind. A place that two of them know is shown once."""
    alike: dict[tuple[str, int], list[Layer]] = {}
    for layer in landmarks:
        alike.setdefault((layer.name, dimension_of(layer.features)), []).append(layer)

    def joined(layers: list[Layer]) -> Layer:
        features = pd.concat([layer.features.to_crs(4326) for layer in layers], ignore_index=True)
        repeated = features.geometry.to_wkt(rounding_precision=5).duplicated()
        return landmark_layer(layers[0].name, features[~repeated])

    return [layers[0] if len(layers) == 1 else joined(layers) for layers in alike.values()]


def _told_apart(points: Sequence[Layer]) -> list[Layer]:
    """The layers, each going on with the marks from where the last left off."""
    starts = np.cumsum([0, *(len(layer.symbols) for layer in points)])

    def marked(symbol: Symbol, place: int) -> Symbol:
        return replace(symbol, shape=_MARKS[place % 4], hollow=bool(place // 4 % 2))

    return [
        replace(layer, symbols=[marked(s, start + i) for i, s in enumerate(layer.symbols)])
        for layer, start in zip(points, starts, strict=False)
    ]


def _shapes(table: Table, crs: object) -> gpd.GeoSeries | None:
    """Each row's shape, of the highest kind that the source holds."""
    drawn: Mapping[int, gpd.GeoSeries] = {
        index: part.sheet.geometry.loc[part.body.index - part.offset].set_axis(part.body.index)
        for index, part in enumerate(table.parts)
        if part.sheet.geometry is not None
    }
    dimension = max(
        (shapely.get_dimensions(s.array).max(initial=0) for s in drawn.values()), default=0
    )
    if dimension == 0 or len(drawn) < len(table.parts):
        return table_points(table, crs)
    layers = [
        plain_features(
            gpd.GeoDataFrame(geometry=shapes), _KINDS[dimension], table.name, table.file.crs
        )
        for shapes in drawn.values()
    ]
    return pd.concat([layer.geometry.to_crs(4326) for layer in layers])
