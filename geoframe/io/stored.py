"""Versioned GeoPackages: the files that every later release must still open."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geoframe.errors import InputError, listing
from geoframe.io.layers import existing_path
from geoframe.io.writers import write_geopackage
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

    def read(self, source: str | os.PathLike[str]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Read the record, and every other layer by name."""
        path = existing_path(source)
        try:
            names = [str(name) for name, _ in pyogrio.list_layers(path)]
            self._check_layers(path, names, [self.record])
            record = pyogrio.read_dataframe(path, layer=self.record).iloc[0].to_dict()
            check_format_version(path, int(record["format_version"]), self.version)
            self._check_layers(path, names, list(self.layers))
            if "options" in record:
                record["options"] = json.loads(record["options"])
            return record, {
                name: pyogrio.read_dataframe(path, layer=name, use_arrow=True)
                for name in names
                if name not in (self.record, "layer_styles")
            }
        except InputError:
            raise
        except (DataSourceError, DataLayerError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{path} is damaged, or is not a {self.name} ({error}). Use the GeoPackage as "
                "geoframe wrote it."
            ) from None

    def _check_layers(self, path: Path, present: list[str], wanted: list[str]) -> None:
        if missing := [name for name in wanted if name not in present]:
            raise InputError(
                f"{path} is not a {self.name}: it has no table {listing(missing)}, only "
                f"{listing(present)}. Use the GeoPackage as geoframe wrote it."
            )


def check_format_version(path: Path, found: int, newest: int) -> None:
    """Refuse a file from a later release."""
    if found > newest:
        raise InputError(
            f"{path} has format version {found}, which is newer than geoframe {__version__} "
            f"reads (up to {newest}). Upgrade geoframe to open it."
        )


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file, or of a folder's files in order of name."""
    digest = hashlib.sha256()
    for member in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if member.is_file():
            with member.open("rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
    return digest.hexdigest()
