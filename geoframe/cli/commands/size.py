"""``geoframe size``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run
from geoframe.errors import InputError


def size(
    seasons: Annotated[
        list[Path],
        typer.Argument(
            metavar="SEASON...", help="Past results, or tables of sites. A plan may come first."
        ),
    ],
    target: Annotated[
        str | None, typer.Option(help="± percent for each stratum and group. The default is 30.")
    ] = None,
    overall: Annotated[str | None, typer.Option(help="± percent for the total.")] = None,
    group: Annotated[
        list[str] | None, typer.Option(help="A group of strata: north=Alsea,Siletz. Repeatable.")
    ] = None,
    allocation: Annotated[str | None, typer.Option(help="miles (the default) or neyman.")] = None,
    stratum_miles: Annotated[
        Path | None, typer.Option(help="The strata's miles, for sites without weights.")
    ] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    output: flags.OutputFolder = None,
) -> None:
    """Work out from past seasons how many sites a target precision needs.

    Example: geoframe size results_2024 results_2025 --target 30 --overall 18
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import estimate, size, trend
        from geoframe.steps.size import size_sample

        plan, path = open_plan(seasons[0])
        past = seasons if path else seasons[1:]
        whole_history = False
        if not (past or plan.options(size.Options).seasons):
            whole_history = trend.Options in plan.tables
            past = [] if whole_history else [plan.options(estimate.Options).output]
        options = plan.options(
            size.Options,
            seasons=past or None,
            target=target and target.strip("± %"),
            overall=overall and overall.strip("± %"),
            groups=dict(map(_parse_group, group)) if group else None,
            allocation=allocation,
            stratum_miles=stratum_miles,
            species=species,
            year=year,
            output=output,
        )
        show(size_sample(options, plan if whole_history else None))


def _parse_group(text: str) -> tuple[str, list[str]]:
    name, _, strata = text.partition("=")
    if not strata:
        raise InputError(f'--group: found "{text}". Give a name and its strata, as north=a,b.')
    return name.strip(), [stratum.strip() for stratum in strata.split(",")]
