"""Styles inside a GeoPackage, so that QGIS opens its layers already coloured."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from geoframe.display.landmarks import STORED_LAYERS, among_landmarks, dimension_of
from geoframe.display.maps import INK, WATER, Symbol
from geoframe.display.setting import setting
from geoframe.io.output.gdal import write_with_gdal
from geoframe.io.output.geopackage import write_geopackage

# A QGIS expression, with the symbol of the features that meet it.
type Rule = tuple[str, Symbol]
OTHERWISE = "ELSE"

_MILLIMETRES_PER_PIXEL = 25.4 / 96
_NEAR_DEGREES = 0.1  # landmarks further than this from the river are not stored


def among(column: str, *values: str) -> str:
    """The expression for features that have one of these values.

    >>> print(among("stream", "O'Neil", "Elk"))
    "stream" IN ('O''Neil', 'Elk')
    """
    quoted = ("'" + value.replace("\\", "\\\\").replace("'", "''") + "'" for value in values)
    return '"{}" IN ({})'.format(column.replace('"', '""'), ", ".join(quoted))


def by_column(column: str, symbols: Iterable[Symbol]) -> list[Rule]:
    """Rules for a column that holds the symbols' labels."""
    return [(among(column, symbol.label), symbol) for symbol in symbols]


def add_styles(
    path: Path,
    rules: Mapping[str, Sequence[Rule]],
    names: Mapping[str, str | None] | None = None,
    others: Mapping[tuple[str, str], Sequence[Rule]] | None = None,
    context: Collection[str] = (),
) -> None:
    """Give the named layers of a GeoPackage their default styles. Call it once for a file.

    `names` has, by layer, the column to write beside its points or along its lines. `others` has
    further styles, by layer and by their own names. A file with `reaches` gains the landmarks,
    but for those that it has as the layers named in `context`.
    """
    landmarks = _add_landmarks(path, context) if "reaches" in rules else {}
    names = {**(names or {}), **dict.fromkeys(landmarks, "name")}
    defaults = {(name, name): own for name, own in {**rules, **landmarks}.items()}
    rows = []
    for (name, style_name), layer_rules in {**defaults, **(others or {})}.items():
        layer = pyogrio.read_info(path, layer=name)
        style = _style(layer_rules, layer["geometry_type"], names.get(name))
        rows.append(
            {
                "f_table_catalog": "",
                "f_table_schema": "",
                "f_table_name": name,
                "f_geometry_column": layer["geometry_name"],
                "styleName": style_name,
                "styleQML": style,
                "styleSLD": "",
                "useAsDefault": style_name == name,
                "description": "Written by geoframe",
                "owner": "",
                "ui": "",
                "update_time": pd.NaT,
            }
        )
    styles = pd.DataFrame(rows)
    write_with_gdal(styles, path, layer="layer_styles", driver="GPKG", layer_options={"FID": "id"})


def _add_landmarks(path: Path, own: Collection[str]) -> dict[str, list[Rule]]:
    """Write those near the reaches, but for the file's `own`. Gives their rules."""
    layers = [
        one for one in among_landmarks([], setting().landmarks()) if one.name.lower() not in own
    ]
    if not layers:
        return {}
    reaches = pyogrio.read_info(path, layer="reaches", force_total_bounds=True)
    box = gpd.GeoSeries([shapely.box(*reaches["total_bounds"])], crs=reaches["crs"])
    near = shapely.buffer(box.to_crs(4326).iloc[0], _NEAR_DEGREES)
    tables: dict[str, list[gpd.GeoDataFrame]] = {}
    rules: dict[str, list[Rule]] = {}
    for layer in layers:
        features = layer.features.assign(layer=layer.name, kind=list(layer.labels)).to_crs(4326)
        if len(features := features[features.intersects(near)]):
            name, ours = STORED_LAYERS[dimension_of(features)], among("layer", layer.name)
            tables.setdefault(name, []).append(features)
            rules.setdefault(name, []).extend(
                (f"{ours} AND {rule}", replace(symbol, label=f"{layer.name}: {symbol.label}"))
                for rule, symbol in by_column("kind", layer.symbols)
            )
    write_geopackage({name: pd.concat(parts) for name, parts in tables.items()}, path)
    return rules


def _style(rules: Sequence[Rule], geometry: str, names: str | None) -> str:
    points = "Point" in geometry
    form = "marker" if points else "fill" if "Polygon" in geometry else "line"
    root = Element("qgis", version="3.28.0", styleCategories="Symbology|Labeling")
    if names:
        _add_names(root, names, form)
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    listed, symbols = SubElement(renderer, "rules", key="rules"), SubElement(renderer, "symbols")
    for index, (condition, symbol) in enumerate(rules):
        name = str(index)
        SubElement(listed, "rule", key=name, symbol=name, filter=condition, label=symbol.label)
        node = SubElement(symbols, "symbol", name=name, type=form)
        passes = [_marker(symbol)] if points else _strokes(symbol)
        for level, properties in enumerate(passes):
            kind = "SimpleMarker" if points else "SimpleLine"
            layer = SubElement(node, "layer", {"class": kind, "enabled": "1", "pass": str(level)})
            options = SubElement(layer, "Option", type="Map")
            for key, value in properties.items():
                SubElement(options, "Option", name=key, value=value, type="QString")
    return tostring(root, encoding="unicode")


def _add_names(root: Element, column: str, form: str) -> None:
    points = form != "line"  # an area's name is written at its middle
    root.set("labelsEnabled", "1")
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    font = {"fontSize": "8", "fontSizeUnit": "Point", "fontItalic": str(int(not points))}
    colour = _colour(INK if points else WATER)
    text = SubElement(settings, "text-style", font, fieldName=column, textColor=colour)
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor="255,255,255,255")
    # 0 is around a point, and 2 is parallel to a line. The flags put a name above or below it.
    place = {"placement": "0" if points else "2", "placementFlags": "14", "dist": "1.5"}
    SubElement(settings, "placement", place, distUnits="MM", priority="9" if points else "6")
    SubElement(settings, "rendering", drawLabels="1", mergeLines="1", minFeatureSize="12")


def _marker(symbol: Symbol) -> dict[str, str]:
    fill, edge = symbol.paint
    return {
        "name": "cross2" if symbol.shape == "cross" else symbol.shape,
        "size": _millimetres(2 * symbol.size),
        "color": _colour(fill),
        "outline_color": _colour(edge.colour),
        "outline_width": _millimetres(2 if symbol.shape == "cross" else edge.width),
    }


def _strokes(symbol: Symbol) -> list[dict[str, str]]:
    return [
        {
            "line_color": _colour(stroke.colour),
            "line_width": _millimetres(stroke.width),
            "use_custom_dash": "1" if stroke.dashes else "0",
            "customdash": ";".join(map(_millimetres, stroke.dashes or ())),
            "capstyle": "flat" if stroke.dashes else "round",
            "joinstyle": "round",
        }
        for stroke in symbol.strokes
    ]


def _colour(code: str) -> str:
    return ",".join(str(part) for part in (*bytes.fromhex(code[1:]), 255))


def _millimetres(pixels: float) -> str:
    return f"{pixels * _MILLIMETRES_PER_PIXEL:.2f}"
