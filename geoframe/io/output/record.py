"""What geoframe wrote in a folder, so that a rerun can tell its own files from the user's."""

import csv
import hashlib
import json
import marshal
import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

RECORD_NAME = ".geoframe.json"

# A GIS keeps these tables up to date when it only looks at a GeoPackage.
_HOUSEKEEPING = ("gpkg_", "rtree_", "sqlite_")


class Entry(NamedTuple):
    """The set that a file was written with, and its `fingerprint` at the time."""

    name: str
    fingerprint: str


def read_record(folder: Path) -> dict[str, Entry]:
    """The entries of the files that are still in a folder. A damaged record vouches for none."""
    try:
        files = json.loads((folder / RECORD_NAME).read_bytes())["files"]
        present = sorted(path.name for path in folder.iterdir() if path.name in files)
        return {file: Entry(str(files[file]["set"]), files[file]["sha256"]) for file in present}
    except FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError:
        return {}


def write_record(folder: Path, entries: dict[str, Entry]) -> None:
    """Write a folder's record. It names no place, so the folder can be moved or copied."""
    files = {file: {"set": e.name, "sha256": e.fingerprint} for file, e in sorted(entries.items())}
    text = json.dumps({"format_version": 1, "files": files}, indent=1)
    (folder / RECORD_NAME).write_text(text + "\n", encoding="utf-8")


def fingerprint(path: Path) -> str:
    """The SHA-256 of a file, or of a GeoPackage's rows, since opening one can change its bytes."""
    if path.suffix.lower() == ".gpkg":
        with suppress(sqlite3.DatabaseError), _database(path) as database:
            digest = hashlib.sha256()
            for table in _tables(database):
                rows = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
                digest.update(repr((table, [column[0] for column in rows.description])).encode())
                while block := rows.fetchmany(1000):
                    # Version 2 writes values alone, and nothing of how Python holds them.
                    digest.update(marshal.dumps(block, 2))
            return digest.hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def resembles_output(old: Path, new: Path) -> bool:
    """Whether a file that is in no record looks like an earlier run's version of `new`.

    The first release kept no record. A likeness is no proof, so such a file is never deleted.
    """
    suffix = old.suffix.lower()
    if suffix == ".csv":
        return _header(old) <= _header(new) and len(_header(old)) > 1
    if suffix == ".gpkg":
        with suppress(sqlite3.DatabaseError), _database(old) as database:
            query = "SELECT 1 FROM sqlite_master WHERE sql LIKE '%geoframe_fid%'"
            return database.execute(query).fetchone() is not None
    return suffix in (".html", ".gpx") and b"geoframe" in old.read_bytes()


def listed_beside(path: Path) -> list[Path]:
    """The files that a stored file of the first release says were written with it."""
    if path.suffix.lower() == ".gpkg":
        unlisted = (sqlite3.DatabaseError, ValueError, LookupError, TypeError)
        with suppress(*unlisted), _database(path) as database:
            names = json.loads(database.execute("SELECT options FROM run").fetchone()[0])["files"]
            return [file for file in path.parent.iterdir() if file.name in names]
    return []


def _database(path: Path) -> closing[sqlite3.Connection]:
    # Immutable, so that reading takes no lock and leaves no journal beside the file.
    address = f"file:{quote(os.fsencode(path.absolute()), safe='')}?mode=ro&immutable=1"
    return closing(sqlite3.connect(address, uri=True))


def _tables(database: sqlite3.Connection) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name"
    return [name for (name,) in database.execute(query) if not name.startswith(_HOUSEKEEPING)]


def _header(path: Path) -> set[str]:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return set(next(csv.reader([file.readline(100_000)]), []))
