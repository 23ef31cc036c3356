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
from geoframe.io.layers.datasets import PARQUET, datasets, is_esri_json
from geoframe.io.layers.gdal import exact_type, plain_integers, read_marked, read_with_gdal
from geoframe.io.layers.shapefiles import prepare_shapefile
from geoframe.io.limits import check_limit
from geoframe.io.tables.sheet import Wanted
from geoframe.io.where import NOT_SELECTED, asks_of_database, left_out_by, names_in

__all__ = [
    "READ_FAILURES",
    "read_attributes",
    "read_every_layer",
    "read_features",
    "read_with_gdal",
    "selected",
]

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
        return _tidy(features, chosen, kind, path)


def read_attributes(
    path: Path, layer: str | None, what: str, wanted: Wanted, columns: Collection[str], points: bool
) -> pd.DataFrame:
    """Read the layer or table that is named, or else the one that has the `wanted` columns."""
    with datasets(path) as (found, scratch), _reading(path):
        layers = _layers(found)
        if layer is None and len(layers) > 1 and found[0].suffix.lower() != ".gpx":
            layers = _likeliest(layers, what, wanted, points)
        chosen = _choose(layers, path, "point" if points else None, layer)
        features = _read(chosen, path, scratch, columns)
        return _tidy(features, chosen, "point", path)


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
    is_json = layer.suffix.endswith("json")
    if layer.suffix in (".shp", ".dbf"):
        dataset, options["encoding"] = prepare_shapefile(dataset, str(path), scratch)
    if is_json and not is_esri_json(dataset):
        options["DATE_AS_STRING"] = "YES"  # or an id such as 12:30 becomes a time
    # Only the file itself can answer for its other tables. GDAL opens it read-only.
    in_file = layer.suffix == ".gpkg" and asks_of_database(where or "")
    named = [] if in_file else names_in(where or "")
    fields: list[str] = []
    ids: list[str] = []
    # Even a look at a JSON file's fields parses all of it.
    if not is_json or any(name.lower() in _FEATURE_IDS for name in [*columns, *named]):
        info = pyogrio.read_info(dataset, **options)
        _check_count(info["features"] if where is None else 0, path)
        fields = list(info["fields"])
        own = {info["fid_column"].lower(), *_FEATURE_IDS} - {name.lower() for name in fields}
        ids = [name for name in [*columns, *named] if name.lower() in own]

    def read(**more: Any) -> pd.DataFrame:
        cells = read_with_gdal(dataset, fid_as_index=bool(ids), **options, **more)
        return cells.assign(**dict.fromkeys(ids, cells.index)).reset_index(drop=True)

    if in_file:
        try:
            features = read(where=where)
        except READ_FAILURES as error:
            raise InputError(f'{path}: "{where}" cannot be used ({error}). Correct it.') from None
        features.attrs["left_out"] = {NOT_SELECTED: info["features"] - len(features)}
        return features
    kept_ids = [name for name in ids if name in columns]
    needed = [name for name in fields if match_key(name) in map(match_key, named)]
    # A condition on attributes alone can be tried before any shape is read.
    on_attributes = named and set(map(match_key, named)) <= set(map(match_key, [*needed, *ids]))
    if where is None or is_json or not on_attributes:
        features = selected(read(), where, str(path))
        return features.drop(columns=list(set(ids) - set(kept_ids)))
    cells = read(columns=needed, read_geometry=False)
    reasons = left_out_by(where, cells, str(path))
    marked = reasons.isna().to_numpy()
    _check_count(marked.sum(), path)
    features = read_marked(dataset, marked, **options)
    features = features.assign(**{name: cells[name].to_numpy()[marked] for name in kept_ids})
    features.attrs["left_out"] = reasons.value_counts().to_dict()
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
    if kind in ("point", None) and all(layer.suffix == ".gpx" for layer in layers.values()):
        layers = _waypoints(layers, path)
    fitting = list(layers)
    if len(fitting) > 1 and kind is not None:
        fitting = [name for name, layer in layers.items() if _holds(layer, kind)]
    if not fitting:
        raise InputError(f"{path} has no layer of {kind}s. Its layers are: {listing(layers, 50)}.")
    if len(fitting) > 1:
        how = "with --layer" if kind == "line" else 'in the plan: { path = "...", layer = "..." }'
        raise InputError(f"{path} has the layers {listing(fitting, 50)}. Name one {how}.")
    return layers[fitting[0]]


def _waypoints(layers: dict[str, _Layer], path: Path) -> dict[str, _Layer]:
    """The points that were marked in GPX files, and not the vertices of a track or a route."""
    marked = {
        n: one for n, one in layers.items() if one.name == "waypoints" and _holds(one, "point")
    }
    if not marked:
        raise InputError(
            f"{path} has no waypoints. A track or a route only shows where the GPS went. Export "
            "the waypoints from it."
        )
    return marked


def _likeliest(
    layers: dict[str, _Layer], what: str, wanted: Wanted, points: bool
) -> dict[str, _Layer]:
    """The layers that have most of the wanted columns, or the one of them that is called `what`."""
    if points:
        layers = {name: one for name, one in layers.items() if _holds(one, "point")} or layers
    found = {name: wanted.count_in(_fields(layer)) for name, layer in layers.items()}
    best = [name for name in layers if found[name] == max(found.values())]
    named = [name for name in best if match_key(name) == match_key(what)]
    if not named and found[best[0]] < len(wanted):  # a form's repeat gains the other columns
        named = [n for n in best if "parentglobalid" in map(match_key, _fields(layers[n]))]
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


def _read_parquet(dataset: Path, path: Path) -> pd.DataFrame:
    with dataset.open("rb") as file:
        about = pyarrow.parquet.read_metadata(file)
        _check_count(about.num_rows, path)
        if b"geo" not in (about.metadata or {}):
            return plain_integers(
                pyarrow.parquet.read_table(file).to_pandas(types_mapper=exact_type)
            )
        features = gpd.read_parquet(file, to_pandas_kwargs={"types_mapper": exact_type})
    return plain_integers(features.reset_index(drop=features.index.names == [None]))


def _tidy(features: pd.DataFrame, layer: _Layer, kind: str, path: Path) -> pd.DataFrame:
    if layer.suffix == ".gpx" and "time" in features and features["time"].notna().any():
        return features.assign(date=features["time"])
    return _tidy_kml(features, kind, path) if layer.suffix == ".kml" else features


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
