"""Run a step: results to standard output; warnings, errors and progress to standard error."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer

from geoframe.cli.text import fitted
from geoframe.display.setting import setting, showing
from geoframe.errors import DataWarning, InputError
from geoframe.host import HOST
lazy from geoframe.cli.progress_bar import ProgressBar
lazy from geoframe.cli.tables import print_table
lazy from geoframe.display.units import shown_text
lazy from geoframe.steps._outcome import Outcome


@contextmanager
def run() -> Iterator[Callable[[Outcome], None]]:
    """Give a command the function that prints outcomes. Bad input ends it with status 2."""
    if HOST.get():
        with showing():
            yield _show
        return
    bar = ProgressBar()

    def show_warning(message: Warning | str, *origin: object, **more: object) -> None:
        bar.say(fitted(f"Warning: {_in_units(str(message))}", sys.stderr))

    def show(outcome: Outcome) -> None:
        bar.clear()
        _show(outcome)

    try:
        with showing(), bar.watching(), warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = show_warning
            yield show
    except InputError as error:
        typer.echo(fitted(f"Error: {error}", sys.stderr), err=True)
        raise typer.Exit(2) from None


def _show(outcome: Outcome) -> None:
    for title, table in outcome.tables.items():
        print_table(title, table)
    for line in outcome.lines:
        typer.echo(fitted(_in_units(line), sys.stdout))
    if closing := " ".join(filter(None, [_wrote(outcome.written), outcome.next_step])):
        typer.echo(fitted(f"\n{closing}", sys.stdout))


def _in_units(text: str) -> str:
    if setting().units is None:  # A command that reads no table need not wait for pandas.
        return text
    return shown_text(text)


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
