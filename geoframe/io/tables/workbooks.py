"""Turn the sheets of an xlsx, xls or ods workbook into grids of cells."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from geoframe.errors import InputError, listing
from geoframe.io.cells.text import match_key
from geoframe.io.limits import check_limit
from geoframe.io.tables.failed_formulas import Failures, ods_failures, xls_failures

_CELL = rb'<c r="([A-Z]{1,3})([0-9]+)"'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)><[vfi]")
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_NOT_CALCULATED = re.compile(_CELL + rb'(?: s="[0-9]+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    """Whether a file is a workbook, by its content: exports are often misnamed."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, path: Path, sheet: str | None) -> dict[str, pd.DataFrame]:
    """The sheet that is named, or else every visible one. Cells keep their types."""
    with _reading(path):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is None:
            titles = [
                found.name
                for found in book.sheets_metadata
                if (found.typ, found.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
            ]
        else:
            alike = [title for title in book.sheet_names if match_key(title) == match_key(sheet)]
            titles = [sheet] if sheet in alike else alike
            if not titles:
                raise InputError(
                    f'{path} has no sheet "{sheet}". Name one of {listing(book.sheet_names, 50)}.'
                )
        grids = {}
        for title in titles:
            markup = _sheet_markup(data, title)
            _check_extent(markup, f'Reading {path}, sheet "{title}",')
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            if data.startswith(b"PK"):
                failures = _xlsx_failures(markup) if markup else ods_failures(data, title)
            else:
                failures = xls_failures(data, book.sheet_names.index(title))
            grids[title] = _with_failed_formulas(pd.DataFrame(rows, dtype=object), failures)
        return grids


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    damage = (
        *(CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, struct.error),
        *(EOFError, LookupError, ValueError, RuntimeError, OSError),
    )
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # The reader is written in Rust, whose panics are neither importable nor an Exception.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, damage)):
            raise
        raise InputError(
            f"{path} cannot be read as a workbook: {error}. Remove any password, and save it "
            "again as xlsx or CSV."
        ) from None


def _sheet_markup(data: bytes, title: str) -> bytes:
    """The XML of a sheet of an xlsx workbook, and nothing for the other formats."""
    if not data.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return b""
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        keys = {s.get("name"): v for s in sheets for k, v in s.items() if k.endswith("}id")}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = {link.get("Id"): link.attrib["Target"] for link in links}[keys[title]]
        return archive.read(str(PurePosixPath("/xl", target))[1:])


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_extent(markup: bytes, cause: str) -> None:
    """Refuse a sheet with a cell so far out that the grid up to it would not fit in memory."""
    rows, letters = 0, set()
    for cell in _FILLED.finditer(markup):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    columns = max(map(_column_number, letters), default=0)
    check_limit("cells", rows * columns, cause, "Delete stray cells far from the table.")


def _xlsx_failures(markup: bytes) -> Failures:
    found = _ERROR.findall(markup) if b't="e"' in markup else []
    if b"<f>" in markup:
        found += [(*place, b"=" + formula) for *place, formula in _NOT_CALCULATED.findall(markup)]
    return {(int(row) - 1, _column_number(at) - 1): text.decode() for at, row, text in found}


def _with_failed_formulas(grid: pd.DataFrame, cells: Failures) -> pd.DataFrame:
    """Put back errors such as #REF!, and formulas with no result, which would read as blank."""
    if cells:
        rows, columns = (max(places) + 1 for places in zip(*cells, grid.shape, strict=True))
        grid = grid.reindex(index=range(rows), columns=range(columns)).astype(object).fillna("")
        for (row, column), text in cells.items():
            grid.iat[row, column] = text
    return grid
