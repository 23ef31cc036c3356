"""The one way to write: a set of files takes its place whole, and costs the user none of theirs."""

import errno
import os
import re
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from itertools import count
from pathlib import Path

from geoframe.errors import InputError, listing, warn
from geoframe.host import HOST
from geoframe.io.output.record import RECORD_NAME, Entry, fingerprint, read_record, write_record
from geoframe.io.output.replacement import Replacement, plan_replacement
from geoframe.io.output.transaction import (
    SCRATCH_PATTERN,
    Move,
    flush,
    move_all,
    patiently,
    scratch_folder,
    turn,
)
from geoframe.io.paths import files_of, looks_like_address

_STAGE: ContextVar[Path | None] = ContextVar("stage", default=None)
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_WINDOWS = os.name == "nt"
_NOT_ON_WINDOWS = re.compile(
    r'(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?|.*[<>:"|?*].*|.*[^.][. ]', re.IGNORECASE
)
_LONGEST_WINDOWS_PATH = 259


@contextmanager
def staged(
    folder: str | os.PathLike[str],
    *,
    name: str = "",
    inputs: Iterable[Path] = (),
    force: bool | None = None,
    precious: Collection[Path] | bool = (),
    outdated: Collection[Path] = (),
) -> Iterator[Path]:
    """Give a scratch folder whose files all move into `folder` once the block has succeeded.

    A file in their way is deleted only if geoframe wrote it and nobody has changed it.

    Parameters
    ----------
    name
        The command, and then the main file's name if one folder can hold several such sets, as in
        ``"draw coho.gpkg"``. Files of the last set of that name go if they are not written again.
    inputs
        Files that are never replaced or removed.
    force
        Move the user's files aside, where they would stop the run. None if there is no such option.
    precious
        Files that only `force` replaces, even if unchanged. True means all, and the last set's.
    outdated
        Other files that would mislead beside the new ones, and go as the last set's do.
    """
    folder, outer = Path(folder), _STAGE.get()
    if outer is not None and not name and folder.is_relative_to(outer):
        yield folder  # part of a larger set
        return
    _check_names(folder)
    if file := next((path for path in (folder, *folder.parents) if os.path.isfile(path)), None):  # noqa: PTH113
        raise InputError(f"Cannot write in {file}: it is a file. Give the name of a folder.")
    created: list[Path] = []
    scratch = stage = place = Path(os.path.realpath(folder))
    try:
        created = [path for path in (folder, *folder.parents) if not path.exists()]
        with scratch_folder(place) as scratch:
            with turn(scratch):  # so that the block finds the folder whole
                (scratch / "new").mkdir()
            with _writable(scratch / "new") as stage:
                yield stage
            new = _new_files(scratch / "new", folder, name)
            if outer is None and (host := HOST.get()):
                host.writing([*new, *outdated])
            protected = {part.resolve() for path in inputs for part in files_of(Path(path))}
            with turn(scratch, {place / path.parent.relative_to(folder) for path in new}):
                for path in new if precious is True else precious or ():
                    _refuse_existing(path, bool(force))
                prune = bool(force) or precious is not True
                plan = patiently(lambda: plan_replacement(new, outdated, protected, force, prune))
                _swap(new, plan, folder, scratch)
    except OSError as error:
        raise _write_error(
            error, folder, [scratch / "new", scratch / "old", stage, place]
        ) from None
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def replacing(
    path: str | os.PathLike[str],
    *,
    inputs: Iterable[Path] = (),
    force: bool | None = None,
    precious: bool = False,
) -> Iterator[Path]:
    """Give a scratch path that becomes `path` once the block has succeeded. See `staged`."""
    path = Path(path)
    with staged(path.parent, inputs=inputs, force=force, precious=[path] * precious) as stage:
        yield stage / path.name


def check_new(path: Path, force: bool) -> None:
    """Refuse a `precious` file that exists. A step may ask this before its long work."""
    recover(path.parent)
    _refuse_existing(path, force)


def recover(folder: Path) -> None:
    """Put back the files of a folder, if a run was stopped as it replaced them."""
    with suppress(OSError):
        if any(folder.glob(f"{SCRATCH_PATTERN}/moves")):
            with scratch_folder(Path(os.path.realpath(folder))) as scratch, turn(scratch):
                pass


def _refuse_existing(path: Path, force: bool) -> None:
    if os.path.lexists(path) and not force:
        raise InputError(
            f"{path} already exists, and someone may be working from it. Write to another name, "
            "or replace it with --force (force=True)."
        )


@contextmanager
def _writable(stage: Path) -> Iterator[Path]:
    """The stage itself, or a stand-in where GDAL would misread its path."""
    with ExitStack() as stack:
        used = stage
        if looks_like_address(stage):
            used = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="geoframe-")))
        stack.callback(_STAGE.reset, _STAGE.set(used))
        yield used
        if used != stage:
            shutil.copytree(used, stage, dirs_exist_ok=True)


def _new_files(stage: Path, folder: Path, name: str) -> dict[Path, tuple[Path, Entry]]:
    """Each staged file and its entry, by target. A set written inside this one keeps its name."""
    new = {}
    for path in sorted(stage.rglob("*")):
        if path.is_file() and path.name != RECORD_NAME:
            _check_names(path.relative_to(stage))
            flush(path)
            inner = read_record(path.parent).get(path.name)
            entry = Entry(inner.name if inner else name, fingerprint(path))
            new[folder / path.relative_to(stage)] = path, entry
    return new


def _swap(
    new: dict[Path, tuple[Path, Entry]], plan: Replacement, folder: Path, scratch: Path
) -> None:
    """Move every old file out before any new one in, so that the two never stand together."""
    for path in (*plan.deleted, *plan.kept):
        _check_not_in_use(path)
    place, aside = scratch.parent, _unused_name(folder)

    def under(root: Path, path: Path) -> Path:
        return root / path.relative_to(folder)

    # A lone file is replaced in one step, and so is never missing.
    deleted = [] if len(new) == 1 and plan.deleted == list(new) else list(plan.deleted)
    arrivals = []
    for parent in {path.parent for path in (*new, *plan.deleted, *plan.kept)}:
        record = under(scratch / "new", parent) / RECORD_NAME
        record.parent.mkdir(parents=True, exist_ok=True)
        write_record(record.parent, plan.records[parent])
        flush(record)
        arrivals.append(Move(record, under(place, parent) / RECORD_NAME, fingerprint(record)))
        deleted += [parent / RECORD_NAME] * (parent / RECORD_NAME).exists()
    moves = [Move(under(place, path), under(place / aside, path)) for path in plan.kept]
    moves += [Move(under(place, path), under(scratch / "old", path)) for path in deleted]
    # Stored files come last, so that no later step can read one from a set that is then undone.
    for path in sorted(new, key=lambda path: path.parent == folder and path.suffix == ".gpkg"):
        file, entry = new[path]
        arrivals.append(Move(file, under(place, path), entry.fingerprint))
    move_all([*moves, *arrivals], scratch)

    if plan.kept:
        names = listing(path.relative_to(folder).as_posix() for path in plan.kept)
        warn(
            f"What was in {names} may be your work, or another command's, so it is kept in "
            f"{folder / aside}. Delete that folder if you do not need it."
        )
    if plan.left:
        names = listing(path.relative_to(folder).as_posix() for path in plan.left)
        warn(f"{folder} also holds {names}, which this run did not write. Do not mix them.")


def _unused_name(folder: Path) -> str:
    names = (f"replaced_{datetime.now():%Y-%m-%d}_{number}" for number in count(1))
    return next(name for name in names if not os.path.lexists(folder / name))


def _check_not_in_use(path: Path) -> None:
    """Fail before anything has moved if a file is held or read-only."""
    patiently(lambda: path.open("r+b").close())
    # SQLite would play the unsaved changes of an old GeoPackage into the new one.
    for journal in (path.with_name(f"{path.name}-{end}") for end in ("wal", "journal")):
        if journal.is_file() and journal.stat().st_size:
            raise InputError(
                f"{path} is open in another program, or has changes pending in {journal.name}. "
                "Close it there, or write to another place."
            )


def _check_names(path: Path) -> None:
    for part in path.parts[bool(path.anchor) :] if _WINDOWS else ():
        if _NOT_ON_WINDOWS.fullmatch(part):
            raise InputError(f'Windows does not allow the name "{part}". Write to another name.')


def _write_error(error: OSError, folder: Path, roots: list[Path]) -> InputError:
    """Name the file as the user knows it, and give the remedy that fits."""
    path = shown = Path(os.fsdecode(error.filename)) if isinstance(error.filename, str) else folder
    if root := next((root for root in roots if path.is_relative_to(root)), None):
        shown = folder / path.relative_to(root)
    if error.errno in _NO_ROOM:
        remedy = "Make room on the disk"
    elif error.errno == errno.ENAMETOOLONG or (
        _WINDOWS and len(str(path.absolute())) > _LONGEST_WINDOWS_PATH
    ):
        remedy = "Shorten the names of the file and its folders"
    else:
        remedy = "Close any program that has it open, check that it is not read-only"
    what = f"in {folder.absolute()}" if shown == folder else shown
    return InputError(
        f"Cannot write {what}: {error.strerror or error}. {remedy}, or write to another place."
    )
