"""Where a table or a layer of points comes from, and how to read it."""

import os
import zoneinfo
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from geoframe.errors import InputError, listing
from geoframe.io.cells.text import match_key

type OneSource = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class TableFile:
    """A table or several of one kind, with what the plan says about how to read them.

    `columns` maps each of our names to a header, to several (joined for an id or a date, and added
    for a number), or to "" if the table has no such column. `codes` maps what cells say to what
    they mean, in any column or, nested under its name, in one. `where` is SQL on the file's own
    headers. `day_first`, `decimal`, `encoding` and `time_zone` settle what a file leaves open.
    Without a `header`, the columns are called "1", "2" and so on.
    """

    source: OneSource | Sequence[OneSource]
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    codes: Mapping[str, str | Mapping[str, str]] = field(default_factory=dict)
    sheet: str | Sequence[str] | None = None
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool = True
    layer: str | None = None
    crs: Any = None
    where: str | None = None
    time_zone: str | None = None

    @property
    def sources(self) -> list[OneSource]:
        """Each file or DataFrame."""
        given: Any = self.source
        return list(given) if isinstance(given, list | tuple) else [given]

    @property
    def sheets(self) -> Sequence[str | None]:
        """Each sheet to read from every workbook. None is the one that fits."""
        return [self.sheet] if isinstance(self.sheet, str | None) else self.sheet


type TableSource = OneSource | Sequence[OneSource] | Mapping[str, Any] | TableFile

_KEYS = ["path", *(key.name for key in fields(TableFile) if key.name not in ("source", "header"))]
_TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("columns", "codes"), (Mapping, "a dict")),
    **dict.fromkeys(("layer", "where", "encoding", "time_zone"), (str | None, "text")),
    "sheet": (str | list | tuple | None, "text, or a list"),
    "day_first": (bool | None, "True or False"),
}


def table_file(source: TableSource, what: str = "table") -> TableFile:
    """Any form of source, checked. A dict has the keys that a plan gives a table."""
    if isinstance(source, Mapping):
        if "path" not in source or source.keys() - _KEYS:
            raise InputError(
                f'{what}: found the keys {listing(source)}. A dict needs "path", and may have '
                f"{listing(_KEYS[1:], 20)}."
            )
        source = TableFile(source["path"], **{k: v for k, v in source.items() if k != "path"})
    file = source if isinstance(source, TableFile) else TableFile(source)
    for key, (kind, words) in _TYPES.items():
        if not isinstance(value := getattr(file, key), kind):
            raise InputError(f"{what}, {key}: found {value!r}, but it must be {words}.")
    if not 0 < len({match_key(title) for title in file.sheets}) == len(file.sheets):
        raise InputError(f"{what}, sheet: found {file.sheet!r}. List each sheet once.")
    if file.decimal not in (None, ".", ","):
        raise InputError(f'{what}, decimal: found {file.decimal!r}, but it must be "." or ",".')
    if file.time_zone is not None:
        _check_time_zone(file.time_zone)
    for one in file.sources or [file.source]:
        if not isinstance(one, str | os.PathLike | pd.DataFrame):
            raise InputError(f"{what}: found a {type(one).__name__}. Give a path or a DataFrame.")
    paths = [os.path.realpath(one) for one in file.sources if not isinstance(one, pd.DataFrame)]
    if twice := {path for path in paths if paths.count(path) > 1}:
        raise InputError(f"{what}: {listing(twice)} is listed twice. List each file once.")
    return file


def paths_of(source: TableSource) -> list[Path]:
    """The files of a source that are on disk."""
    return [Path(one) for one in table_file(source).sources if not isinstance(one, pd.DataFrame)]


def _check_time_zone(name: str) -> None:
    try:
        zoneinfo.ZoneInfo(name)
    except zoneinfo.ZoneInfoNotFoundError, ValueError, OSError:
        raise InputError(
            f'time_zone: "{name}" is not known. Give one such as America/Los_Angeles.'
        ) from None
