"""Open a workbook of any format, by its content: exports are often misnamed."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from geoframe.errors import InputError, listing
from geoframe.io.cells.text import match_key
from geoframe.io.tables.grid import Grid
from geoframe.io.tables.workbooks.ods import read_ods
from geoframe.io.tables.workbooks.xls import read_xls
from geoframe.io.tables.workbooks.xlsx import read_xlsx

_DAMAGE = (
    *(CalamineError, XLRDError, CompDocError, zipfile.BadZipFile, zlib.error, struct.error),
    *(ElementTree.ParseError, EOFError, LookupError, ValueError, RuntimeError, OSError),
    *(AssertionError, OverflowError),
)


def is_workbook(data: bytes) -> bool:
    """Whether a file is an xlsx, xls or ods workbook."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, path: Path, sheet: str | None) -> dict[str, Grid]:
    """The sheet that is named, or else every visible one. Cells keep their types."""
    choose = partial(chosen_titles, path=path, sheet=sheet)
    with _reading(path):
        if not data.startswith(b"PK"):
            return read_xls(data, path, choose)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            read = read_ods if "content.xml" in archive.namelist() else read_xlsx
            return read(data, archive, path, choose)


def chosen_titles(visible: dict[str, bool], path: Path, sheet: str | None) -> list[str]:
    """The title that is meant by `sheet`, or without one all that are `visible`."""
    if sheet is None:
        return [title for title in visible if visible[title]]
    alike = [title for title in visible if match_key(title) == match_key(sheet)]
    if not alike:
        raise InputError(f'{path} has no sheet "{sheet}". Name one of {listing(visible, 50)}.')
    return [sheet] if sheet in alike else alike


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # Calamine is written in Rust, whose panics are neither importable nor an Exception.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, _DAMAGE)):
            raise
        raise InputError(
            f"{path} cannot be read as a workbook: {error}. Remove any password, and save it "
            "again as xlsx or CSV."
        ) from None
