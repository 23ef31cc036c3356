"""The ``geoframe`` command. Nothing here imports the scientific stack until a command runs."""

import gc
import inspect
import io
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from geoframe.cli import commands
from geoframe.version import __version__

# The order of a season, which is the order of the help.
_ORDER = (
    *("demo", "init", "check", "size", "simulate", "draw", "verify", "estimate", "counts"),
    *("calibrate", "recapture", "partition", "telemetry", "creel", "trend", "report"),
    *("map", "export", "revise", "qgis"),
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    # Plain help, in which a plan's [table] is not taken for markup.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)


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

    The commands are in the order of a season, and each has its own --help with an example.

    Example: geoframe demo
    """


def _add_command(name: str) -> None:
    command = getattr(import_module(f"{commands.__name__}.{name}"), name)
    paragraphs = inspect.cleandoc(command.__doc__).split("\n\n")
    # A backspace keeps a paragraph's lines as they are, so that an example can be copied whole.
    text = "\n\n".join(f"\b\n{p}" if p.startswith("Example") else p for p in paragraphs)
    app.command(name, help=text, short_help=" ".join(paragraphs[0].split()))(command)


_names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
for _name in sorted(_names, key=lambda name: (*_ORDER, name).index(name)):
    _add_command(_name)


def main() -> None:
    """Run the command."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows has a code page that lacks many of the letters in streams' names.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Importing makes some 300,000 lasting objects, which the collector would search again and
    # again as they came, and once more on the way out.
    gc.set_threshold(100_000)
    try:
        app(prog_name="geoframe")
    finally:
        gc.freeze()
