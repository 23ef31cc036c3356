"""``geoframe calibrate``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def calibrate(
    target: Annotated[
        Path | None,
        typer.Argument(
            metavar="[YEARS]", help="A table of year, escapement and indices; or a plan."
        ),
    ] = None,
    visits: Annotated[Path | None, typer.Option(help="Visits to work indices out from.")] = None,
    sites: Annotated[Path | None, typer.Option(help="Their sites' miles and survey sets.")] = None,
    leave_out: Annotated[
        list[int] | None, typer.Option(help="A year whose escapement is not used. May be repeated.")
    ] = None,
    random_on_standard: Annotated[
        Path | None, typer.Option(help="A table of standard and random, to regress.")
    ] = None,
    auc_on_redds: Annotated[
        Path | None, typer.Option(help="A table of redds and auc, to regress.")
    ] = None,
    surveyors: Annotated[
        Path | None, typer.Option(help="A table of site_id, surveyor and count, to compare.")
    ] = None,
    weir: Annotated[
        Path | None, typer.Option(help="A table of year, adults and redds above a weir.")
    ] = None,
    totals: Annotated[
        bool, typer.Option("--totals", help="Also add each count over the sites, as an index.")
    ] = False,
    best_reaches: Annotated[
        str | None, typer.Option(metavar="INDEX", help="Find the reaches that track best by it.")
    ] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    output: flags.OutputFolder = None,
) -> None:
    """Rank survey indices against escapement, back-calculate years, and compare surveys.

    Example: geoframe calibrate years.csv --visits visits.csv --sites sites.csv -o calibration
    """
    with run() as show:
        from geoframe.plan.file import Plan, open_plan
        from geoframe.plan.sections import calibrate
        from geoframe.steps.calibrate import calibrate_surveys

        plan, years = open_plan(target) if target else (Plan(), None)
        options = plan.options(
            calibrate.Options,
            years=years,
            visits=visits,
            sites=sites,
            leave_out=leave_out or None,
            random_on_standard=random_on_standard,
            auc_on_redds=auc_on_redds,
            surveyors=surveyors,
            weir=weir,
            totals=totals or None,
            best_reaches=best_reaches,
            species=species,
            year=year,
            output=output,
        )
        show(calibrate_surveys(options, plan.heading.name))
