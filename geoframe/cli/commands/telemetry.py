"""``geoframe telemetry``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


@flags.reads_frame
def telemetry(
    target: flags.LayerOrPlan,
    frame_flags: flags.FrameFlags,
    tags: Annotated[Path | None, typer.Option(help="The table of tags applied.")] = None,
    fixes: Annotated[Path | None, typer.Option(help="The table of fixes.")] = None,
    receivers: Annotated[Path | None, typer.Option(help="The table of fixed receivers.")] = None,
    fixes_crs: Annotated[str | None, typer.Option(help="The CRS of the tables' x and y.")] = None,
    streams: Annotated[Path | None, typer.Option(help="A wider layer to snap to.")] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    snap_metres: Annotated[float | None, typer.Option(help="How far off a fix may be.")] = None,
    spawning_from: Annotated[
        str | None, typer.Option(metavar="DATE", help="Holding before this is not spawning.")
    ] = None,
    total: Annotated[float | None, typer.Option(help="The basin's total, to split.")] = None,
    total_se: Annotated[float | None, typer.Option(help="The total's standard error.")] = None,
    by: Annotated[str | None, typer.Option(help="The column to split by, if not strata.")] = None,
    goal: Annotated[float | None, typer.Option(help="The precision wanted of each share.")] = None,
    goal_in: Annotated[
        str | None, typer.Option(metavar="points|relative", help="The terms of the goal.")
    ] = None,
    output: flags.OutputFolder = None,
) -> None:
    """Give radio tags their fates, and split a basin's total by where they spawned.

    Example: geoframe telemetry streams.shp --stratum type --tags tags.csv --fixes fixes.csv
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import frame, recapture, telemetry
        from geoframe.steps.telemetry import track_season

        plan, path = open_plan(target)
        options = plan.options(
            telemetry.Options,
            tags=tags,
            fixes=fixes,
            receivers=receivers,
            fixes_crs=fixes_crs,
            streams=streams,
            species=species,
            year=year,
            snap_metres=snap_metres,
            spawning_from=spawning_from,
            total=total,
            total_se=total_se,
            by=by,
            goal=goal,
            goal_in=goal_in,
            output=output,
        )
        marks = plan.options(recapture.Options) if recapture.Options in plan.tables else None
        layer = plan.options(frame.Options, path=path, **frame_flags)
        show(track_season(layer, options, marks, plan.heading.name))
