"""Draw a map with Leaflet, as one page that needs no network."""

import html
import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xstatic.pkg import leaflet

from geoframe.display.drawable import OUTLINES, Drawable, DrawableMap, prepare
from geoframe.display.figures import save_figure
from geoframe.display.formats import show_column
from geoframe.display.maps import Map, Symbol
from geoframe.display.print_map import print_map
from geoframe.progress import progress

LEAFLET_OPTIONS: dict[str, Any] = {
    "center": [0, 0],
    "zoom": 1,
    "preferCanvas": True,
    "zoomSnap": 0.25,
}

_STEPS_PER_DEGREE = 100_000


def map_html(drawing: DrawableMap, *, embedded: bool = False) -> str:
    """The map as a whole page. One that is `embedded` in a report leaves out its title."""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'{map_head(drawing, embedded=embedded)}</head><body><div id="map"></div><script>'
        f'geoframeMap(L.map("map", {json.dumps(LEAFLET_OPTIONS)}), geoframeData);'
        "</script></body></html>\n"
    )


def map_head(drawing: DrawableMap, *, embedded: bool = False) -> str:
    """What a page's head needs: the title, the scripts and styles, and `geoframeData`."""
    data = {
        "title": drawing.title,
        "subtitle": drawing.subtitle,
        "notes": drawing.notes,
        "embedded": embedded,
        "stepsPerDegree": _STEPS_PER_DEGREE,
        "layers": [_layer_data(drawable) for drawable in drawing.layers],
    }
    # The script shows every value as a text node. This keeps them from ending the script itself.
    payload = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return (
        f'<title>{html.escape(drawing.title)}</title><link rel="icon" href="data:,">{_libraries()}'
        f"<script>const geoframeData = {payload};</script>"
    )


def map_files(path: Path) -> list[Path]:
    """The files that `write_map` writes."""
    return [path, path.with_suffix(".png"), path.with_suffix(".pdf")]


def write_map(spec: Map, path: Path) -> None:
    """Write the map's page, and beside it a PNG and a PDF for print."""
    progress("Drawing the map")
    drawing = prepare(spec)
    page, *prints = map_files(path)
    page.write_text(map_html(drawing), encoding="utf-8")
    figure = print_map(drawing)
    for target in prints:
        save_figure(figure, target)


@cache
def _libraries() -> str:
    assets, library = files("geoframe.display") / "assets", Path(leaflet.BASE_DIR)
    # Leaflet's icons and source map are files of their own. Nothing here uses them.
    style = re.sub(
        r"background-image: url\(.*?\);", "", (library / "leaflet.css").read_text("utf-8")
    )
    script = (library / "leaflet.js").read_text("utf-8").partition("//# sourceMappingURL")[0]
    return (
        f"<style>{style}{(assets / 'map.css').read_text('utf-8')}</style>"
        f"<script>{script}</script><script>{(assets / 'map.js').read_text('utf-8')}</script>"
    )


def _layer_data(drawable: Drawable) -> dict[str, Any]:
    layer = drawable.layer
    # Steps from one vertex to the next are small whole numbers, which take little room.
    whole = np.round(drawable.lonlat * _STEPS_PER_DEGREE).astype(np.int64)
    return {
        "name": layer.name,
        "shown": layer.shown,
        "searchable": layer.searchable,
        "named": layer.named,
        "background": layer.background,
        "context": layer.context,
        "captions": [
            {
                "text": caption.text,
                "places": caption.lonlat[:, ::-1].round(5).tolist(),
                "ofStream": caption.of_stream,
            }
            for caption in drawable.captions
        ],
        "slimness": drawable.slimness,
        "points": drawable.is_points,
        "symbols": [_symbol_data(symbol) for symbol in drawable.symbols],
        "symbol": drawable.symbol.tolist(),
        "fields": [_field_data(name, drawable.table[key]) for key, name in layer.fields.items()],
        "feature": drawable.feature.tolist(),
        "vertices": drawable.vertices.tolist(),
        "steps": np.diff(whole, axis=0, prepend=0).ravel().tolist(),
    }


def _symbol_data(symbol: Symbol) -> dict[str, Any]:
    fill, edge = symbol.paint
    return {
        "label": symbol.label,
        "size": symbol.size,
        "strokes": [stroke._asdict() for stroke in symbol.strokes],
        "corners": (OUTLINES[symbol.shape] * symbol.size).round(2).tolist(),
        "fill": fill,
        "edge": edge._asdict(),
    }


def _field_data(heading: str, values: pd.Series) -> dict[str, Any]:
    codes, texts = pd.factorize(np.array(show_column(values), dtype=object))
    return {"heading": heading, "texts": texts.tolist(), "codes": codes.tolist()}
