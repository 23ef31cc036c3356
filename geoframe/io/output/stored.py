"""Versioned GeoPackages: the files that every later release must still open."""

import hashlib
import json
import os
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from geoframe.errors import InputError, listing
from geoframe.io.layers.datasets import datasets
from geoframe.io.layers.files import READ_FAILURES, read_with_gdal
from geoframe.io.output.geopackage import as_given, write_geopackage
from geoframe.io.output.staging import recover
from geoframe.io.paths import existing_path, files_of
from geoframe.version import __version__


@dataclass(frozen=True)
class StoredFormat:
    """A kind of stored file. Its `record` is a one-row table with the format version in it.

    The record's column ``options``, where there is one, holds JSON.
    """

    name: str
    record: str
    version: int
    layers: tuple[str, ...]

    def write(self, path: Path, layers: Mapping[str, pd.DataFrame], **record: Any) -> None:
        """Write the layers and their record."""
        row = {"format_version": self.version, "package_version": __version__, **record}
        if "options" in row:
            row["options"] = json.dumps(row["options"], ensure_ascii=False)
        write_geopackage({**layers, self.record: pd.DataFrame([row])}, path)

    def read(
        self, source: str | os.PathLike[str], *, only: Collection[str] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Read the record, and by name every other layer, or `only` some."""
        path = _recovered(source)
        with self._open(path) as (dataset, names):
            self._check_layers(path, names, [self.record])
            record = self._record(dataset, path)
            self._check_layers(path, names, list(self.layers))
            wanted = [name for name in names if name not in (self.record, "layer_styles")]
            wanted = [name for name in wanted if only is None or name in only]
            layers = {name: read_with_gdal(dataset, layer=name) for name in wanted}
            return record, {name: as_given(layer, dataset, name) for name, layer in layers.items()}

    def record_of(self, source: object) -> dict[str, Any] | None:
        """The record alone, or None if `source` is not a file of this kind."""
        if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() != ".gpkg":
            return None
        path = _recovered(source)
        with self._open(path) as (dataset, names):
            if self.record not in names:
                return None
            fields = pyogrio.read_info(dataset, layer=self.record)["fields"]
            return self._record(dataset, path) if "format_version" in fields else None

    @contextmanager
    def _open(self, path: Path) -> Iterator[tuple[Path, list[str]]]:
        remedy = "Use the GeoPackage as geoframe wrote it."
        if path.suffix.lower() != ".gpkg" or path.is_dir():
            raise InputError(f"{path} is not a {self.name}, which ends in .gpkg. {remedy}")
        try:
            with datasets(path) as ([dataset], _), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Measured")
                yield dataset, [str(name) for name, _ in pyogrio.list_layers(dataset)]
        except InputError:
            raise
        except (*READ_FAILURES, LookupError, TypeError) as error:
            raise InputError(
                f"{path} is damaged, or is not a {self.name} ({error}). {remedy}"
            ) from None

    def _record(self, dataset: Path, path: Path) -> dict[str, Any]:
        record = dict(pyogrio.read_dataframe(dataset, layer=self.record).iloc[0].to_dict())
        check_format_version(path, int(record["format_version"]), self.version)
        if "options" in record:
            record["options"] = json.loads(record["options"])
        return record

    def _check_layers(self, path: Path, present: list[str], wanted: list[str]) -> None:
        if missing := [name for name in wanted if name not in present]:
            raise InputError(
                f"{path} is not a {self.name}: it has no table {listing(missing)}, only "
                f"{listing(present)}. Use the GeoPackage as geoframe wrote it."
            )


def _recovered(source: str | os.PathLike[str]) -> Path:
    if not os.path.lexists(source):
        recover(Path(source).parent)
    return existing_path(source)


def check_format_version(path: Path, found: int, newest: int) -> None:
    """Refuse a file from a later release."""
    if found > newest:
        raise InputError(
            f"{path} has format version {found}, which is newer than geoframe {__version__} "
            f"reads (up to {newest}). Upgrade geoframe to open it."
        )


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file, or of a shapefile's or folder's files in order of name."""
    digest = hashlib.sha256()
    for member in files_of(path):
        with member.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()
