"""Read points as rows with attributes, from a layer or from a table's coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.degrees import parse_degrees
from geoframe.io.cells.text import match_key
from geoframe.io.layers.shapes import parse_crs, plain_features
from geoframe.io.tables.number_columns import read_numbers
from geoframe.io.tables.part import Column, Part
from geoframe.io.tables.table import MissingColumnsError, Table, TableSource, read_table

_DEGREES = (
    *(("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")),
    *(("long", "latitude"), ("lon", "latitude"), ("longitude", "lat")),
    *(("lon_dd", "lat_dd"), ("long_dd", "lat_dd"), ("decimal_longitude", "decimal_latitude")),
)
_GRID = (
    *(("x", "y"), ("easting", "northing"), ("point_x", "point_y"), ("x_coord", "y_coord")),
    *(("utm_e", "utm_n"), ("utm_x", "utm_y"), ("utm_easting", "utm_northing")),
)


def read_points(
    source: TableSource,
    what: str,
    required: Sequence[str] = (),
    *,
    synonyms: Mapping[str, Sequence[str]] | None = None,
    doubtful: Mapping[str, str] | None = None,
    crs: Any = None,
) -> Table:
    """`read_table`, for rows that each have a place, which is the table's `geometry`.

    `crs` is that of the coordinates, where the source itself does not give one.
    """
    table = read_table(source, what, required, synonyms=synonyms, doubtful=doubtful, points=True)
    _refuse_track(table)
    points = table_points(table, crs)
    if points is None:
        raise _no_coordinates(table.parts[0])
    table.check()
    table.geometry = points
    return table


def _refuse_track(table: Table) -> None:
    """BaseCamp, GDAL and DNR Garmin each mark the rows of a track that was saved as a table."""
    marked = table.peek("type").str.upper() == "TRACK"
    for column in ("trkseg_id", "track_seg_point_id"):
        marked |= table.peek(column).notna()
    if marked.any():
        raise InputError(
            f"{table.place(marked.idxmax())} is part of a track, which only shows where the GPS "
            "went. Export the waypoints alone, or choose them with where."
        )


def table_points(table: Table, crs: Any = None, *, partial: bool = False) -> gpd.GeoSeries | None:
    """A point for each row that has a place, or None if the table has no places.

    The table's own `crs` goes before this one, which is only for columns of coordinates. Longitude
    and latitude are WGS 84 unless the CRS is in degrees too. `x` and `y` need a CRS. If
    `partial`, a row with one coordinate has no place, and is not an error.
    """
    stated = table.file.crs
    given = None if stated is None and crs is None else parse_crs(stated or crs)
    found = [_points_of(part, given, partial) for part in table.parts]
    placed = [points for points in found if points is not None]
    if not placed:
        return None
    for part, points in zip(table.parts, found, strict=True):
        if points is None:
            raise _no_coordinates(part)
    return pd.concat([points.to_crs(placed[0].crs) for points in placed])


def _points_of(part: Part, crs: pyproj.CRS | None, partial: bool) -> gpd.GeoSeries | None:
    if part.sheet.geometry is None:
        points = _from_columns(part, crs, partial)
    else:
        shapes = part.sheet.geometry.loc[part.body.index - part.offset]
        layer = plain_features(gpd.GeoDataFrame(geometry=shapes), "point", part.name, part.file.crs)
        points = layer.geometry.set_axis(part.body.index)
    if points is None:
        return None
    # A field app writes 0, 0 where it had no fix.
    if (nowhere := (points.bounds == 0).all(axis=1)).any():
        warn(
            f"{part.place(nowhere.idxmax())}: the place 0, 0 was read as no place "
            f"({counted(nowhere.sum(), part.sheet.unit)} in all)."
        )
        points = points.mask(nowhere)
    return points


def _from_columns(part: Part, crs: pyproj.CRS | None, partial: bool) -> gpd.GeoSeries | None:
    """Each row's place, from the first pair of columns that it fills."""
    pairs = [pair for pair in (*_DEGREES, *_GRID) if all(map(part.find, pair))]
    is_projected = crs is not None and not crs.is_geographic
    pairs.sort(
        key=lambda pair: (pair[0] not in part.file.columns, is_projected and pair in _DEGREES)
    )
    # Survey123 and ArcGIS Online export longitude and latitude as x and y.
    from_arcgis = "globalid" in map(match_key, part.sheet.headers)
    points: gpd.GeoSeries | None = None
    for pair in pairs:
        rows = part.body.index if points is None else points.index[points.isna()]
        columns = [part.column(name, "value") for name in pair]
        columns = [replace(column, values=column.values.loc[rows]) for column in columns]
        if crs is None and pair in _GRID and not (from_arcgis and pair == _GRID[0]):
            if (columns[0].given & columns[1].given).any():
                raise _no_coordinates(part)
            continue
        own = None if is_projected and pair in _DEGREES else crs
        found = _from_pair(columns, own or parse_crs(4326), partial)
        _check_datum(part, found.dropna())
        points = found if points is None else points.fillna(found.to_crs(points.crs))
    return points


def _check_datum(part: Part, points: gpd.GeoSeries) -> None:
    """Refuse rows whose own column of datums contradicts the CRS, by some 100 m."""
    for column in part.candidates("crs", r"^((map|gps|horizontal|h|geodetic)_?)?datum$"):
        said = column.text[points.index]
        is_old = "1927" in points.crs.datum.name
        column.reject(
            said.str.contains("83|84" if is_old else "27"),
            f"the coordinates are read as {points.crs.name}. Give their crs in the plan, such as "
            '"EPSG:4267" for degrees in NAD27, or convert them all to one datum.',
        )


def _from_pair(columns: list[Column], crs: pyproj.CRS, partial: bool) -> gpd.GeoSeries:
    values = []
    for column, other, sides, most in zip(
        columns, columns[::-1], ("EW", "NS"), (360, 90), strict=True
    ):
        half = ~column.given & other.given & (not partial)
        column.reject(half, "a place needs both coordinates. Fill it in.")
        if not crs.is_geographic:
            values.append(read_numbers(column))
            continue
        shown = parse_degrees(column.text, sides)
        degrees = shown.fillna(read_numbers(replace(column, values=column.values[shown.isna()])))
        column.reject(
            degrees.abs() > most,
            "it must be decimal degrees. Check that longitude and latitude are not swapped. "
            "Other coordinates go under x and y, with their crs in the plan.",
        )
        values.append(degrees)
    x, y = values
    points = np.where(x.isna() | y.isna(), None, shapely.points(x.to_numpy(), y.to_numpy()))
    return gpd.GeoSeries(points, index=x.index, crs=crs)


def _no_coordinates(part: Part) -> InputError:
    if pair := next((pair for pair in _GRID if all(map(part.find, pair))), None):
        return InputError(
            f"{part.name} has the columns {listing(map(part.header, pair))}, but nothing says "
            'what they are in. Give them with their CRS in the plan, as in { path = "...", crs = '
            '"EPSG:26910" }, or add "longitude" and "latitude".'
        )
    return MissingColumnsError(
        f'{part.name} has no columns "longitude" and "latitude", only '
        f"{listing(part.sheet.headers, 50)}. Add them, or give x and y with their CRS.",
        _DEGREES[0],
        tuple(part.sheet.headers),
    )
