"""Write tables and layers. Callers pass a path from `staged` or `replacing`."""

import csv
import io
import math
import re
import tempfile
import traceback
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
lazy import xlsxwriter

from geoframe.errors import InputError, listing, warn
from geoframe.io.cells.text import (
    as_text,
    distinct_names,
    guard_formulas,
    make_room,
    unguard_formulas,
)
from geoframe.io.layers.layer import point_coordinates
from geoframe.io.output.gdal import distinct_fields, write_with_gdal
from geoframe.io.output.geopackage import write_geopackage as write_geopackage

TABLE_FORMATS = ("csv", "xlsx")
FORMATS = ("gpkg", "geojson", "shp", "parquet", *TABLE_FORMATS)

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LETTERS = 1_048_576, 16_384, 32_767
_SHAPEFILE_TEXT_BYTES = 254


def output_format(path: Path, formats: tuple[str, ...] = FORMATS) -> str:
    """The format that a path's suffix names, which must be one of `formats`."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in formats:
        raise InputError(
            f"{path.name}: that format cannot be written. End the name with one of "
            f"{listing(f'.{name}' for name in formats)}."
        )
    return suffix


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV or xlsx, by suffix, unrounded and without its geometry."""
    if output_format(path, TABLE_FORMATS) == "xlsx":
        write_workbook({path.stem: table}, path)
        return
    table = _attributes(table)
    table.columns = guard_formulas(pd.Series(table.columns.map(str), dtype="str"))
    texts = [pd.Series(table.columns)]
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            texts.append(guard_formulas(as_text(table.iloc[:, place])))
            table.isetitem(place, texts[-1])
    text = pd.concat(texts)
    table.to_csv(
        path.absolute(),
        index=False,
        lineterminator="\n",
        # Without the mark, Excel reads accented letters in the Windows code page.
        encoding="utf-8-sig" if text.str.contains(r"[^\x00-\x7f]").any() else "utf-8",
        # A bare carriage return would end the row, and is not quoted otherwise.
        quoting=csv.QUOTE_NONNUMERIC if text.str.contains("\r").any() else csv.QUOTE_MINIMAL,
    )


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write tables as the sheets of an xlsx workbook. Text is stored as text, never as formulas."""
    titles = (re.sub(r"[\[\]:*?/\\']", "_", title) for title in sheets)
    packed = io.BytesIO()  # so that a full disk leaves no archive half closed
    with tempfile.TemporaryDirectory(prefix="geoframe-", ignore_cleanup_errors=True) as rows:
        options = {"constant_memory": True, "remove_timezone": True, "tmpdir": rows}
        try:
            with xlsxwriter.Workbook(packed, options) as book:
                for title, table in zip(distinct_names(titles, 31), sheets.values(), strict=True):
                    _write_sheet(book, title, _attributes(table))
        except xlsxwriter.exceptions.FileCreateError as error:
            # Let go of its archive now: closed later by the collector, it prints a traceback.
            traceback.clear_frames(error.args[0].__traceback__)
            traceback.clear_frames(error.__traceback__)
            raise OSError(error.args[0].errno, error.args[0].strerror, str(path)) from None
    path.write_bytes(packed.getbuffer())


def write_layer(layer: pd.DataFrame, path: Path) -> None:
    """Write a layer in the format that the suffix names: one of `FORMATS`.

    GeoJSON is in longitude and latitude. CSV and xlsx have no geometry, but give the longitude and
    latitude of points. Beside a shapefile, ``<name>_fields.csv`` maps the shortened field names.
    """
    kind, path = output_format(path), path.absolute()
    layer = layer.reset_index(drop=True)
    spatial = isinstance(layer, gpd.GeoDataFrame)
    if kind in TABLE_FORMATS:
        write_table(with_longitude_latitude(layer), path)
    elif kind == "gpkg":
        write_geopackage({path.stem: layer}, path)
    elif kind == "parquet":
        mixed = [name for name in layer if _is_mixed(layer[name])]
        layer = layer.assign(**{name: as_text(layer[name]) for name in mixed})
        with path.open("wb") as file:
            layer.to_parquet(file, index=False)
    elif not spatial:
        raise InputError(f"{path.name}: this table has no geometry. Write it as CSV or xlsx.")
    elif kind == "geojson":
        options = {"RFC7946": "YES", "COORDINATE_PRECISION": "9"}
        degrees = distinct_fields(layer.to_crs(4326))
        write_with_gdal(degrees, path, driver="GeoJSON", layer_options=options)
    else:
        _write_shapefile(layer, path)


def with_longitude_latitude(layer: pd.DataFrame) -> pd.DataFrame:
    """Give a layer of points its coordinates as columns. Any other table is left as it is."""
    if not isinstance(layer, gpd.GeoDataFrame) or set(layer.geom_type.dropna()) != {"Point"}:
        return layer
    x, y = point_coordinates(layer.geometry.to_crs(4326).to_numpy())
    return make_room(layer, ["longitude", "latitude"]).assign(longitude=x, latitude=y)


def _attributes(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(table).loc[:, [dtype.name != "geometry" for dtype in table.dtypes]]


def _is_mixed(column: pd.Series) -> bool:
    return bool(column.dtype == object and "mixed" in pd.api.types.infer_dtype(column))


def _write_shapefile(layer: gpd.GeoDataFrame, path: Path) -> None:
    fields = _attributes(layer).columns
    for name in fields:
        if layer[name].dtype.kind in "OM":
            layer[name] = as_text(layer[name])
            size = layer[name].dropna().map(lambda text: len(text.encode()))
            if (size > _SHAPEFILE_TEXT_BYTES).any():
                warn(
                    f'{path.name}, column "{name}": a shapefile cuts text at '
                    f"{_SHAPEFILE_TEXT_BYTES} bytes. Write a GeoPackage to keep all of it."
                )
    short = distinct_fields(layer, 10)
    path = path.with_suffix(".shp")  # GDAL names the parts in lower case
    write_with_gdal(short, path, driver="ESRI Shapefile", encoding="UTF-8")
    mapping = pd.DataFrame({"field": _attributes(short).columns, "column": fields})
    write_table(mapping, path.with_name(f"{path.stem}_fields.csv"))


def _write_sheet(book: Any, title: str, table: pd.DataFrame) -> None:
    if len(table) >= _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
        raise InputError(
            f'"{title}" has {len(table):,} rows and {table.shape[1]:,} columns, which is more than '
            "a worksheet holds. Write it as CSV."
        )
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    bold = book.add_format({"bold": True})
    day = book.add_format({"num_format": "yyyy-mm-dd"})
    moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def write_text(row: int, column: int, text: str, *style: Any) -> None:
        if len(text) >= _CELL_LETTERS:
            raise InputError(
                f'"{title}", row {row + 1}, column "{table.columns[column]}": the text is longer '
                "than a cell holds. Write the table as CSV."
            )
        if text.startswith("'") and unguard_formulas(pd.Series([text]))[0] != text:
            text = f"'{text}"
        if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
        else:
            sheet.write_string(row, column, text, *style)

    for column, header in enumerate(table.columns):
        wide = 19 if table.dtypes.iloc[column].kind in "OM" else 11
        sheet.set_column(column, column, min(max(len(str(header)) + 2, wide), 50))
        write_text(0, column, str(header), bold)
    cells = table.astype(object).where(table.notna(), None)
    for row, values in enumerate(cells.itertuples(index=False, name=None), start=1):
        for column, value in enumerate(values):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif _fits_a_number_cell(value):
                sheet.write_number(row, column, value)
            elif isinstance(value, date):
                whole = pd.Timestamp(value) == pd.Timestamp(value).normalize()
                sheet.write_datetime(row, column, value, day if whole else moment)
            elif value is not None:
                write_text(row, column, str(value))


def _fits_a_number_cell(value: object) -> bool:
    if isinstance(value, int):
        return abs(value) < 10**15  # Excel keeps 15 digits, and a longer integer is an id
    return isinstance(value, float) and math.isfinite(value)
