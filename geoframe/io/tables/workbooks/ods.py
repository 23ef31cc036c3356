"""Read an ods workbook. Calamine gives the values, and the sheet's XML what it leaves out."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

import numpy as np
from python_calamine import CalamineWorkbook

from geoframe.io.tables.grid import Cell, Choose, Grid, check_extent, with_cells
from geoframe.io.tables.workbooks.xlsx import values_of, visible_sheets

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def read_ods(data: bytes, archive: zipfile.ZipFile, path: Path, choose: Choose) -> dict[str, Grid]:
    """The grids of the sheets that are chosen."""
    content = fromstring(archive.read("content.xml"))
    sheets = {s.get(f"{_TABLE}name", ""): list(_filled(s)) for s in content.iter(f"{_TABLE}table")}
    for title, filled in sheets.items():  # Calamine lays out every sheet as it opens the file
        corners = np.fromiter(((rows[-1], columns[-1]) for rows, columns, _ in filled), (int, 2))
        check_extent(corners, f'{path}, sheet "{title}",')
    epochs = (day.get(f"{_TABLE}date-value", "") for day in content.iter(f"{_TABLE}null-date"))
    from_1904 = any(day.startswith("1904") for day in epochs)
    grids = {}
    with closing(CalamineWorkbook.from_filelike(io.BytesIO(data))) as book:
        for title in choose(visible_sheets(book)):
            failures: dict[Cell, str] = {}
            merged = []
            for rows, columns, cell in sheets[title]:
                if text := _failure(cell):
                    failures |= {(row, column): text for row in rows for column in columns}
                down, across = (
                    int(cell.get(f"{_TABLE}number-{what}-spanned", 1)) - 1
                    for what in ("rows", "columns")
                )
                if down or across:
                    merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))
            grids[title] = Grid(with_cells(values_of(book, title), failures), merged, from_1904)
    return grids


def _filled(sheet: Element) -> Iterator[tuple[range, range, Element]]:
    for rows, row in _repeated(sheet.iter(f"{_TABLE}table-row"), "rows"):
        for columns, cell in _repeated(iter(row), "columns"):
            if len(cell) or {f"{_OFFICE}value-type", f"{_TABLE}formula"} & cell.attrib.keys():
                yield rows, columns, cell


def _repeated(elements: Iterator[Element], what: str) -> Iterator[tuple[range, Element]]:
    """Each row or cell, with the places that it fills."""
    start = 0
    for element in elements:
        count = int(element.get(f"{_TABLE}number-{what}-repeated", 1))
        yield range(start, start + count), element
        start += count


def _failure(cell: Element) -> str | None:
    """What a cell shows if it holds an error, or its formula if that has no result."""
    formula = cell.get(f"{_TABLE}formula")
    failed = any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items())
    if formula is None and not failed:
        return None
    shown = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext())
    # A formula whose result is empty text has no type either, but has a paragraph.
    unfinished = not len(cell) and f"{_OFFICE}value-type" not in cell.attrib
    if failed or unfinished or shown.startswith(("#", "Err:")):
        return shown or (formula or "#ERROR").removeprefix("of:")
    return None
