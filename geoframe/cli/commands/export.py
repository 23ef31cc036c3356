"""``geoframe export``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run

_FILE = "A draw, a frame, a folder of results, or any layer."
_OUTPUT = "Ends in .gpkg, .geojson, .shp, .parquet, .csv or .xlsx."


def export(
    target: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE)],
    output: Annotated[Path, typer.Option("--output", "-o", help=_OUTPUT)],
    layer: Annotated[str | None, typer.Option(help="Only this layer, such as sites.")] = None,
    force: flags.Force = False,
) -> None:
    """Write a draw, a frame or results in another format.

    Example: geoframe export draw.gpkg --layer sites -o sites.shp
    Example: geoframe export results -o results.xlsx
    """
    with run() as show:
        from geoframe.steps.export import export_file

        show(export_file(target, output, layer, force))
