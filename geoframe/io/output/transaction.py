"""Rename a set of files all or not at all, whatever fails and whoever else writes beside them.

Each run has a scratch folder beside its outputs, and holds a lock on a file in it, which the system
frees if the run dies. Before the first rename it lists them all there, so that it, or the next run,
can undo them.
"""

import errno
import json
import os
import random
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from geoframe.errors import InputError, warn
from geoframe.io.output.record import fingerprint

SCRATCH_PATTERN = ".geoframe-" + "[0-9a-f]" * 12

# A virus scanner or a sync client holds a new file for a moment.
_SECONDS_BETWEEN_TRIES = (0.05, 0.15, 0.4, 0.9)
_SECONDS_FOR_A_TURN = 120
_SECONDS_TO_LOCK = 0.2
_SECONDS_ALIVE_WITHOUT_LOCKS = 3600


class Move(NamedTuple):
    """A rename. A new file has its fingerprint, so that undoing it cannot take a later edit."""

    source: Path
    target: Path
    fingerprint: str = ""


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """Give a folder inside `folder`, which other runs leave alone until this one ends or dies."""
    # Not mkdtemp: on Windows, files made in its folders stay private to their owner.
    scratch = folder / f".geoframe-{uuid.uuid4().hex[:12]}"
    scratch.mkdir(parents=True)
    try:
        with (scratch / "lock").open("wb") as file:
            with suppress(OSError):  # some network drives have no locks
                patiently(lambda: _lock(file))
            yield scratch
    finally:
        if not (scratch / "moves").exists():
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def turn(scratch: Path, subfolders: Iterable[Path] = ()) -> Iterator[None]:
    """Wait until no other run is moving files here, and undo what a dead one left half done."""
    folder, claim = scratch.parent, scratch / "turn"
    places, deadline = {folder, *subfolders}, time.monotonic() + _SECONDS_FOR_A_TURN
    while True:
        # Each claims before it looks, so two may both step back but never both go on.
        claim.touch()
        others = [other for place in places for other in place.glob(SCRATCH_PATTERN)]
        above = folder.parent.glob(SCRATCH_PATTERN)
        others += [other for other in above if os.path.isdir(other / "new" / folder.name)]  # noqa: PTH112
        alive = {other: _is_alive(other) for other in others if other != scratch}
        if not any(lives and (other / "turn").exists() for other, lives in alive.items()):
            break
        claim.unlink()
        if time.monotonic() > deadline:
            raise InputError(f"Another run is writing to {folder}. Run this again when it ends.")
        time.sleep(random.SystemRandom().uniform(0.02, 0.2))
    try:
        for dead in (other for other, lives in alive.items() if not lives):
            _clear_away(dead)
        if not (scratch / "lock").exists():
            raise InputError(f"Another run cleared this one's files from {folder}. Run it again.")
        yield
    finally:
        with suppress(OSError):
            claim.unlink()


def move_all(moves: Sequence[Move], scratch: Path) -> None:
    """Make every move, or undo those made. Only the last may have a target that exists."""
    folder, journal = scratch.parent, scratch / "moves"
    rows = [
        (source.relative_to(folder).as_posix(), target.relative_to(folder).as_posix(), mark)
        for source, target, mark in moves
    ]
    try:
        journal.write_text(json.dumps(rows), encoding="utf-8")
        flush(journal)
        for move in moves:
            move.target.parent.mkdir(parents=True, exist_ok=True)
            _rename(move.source, move.target)
    except BaseException:
        try:
            _undo(moves, folder)
            journal.unlink(missing_ok=True)
        except OSError:
            warn(f"The earlier files are safe in {scratch}, and the next run puts them back.")
        raise
    with suppress(OSError):
        journal.unlink()


def flush(path: Path) -> None:
    """Put a file on the disk, so that a power cut cannot leave it empty once it has moved."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def patiently[T](action: Callable[[], T]) -> T:
    """Do something to a file, and try again for a moment if another program holds it."""
    for seconds in _SECONDS_BETWEEN_TRIES:
        with suppress(PermissionError, BlockingIOError):
            return action()
        time.sleep(seconds)
    return action()


def _rename(source: Path, target: Path) -> None:
    patiently(lambda: source.replace(target))


def _undo(moves: Sequence[Move], folder: Path) -> bool:
    """Take back moves that stopped short of the last, and say whether they did."""
    if not moves or not os.path.lexists(moves[-1].source):
        return False
    for source, target, mark in reversed(moves):
        made = os.path.lexists(target) and not os.path.lexists(source)
        if made and (not mark or fingerprint(target) == mark):
            source.parent.mkdir(parents=True, exist_ok=True)
            _rename(target, source)
        with suppress(OSError):  # a folder that the moves made is empty again
            for parent in target.relative_to(folder).parents[:-1]:
                (folder / parent).rmdir()
    return True


def _clear_away(dead: Path) -> None:
    folder = dead.parent
    try:
        rows = json.loads((dead / "moves").read_bytes())
        moves = [Move(folder / source, folder / target, mark) for source, target, mark in rows]
    except FileNotFoundError, ValueError, TypeError:
        moves = []  # it died before it had listed them, and so before it made any
    # The folder may have come from someone else, and its list must not reach outside it.
    ends = [end.parent.resolve() for move in moves for end in (move.source, move.target)]
    if all(end.is_relative_to(folder.resolve()) for end in ends) and _undo(moves, folder):
        warn(f"A run was stopped as it wrote to {folder}. The files from before it were put back.")
    (dead / "moves").unlink(missing_ok=True)
    with suppress(OSError):
        (dead / "lock").unlink(missing_ok=True)
        shutil.rmtree(dead)


def _is_alive(scratch: Path) -> bool:
    for seconds in (0, _SECONDS_TO_LOCK):  # a run that has just begun has yet to take its lock
        time.sleep(seconds)
        try:
            with (scratch / "lock").open("r+b") as file:
                _lock(file)
        except FileNotFoundError:
            continue
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):
                return True
            return time.time() - scratch.stat().st_mtime < _SECONDS_ALIVE_WITHOUT_LOCKS
    return False


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
