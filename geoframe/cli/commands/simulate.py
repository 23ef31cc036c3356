"""``geoframe simulate``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


@flags.reads_frame
def simulate(
    source: flags.LayerOrPlan,
    frame_flags: flags.FrameFlags,
    points: Annotated[Path | None, typer.Option(help="The population, as redd points.")] = None,
    column: Annotated[
        str | None, typer.Option(help="The population, as a column of counts by reach.")
    ] = None,
    empty_share: Annotated[
        float | None, typer.Option(help="Generate clumps, with this share of the miles empty.")
    ] = None,
    like: Annotated[
        Path | None,
        typer.Option(help="Generate fish like those of a past season's results or sites."),
    ] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    points_beyond_frame: Annotated[
        bool | None,
        typer.Option("--points-beyond-frame", help="Many points are rightly off the frame."),
    ] = None,
    n: Annotated[
        list[str] | None, typer.Option("--n", help="Sites: 20,30,40, or mainstem=5,trib=20.")
    ] = None,
    method: Annotated[
        list[str] | None, typer.Option(help="One or more of grts,network,pps.")
    ] = None,
    intensity: Annotated[
        list[str] | None, typer.Option(help="A column of intensities, or even. Repeat to compare.")
    ] = None,
    non_response: Annotated[
        float | None, typer.Option(help="The chance that access is denied, such as 0.1.")
    ] = None,
    target: Annotated[
        float | None, typer.Option(help="The precision wanted: 30 (or 0.3) is ±30 %.")
    ] = None,
    segment_miles: Annotated[float | None, typer.Option(help="The length to walk.")] = None,
    replicates: Annotated[int | None, typer.Option(help="1,000 a design unless given.")] = None,
    seed: flags.Seed = None,
    workers: Annotated[int, typer.Option(help="How many of this machine's cores to use.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    output: flags.OutputFolder = None,
) -> None:
    """Try designs against a known population, before paying for one.

    Example: geoframe simulate streams.shp --points redds.shp --n 20,30,40 --method grts,network
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import draw, estimate, frame, simulate
        from geoframe.steps.simulate import simulate_designs

        plan, path = open_plan(source)
        population = {"points": points, "column": column, "empty_share": empty_share, "like": like}
        if any(flag is not None for flag in population.values()):
            unasked = [key for key, flag in population.items() if flag is None]
            plan = plan.without(simulate.Options, *unasked)  # the flag replaces the plan's own
        sizes = [size for text in n or () for size in ([text] if "=" in text else text.split(","))]
        options = plan.options(
            simulate.Options,
            **population,
            n=[flags.parse_counts("--n", size) for size in sizes] or None,
            method=[name.strip() for text in method or () for name in text.split(",")] or None,
            intensity=intensity or None,
            species=species,
            year=year,
            points_beyond_frame=points_beyond_frame,
            non_response=non_response,
            target=target,
            replicates=replicates,
            seed=seed,
            output=output,
        )
        show(
            simulate_designs(
                plan.options(frame.Options, path=path, **frame_flags),
                plan.options(draw.Options, segment_miles=segment_miles),
                plan.options(estimate.Options),
                options,
                workers=workers,
                scheduler=scheduler,
                title=plan.heading.name,
            )
        )
