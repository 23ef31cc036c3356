"""Read an xls workbook, with xlrd, since Calamine gives errors such as #REF! as blank."""

import io
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlrd

from geoframe.io.tables.grid import Choose, Grid, find_strays

_BLANK = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
_LONGEST_DURATION_DAYS, _LAST_DAY = 60, 2_900_000


def read_xls(data: bytes, path: Path, choose: Choose) -> dict[str, Grid]:
    """The grids of the sheets that are chosen."""
    with xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
    ) as book:
        titles = choose({sheet.name: not sheet.visibility for sheet in book.sheets()})
        return {title: _grid(book.sheet_by_name(title), book.datemode, path) for title in titles}


def _grid(sheet: Any, epoch: int, path: Path) -> Grid:
    values = {
        (row, column): _value(kind, sheet.cell_value(row, column), epoch)
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind not in _BLANK
    }
    strays = find_strays(np.fromiter(values, (int, 2)), f'{path}, sheet "{sheet.name}",')
    for cell in strays:
        del values[cell]
    places = np.fromiter(values, (int, 2))
    cells = np.full(places.max(axis=0, initial=-1) + 1, "", dtype=object)
    cells[*places.T] = np.fromiter(values.values(), object)
    merged = [((top, left), (end - 1, right - 1)) for top, end, left, right in sheet.merged_cells]
    return Grid(pd.DataFrame(cells, dtype=object), merged, bool(epoch), strays)


def _value(kind: int, value: Any, epoch: int) -> Any:
    if kind == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(value, "#ERROR")
    if kind == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if kind != xlrd.XL_CELL_DATE or not 0 <= value < _LAST_DAY:
        return value
    if 1 <= value < _LONGEST_DURATION_DAYS:
        return timedelta(seconds=round(value * 86_400))
    moment = xlrd.xldate_as_datetime(value, epoch)
    return moment.time() if value < 1 else moment.date() if value % 1 == 0 else moment
