"""Sizes past which input is refused at once. Each is well above a national frame."""

import zipfile
from pathlib import Path

from geoframe.errors import InputError
from geoframe.io.paths import files_of

LIMITS = {
    "bytes of layer": 100_000_000_000,
    "bytes of unzipped layer": 100_000_000_000,
    "features": 50_000_000,
    "bytes of table": 2_000_000_000,
    "bytes of unzipped table": 2_000_000_000,
    "rows": 20_000_000,
    "cells": 200_000_000,
    "segments": 50_000_000,
    "sites": 1_000_000,
}


def check_limit(what: str, count: float, cause: str, remedy: str) -> None:
    """Refuse more of something than `LIMITS` allows."""
    if count > LIMITS[what]:
        shown = f"{count:,.0f}" if count < 1e18 else "over 10^18"
        raise InputError(
            f"{cause} means {shown} {what}, but the limit is {LIMITS[what]:,}. {remedy}"
        )


def check_file_size(path: Path, kind: str) -> None:
    """Refuse a "layer" or "table" that is too large, as it is or unzipped, without reading it."""
    remedy = "Export only the part that is needed."
    members = path.iterdir() if path.is_dir() else files_of(path)
    size = sum(member.stat().st_size for member in members)
    check_limit(f"bytes of {kind}", size, f"Reading {path}", remedy)
    if path.is_file() and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_limit(f"bytes of unzipped {kind}", size, f"Reading {path}", remedy)
