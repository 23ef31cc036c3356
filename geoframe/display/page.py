"""A report: one HTML page that needs no network."""

import base64
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader
lazy from matplotlib.figure import Figure

from geoframe.display.drawable import prepare
from geoframe.display.figures import save_figure
from geoframe.display.formats import has_total, is_amount, show_column, show_heading
from geoframe.display.maps import Map, SideBySide
from geoframe.display.print_map import print_map, print_side_by_side
from geoframe.display.units import shown_table, shown_text
from geoframe.display.web_map import map_files, map_html
from geoframe.progress import progress
from geoframe.version import __version__

# A paragraph, a list, terms with their values, a table, maps, a figure, or a section within one.
type Block = (
    str | list[str] | Mapping[str, str] | pd.DataFrame | Map | SideBySide | Figure | Section
)

_MOST_ROWS = 500
_DPI = 140  # of a picture that is wider than the page that it prints on


@dataclass(frozen=True, eq=False)
class Section:
    """A heading over blocks. All text is plain text."""

    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True, eq=False)
class Page:
    """A title, the result in a sentence, and sections, which `contents` lists at the top."""

    title: str
    lead: str
    sections: Sequence[Section]
    contents: bool = False


def write_page(page: Page, path: Path) -> None:
    """Write the page. The items of a section headed ``Warnings`` are pointed to from the top."""
    progress("Writing the report")
    environment = Environment(
        loader=PackageLoader("geoframe.display", "assets"), autoescape=True, trim_blocks=True
    )
    sections = [(s.heading, [_block(block) for block in s.blocks]) for s in page.sections]
    warned = [block for s in page.sections if s.heading == "Warnings" for block in s.blocks]
    html = environment.get_template("page.html").render(
        page=replace(page, lead=shown_text(page.lead)),
        sections=[section for section in sections if section[1]],
        warnings=sum(len(block) for block in warned if isinstance(block, list)),
        version=__version__,
    )
    path.write_text(html, encoding="utf-8")


def write_side_by_side(maps: SideBySide, title: str, path: Path) -> None:
    """Write a page with the maps, and beside it a PNG and a PDF."""
    write_page(Page(title, maps.caption, [Section("Maps", [SideBySide(maps.maps)])]), path)
    figure = print_side_by_side([prepare(each) for each in maps.maps], title)
    for target in map_files(path)[1:]:
        save_figure(figure, target)


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, str):
        return {"kind": "paragraph", "text": shown_text(block)}
    if isinstance(block, list):
        return {"kind": "list", "entries": [*map(shown_text, block)]}
    if isinstance(block, Mapping):
        return {"kind": "terms", "entries": list(block.items())}
    if isinstance(block, pd.DataFrame):
        return _table(block)
    if isinstance(block, Section):
        return {"kind": "section", "heading": block.heading, "blocks": [*map(_block, block.blocks)]}
    if isinstance(block, SideBySide):
        figure = print_side_by_side([prepare(each) for each in block.maps])
        image = _image(figure, "png")
        return {"kind": "figure", "image": image, "caption": block.caption, "wide": True}
    if isinstance(block, Map):
        drawing = prepare(block)
        # A browser cannot be trusted to print a live map, so paper gets a picture of it.
        picture = _image(print_map(drawing, embedded=True), "png")
        return {"kind": "map", "html": map_html(drawing, embedded=True), "image": picture}
    caption = shown_text(str(block.get_label()))
    return {"kind": "figure", "image": _image(block, "svg"), "caption": caption}


def _table(table: pd.DataFrame) -> dict[str, Any]:
    table = shown_table(table)
    shown = table if len(table) <= _MOST_ROWS else table.iloc[[*range(_MOST_ROWS - 1), -1]]
    columns = [column for _, column in shown.items()]
    return {
        "kind": "table",
        "headings": [show_heading(column.name) for column in columns],
        "amounts": [is_amount(column) for column in columns],
        "rows": list(zip(*map(show_column, columns), strict=True)),
        "total": has_total(table),
        "left_out": len(table) - len(shown),
    }


def _image(figure: Figure, kind: str) -> str:
    file = io.BytesIO()
    save_figure(figure, file, kind, dpi=_DPI)
    content = file.getvalue()
    if kind == "svg":
        # Matplotlib copies labels into comments, where a control character would break the XML.
        kind, content = "svg+xml", re.sub(rb"<!--.*?-->", b"", content, flags=re.DOTALL)
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
