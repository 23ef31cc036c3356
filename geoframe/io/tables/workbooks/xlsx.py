"""Read an xlsx workbook. Calamine gives the values, and the sheet's XML what it leaves out."""

import io
import re
import zipfile
from contextlib import closing
from functools import cache
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from geoframe.io.tables.grid import Cell, Choose, Grid, address, find_strays, with_cells

_CELL = rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]{1,3})([0-9]+)"'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>\s*<(?:\w+:)?[vfi]")
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_NOT_CALCULATED = re.compile(_CELL + rb'(?: s="[0-9]+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]+):([A-Z]{1,3})([0-9]+)"')
_BOOK = "xl/workbook.xml"


def read_xlsx(data: bytes, archive: zipfile.ZipFile, path: Path, choose: Choose) -> dict[str, Grid]:
    """The grids of the sheets that are chosen."""
    is_xml = _BOOK in archive.namelist()  # and not xlsb
    from_1904 = is_xml and bool(re.search(rb'date1904="(1|true)"', archive.read(_BOOK)))
    grids = {}
    with closing(CalamineWorkbook.from_filelike(io.BytesIO(data))) as book:
        for title in choose(visible_sheets(book)):
            member = _member(archive, title) if is_xml else ""
            markup = archive.read(member) if is_xml else b""
            filled = np.fromiter((_cell(*c.groups()) for c in _FILLED.finditer(markup)), (int, 2))
            if strays := find_strays(filled, f'{path}, sheet "{title}",'):
                markup = _without(markup, strays)
                with closing(_with_member(archive, member, markup)) as tidied:
                    cells = values_of(tidied, title)
            else:
                cells = values_of(book, title)
            merged = [(_cell(*ref[:2]), _cell(*ref[2:])) for ref in _MERGED.findall(markup)]
            grids[title] = Grid(with_cells(cells, _failures(markup)), merged, from_1904, strays)
    return grids


def visible_sheets(book: CalamineWorkbook) -> dict[str, bool]:
    """Whether each sheet is one of cells that a user sees."""
    shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
    return {sheet.name: (sheet.typ, sheet.visible) == shown for sheet in book.sheets_metadata}


def values_of(book: CalamineWorkbook, title: str) -> pd.DataFrame:
    """A sheet's cells from A1 on."""
    rows = book.get_sheet_by_name(title, load_merged_cells=False).to_python(skip_empty_area=False)
    return pd.DataFrame(rows, dtype=object)


def _member(archive: zipfile.ZipFile, title: str) -> str:
    sheets = ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet")
    keys = {s.get("name"): v for s in sheets for k, v in s.items() if k.endswith("}id")}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {link.get("Id"): link.attrib["Target"] for link in links}[keys[title]]
    return str(PurePosixPath("/xl", target))[1:]


def _cell(letters: bytes, row: bytes) -> Cell:
    return int(row) - 1, _column_number(letters) - 1


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _without(markup: bytes, cells: list[Cell]) -> bytes:
    names = "|".join(map(address, cells)).encode()
    return re.sub(rb'(?s)<((?:\w+:)?c) (?:[^>]*? )?r="(?:' + names + rb')".*?</\1>', b"", markup)


def _with_member(archive: zipfile.ZipFile, member: str, markup: bytes) -> CalamineWorkbook:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as new:
        for name in archive.namelist():
            new.writestr(name, markup if name == member else archive.read(name))
    return CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue()))


def _failures(markup: bytes) -> dict[Cell, str]:
    found = _ERROR.findall(markup) if b't="e"' in markup else []
    if b"<f>" in markup:
        found += [(*place, b"=" + formula) for *place, formula in _NOT_CALCULATED.findall(markup)]
    return {_cell(letters, row): text.decode() for letters, row, text in found}
