"""The fate map: final places, routes, and reaches shaded by their share of the total."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.counts.map import carcass_layers, carcass_rules
from geoframe.display.formats import show_number
from geoframe.display.maps import INK, Layer, Map, Symbol
from geoframe.display.palette import GREEN, GREY, INDIGO, ORANGE, PINK, RIVER, VERMILION, WINE
from geoframe.display.qgis import OTHERWISE, add_styles, among
from geoframe.display.units import converted, per_mile, shown_notes
from geoframe.frame.map import reach_fields, river_layer
from geoframe.frame.names import stream_column

FATE_SYMBOLS = {
    "spawned": Symbol("Spawned", GREEN, 5.5),
    "harvested": Symbol("Harvested", ORANGE, 5.5, shape="square"),
    "died_before_spawning": Symbol("Died before spawning", VERMILION, 5.5, shape="cross"),
    "regurgitated": Symbol("Regurgitated", PINK, 5.5, shape="diamond"),
    "left_basin": Symbol("Left the basin", INDIGO, 5.5, shape="triangle"),
    "lost": Symbol("Lost", GREY, 5.5, hollow=True),
}
FATE_NAMES = {fate: symbol.label for fate, symbol in FATE_SYMBOLS.items()}

# Routes all follow the river, so they are a wide band under it and leave its shade to be seen.
_ROUTE = Symbol("Travelled while alive", "#fbdf9d", 9, soft=True)
_RECEIVERS = (
    Symbol("Receiver or named site", INK, 8, shape="square", hollow=True),
    Symbol("Receiver at an exit", INK, 10, shape="triangle", hollow=True),
    Symbol("Trap or weir", INK, 9, shape="diamond", hollow=True),
)
_DEAD = Symbol("Carcass, or mortality signal", WINE, 3, shape="cross")
_BLUES = ("#c3d9ec", "#a3c6e3", "#82b1d8", "#5f9aca", "#3675ad", "#174a7e")


def fate_map(
    fates: gpd.GeoDataFrame,
    routes: gpd.GeoDataFrame,
    reaches: gpd.GeoDataFrame,
    title: str,
    subtitle: str,
    receivers: gpd.GeoDataFrame | None = None,
    fixes: gpd.GeoDataFrame | None = None,
    carcasses: gpd.GeoDataFrame | None = None,
) -> Map:
    """The map. Reaches are shaded if they have a `density`. `carcasses` are `carcass_points`."""
    # Spawners are the most, so they go underneath.
    placed = fates.sort_values("fate", key=lambda fate: fate != "spawned", kind="stable")
    placed, routes = (
        layer.assign(fate=layer["fate"].map(FATE_NAMES)) for layer in (placed, routes)
    )
    placed["reason"] = shown_notes(placed["reason"])
    fields = {"tag_id": "Tag", "fate": "Fate", "range_miles": "Range, miles"}
    details = {
        "reason": "Reason",
        "doubt": "Doubt",
        "sex": "Sex",
        "reach_id": "Reach",
        "stratum": "Stratum",
        "river_mile": "River mile",
        "residence_days": "Residence, days",
    }
    layers = [
        Layer("Routes", routes, [_ROUTE.label] * len(routes), [_ROUTE], fields, searchable=True),
        _shaded(reaches) if "density" in reaches else river_layer(reaches),
        Layer(
            "Tags: spawning place, or last fix",
            placed,
            placed["fate"].tolist(),
            list(FATE_SYMBOLS.values()),
            fields | details,
            searchable=True,
        ),
    ]
    layers[2:2] = [*carcass_layers(carcasses), *([] if fixes is None else [_found_dead(fixes)])]
    if receivers is not None and len(receivers):
        kinds = receiver_kinds(receivers["receiver"])
        kinds = kinds.mask(receivers["exit"].astype(bool), _RECEIVERS[1].label).tolist()
        name = {"receiver": "Receiver"}
        layers.insert(
            2, Layer("Receivers", receivers, kinds, _RECEIVERS, name, named=True, context=True)
        )
    return Map(title, layers, subtitle)


def receiver_kinds(names: pd.Series) -> pd.Series:
    """A table of receivers also has named sites, of which some are traps by their names."""
    trap = names.str.contains(r"(?<![a-z])(?:trap|weir)(?![a-z])", case=False, na=False)
    return trap.map({True: _RECEIVERS[2].label, False: _RECEIVERS[0].label})


def style_fates(path: Path, layers: Mapping[str, pd.DataFrame] | None = None) -> None:
    """Give a telemetry file's fates and routes their QGIS styles, and its other `layers` too."""
    points = [(among("fate", fate), symbol) for fate, symbol in FATE_SYMBOLS.items()]
    lines = [(rule, replace(symbol, size=1.5, hollow=False)) for rule, symbol in points]
    layers = layers or {}
    sites = layers.get("receivers", pd.DataFrame({"receiver": []}, dtype="str"))["receiver"]
    trap = among("receiver", "", *sites[receiver_kinds(sites) == _RECEIVERS[2].label])
    kinds = (f'NOT "exit" AND NOT {trap}', '"exit"', f'NOT "exit" AND {trap}')
    others = {
        "reaches": [(OTHERWISE, RIVER)],
        "receivers": list(zip(kinds, _RECEIVERS, strict=True)),
        "carcasses": carcass_rules(),
    }
    rules = {name: own for name, own in others.items() if name in layers}
    names = {
        "receivers": "receiver",
        "reaches": stream_column(layers.get("reaches", pd.DataFrame())),
    }
    add_styles(
        path,
        {"fates": points, "routes": lines, **rules},
        names,
        context=rules.keys() & {"receivers"},
    )


def _found_dead(fixes: gpd.GeoDataFrame) -> Layer:
    """Where each tag was last reported dead, by a fix that was used."""
    dead = fixes[(fixes["activity"] == "dead") & (fixes["problem"].fillna("") == "")]
    dead = dead.sort_values("date").drop_duplicates("tag_id", keep="last")
    fields = {"tag_id": "Tag", "date": "Date"}
    return Layer("Tags found dead", dead, [_DEAD.label] * len(dead), [_DEAD], fields)


def _shaded(reaches: gpd.GeoDataFrame) -> Layer:
    """A group has one density, so the legend names groups, or classes of them if they are many."""
    density = reaches.groupby("group")["density"].first().sort_values(ascending=False) / per_mile()
    shade = np.ceil(density / density.max() * len(_BLUES)).fillna(0).astype(int)
    labels = pd.Series(
        [f"{group}: {show_number(d)}" for group, d in density.items()], density.index
    )
    if len(density) > 2 * len(_BLUES):
        limit = (shade * density.max() / len(_BLUES)).map(show_number)
        labels = ("up to " + limit).where(shade > 0, "0")
    symbols = {
        label: Symbol(label, _BLUES[step - 1], 1.2 + 0.3 * step)
        if step
        else Symbol(label, "#b8bec4", 1.5, dashed=True)
        for label, step in zip(labels, shade, strict=True)
    }
    return Layer(
        converted("Spawners per mile, averaged over each group")[0],
        reaches,
        reaches["group"].map(labels).tolist(),
        list(symbols.values()),
        reach_fields(reaches) | {"group": "Group", "density": "Per mile", "spawners": "Spawners"},
        background=True,
        along=stream_column(reaches),
    )
