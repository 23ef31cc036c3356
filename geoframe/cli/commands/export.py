"""``geoframe export``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run
from geoframe.errors import InputError

_FILE = "A draw, a frame, a folder of results, or any layer. A plan gives its NOSA table."
_OUTPUT = "Ends in .gpkg, .geojson, .shp, .parquet, .csv or .xlsx."


def export(
    target: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE)],
    output: Annotated[Path, typer.Option("--output", "-o", help=_OUTPUT)],
    layer: Annotated[str | None, typer.Option(help="Only this layer, such as sites.")] = None,
    nosa: Annotated[
        Path | None, typer.Option(help="A plan with the fields for a NOSA table of FILE.")
    ] = None,
    force: flags.Force = False,
) -> None:
    """Write a draw, a frame or results in another format.

    Example: geoframe export draw.gpkg --layer sites -o sites.shp
    Example: geoframe export results -o results.xlsx
    Example: geoframe export plan.toml -o nosa.xlsx
    """
    with run() as show:
        from geoframe.plan.file import open_plan, read_plan
        from geoframe.steps.export import export_file, export_nosa

        plan, path = open_plan(target)
        if path and not nosa:
            show(export_file(path, output, layer, force))
        elif layer or (nosa and not path):
            raise InputError("The NOSA table takes one plan, and no --layer. Leave the other out.")
        else:
            show(export_nosa(read_plan(nosa) if nosa else plan, path, output, force))
