"""Find the layers' files behind a path, in a form that GDAL reads from disk and nowhere else."""

import codecs
import mmap
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geoframe.errors import InputError, listing
from geoframe.io.limits import check_file_size
from geoframe.io.paths import files_of, looks_like_address

PARQUET = (".parquet", ".geoparquet")

# GDAL goes by a file's content, and some of its formats only point to other files or to servers.
_OPENINGS = {
    ".shp": rb"\x00\x00\x27\x0a",
    ".dbf": rb"[\x03\x04\x30\x31\x83\x8b\xf5]",
    ".gpkg": rb"SQLite format 3",
    ".fgb": rb"fgb",
    ".kml": rb"\s*(<[?!][^>]*>\s*)*<(\w+:)?(kml|Document|Folder)\b",
    ".gpx": rb"\s*(<[?!][^>]*>\s*)*<gpx\b",
    **dict.fromkeys((".geojson", ".json"), rb"\s*\{"),
    **dict.fromkeys(PARQUET, rb"PAR1"),
}
_POINTERS = re.compile(rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")
_LINKED_CRS = re.compile(rb'"crs"\s*:\s*\{[^}]*"(?:href|url)"')
_CUT_SHORT = re.compile(rb'"exceededTransferLimit"\s*:\s*true')
_ESRI_JSON = re.compile(rb'"(?:geometryType|type)"\s*:\s*"esri|\[\s*\{\s*"attributes"\s*:')
_ARCHIVES = (".zip", ".kmz", ".shz")


@contextmanager
def datasets(path: Path) -> Iterator[tuple[list[Path], Path]]:
    """Give the datasets in a file, archive or folder, and a scratch folder that lasts as long."""
    with tempfile.TemporaryDirectory(prefix="geoframe-", ignore_cleanup_errors=True) as folder:
        scratch = Path(folder)
        try:
            check_file_size(path, "layer")
            found = _find(path.absolute(), scratch)
            if not found:
                raise InputError(
                    f"{path} is not a layer that can be read. Give a file that ends in "
                    f"{listing([*_OPENINGS, '.gdb', '.kmz'], 20)}, or a zip file that holds one."
                )
            for dataset in found:
                _check_content(dataset, path)
        except (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"{path} cannot be read: {error}. Get a whole copy of it.") from None
        yield [copy_dataset(d, scratch) if looks_like_address(d) else d for d in found], scratch


def is_layer_file(path: Path) -> bool:
    """Whether a path is that of layers, or of a database's tables, by its suffix."""
    return path.suffix.lower() in (*_OPENINGS, *_ARCHIVES) or os.path.isdir(path)  # noqa: PTH112


def is_esri_json(dataset: Path) -> bool:
    """Whether a JSON file is in Esri's form, and not GeoJSON."""
    with dataset.open("rb") as file:
        return _ESRI_JSON.search(file.read(1 << 16)) is not None


def copy_dataset(dataset: Path, scratch: Path) -> Path:
    """Copy a dataset's files to a new folder in `scratch`, under a plain name."""
    copy = Path(tempfile.mkdtemp(dir=scratch), re.sub("[!;]", "_", dataset.name))
    if dataset.is_dir():
        return Path(shutil.copytree(dataset, copy))
    for part in files_of(dataset):
        shutil.copyfile(part, copy.with_suffix(part.suffix))
    return copy


def _is_dataset(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".gdb" if path.is_dir() else suffix in _OPENINGS


def _find(path: Path, scratch: Path) -> list[Path]:
    if _is_dataset(path):
        return [path]
    if path.is_dir():
        members = list(path.iterdir())
    elif path.suffix.lower() in _ARCHIVES:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(scratch / "unzipped")
        if list(scratch.glob("unzipped/*.gdbtable")):  # zipped from inside the geodatabase
            return [(scratch / "unzipped").rename(scratch / "unzipped.gdb")]
        members = list(scratch.rglob("*"))
    else:
        return []
    # macOS leaves a "._" twin of each file, and a .json beside a layer is seldom a layer.
    members = [m for m in members if not m.name.startswith(".") and "__MACOSX" not in m.parts]
    found = sorted(filter(_is_dataset, members))
    return [one for one in found if one.suffix.lower() not in (".json", ".dbf")] or found


def _check_content(dataset: Path, path: Path) -> None:
    if dataset.is_dir():
        return
    suffix = dataset.suffix.lower()
    with dataset.open("rb") as file:
        start = file.read(8192).removeprefix(codecs.BOM_UTF8)
        if not re.match(_OPENINGS[suffix], start) or _POINTERS.search(start):
            raise InputError(
                f"{path} cannot be read: {dataset.name} is empty, damaged or not really a {suffix} "
                "file. Export the layer again as a GeoPackage."
            )
        if suffix.endswith("json"):
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
                if _LINKED_CRS.search(text):
                    raise InputError(
                        f"{path} gives its CRS as a link, which is not followed. Export it again "
                        "in longitude and latitude."
                    )
                if _CUT_SHORT.search(text):
                    raise InputError(
                        f"{path} is cut short: its server stopped at its limit of records, and "
                        "says so with exceededTransferLimit. Export the whole layer, such as to a "
                        "file geodatabase."
                    )
