"""Open each file of a table, whether it is text, a workbook, a layer or a DataFrame."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geoframe.errors import DataWarning, InputError
from geoframe.io.cells.text import cell_text, marks_missing, trimmed
from geoframe.io.layers.datasets import is_layer_file
from geoframe.io.layers.files import read_attributes, read_every_layer
from geoframe.io.paths import existing_path, source_name
from geoframe.io.tables.part import DATE_PARTS, Part, mapped_headers
from geoframe.io.tables.related import is_related, is_repeated_part, parent_of, with_parent
from geoframe.io.tables.sheet import Sheet, Wanted
from geoframe.io.tables.sheets import every_sheet, read_sheet
from geoframe.io.tables.source import OneSource, TableFile
from geoframe.io.where import names_in

# Headers that `columns` may name though no file has them.
FILE_NAME, SHEET_NAME = "(file name)", "(sheet name)"


def open_parts(
    file: TableFile,
    what: str,
    required: Sequence[str],
    any_of: Sequence[str],
    synonyms: Mapping[str, Sequence[str]],
    points: bool,
) -> list[Part]:
    """The rows of each file that are not blank, numbered on from those of the file before."""
    mapped = mapped_headers(file.columns)
    headers = {name: [name, *synonyms.get(name, ())] for name in required if name not in mapped}
    if "date" in headers:
        headers["date"] += DATE_PARTS["day"]
    if any_of and not any(name in mapped or name in required for name in any_of):
        headers[any_of[0]] = [h for name in any_of for h in (name, *synonyms.get(name, ()))]
    named = [header for several in mapped.values() for header in several]
    wanted = Wanted(headers | {h: [h] for h in named if h not in (FILE_NAME, SHEET_NAME)})
    parts: list[Part] = []
    offset = 0
    for (number, source), title in product(enumerate(file.sources, start=1), file.sheets):
        unnamed = f"The {what} table" if len(file.sources) == 1 else f"Table {number} of {what}"
        name = source_name(source, unnamed)
        sheet = _open(source, file, file.layer or title, what, wanted, points)
        sheet = replace(sheet, body=sheet.body[_filled_rows(sheet)])
        for header, cell in {FILE_NAME: Path(name).stem, SHEET_NAME: title}.items():
            sheet = _with_column(sheet, header, cell, name) if header in named else sheet
        if len(file.sheets) > 1:
            name = f"{name} [{title}]"
        parts.append(Part(name, sheet, file, offset))
        offset += int(sheet.body.index.to_numpy().max(initial=0))
    return parts


def _with_column(sheet: Sheet, header: str, cell: str | None, name: str) -> Sheet:
    if cell is None:
        raise InputError(f'{name}, columns: "{header}" needs sheet. List the sheets to read.')
    cells = pd.Series(cell, index=sheet.body.index, dtype="str")
    body = pd.concat([sheet.body, cells], axis=1, ignore_index=True)
    return replace(sheet, headers=[*sheet.headers, header], body=body)


def _open(
    source: OneSource, file: TableFile, title: str | None, what: str, wanted: Wanted, points: bool
) -> Sheet:
    if len(file.sheets) > 1 and (file.layer or isinstance(source, pd.DataFrame)):
        raise InputError(f"{what}: a list of sheets is for workbooks, with no layer. Remove it.")
    if isinstance(source, pd.DataFrame):
        as_layer = points and isinstance(source, gpd.GeoDataFrame)
        return _from_frame(source, file.header, as_layer)
    path = existing_path(source)
    if is_layer_file(path):
        asked = [*wanted.names, *names_in(file.where or "")]
        features = read_attributes(path, title, what, wanted, asked, points)
        sheet = _from_frame(features, file.header, True)
    else:
        sheet = read_sheet(path, file, title, what, wanted)
    return _with_related(sheet, path, wanted, title is None) if is_related(sheet) else sheet


def _with_related(sheet: Sheet, path: Path, wanted: Wanted, may_choose: bool) -> Sheet:
    """Join a form's repeated part to its records, if it is that or has columns that they lack."""
    lacking = may_choose and wanted.count_in(sheet.headers) < len(wanted)
    if not (lacking or is_repeated_part(sheet)):
        return sheet
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        if is_layer_file(path):
            others = [_from_frame(one, True, True) for one in read_every_layer(path).values()]
        else:
            others = every_sheet(path)
    if parent := parent_of(sheet, others):
        return with_parent(sheet, parent, str(path))
    fitting = [
        other
        for other in others
        if parent_of(other, [sheet])
        and wanted.count_in([*other.headers, *sheet.headers]) == len(wanted)
    ]
    return with_parent(fitting[0], sheet, str(path)) if lacking and len(fitting) == 1 else sheet


def _from_frame(frame: pd.DataFrame, header: bool, as_layer: bool) -> Sheet:
    first = 2 if header and not as_layer else 1
    rows = pd.RangeIndex(first, first + len(frame))
    body, geometry = pd.DataFrame(frame).set_axis(rows), None
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame:
        geometry = frame.geometry.set_axis(rows)
        body = body.drop(columns=frame.active_geometry_name)
    headers = [cell_text(name) for name in (body if header else range(1, body.shape[1] + 1))]
    return Sheet(headers, body, unit="feature" if as_layer else "row", geometry=geometry)


def _filled_rows(sheet: Sheet) -> pd.Series:
    """Which rows are features, or hold anything but blanks or, among several columns, ``NA``."""
    body = sheet.body
    blank = body.index if sheet.geometry is None else body.index[:0]
    for place in range(body.shape[1]):
        if blank.empty:
            break
        values = body.iloc[:, place].loc[blank]
        if values.dtype.kind != "O":
            blank = blank[values.isna()]
        else:
            text = trimmed(values)
            blank = blank[marks_missing(text) if body.shape[1] > 1 else text.isna()]
    return pd.Series(~body.index.isin(blank), index=body.index)
