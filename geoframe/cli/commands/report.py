"""``geoframe report``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run
from geoframe.errors import InputError


def report(
    target: Annotated[Path, typer.Argument(metavar="PLAN", help="The study's plan.")],
    escapement: Annotated[
        str | None, typer.Option(help="The estimate that stands, such as marks.")
    ] = None,
    goal: Annotated[float | None, typer.Option(help="Its precision: 25 for ±25 %.")] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    output: flags.OutputFolder = None,
) -> None:
    """Run all that a plan holds, and write one report and one workbook.

    Example: geoframe report study.toml -o report
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import report
        from geoframe.steps.report import report_study

        plan, other = open_plan(target)
        if other:
            raise InputError(f"{other} is not a plan. Give a .toml file that names the tables.")
        options = plan.options(
            report.Options,
            escapement=escapement,
            goal=goal,
            species=species,
            year=year,
            output=output,
        )
        show(report_study(plan, options))
