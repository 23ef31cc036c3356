"""``geoframe estimate``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def estimate(
    target: Annotated[Path, typer.Argument(metavar="DRAW", help="A draw file, or a plan.")],
    visits: Annotated[Path | None, typer.Option(help="The table of visits.")] = None,
    status: Annotated[Path | None, typer.Option(help="The table of site statuses.")] = None,
    points: Annotated[Path | None, typer.Option(help="A layer of redd points.")] = None,
    snap_metres: Annotated[float | None, typer.Option(help="How far off a point may be.")] = None,
    residence_days: Annotated[float | None, typer.Option(help="11.3 unless given.")] = None,
    variance: Annotated[str | None, typer.Option(help="local or independent.")] = None,
    interval: Annotated[str | None, typer.Option(help="log (the default), t or normal.")] = None,
    output: flags.OutputFolder = None,
) -> None:
    """Estimate and map the escapement from the crews' counts.

    Example: geoframe estimate draw.gpkg --visits visits.csv --status status.csv -o results
    """
    with run() as show:
        from geoframe.season.estimating import estimate_season
        from geoframe.season.plan import open_plan
        from geoframe.season.sections import draw, estimate

        plan, path = open_plan(target)
        options = plan.options(
            estimate.Options,
            draw=path,
            visits=visits,
            status=status,
            points=points,
            snap_metres=snap_metres,
            residence_days=residence_days,
            variance=variance,
            interval=interval,
            output=output,
        )
        draw_path = options.draw or plan.options(draw.Options).output
        show(estimate_season(draw_path, options, plan.heading.name))
