"""Choose a layer in a file of any format, and read its features."""

import re
import sqlite3
import warnings
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geoframe.errors import DataWarning, InputError, counted, listing, warn
from geoframe.io.cells.text import as_text
from geoframe.io.layers.datasets import PARQUET, datasets
from geoframe.io.layers.shapefiles import prepare_shapefile
from geoframe.io.limits import check_limit

_DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}
_WORDS = {"point": ("point",), "line": ("line", "curve"), "polygon": ("polygon", "surface")}
_KML_DISPLAY = ["tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode"]
_QUOTED = "'[^']*'|" + '"((?:[^"]|"")+)"'
_HARMLESS = ("Measured", "Several features with id", "Non-conformant", "may only be partially")
READ_FAILURES = (
    *(DataSourceError, DataLayerError, ValueError, OSError, KeyError, sqlite3.Error),
    *(pa.ArrowException, pyproj.exceptions.CRSError, shapely.errors.ShapelyError),
)


class _Layer(NamedTuple):
    dataset: Path
    name: str
    shape: str


def read_features(path: Path, kind: str, layer: str | None, where: str | None) -> pd.DataFrame:
    """Read the layer that is named, or else the only one that holds this kind of shape."""
    with datasets(path) as (found, scratch), _reading(path, where):
        chosen = _choose(_layers(found), path, kind, layer)
        features = _read(chosen, path, where, scratch)
        return (
            _tidy_kml(features, kind, path) if chosen.dataset.suffix.lower() == ".kml" else features
        )


def read_every_layer(path: Path) -> dict[str, pd.DataFrame]:
    """Read all of a file's layers and tables by name, apart from its styles."""
    with datasets(path) as (found, scratch), _reading(path, None):
        layers = {name: layer for name, layer in _layers(found).items() if name != "layer_styles"}
        return {name: _read(layer, path, None, scratch) for name, layer in layers.items()}


def _read(layer: _Layer, path: Path, where: str | None, scratch: Path) -> pd.DataFrame:
    dataset, suffix = layer.dataset, layer.dataset.suffix.lower()
    if suffix in PARQUET:
        return _read_parquet(dataset, path, where)
    options: dict[str, Any] = {"layer": layer.name}
    if suffix == ".shp":
        dataset, options["encoding"] = prepare_shapefile(dataset, str(path), scratch)
    if suffix.endswith("json"):
        options["DATE_AS_STRING"] = "YES"  # or an id such as 12:30 becomes a time
    elif where is None:
        _check_count(pyogrio.read_info(dataset, **options)["features"], path)
    if where and '"' in where and suffix == ".gpkg":
        info = pyogrio.read_info(dataset, **options)
        _check_quoted(where, [*info["fields"], info["fid_column"], info["geometry_name"]], path)
    return read_with_gdal(dataset, where=where, **options)


def _check_quoted(where: str, columns: Collection[str], path: Path) -> None:
    """SQLite takes a misspelt column in double quotes for text, and then selects the wrong rows."""
    known = {column.casefold() for column in columns}
    for name in re.findall(_QUOTED, where):
        if name and name.replace('""', '"').casefold() not in known:
            raise InputError(
                f'{path} has no column "{name}", only {listing(columns, 50)}. Check the where '
                "clause: columns go in double quotes, and text in single quotes."
            )


def read_with_gdal(dataset: Path, **options: Any) -> pd.DataFrame:
    """Read a layer of one of the `datasets`. Long integers stay exact; curves become lines."""
    try:
        features = pyogrio.read_dataframe(
            dataset,
            use_arrow=True,
            arrow_to_pandas_kwargs={"types_mapper": _exact_type},
            **options,
        )
    except (shapely.errors.ShapelyError, NotImplementedError):
        # Only the slower way turns curves into lines, and reads on past a line of one vertex.
        return pyogrio.read_dataframe(dataset, on_invalid="warn", **options)
    return _plain_integers(features)


def _exact_type(arrow_type: pa.DataType) -> Any:
    if pa.types.is_string(arrow_type) or pa.types.is_large_string(arrow_type):
        return pd.api.types.pandas_dtype("str")
    return pd.Int64Dtype() if arrow_type == pa.int64() else None


def _plain_integers(features: pd.DataFrame) -> pd.DataFrame:
    """Keep the nullable type only for integers that have gaps and are too long for a float."""
    for name in features.columns[features.dtypes == "Int64"]:
        column = features[name]
        if not column.hasnans:
            features[name] = column.astype("int64")
        elif not (column.abs() > 2**53).any():
            features[name] = column.astype(float)
    return features


@contextmanager
def _reading(path: Path, where: str | None) -> Iterator[None]:
    """Turn GDAL's failures and warnings into ours."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError:
        raise
    except READ_FAILURES as error:
        remedy = "Check the where clause." if where else "Export it again as a GeoPackage."
        raise InputError(f"{path} cannot be read as a layer: {error}. {remedy}") from None
    for text, category in dict.fromkeys((str(w.message), w.category) for w in caught):
        if category is DataWarning:
            warn(text)
        elif category in (RuntimeWarning, UserWarning) and not any(h in text for h in _HARMLESS):
            warn(f"{path}: {text}")


def _layers(found: list[Path]) -> dict[str, _Layer]:
    layers: list[_Layer] = []
    for dataset in found:
        if dataset.suffix.lower() in PARQUET:
            layers.append(_Layer(dataset, dataset.stem, "unknown"))
        else:
            listed = pyogrio.list_layers(dataset)
            layers += [_Layer(dataset, str(name), str(shape).lower()) for name, shape in listed]
    names = pd.Series([layer.name for layer in layers], dtype="str")
    for place in names.index[names.duplicated(keep=False)]:
        dataset = layers[place].dataset
        names[place] = f"{dataset.parent.name}/{dataset.name}/{names[place]}"
    return dict(zip(names, layers, strict=True))


def _choose(layers: dict[str, _Layer], path: Path, kind: str, name: str | None) -> _Layer:
    if name is not None:
        if name not in layers:
            raise InputError(f'{path} has no layer "{name}". Name one of {listing(layers, 50)}.')
        return layers[name]
    fitting = list(layers)
    if len(fitting) > 1:
        fitting = [name for name, layer in layers.items() if _holds(layer, kind)]
    if not fitting:
        raise InputError(f"{path} has no layer of {kind}s. Its layers are: {listing(layers, 50)}.")
    if len(fitting) > 1:
        raise InputError(f"{path} has the layers {listing(fitting, 50)}. Name one with --layer.")
    return layers[fitting[0]]


def _holds(layer: _Layer, kind: str) -> bool:
    if layer.dataset.suffix.lower() in PARQUET:
        return True
    if layer.dataset.suffix.lower() != ".gpx" and not layer.shape.startswith(("unknown", "geom")):
        return any(word in layer.shape for word in _WORDS[kind])
    first = pyogrio.read_dataframe(
        layer.dataset, layer=layer.name, columns=[], max_features=1000, on_invalid="ignore"
    )
    return bool((shapely.get_dimensions(first.geometry.array) == _DIMENSIONS[kind]).any())


def _check_count(count: int, path: Path) -> None:
    check_limit("features", count, f"Reading {path}", "Export only the part that is needed.")


def _read_parquet(dataset: Path, path: Path, where: str | None) -> gpd.GeoDataFrame:
    with dataset.open("rb") as file:
        _check_count(pyarrow.parquet.read_metadata(file).num_rows, path)
        features = gpd.read_parquet(file, to_pandas_kwargs={"types_mapper": _exact_type})
    features = _plain_integers(features.reset_index(drop=features.index.names == [None]))
    if where is None:
        return features
    _check_quoted(where, features.columns, path)
    named = pd.DataFrame(features[[c for c in features if c.lower() in where.lower()]])
    named = named.apply(lambda c: as_text(c) if c.dtype.kind in "OM" else c)
    with closing(sqlite3.connect(":memory:")) as database:
        named.assign(geoframe_row=features.index).to_sql("layer", database, index=False)
        rows = database.execute(f"SELECT geoframe_row FROM layer WHERE ({where})").fetchall()
    return features[features.index.isin([row for (row,) in rows])].reset_index(drop=True)


def _tidy_kml(features: gpd.GeoDataFrame, kind: str, path: Path) -> gpd.GeoDataFrame:
    """Drop the columns that only steer Google Earth, and placemarks of another kind."""
    empty = features.columns.intersection(["id", "description", "timestamp", "begin", "end"])
    unused = [name for name in empty if features[name].isna().all()]
    features = features.drop(columns=[*_KML_DISPLAY, *unused], errors="ignore")
    dimension = shapely.get_dimensions(features.geometry.array)
    other = (dimension >= 0) & (dimension != _DIMENSIONS[kind])
    if other.all() or not other.any():
        return features
    warn(f"{path}: left out {counted(other.sum(), 'placemark')} of another kind than {kind}s.")
    return features[~other].reset_index(drop=True)
