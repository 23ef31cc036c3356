"""Write files beside their place and then rename them, so that a failure leaves the old whole."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geoframe.errors import InputError
from geoframe.io.paths import files_of, looks_like_address

# Spatial indexes that a GIS leaves beside a file, which would be wrong for its successor.
_INDEXES = {".shp": (".qix", ".sbn", ".sbx")}


@contextmanager
def staged(folder: str | os.PathLike[str], *, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Give a scratch folder whose files all move into `folder` once the block has succeeded.

    No file of `inputs` is ever replaced.
    """
    folder = Path(folder)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    stage = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not mkdtemp: on Windows, files made in its folders stay private to their owner.
        stage = folder.absolute() / f".geoframe-{uuid.uuid4().hex[:12]}"
        stage.mkdir()
        if looks_like_address(stage):
            with tempfile.TemporaryDirectory(prefix="geoframe-") as elsewhere:
                yield Path(elsewhere)
                shutil.copytree(elsewhere, stage, dirs_exist_ok=True)
        else:
            yield stage
        moves = {p: folder / p.relative_to(stage) for p in sorted(stage.rglob("*")) if p.is_file()}
        protected = {part.resolve() for path in inputs for part in files_of(Path(path))}
        for path, target in moves.items():
            with path.open("r+b") as file:  # so that a power cut cannot leave it empty once moved
                os.fsync(file.fileno())
            if target.resolve() in protected:
                raise InputError(f"{target} is an input of this run. Write to another place.")
            if target.exists():
                # Fails here, before anything has moved, if another program holds the file.
                target.open("r+b").close()
                _check_not_in_use(target)
        for path, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            for index in _INDEXES.get(target.suffix.lower(), ()):
                target.with_suffix(index).unlink(missing_ok=True)
            path.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror or error}. Close any "
            "program that has it open, or write to another place."
        ) from None
    finally:
        if stage is not None:
            shutil.rmtree(stage, ignore_errors=True)
        for path in created:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def replacing(path: str | os.PathLike[str], *, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Give a scratch path that becomes `path` once the block has succeeded."""
    with staged(Path(path).parent, inputs=inputs) as stage:
        yield stage / Path(path).name


def _check_not_in_use(target: Path) -> None:
    """SQLite would play the unsaved changes of an old GeoPackage into the new one."""
    for journal in (target.with_name(f"{target.name}-{end}") for end in ("wal", "journal")):
        if journal.is_file() and journal.stat().st_size:
            raise InputError(
                f"{target} is open in another program, or has changes pending in {journal.name}. "
                "Close it there, or write to another place."
            )
