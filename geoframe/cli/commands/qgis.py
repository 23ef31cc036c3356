"""``geoframe qgis``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli.console import run
from geoframe.errors import InputError

_OUTPUT = "Write the plugin as a zip file, and install nothing."
_PROFILE = "The folder of a QGIS profile, if not the one that QGIS starts with."


def qgis(
    output: Annotated[Path | None, typer.Option("--output", "-o", help=_OUTPUT)] = None,
    profile: Annotated[Path | None, typer.Option(metavar="FOLDER", help=_PROFILE)] = None,
    # The plugin itself gives these two, to renew its files and to run a command.
    renew: Annotated[Path | None, typer.Option(hidden=True)] = None,
    serve: Annotated[bool, typer.Option("--serve", hidden=True)] = False,
) -> None:
    """Put geoframe in the Processing toolbox of QGIS.

    Example: geoframe qgis
    Example: geoframe qgis -o plugin.zip
    """
    from geoframe.cli.app import app

    commands = {str(c.name): c.callback for c in app.registered_commands if c.callback}
    if serve:
        from geoframe.qgis.running import serve_plugin

        raise typer.Exit(serve_plugin(commands))
    with run() as show:
        from geoframe.qgis import installing

        if output and profile:
            raise InputError("--output installs nothing, so leave out either it or --profile.")
        if renew:
            installing.write_plugin(commands, renew)
        elif output:
            show(installing.write_zip(commands, output))
        else:
            show(installing.install(commands, profile))
