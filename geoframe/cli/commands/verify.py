"""``geoframe verify``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def verify(
    target: Annotated[Path, typer.Argument(metavar="DRAW", help="A draw file, or a plan.")],
    status: Annotated[Path | None, typer.Option(help="The status table so far.")] = None,
    year: Annotated[int | None, typer.Option(help="The year, for a draw with panels.")] = None,
    replace_zeros: Annotated[
        bool, typer.Option("--replace-zeros", help="Replace assume-zero sites too.")
    ] = False,
    output: flags.OutputFolder = None,
) -> None:
    """Say which reserves or alternate segments to call up next.

    Example: geoframe verify draw.gpkg --status status.csv
    """
    with run() as show:
        from geoframe.season.plan import open_plan
        from geoframe.season.sections import draw, estimate
        from geoframe.season.verifying import verify_sites

        plan, path = open_plan(target)
        design, season = plan.options(draw.Options), plan.options(estimate.Options, status=status)
        path = path or season.draw or design.output
        show(verify_sites(path, season.status, year, replace_zeros, output, design.stream_name))
