"""Decide what becomes of the files that are in the way of a new set, or left from the last."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from geoframe.errors import InputError
from geoframe.io.output.record import (
    Entry,
    fingerprint,
    listed_beside,
    read_record,
    resembles_output,
)

# With the indexes that a GIS adds, which would be wrong for the shapefile's successor.
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")


@dataclass
class Replacement:
    """Old files by their fate, and each folder's record as it will be."""

    deleted: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)
    left: list[Path] = field(default_factory=list)
    records: dict[Path, dict[str, Entry]] = field(default_factory=dict)


def plan_replacement(
    new: dict[Path, tuple[Path, Entry]],
    outdated: Collection[Path],
    inputs: Collection[Path],
    force: bool | None,
    prune: bool,
) -> Replacement:
    """Sort the old files, or refuse.

    `new` gives each target's staged file and its entry. Stale files go only with `prune`.
    """
    folders = {path.parent for path in (*new, *outdated)}
    plan = Replacement(records={folder: read_record(folder) for folder in folders})
    entries = {
        folder / file: entry
        for folder, record in plan.records.items()
        for file, entry in record.items()
    }
    in_the_way = {_as_spelled(path): new[path] for path in new if os.path.lexists(path)}
    for path in in_the_way:
        if path.resolve() in inputs:
            raise InputError(f"{path} is an input of this run. Write to another place.")
        if not path.is_file():
            raise InputError(f"{path} is a folder or a broken link. Write to another place.")
    unrecorded = [path for path in in_the_way if path not in entries]
    earlier_run = any(resembles_output(path, in_the_way[path][0]) for path in unrecorded)

    refused = []
    for path, (_, entry) in in_the_way.items():
        found, old = fingerprint(path), entries.get(path)
        unchanged = old is not None and found == old.fingerprint
        if found == entry.fingerprint or (old and unchanged and _same_command(old, entry)):
            plan.deleted.append(path)
        elif unchanged or force or (old is None and earlier_run):
            plan.kept.append(path)
        else:
            reason = "has been changed since geoframe wrote it" if old else "is not geoframe's"
            refused.append(f"{path} {reason}")
    if refused:
        them = "it" if len(refused) == 1 else "them"
        remedy = "" if force is None else f" With --force (force=True), a copy of {them} is kept."
        raise InputError(
            f"{'; '.join(refused)}. This run would replace {them}, so nothing was written. Rename "
            f"or move {them}, or write to another place.{remedy}"
        )

    sets = {(path.parent, entry.name) for path, (_, entry) in new.items() if entry.name}
    stale = {path for path, entry in entries.items() if (path.parent, entry.name) in sets}
    stale |= {file for path in unrecorded for file in listed_beside(path) if file not in entries}
    for path in sorted(stale.union(outdated).difference(in_the_way)):
        if not path.is_file() or path.resolve() in inputs:
            continue
        if prune and path in entries and fingerprint(path) == entries[path].fingerprint:
            plan.deleted.append(path)
        else:
            (plan.kept if path not in entries and earlier_run else plan.left).append(path)
    _keep_shapefiles_whole(plan, new)

    for path in (*plan.deleted, *plan.kept):
        plan.records[path.parent].pop(path.name, None)
    for path, (_, entry) in new.items():
        plan.records[path.parent][path.name] = entry
    return plan


def _same_command(old: Entry, new: Entry) -> bool:
    return old.name.split()[:1] == new.name.split()[:1]


def _as_spelled(path: Path) -> Path:
    """A file's name as its folder has it, which on Windows and macOS may be in another case."""
    alike = [file for file in path.parent.iterdir() if file.name.lower() == path.name.lower()]
    return alike[0] if len(alike) == 1 else path


def _keep_shapefiles_whole(plan: Replacement, new: Collection[Path]) -> None:
    """Clear away every part of a shapefile that goes, and keep them all if any is the user's."""
    for path in {*new, *plan.deleted, *plan.kept, *plan.left}:
        if path.suffix.lower() != ".shp" or not path.parent.is_dir():
            continue
        beside = [file for file in path.parent.iterdir() if file.stem == path.stem]
        parts = sorted(file for file in beside if file.suffix.lower() in _SHAPEFILE_PARTS)
        if not set(parts) <= set(plan.deleted):
            stays = path not in new and not set(parts).isdisjoint(plan.left)
            for fate in (plan.deleted, plan.kept, plan.left):
                fate[:] = [file for file in fate if file not in parts]
            (plan.left if stays else plan.kept).extend(parts)
