"""The map of where carcasses were found, and of the share of them that was marked."""

from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import shapely

from geoframe.counts.map import carcass_layers, carcass_points
from geoframe.display.maps import INK, Layer, Map, Symbol
from geoframe.display.palette import GREY, category_symbols
from geoframe.errors import listing
from geoframe.frame.map import river_layer
from geoframe.io.cells.text import as_text, match_key

_AREA = Symbol("Marked, of the area's carcasses", INK, 5, shape="square")
_FIELDS = {"label": "Area", "inspected": "Carcasses", "recaptured": "Marked"}
_STUDY = ["year", "marking_site"]


def carcass_map(
    tables: Mapping[str, pd.DataFrame], reaches: gpd.GeoDataFrame | None, title: str
) -> Map | None:
    """The map of the last study in the tables `areas` and `fish`, if anything has a place.

    An area lies at its carcasses' mean place, or else on the frame's reaches that bear its name.
    """
    fish = tables.get("fish")
    if fish is None or fish.empty:
        return None
    study = fish.filter(_STUDY).iloc[-1]

    def of_study(table: pd.DataFrame) -> pd.DataFrame:
        return table[(table[study.index] == study).all(axis=1)]

    areas = tables.get("areas", pd.DataFrame())
    points = carcass_points(of_study(fish))
    layers, notes = carcass_layers(points), [", ".join(map(str, study))] * bool(len(study))
    river = None if reaches is None else river_layer(reaches)
    if len(areas) and len(areas := of_study(areas)):
        on_frame = None if reaches is None else _areas_of(reaches, areas["area"])
        placed = _placed(areas, reaches, on_frame)
        if river and on_frame is not None:
            symbols = category_symbols(areas["area"], 2.4)
            rest = Symbol("Other stream", GREY, 1.2)
            labels = on_frame.fillna(rest.label).tolist()
            river = replace(river, name="Areas", labels=labels, symbols=[*symbols, rest])
        if len(placed):
            labels = [_AREA.label] * len(placed)
            layers.append(Layer("Share marked", placed, labels, [_AREA], _FIELDS, named=True))
        if len(lost := areas["area"][~areas["area"].isin(placed["area"])]):
            notes.append(f"Area {listing(lost)} has no place, and is not shown")
    if not any(layer.features.geometry.notna().any() for layer in layers):
        return None
    subtitle = ". ".join(["Carcasses, and the share of them that was marked", *notes]) + "."
    return Map(title, [*filter(None, [river]), *layers], subtitle)


def _areas_of(reaches: gpd.GeoDataFrame, areas: pd.Series) -> pd.Series | None:
    """Each reach's area, from the column of text that names the most of them."""
    known = {match_key(area): area for area in areas}
    found = []
    for _, column in reaches.select_dtypes(exclude=["geometry", "number", "datetime"]).items():
        text = as_text(column)
        found.append(
            text.map({name: known.get(match_key(name)) for name in text.dropna().unique()})
        )
    best = max(found, key=pd.Series.nunique)
    return best if best.notna().any() else None


def _placed(
    areas: pd.DataFrame, reaches: gpd.GeoDataFrame | None, on_frame: pd.Series | None
) -> gpd.GeoDataFrame:
    degrees = areas.reindex(columns=["longitude", "latitude"]).astype(float)
    points = gpd.GeoSeries.from_xy(degrees["longitude"], degrees["latitude"], crs=4326)
    points = points.mask(degrees["longitude"].isna())
    if reaches is not None and on_frame is not None:
        for name, lines in reaches.geometry.to_crs(4326).groupby(on_frame):
            middle = shapely.GeometryCollection(list(lines)).representative_point()
            points = points.mask(points.isna() & (areas["area"] == name), middle)
    label = [
        f"{area.area}: {area.recaptured:,} of {area.inspected:,} ({100 * area.marked_share:.0f} %)"
        for area in areas.itertuples()
    ]
    return gpd.GeoDataFrame(areas.assign(label=label), geometry=points, crs=4326)[points.notna()]
