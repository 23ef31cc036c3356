"""The map of a frame, by stratum."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from geoframe.display.formats import show_length
from geoframe.display.landmarks import read_landmarks
from geoframe.display.maps import Layer, Map, Symbol
from geoframe.display.palette import GREY, RIVER, category_symbols
from geoframe.display.qgis import OTHERWISE, Rule, by_column
from geoframe.display.units import length, per_mile, shown_units
from geoframe.errors import counted
from geoframe.frame.frame import FRAME_COLUMNS
from geoframe.frame.names import stream_column
from geoframe.io.tables.source import TableFile

_MOST_STRATA = 16


def frame_map(reaches: gpd.GeoDataFrame, title: str = "Survey frame") -> Map:
    """Reaches in the colours of their strata."""
    miles = reaches.groupby("stratum")["miles"].sum() * per_mile()
    named = _named_strata(reaches)
    labels = {name: f"{name} ({show_length(miles[name])})" for name in named}
    others = miles.drop(named)
    rest = f"{counted(len(others), 'other stratum', 'other strata')} ({show_length(others.sum())})"
    size = 2.4 if len(reaches) < 3000 and len(named) <= 8 else 1.6
    layer = Layer(
        f"Stratum (habitat {shown_units()})",
        reaches,
        reaches["stratum"].map(labels).fillna(rest).tolist(),
        [*category_symbols(labels.values(), size), Symbol(rest, GREY, size)],
        reach_fields(reaches),
        background=True,
        searchable=True,
        along=stream_column(reaches),
    )
    summary = (
        f"{counted(len(reaches), 'reach', 'reaches')} and {length(reaches['miles'].sum())} of "
        f"habitat, in {counted(len(miles), 'stratum', 'strata')}."
    )
    return Map(title, [layer], summary)


def river_layer(reaches: gpd.GeoDataFrame) -> Layer:
    """The frame in one quiet colour, to lie behind a map's subject."""
    labels = [RIVER.label] * len(reaches)
    return Layer(
        "Frame",
        reaches,
        labels,
        [RIVER],
        reach_fields(reaches),
        background=True,
        along=stream_column(reaches),
    )


def basin_outlines(path: Path, name: str | None, layer: str | None) -> Layer:
    """The polygons that a frame was cut by, as landmarks."""
    return read_landmarks(TableFile(path, {"name": name or "", "kind": ""}, layer=layer), "Basins")


def plain_reaches(reaches: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The frame's own columns, and of the user's only the streams' names, as `stream`."""
    plain, named = reaches[list(FRAME_COLUMNS)], stream_column(reaches)
    return plain if named is None else plain.assign(stream=reaches[named])


def reach_fields(reaches: pd.DataFrame) -> dict[str, str]:
    """What to tell of a reach. Its stream's name is included if a column plainly holds it."""
    fields = {"reach_id": "Reach", stream_column(reaches) or "stream": "Stream"}
    fields |= {"stratum": "Stratum", "miles": "Habitat miles"}
    return {column: heading for column, heading in fields.items() if column in reaches}


def stratum_rules(reaches: pd.DataFrame) -> list[Rule]:
    """The colours of `frame_map`, for QGIS."""
    rules = by_column("stratum", category_symbols(_named_strata(reaches), 1.8))
    return [*rules, (OTHERWISE, Symbol("Other strata", GREY, 1.8))]


def _named_strata(reaches: pd.DataFrame) -> list[str]:
    """The strata that get a symbol of their own: the longest, in order of name."""
    return sorted(reaches.groupby("stratum")["miles"].sum().nlargest(_MOST_STRATA).index)
