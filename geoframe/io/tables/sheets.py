"""Find the table in a file: its sheet, its header row and the rows below."""

import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.arrays import Integers
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import cell_text, match_key, trimmed, unguard_formulas
from geoframe.io.limits import check_file_size
from geoframe.io.tables.delimited import decode, find_delimiter, split_cells
from geoframe.io.tables.footers import without_footer
from geoframe.io.tables.grid import Copies, Grid, address, filled_down, with_whole_header
from geoframe.io.tables.sheet import Sheet, Wanted
from geoframe.io.tables.source import TableFile
from geoframe.io.tables.workbooks.web_page import is_web_page, read_web_page
from geoframe.io.tables.workbooks.workbook import chosen_titles, is_workbook, read_sheets

_ROWS_SEARCHED = 100


def read_sheet(path: Path, file: TableFile, title: str | None, what: str, wanted: Wanted) -> Sheet:
    """Find the table that has the `wanted` headers. `what` may be the name of its sheet."""
    data = _read_bytes(path)
    if is_workbook(data):
        grids = read_sheets(data, path, title)
    elif is_web_page(text := decode(data, str(path), file.encoding)):
        grids = read_web_page(text, path)
        grids = {t: grids[t] for t in chosen_titles(dict.fromkeys(grids, True), path, title)}
    elif len(file.sheets) > 1:
        raise InputError(f"{path} is text, and has no sheets. Save it as a workbook, or list none.")
    else:
        del data
        return _from_text(text, path, file.header, wanted)
    return _from_grid(_choose_sheet(grids, wanted, path, what), path, file.header, wanted)


def every_sheet(path: Path) -> list[Sheet]:
    """The table on each sheet of a workbook. Any other file has none."""
    data = _read_bytes(path)
    grids = read_sheets(data, path, None).values() if is_workbook(data) else ()
    return [_from_grid(grid, path, True, Wanted({})) for grid in grids if _top_rows(grid.cells)]


def _read_bytes(path: Path) -> bytes:
    try:
        check_file_size(path, "table")
        return path.read_bytes()
    except (OSError, zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise InputError(
            f"{path} cannot be read: {error}. Give a CSV file or a workbook, and close any "
            "program that has it open."
        ) from None


def _from_text(text: str, path: Path, header: bool, wanted: Wanted) -> Sheet:
    delimiter, text = find_delimiter(text, wanted.count_in)
    cells, widths = split_cells(text, delimiter, str(path))
    row = _header_row(cells, wanted, path, header)
    if header and wanted.count_in(cells.iloc[row]) == len(wanted):
        cells = without_footer(cells, row, path)
        _check_widths(cells, widths[: len(cells)], row, path)
    return replace(_below_header(cells, row, header, {}), delimiter=delimiter)


def _from_grid(grid: Grid, path: Path, header: bool, wanted: Wanted) -> Sheet:
    if grid.strays:
        warn(
            f"{path}: the lone cell {listing(map(address, grid.strays))} is far from the table, "
            "and was not read. Delete it, or move it up."
        )
    cells, row = grid.cells, _header_row(grid.cells, wanted, path, header)
    copies: Copies = {}
    if header:
        cells, row = with_whole_header(grid, row)
        cells, copies = filled_down(without_footer(cells, row, path), grid.merged, row)
    return replace(_below_header(cells, row, header, copies), from_1904=grid.from_1904)


def _top_rows(grid: pd.DataFrame) -> dict[int, list[str]]:
    """The first rows that are not blank, by place, as text."""
    rows = grid.head(_ROWS_SEARCHED).to_numpy().tolist()
    texts = ([cell_text(cell).strip() for cell in row] for row in rows)
    return {place: row for place, row in enumerate(texts) if any(row)}


def _choose_sheet(grids: Mapping[str, Grid], wanted: Wanted, path: Path, what: str) -> Grid:
    found = {
        title: max(wanted.count_in(row) for row in rows.values())
        for title, grid in grids.items()
        if (rows := _top_rows(grid.cells))
    }
    best = [title for title in found if found[title] == max(found.values())]
    named = [title for title in best if match_key(title) == match_key(what)]
    if len(best) > 1 and not named and found[best[0]] == len(wanted):
        raise InputError(
            f"{path} has {len(best)} sheets that could be the {what} table: {listing(best, 50)}. "
            f'Name one, or list several, with sheet in the plan; or call it "{what}".'
        )
    if named and (alike := _sheets_like(named[0], {t: grids[t] for t in best}, wanted, path)):
        raise InputError(
            f'{path} has the sheet "{named[0]}", and {listing(alike)} with the same columns. Say '
            f'which to read in the plan: sheet = "{named[0]}", or sheet = '
            f"[{listing([named[0], *alike], 50)}]."
        )
    return grids[(named or best)[0]] if best else Grid(pd.DataFrame())


def _sheets_like(title: str, grids: Mapping[str, Grid], wanted: Wanted, path: Path) -> list[str]:
    """The other sheets with rows that have all of this one's columns, or a name like its own."""
    headers = {}
    for name, grid in grids.items():
        rows, row = _top_rows(grid.cells), _header_row(grid.cells, wanted, path, True)
        if name == title or max(rows) > row:
            headers[name] = {match_key(cell) for cell in rows[row] if cell}
    own = headers.pop(title)
    return [
        name
        for name, theirs in headers.items()
        if own <= theirs
        or (match_key(title) in match_key(name) and len(own & theirs) > len(own) / 2)
    ]


def _header_row(grid: pd.DataFrame, wanted: Wanted, path: Path, header: bool) -> int:
    """The row with most of the wanted headers, or else the first that is as wide as the table."""
    rows = _top_rows(grid)
    if not rows:
        raise InputError(f"{path} is empty. Give a table with a row of headers.")
    filled = {place: sum(map(bool, row)) for place, row in rows.items()}
    if not header:
        titles = [p for p in rows if filled[p] == 1 and any(map(str.isalpha, "".join(rows[p])))]
        return next((place for place in rows if place not in titles), min(rows))
    found = {place: wanted.count_in(row) for place, row in rows.items()}
    if max(found.values()):
        return max(rows, key=lambda place: (found[place], filled[place]))
    usual = sorted(filled.values())[len(filled) // 2]
    # A matrix may leave its corner blank.
    wide = next(p for p in rows if filled[p] + (not rows[p][0]) >= usual)
    # Words right above a row with numbers are its headers, though a column may have none.
    above = wide - 1
    headed = above in rows and filled[above] > max(usual / 2, 1) and not _has_number(rows[above])
    return above if headed and rows[wide][0] and _has_number(rows[wide]) else wide


def _has_number(row: list[str]) -> bool:
    return any(re.fullmatch(r"-?\d+(?:[.,]\d+)?", cell) for cell in row)


def _check_widths(grid: pd.DataFrame, widths: Integers, header: int, path: Path) -> None:
    """A row with more or fewer cells than the header may have its values in the wrong columns."""
    width = widths[header]
    below = np.arange(len(grid)) > header

    def rows_with_values(cells: pd.DataFrame) -> list[int]:
        return [int(row) + 1 for row in cells.index[cells.apply(trimmed).notna().any(axis=1)]]

    if long := rows_with_values(grid.iloc[below & (widths > width), width:]):
        raise InputError(
            f"{path}, {_rows(long)}: found more cells than the header's {width}, so values may be "
            "in the wrong columns. Put quotation marks round a cell that holds the delimiter, such "
            'as "1,234", or give the extra column a header.'
        )
    named = max(place for place, cell in enumerate(grid.iloc[header]) if cell.strip()) + 1
    if short := rows_with_values(grid[below & (widths < named)]):
        warn(
            f"{path}, {_rows(short)}: found fewer cells than the header's {named}. The last "
            "columns were read as blank. Check that no cell is left out and the file is whole."
        )


def _rows(rows: list[int]) -> str:
    more = f" and {counted(len(rows) - 50, 'other')}" if len(rows) > 50 else ""
    return ", ".join(f"row {row}" for row in rows[:50]) + more


def _below_header(grid: pd.DataFrame, row: int, header: bool, copies: Copies) -> Sheet:
    headers = unguard_formulas(trimmed(grid.iloc[row])).fillna("").tolist()
    body = grid.set_axis(pd.RangeIndex(1, len(grid) + 1)).iloc[row + header :]
    used = [
        place
        for place, name in enumerate(headers)
        if (header and name) or trimmed(body.iloc[:, place]).notna().any()
    ]
    if header:
        headers = [headers[place] for place in used]
    else:  # a blank column inside a matrix still counts
        used = list(range(used[0], used[-1] + 1)) if used else []
        headers = [str(number + 1) for number in range(len(used))]
    columns = {place: _as_written(body.iloc[:, place]) for place in used}
    copied = {
        used.index(at): pd.Series(copies[at]).rename(lambda n: n + 1) for at in copies.keys() & used
    }
    return Sheet(headers, pd.DataFrame(columns, index=body.index), copies=copied)


def _as_written(cells: pd.Series) -> pd.Series:
    """Give a workbook's column its type, where it has one, and take the guards off text."""
    if cells.dtype == object:
        cells = cells.mask(cells == "").infer_objects()
    elif cells.str.startswith('="').any():  # how a CSV export keeps an id's zeros from Excel
        cells = cells.str.replace(r'^="([^"]*)"$', r"\1", regex=True)
    if cells.dtype == object:
        is_text = cells.map(type).eq(str)
        return cells.mask(is_text, unguard_formulas(cells[is_text].astype("str")))
    return unguard_formulas(cells) if cells.dtype == "str" else cells
