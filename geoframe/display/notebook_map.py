"""A map as a folium object, which shows in a notebook. Commands do without folium's import."""

from typing import Any

import folium
from branca.element import Element, MacroElement
from jinja2 import Template

from geoframe.display.drawable import DrawableMap
from geoframe.display.web_map import LEAFLET_OPTIONS, map_head


class _OfflineMap(folium.Map):
    """A folium map without the scripts, styles and fonts that folium would fetch."""

    default_js = []  # noqa: RUF012
    default_css = []  # noqa: RUF012
    glyphicons_css = ""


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


def folium_map(drawing: DrawableMap) -> folium.Map:
    """The same map as `map_html` gives."""
    page = _OfflineMap(tiles=None)
    page.options.update(LEAFLET_OPTIONS)
    page.get_root().header.add_child(_Verbatim(map_head(drawing)))  # type: ignore[attr-defined]
    # Folium's own height follows the width, and leaves a narrow pane no room.
    page.get_root().height = "620px"  # type: ignore[attr-defined]
    page.add_child(_Start())  # type: ignore[no-untyped-call]
    return page
