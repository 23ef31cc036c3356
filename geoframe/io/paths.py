"""Paths as users give them. A path is a place on disk, and never an address to fetch."""

import os
import re
from pathlib import Path

from geoframe.errors import InputError


def source_name(source: object, fallback: str) -> str:
    """What to call a file, or a table in memory, in a message."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else fallback


def existing_path(source: str | os.PathLike[str]) -> Path:
    """Refuse a path where there is nothing."""
    path = Path(source)
    if not os.path.exists(path):  # noqa: PTH110, since Path.exists raises on a very long name
        if re.match(r"[a-z0-9+]{2,}:[/\\]|[/\\]vsi", os.fspath(source), re.IGNORECASE):
            raise InputError(f"{source}: only files on disk are read. Download it first.")
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    return path


def looks_like_address(path: Path) -> bool:
    """Whether pyogrio would split this path, as it does the address of an archive's member.

    >>> looks_like_address(Path("Coho!/streams.shp")), looks_like_address(Path("streams.shp"))
    (True, False)
    """
    return "!" in str(path.absolute()) or ";" in path.name


def files_of(path: Path) -> list[Path]:
    """The files that make up a layer: those of a shapefile or a folder, or the one."""
    if path.is_dir():
        return sorted(member for member in path.rglob("*") if member.is_file())
    if path.suffix.lower() not in (".shp", ".dbf") or not path.exists():
        return [path]
    parts = (".shp", ".shx", ".dbf", ".prj", ".cpg")
    beside = list(path.absolute().parent.iterdir())
    # Windows and macOS find a file whatever the case of its name.
    alike = {p.stem for p in beside if p.name.lower() == path.name.lower()}
    stems = {path.stem} & alike or alike
    return sorted(p for p in beside if p.stem in stems and p.suffix.lower() in parts)
