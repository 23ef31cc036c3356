"""``geoframe init``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def init(
    path: Annotated[Path, typer.Argument(metavar="LAYER", help="A stream layer.")],
    output: flags.OutputFile = None,
    layer: flags.Layer = None,
    where: flags.Where = None,
    crs: flags.Crs = None,
    reach_id: flags.ReachId = None,
    stratum: flags.Stratum = None,
    habitat_miles: flags.HabitatMiles = None,
    force: flags.Force = False,
) -> None:
    """Look at a stream layer and write a commented plan.toml.

    Example: geoframe init streams.shp --stratum basin
    """
    with run() as show:
        from geoframe.season.plan import Plan
        from geoframe.season.sections import frame
        from geoframe.season.starting import start_plan

        options = Plan().options(
            frame.Options,
            path=path,
            layer=layer,
            where=where,
            crs=crs,
            reach_id=reach_id,
            stratum=stratum,
            habitat_miles=habitat_miles,
        )
        show(start_plan(options, output or Path("plan.toml"), force))
