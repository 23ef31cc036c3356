"""A report: one HTML page that needs no network."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd
from jinja2 import Environment, PackageLoader

from geoframe.report.figures import save_figure
from geoframe.report.formats import show_column
from geoframe.report.maps import Map
from geoframe.report.web_map import map_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Block: TypeAlias = "str | list[str] | pd.DataFrame | Map | Figure"


@dataclass(frozen=True, eq=False)
class Section:
    """A heading over paragraphs, lists, tables, maps and figures. All text is plain text."""

    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True, eq=False)
class Page:
    """A title, the result in a sentence, and sections."""

    title: str
    lead: str
    sections: Sequence[Section]


def write_page(page: Page, path: Path) -> None:
    """Write the page."""
    environment = Environment(loader=PackageLoader("geoframe.report", "assets"), autoescape=True)
    sections = [(s.heading, [_block(block) for block in s.blocks]) for s in page.sections]
    html = environment.get_template("page.html").render(page=page, sections=sections)
    path.write_text(html, encoding="utf-8")


def _block(block: Block) -> tuple[str, object]:
    if isinstance(block, Map):
        return "map", map_html(block)
    if isinstance(block, pd.DataFrame):
        headings = [str(column).replace("_", " ").capitalize() for column in block.columns]
        rows = zip(*(show_column(block[column]) for column in block.columns), strict=True)
        return "table", (headings, list(rows))
    if isinstance(block, str | list):
        return "paragraph" if isinstance(block, str) else "list", block
    image = io.BytesIO()
    save_figure(block, image, "svg")
    return "figure", (base64.b64encode(image.getvalue()).decode(), block.get_label())
