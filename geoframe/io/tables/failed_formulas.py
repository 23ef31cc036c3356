"""Find the cells of an xls or ods workbook that hold an error such as #REF!.

Calamine gives them as blank, which would pass for a count that was not made.
"""

import io
import struct
import zipfile
from collections.abc import Iterator
from typing import TypeAlias
from xml.etree import ElementTree

import numpy as np

Failures: TypeAlias = dict[tuple[int, int], str]  # by row and column, from 0

_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_FORMULA, _END, _SHEET, _CONSTANT, _BEGIN = 0x06, 0x0A, 0x85, 0x205, 0x809
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_MOST_REPEATS = 1000


def ods_failures(data: bytes, title: str) -> Failures:
    """The errors, and the formulas with no result, in a sheet of an ods workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        markup = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b'value-type="error"' not in markup and b":formula=" not in markup:
        return {}
    sheets = ElementTree.fromstring(markup).iter(f"{_TABLE}table")
    sheet = {sheet.get(f"{_TABLE}name"): sheet for sheet in sheets}[title]
    failures: Failures = {}
    for rows, row in _repeated(sheet.iter(f"{_TABLE}table-row"), "rows"):
        for columns, cell in _repeated(iter(row), "columns"):
            formula = cell.get(f"{_TABLE}formula")
            shown = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext())
            failed = any(k.endswith("}value-type") and v == "error" for k, v in cell.items())
            failed |= formula is not None and shown.startswith(("#", "Err:"))
            # A formula whose result is empty text has no type either, but has a paragraph.
            if failed or (formula and not len(cell) and f"{_OFFICE}value-type" not in cell.attrib):
                text = shown or (formula or "#ERROR").removeprefix("of:")
                failures |= {(r, c): text for r in rows for c in columns}
    return failures


def _repeated(
    elements: Iterator[ElementTree.Element], what: str
) -> Iterator[tuple[range, ElementTree.Element]]:
    """Each row or cell, with the places that it fills."""
    start = 0
    for element in elements:
        count = int(element.get(f"{_TABLE}number-{what}-repeated", 1))
        yield range(start, start + min(count, _MOST_REPEATS)), element
        start += count


def xls_failures(data: bytes, number: int) -> Failures:
    """The errors in the sheet at this place in an xls workbook, by Microsoft's [MS-XLS]."""
    stream = _workbook_stream(data)
    starts = [body[:4] for kind, body in _records(stream, 0) if kind == _SHEET]
    failures = {}
    for kind, body in _records(stream, int.from_bytes(starts[number], "little")):
        if kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            failures[struct.unpack_from("<HH", body)] = _XLS_ERRORS.get(body[8], "#N/A")
        elif kind == _CONSTANT and body[7] == 1:
            failures[struct.unpack_from("<HH", body)] = _XLS_ERRORS.get(body[6], "#N/A")
    return failures


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that begins at `start`, without those of any chart inside it."""
    depth = 0
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth == 0:
            return
        if depth == 1:
            yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    """The workbook inside an xls file, which is a small file system of its own ([MS-CFB])."""
    size = 1 << data[30]
    directory, _, _, small_table, _, more, count = struct.unpack_from("<7I", data, 48)
    sectors, listed = data[size:], data[76:512]
    for _ in range(min(count, len(sectors) // size)):
        sector = sectors[more * size : (more + 1) * size]
        listed, more = listed + sector[:-4], int.from_bytes(sector[-4:], "little")
    held = [at for at in np.frombuffer(listed, "<u4").tolist() if at < _LAST_SECTOR]
    table = b"".join(sectors[at * size : (at + 1) * size] for at in dict.fromkeys(held))
    entries = _chain(sectors, size, table, directory)
    places = {
        entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): at
        for at in reversed(range(0, len(entries), 128))
    }
    entry = places["workbook" if "workbook" in places else "book"]
    start, length = struct.unpack_from("<II", entries, entry + 116)
    if length >= _SMALL_STREAM:
        return _chain(sectors, size, table, start)[:length]
    small = _chain(sectors, size, table, int.from_bytes(entries[116:120], "little"))
    return _chain(small, _SMALL_SECTOR, _chain(sectors, size, table, small_table), start)[:length]


def _chain(sectors: bytes, size: int, table: bytes, at: int) -> bytes:
    """Join the sectors from `at` on, where `table` gives the one that follows each."""
    following = np.frombuffer(table, "<u4")
    parts: dict[int, bytes] = {}
    while at < len(following) and at not in parts:
        parts[at] = sectors[at * size : (at + 1) * size]
        at = int(following[at])
    return b"".join(parts.values())
