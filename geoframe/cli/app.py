"""The ``geoframe`` command. Nothing here imports the scientific stack until a command runs."""

import pkgutil
from importlib import import_module
from typing import Annotated

import typer

from geoframe.cli import commands
from geoframe.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"geoframe {__version__}")
        raise typer.Exit


@app.callback()
def _geoframe(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Draw salmon spawning survey sites, and estimate and map the escapement.

    To see a whole season, run: geoframe demo
    """


for _module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name))


def main() -> None:
    """Run the command."""
    app(prog_name="geoframe")
