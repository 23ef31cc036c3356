"""Run a step: results to standard output; warnings, errors and progress to standard error."""

from __future__ import annotations

import re
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import typer

from geoframe.errors import DataWarning, InputError

if TYPE_CHECKING:
    from geoframe.steps._outcome import Outcome


@contextmanager
def run() -> Iterator[Callable[[Outcome], None]]:
    """Give a command the function that prints outcomes. Bad input ends it with status 2."""
    from geoframe.cli.progress_bar import ProgressBar

    bar = ProgressBar()

    def show_warning(message: Warning | str, *origin: object, **more: object) -> None:
        bar.say(_fitted(f"Warning: {message}", sys.stderr))

    def show(outcome: Outcome) -> None:
        bar.clear()
        _show(outcome)

    try:
        with bar.watching(), warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = show_warning
            yield show
    except InputError as error:
        typer.echo(_fitted(f"Error: {error}", sys.stderr), err=True)
        raise typer.Exit(2) from None


def printable(text: str) -> str:
    """Spell out the control characters in users' text, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def _fitted(text: str, stream: TextIO) -> str:
    """In a terminal, break lines between words, and leave a command whole for copying."""
    from rich.console import Console

    console = Console(file=stream)
    if not console.is_terminal:
        return printable(text)
    lines = []
    for line in printable(text).split("\n"):
        prose, *commands = re.split(r"(?<=:) (?=geoframe )", line)
        wrapped = textwrap.wrap(
            prose, console.width - 1, break_long_words=False, break_on_hyphens=False
        )
        lines += [*(wrapped or [""]), *(f"  {command}" for command in commands)]
    return "\n".join(lines)


def _show(outcome: Outcome) -> None:
    for title, table in outcome.tables.items():
        from geoframe.cli.tables import print_table

        print_table(title, table)
    for line in outcome.lines:
        typer.echo(_fitted(line, sys.stdout))
    if closing := " ".join(filter(None, [_wrote(outcome.written), outcome.next_step])):
        typer.echo(_fitted(f"\n{closing}", sys.stdout))


def _wrote(paths: Sequence[Path]) -> str:
    """Name the files, and name a folder once if it holds many.

    >>> _wrote([Path("out", name) for name in "abcde"])
    'Wrote a, b, c, d and e in out.'
    """
    folders = {path.parent for path in paths}
    together = len(paths) > 4 and len(folders) == 1 and folders != {Path()}
    names = [path.name if together else str(path) for path in paths]
    listed = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
    return listed and f"Wrote {listed}{f' in {paths[0].parent}' if together else ''}."
