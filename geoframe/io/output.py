"""Write files beside their place and then rename them, so that a failure leaves the old whole."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geoframe.errors import InputError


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
        stage = Path(tempfile.mkdtemp(prefix=".geoframe-", dir=folder))
        yield stage
        moves = {p: folder / p.relative_to(stage) for p in sorted(stage.rglob("*")) if p.is_file()}
        protected = {path.resolve() for path in inputs}
        for target in moves.values():
            if target.resolve() in protected:
                raise InputError(f"{target} is an input of this run. Write to another place.")
            if target.exists():
                # Fails here, before anything has moved, if another program holds the file.
                target.open("r+b").close()
        for path, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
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
