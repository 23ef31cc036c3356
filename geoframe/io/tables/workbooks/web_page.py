"""Read the tables of a web page, which is what many an "Export to Excel" button gives."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.errors import InputError
from geoframe.io.tables.grid import Cell, Grid, check_extent

_OPENING = re.compile(r"\s*<(?:!doctype|!--|\?xml|html|head|meta|style|body|div|table)", re.I)


def is_web_page(text: str) -> bool:
    """Whether text is markup, and not delimited cells."""
    return _OPENING.match(text) is not None


def read_web_page(text: str, path: Path) -> dict[str, Grid]:
    """Each of a page's tables, called "1", "2" and so on."""
    page = _Page()
    if "urn:schemas-microsoft-com:office:spreadsheet" not in text[:2000] or "<td" in text.lower():
        page.feed(text)
    grids = {}
    for number, table in enumerate((t for t in page.tables if t.texts), start=1):
        places = np.fromiter(table.texts, (int, 2))
        check_extent(places, str(path))
        cells = np.full(places.max(axis=0) + 1, "", dtype=object)
        cells[*places.T] = [" ".join(cell.split()) for cell in table.texts.values()]
        grids[str(number)] = Grid(pd.DataFrame(cells, dtype=object), table.merged)
    if not grids:
        raise InputError(
            f"{path} is a web page (HTML) or XML, with no table that can be read. Open it in a "
            "spreadsheet, and save it as xlsx."
        )
    return grids


@dataclass
class _Table:
    texts: dict[Cell, str] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    covered_to: dict[int, int] = field(default_factory=dict)  # the last row, by column
    row: int = -1
    column: int = 0
    cell: Cell | None = None

    def start_cell(self, down: int, across: int) -> None:
        self.row = max(self.row, 0)
        while self.covered_to.get(self.column, -1) >= self.row:
            self.column += 1
        self.cell = (self.row, self.column)
        self.texts[self.cell] = ""
        last = (self.row + down - 1, self.column + across - 1)
        self.covered_to |= dict.fromkeys(range(self.column, last[1] + 1), last[0])
        if last != self.cell:
            self.merged.append((self.cell, last))


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self._open.append(self.tables[-1])
        elif self._open and tag == "tr":
            self._open[-1].row += 1
            self._open[-1].column = 0
        elif self._open and tag in ("td", "th"):
            spans = (dict(attrs).get(name) or "" for name in ("rowspan", "colspan"))
            down, across = (int(s) if re.fullmatch(r"[1-9]\d{0,3}", s) else 1 for s in spans)
            self._open[-1].start_cell(down, across)
        elif tag in ("br", "p"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("td", "th", "tr"):
            self._open[-1].cell = None

    def handle_data(self, data: str) -> None:
        if self._open and (cell := self._open[-1].cell) is not None:
            self._open[-1].texts[cell] += data
