"""Find the table in a file: its sheet, its header row and the rows below."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.arrays import Integers
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import cell_text, match_key, trimmed, unguard_formulas
from geoframe.io.limits import check_file_size
from geoframe.io.tables.delimited import decode, find_delimiter, split_cells
from geoframe.io.tables.footers import without_footer
from geoframe.io.tables.sheet import Sheet, Wanted
from geoframe.io.tables.source import TableFile
from geoframe.io.tables.workbooks import is_workbook, read_sheets

_ROWS_SEARCHED = 100


def read_sheet(path: Path, file: TableFile, what: str, wanted: Wanted) -> Sheet:
    """Find the table that has the `wanted` headers. `what` may be the name of its sheet."""
    try:
        check_file_size(path, "table")
        data = path.read_bytes()
    except (OSError, zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise InputError(
            f"{path} cannot be read: {error}. Give a CSV file or a workbook, and close any "
            "program that has it open."
        ) from None
    if is_workbook(data):
        grid = _choose_sheet(read_sheets(data, path, file.sheet or file.layer), wanted, path, what)
        row = _header_row(grid, wanted, path, file.header)
        grid = without_footer(grid, row, path) if file.header else grid
        return _below_header(grid, row, file.header, ",")
    text = decode(data, str(path), file.encoding)
    delimiter, text = find_delimiter(text, wanted.count_in)
    grid, widths = split_cells(text, delimiter, str(path))
    row = _header_row(grid, wanted, path, file.header)
    if file.header and wanted.count_in(grid.iloc[row]) == len(wanted):
        grid = without_footer(grid, row, path)
        _check_widths(grid, widths[: len(grid)], row, path)
    return _below_header(grid, row, file.header, delimiter)


def _top_rows(grid: pd.DataFrame) -> dict[int, list[str]]:
    """The first rows that are not blank, by place, as text."""
    rows = grid.head(_ROWS_SEARCHED).to_numpy().tolist()
    texts = ([cell_text(cell).strip() for cell in row] for row in rows)
    return {place: row for place, row in enumerate(texts) if any(row)}


def _choose_sheet(
    grids: Mapping[str, pd.DataFrame], wanted: Wanted, path: Path, what: str
) -> pd.DataFrame:
    found = {
        title: max(wanted.count_in(row) for row in rows.values())
        for title, grid in grids.items()
        if (rows := _top_rows(grid))
    }
    best = [title for title in found if found[title] == max(found.values())]
    named = [title for title in best if match_key(title) == match_key(what)]
    if len(best) > 1 and not named and found[best[0]] == len(wanted):
        raise InputError(
            f"{path} has {len(best)} sheets that could be the {what} table: {listing(best, 50)}. "
            f'Name one with sheet in the plan, or call it "{what}".'
        )
    return grids[(named or best)[0]] if best else pd.DataFrame()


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
    return next(p for p in rows if filled[p] + (not rows[p][0]) >= usual)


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


def _below_header(grid: pd.DataFrame, row: int, header: bool, delimiter: str) -> Sheet:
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
    return Sheet(headers, pd.DataFrame(columns, index=body.index), delimiter)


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
