"""``geoframe creel``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def creel(
    target: Annotated[Path, typer.Argument(metavar="COUNTS", help="Angler counts, or a plan.")],
    interviews: Annotated[Path | None, typer.Option(help="The table of interviews.")] = None,
    day_hours: Annotated[float | None, typer.Option(help="The fishing day's length.")] = None,
    start: Annotated[str | None, typer.Option(help="The first open day, as 2025-08-01.")] = None,
    end: Annotated[str | None, typer.Option(help="The last open day.")] = None,
    period: Annotated[str | None, typer.Option(help="month (default), week or season.")] = None,
    trips: Annotated[str | None, typer.Option(help="Only complete, or in_progress.")] = None,
    bag_limit: Annotated[
        bool | None, typer.Option(help="Whether anglers stop at one. By default, it is inferred.")
    ] = None,
    samples: Annotated[
        Path | None, typer.Option(help="A table of the sexes and ages of kept fish.")
    ] = None,
    catch_cards: Annotated[
        Path | None, typer.Option(help="A table of year, cards and creel, to compare.")
    ] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    output: flags.OutputFolder = None,
) -> None:
    """Estimate a sport fishery's harvest from counts of anglers and interviews.

    Example: geoframe creel counts.csv --interviews interviews.csv --day-hours 12 -o creel
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import creel
        from geoframe.steps.creel import estimate_harvest

        plan, counts = open_plan(target)
        options = plan.options(
            creel.Options,
            counts=counts,
            interviews=interviews,
            day_hours=day_hours,
            start=start,
            end=end,
            period=period,
            trips=trips,
            bag_limit=bag_limit,
            samples=samples,
            catch_cards=catch_cards,
            species=species,
            year=year,
            output=output,
        )
        show(estimate_harvest(options, plan.heading.name))
