"""Run a step: results to standard output, warnings and errors to standard error."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from geoframe.errors import DataWarning, InputError

if TYPE_CHECKING:
    from geoframe.season.outcome import Outcome


@contextmanager
def run() -> Iterator[Callable[[Outcome], None]]:
    """Give a command the function that prints outcomes. Bad input ends it with status 2."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = _show_warning
            yield _show
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None


def _show_warning(message: Warning | str, *origin: object, **more: object) -> None:
    typer.echo(f"Warning: {message}", err=True)


def _show(outcome: Outcome) -> None:
    from geoframe.report.formats import show_number

    for title, table in outcome.tables.items():
        typer.echo(f"{title}\n{table.to_string(index=False, float_format=show_number)}\n")
    for line in outcome.lines:
        typer.echo(line)
    if outcome.written:
        typer.echo(f"Wrote {', '.join(map(str, outcome.written))}.")
    if outcome.next_step:
        typer.echo(outcome.next_step)
