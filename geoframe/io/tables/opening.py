"""Open each file of a table, whether it is text, a workbook, a layer or a DataFrame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import geopandas as gpd
import pandas as pd

from geoframe.io.cells.text import cell_text, marks_missing, trimmed
from geoframe.io.layers.datasets import is_layer_file
from geoframe.io.layers.files import read_attributes
from geoframe.io.paths import existing_path, source_name
from geoframe.io.tables.part import DATE_PARTS, Part, mapped_headers
from geoframe.io.tables.sheet import Sheet, Wanted
from geoframe.io.tables.sheets import read_sheet
from geoframe.io.tables.source import OneSource, TableFile
from geoframe.io.where import names_in


def open_parts(
    file: TableFile,
    what: str,
    required: Sequence[str],
    synonyms: Mapping[str, Sequence[str]],
    points: bool,
) -> list[Part]:
    """The rows of each file that are not blank, numbered on from those of the file before."""
    mapped = mapped_headers(file.columns)
    headers = {name: [name, *synonyms.get(name, ())] for name in required if name not in mapped}
    if "date" in headers:
        headers["date"] += DATE_PARTS["day"]
    wanted = Wanted(headers | {h: [h] for several in mapped.values() for h in several})
    parts: list[Part] = []
    offset = 0
    for number, source in enumerate(file.sources, start=1):
        unnamed = f"The {what} table" if len(file.sources) == 1 else f"Table {number} of {what}"
        sheet = _open(source, file, what, wanted, points)
        sheet = replace(sheet, body=sheet.body[_filled_rows(sheet)])
        parts.append(Part(source_name(source, unnamed), sheet, file, offset))
        offset += int(sheet.body.index.to_numpy().max(initial=0))
    return parts


def _open(source: OneSource, file: TableFile, what: str, wanted: Wanted, points: bool) -> Sheet:
    if isinstance(source, pd.DataFrame):
        as_layer = points and isinstance(source, gpd.GeoDataFrame)
        return _from_frame(source, file.header, as_layer)
    path = existing_path(source)
    if not is_layer_file(path):
        return read_sheet(path, file, what, wanted)
    asked = [*wanted.names, *names_in(file.where or "")]
    features = read_attributes(path, file.layer or file.sheet, what, wanted, asked, points)
    return _from_frame(features, file.header, True)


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
