"""Draw a map with folium, as one page that needs no network."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
import numpy as np
import pandas as pd
import shapely
from branca.element import Element, MacroElement
from jinja2 import Template
from xstatic.pkg import leaflet

from geoframe.report.formats import show_column
from geoframe.report.maps import Layer, Map


class _Verbatim(Element):
    """Text that branca does not read as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **kwargs: Any) -> str:
        return self._text


class _Start(MacroElement):
    _template = Template(
        "{% macro script(this, kwargs) %}"
        "geoframeMap({{ this._parent.get_name() }}, geoframeData);"
        "{% endmacro %}"
    )


def folium_map(spec: Map) -> folium.Map:
    """The map as a folium object, which shows in a notebook and can be saved."""
    page = folium.Map(tiles=None, control_scale=True, prefer_canvas=True)
    page.default_js, page.default_css = [], []
    data = {
        "title": spec.title,
        "subtitle": spec.subtitle,
        "layers": [_layer_data(layer) for layer in spec.layers if len(layer.features)],
    }
    # The script shows every value as a text node. This keeps them from ending the script itself.
    payload = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    assets, library = files("geoframe.report") / "assets", Path(leaflet.BASE_DIR)
    header = page.get_root().header  # type: ignore[attr-defined]
    for tag, text in (
        ("style", (library / "leaflet.css").read_text("utf-8")),
        ("style", (assets / "map.css").read_text("utf-8")),
        ("script", (library / "leaflet.js").read_text("utf-8")),
        ("script", (assets / "map.js").read_text("utf-8")),
        ("script", f"const geoframeData = {payload};"),
    ):
        header.add_child(_Verbatim(f"<{tag}>{text}</{tag}>"))
    page.add_child(_Start())  # type: ignore[no-untyped-call]
    return page


def map_html(spec: Map) -> str:
    """The map as a whole page."""
    return str(folium_map(spec).get_root().render())


def write_map(spec: Map, path: Path) -> None:
    """Write the map's page."""
    path.write_text(map_html(spec), encoding="utf-8")


def _layer_data(layer: Layer) -> dict[str, Any]:
    shapes = np.asarray(layer.features.geometry.to_crs(4326).array)
    parts, feature = shapely.get_parts(shapes, return_index=True)
    points = shapely.get_coordinates(parts)[:, ::-1].round(5)
    ends = np.cumsum(shapely.get_num_coordinates(parts))
    return {
        "name": layer.name,
        "shown": layer.shown,
        "symbols": [vars(symbol) for symbol in layer.symbols],
        "symbol": pd.Index([s.label for s in layer.symbols]).get_indexer(layer.labels).tolist(),
        "headings": list(layer.fields.values()),
        "values": [show_column(layer.features[column]) for column in layer.fields],
        "feature": feature.tolist(),
        "parts": [part.tolist() for part in np.split(points, ends[:-1])],
    }
