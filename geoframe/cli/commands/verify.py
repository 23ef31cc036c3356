"""``geoframe verify``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def verify(
    target: Annotated[Path, typer.Argument(metavar="DRAW", help="A draw file, or a plan.")],
    status: Annotated[
        Path | None, typer.Option(help="The status table so far. The default is the packet's.")
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="The season, for panels or a table of several years.")
    ] = None,
    replace_zeros: Annotated[
        bool, typer.Option("--replace-zeros", help="Replace assume-zero sites too.")
    ] = False,
    species: flags.Species = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Group the summaries by this. Repeatable."),
    ] = None,
    describe: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="A status table's column to sum up. Repeatable."),
    ] = None,
    output: flags.OutputFolder = None,
) -> None:
    """Check the site statuses so far, and list the reserves to call up next.

    It replaces each site that was lost, in the draw's order, until every stratum has its number
    of usable sites. A pps site tries its alternate segments first. Run it again as statuses come
    in. It also counts the assume-zero sites by reason, sums up what else was recorded at the
    sites, and adds up the miles surveyed.

    Example: geoframe verify draw.gpkg --status status.csv
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import draw, estimate, verify
        from geoframe.steps.verify import verify_sites

        plan, path = open_plan(target)
        design = plan.options(draw.Options)
        season = plan.options(
            estimate.Options, draw=path, status=status, species=species, year=year
        )
        options = plan.options(
            verify.Options,
            by=by or None,
            describe=describe or None,
            replace_zeros=replace_zeros or None,
            output=output,
        )
        show(
            verify_sites(
                season.draw or design.output,
                season.status,
                season.year,
                options.replace_zeros,
                options.output,
                design.stream_name,
                plan.path,
                season.species,
                options,
            )
        )
