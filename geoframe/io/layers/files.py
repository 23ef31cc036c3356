"""Choose a layer in a file of any format, and read its features."""

import sqlite3
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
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
from geoframe.io.cells.text import match_key
from geoframe.io.layers.datasets import PARQUET, datasets
from geoframe.io.layers.shapefiles import prepare_shapefile
from geoframe.io.limits import check_limit
from geoframe.io.tables.sheet import Wanted
from geoframe.io.where import left_out_by, names_in

_DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}
_WORDS = {"point": ("point",), "line": ("line", "curve"), "polygon": ("polygon", "surface")}
_KML_DISPLAY = ["tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode"]
_FEATURE_IDS = ("fid", "objectid", "rowid")
_HARMLESS = ("Measured", "Several features with id", "Non-conformant", "may only be partially")
READ_FAILURES = (
    *(DataSourceError, DataLayerError, ValueError, OSError, KeyError, sqlite3.Error),
    *(pa.ArrowException, pyproj.exceptions.CRSError, shapely.errors.ShapelyError),
)


class _Layer(NamedTuple):
    dataset: Path
    name: str
    shape: str

    @property
    def suffix(self) -> str:
        return self.dataset.suffix.lower()


def read_features(
    path: Path, kind: str, layer: str | None, where: str | None, columns: Collection[str] = ()
) -> pd.DataFrame:
    """Read the layer that is named, or else the only one that holds this kind of shape.

    The feature id is a column if it is among `columns`.
    """
    with datasets(path) as (found, scratch), _reading(path):
        chosen = _choose(_layers(found), path, kind, layer)
        features = _read(chosen, path, scratch, columns, where)
        return _tidy_kml(features, kind, path) if chosen.suffix == ".kml" else features


def read_attributes(
    path: Path, layer: str | None, what: str, wanted: Wanted, columns: Collection[str], points: bool
) -> pd.DataFrame:
    """Read the layer or table that is named, or else the one that has the `wanted` columns."""
    with datasets(path) as (found, scratch), _reading(path):
        layers = _layers(found)
        if layer is None and len(layers) > 1:
            layers = _likeliest(layers, what, wanted, points)
        chosen = _choose(layers, path, "point" if points else None, layer)
        features = _read(chosen, path, scratch, columns)
        return _tidy_kml(features, "point", path) if chosen.suffix == ".kml" else features


def read_every_layer(path: Path) -> dict[str, pd.DataFrame]:
    """Read all of a file's layers and tables by name, apart from its styles."""
    with datasets(path) as (found, scratch), _reading(path):
        layers = {name: layer for name, layer in _layers(found).items() if name != "layer_styles"}
        return {name: _read(layer, path, scratch) for name, layer in layers.items()}


def selected(features: pd.DataFrame, where: str | None, name: str) -> pd.DataFrame:
    """The features that `where` selects. ``attrs["left_out"]`` counts the others, by reason."""
    if where is None:
        return features
    shapes = features.geometry if isinstance(features, gpd.GeoDataFrame) else None
    cells = features if shapes is None else features.drop(columns=shapes.name)
    reasons = left_out_by(where, cells, name, shapes=shapes)
    features = features[reasons.isna().to_numpy()].reset_index(drop=True)
    features.attrs["left_out"] = reasons.value_counts().to_dict()
    return features


def _read(
    layer: _Layer,
    path: Path,
    scratch: Path,
    columns: Collection[str] = (),
    where: str | None = None,
) -> pd.DataFrame:
    dataset = layer.dataset
    if layer.suffix in PARQUET:
        return selected(_read_parquet(dataset, path), where, str(path))
    options: dict[str, Any] = {"layer": layer.name}
    if layer.suffix == ".shp":
        dataset, options["encoding"] = prepare_shapefile(dataset, str(path), scratch)
    asked = [*columns, *names_in(where or "")]
    if layer.suffix.endswith("json"):
        options["DATE_AS_STRING"] = "YES"  # or an id such as 12:30 becomes a time
    ids: list[str] = []
    if not layer.suffix.endswith("json") or any(name.lower() in _FEATURE_IDS for name in asked):
        info = pyogrio.read_info(dataset, **options)
        _check_count(info["features"] if where is None else 0, path)
        fields = {name.lower() for name in info["fields"]}
        own = {info["fid_column"].lower(), "fid", "rowid"} - fields
        ids = [name for name in asked if name.lower() in own]
    features = read_with_gdal(dataset, fid_as_index=bool(ids), **options)
    if ids:
        features = features.assign(**dict.fromkeys(ids, features.index)).reset_index(drop=True)
    features = selected(features, where, str(path))
    return features.drop(columns=list(set(ids) - set(columns))) if ids else features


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
def _reading(path: Path) -> Iterator[None]:
    """Turn GDAL's failures and warnings into ours."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError:
        raise
    except READ_FAILURES as error:
        raise InputError(
            f"{path} cannot be read as a layer: {error}. Export it again as a GeoPackage."
        ) from None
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


def _choose(layers: dict[str, _Layer], path: Path, kind: str | None, name: str | None) -> _Layer:
    if name is not None:
        if name not in layers:
            raise InputError(f'{path} has no layer "{name}". Name one of {listing(layers, 50)}.')
        return layers[name]
    fitting = list(layers)
    if len(fitting) > 1 and kind is not None:
        fitting = [name for name, layer in layers.items() if _holds(layer, kind)]
    if not fitting:
        raise InputError(f"{path} has no layer of {kind}s. Its layers are: {listing(layers, 50)}.")
    if len(fitting) > 1:
        how = "with --layer" if kind == "line" else 'in the plan: { path = "...", layer = "..." }'
        raise InputError(f"{path} has the layers {listing(fitting, 50)}. Name one {how}.")
    return layers[fitting[0]]


def _likeliest(
    layers: dict[str, _Layer], what: str, wanted: Wanted, points: bool
) -> dict[str, _Layer]:
    """The layers that have most of the wanted columns, or the one of them that is called `what`."""
    if points:
        layers = {name: one for name, one in layers.items() if _holds(one, "point")} or layers
    found = {name: wanted.count_in(_fields(layer)) for name, layer in layers.items()}
    best = [name for name in layers if found[name] == max(found.values())]
    named = [name for name in best if match_key(name) == match_key(what)]
    return {name: layers[name] for name in (best if points else named or best)}


def _fields(layer: _Layer) -> list[str]:
    if layer.suffix in PARQUET:
        return list(pyarrow.parquet.read_schema(layer.dataset).names)
    return list(pyogrio.read_info(layer.dataset, layer=layer.name)["fields"])


def _holds(layer: _Layer, kind: str) -> bool:
    if layer.suffix in PARQUET:
        return True
    if layer.suffix != ".gpx" and not layer.shape.startswith(("unknown", "geom")):
        return any(word in layer.shape for word in _WORDS[kind])
    first = pyogrio.read_dataframe(
        layer.dataset, layer=layer.name, columns=[], max_features=1000, on_invalid="ignore"
    )
    return bool((shapely.get_dimensions(first.geometry.array) == _DIMENSIONS[kind]).any())


def _check_count(count: int, path: Path) -> None:
    check_limit("features", count, f"Reading {path}", "Export only the part that is needed.")


def _read_parquet(dataset: Path, path: Path) -> gpd.GeoDataFrame:
    with dataset.open("rb") as file:
        _check_count(pyarrow.parquet.read_metadata(file).num_rows, path)
        features = gpd.read_parquet(file, to_pandas_kwargs={"types_mapper": _exact_type})
    return _plain_integers(features.reset_index(drop=features.index.names == [None]))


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
