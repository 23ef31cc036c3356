"""``geoframe recapture``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def recapture(
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan, if any.")] = None,
    marked: Annotated[int | None, typer.Option(help="Fish marked and released.")] = None,
    inspected: Annotated[int | None, typer.Option(help="Fish inspected, with recaptures.")] = None,
    recaptured: Annotated[int | None, typer.Option(help="Inspected fish with a mark.")] = None,
    removed: Annotated[int | None, typer.Option(help="Marked fish caught or gone.")] = None,
    tagged: Annotated[Path | None, typer.Option(help="The table of fish tagged.")] = None,
    carcasses: Annotated[Path | None, typer.Option(help="The table of carcasses.")] = None,
    adult_mm: Annotated[float | None, typer.Option(help="The least fork length of adults.")] = None,
    counts: Annotated[Path | None, typer.Option(help="The three counts, by class.")] = None,
    matrix: Annotated[Path | None, typer.Option(help="A matrix of recaptures by stratum.")] = None,
    pool_rows: Annotated[str | None, typer.Option(help="A label a row, as 1,1,2,3.")] = None,
    pool_columns: Annotated[str | None, typer.Option(help="A label a column.")] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    marking_site: Annotated[str | None, typer.Option(help="The one site to estimate.")] = None,
    limit: Annotated[float | None, typer.Option(help="The rule's limit: 10 % by default.")] = None,
    stands: Annotated[str | None, typer.Option(help="A method to stand, against the rule.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the report.")] = None,
    goal: Annotated[float | None, typer.Option(help="The precision wanted: 25 for ±25 %.")] = None,
    seed: flags.Seed = None,
    output: flags.OutputFolder = None,
) -> None:
    """Estimate a basin's total from counts, tables of fish, or a matrix of recaptures.

    Example: geoframe recapture --marked 880 --inspected 694 --recaptured 192 -o recapture
    """
    with run() as show:
        from geoframe.plan.file import Plan, read_plan
        from geoframe.plan.sections import frame, recapture
        from geoframe.steps.recapture import estimate_recapture

        programme = read_plan(plan) if plan else Plan()
        options = programme.options(
            recapture.Options,
            marked=marked,
            inspected=inspected,
            recaptured=recaptured,
            removed=removed,
            tagged=tagged,
            carcasses=carcasses,
            adult_mm=adult_mm,
            counts=counts,
            matrix=matrix,
            pool_rows=_labels(pool_rows),
            pool_columns=_labels(pool_columns),
            species=species,
            year=year,
            marking_site=marking_site,
            limit=limit,
            stands=stands,
            reason=reason,
            goal=goal,
            seed=seed,
            output=output,
        )
        show(estimate_recapture(options, programme.heading.name, programme.options(frame.Options)))


def _labels(text: str | None) -> list[str] | None:
    return None if text is None else text.strip("[]").replace(",", " ").split()
