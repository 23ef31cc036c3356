"""``geoframe counts``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def _flag(meaning: str) -> Any:
    return typer.Option(help=meaning)


def counts(
    target: Annotated[Path, typer.Argument(metavar="VISITS", help="A table of visits, or a plan.")],
    residence_days: Annotated[str | None, _flag("Days (11.3), or a table of them.")] = None,
    residence_days_se: Annotated[float | None, _flag("Their standard error.")] = None,
    residence_days_low: Annotated[float | None, _flag("The shortest likely.")] = None,
    residence_days_high: Annotated[float | None, _flag("The longest likely.")] = None,
    observer_efficiency: Annotated[float | None, _flag("The share of fish seen.")] = None,
    observer_efficiency_se: Annotated[float | None, _flag("Its standard error.")] = None,
    tail: Annotated[str | None, _flag("Days (7), residence, half_residence or none.")] = None,
    zeros: Annotated[Path | None, _flag("A table of the dates of assumed zeros.")] = None,
    curve: Annotated[str | None, _flag("trapezoid (the default) or gaussian.")] = None,
    same_day: Annotated[str | None, _flag("Two counts on a day: mean, max or sum.")] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    redd_life_days: Annotated[float | None, _flag("For counts of visible redds.")] = None,
    redd_life_days_se: Annotated[float | None, _flag("Its standard error.")] = None,
    flagged_redds: Annotated[Path | None, _flag("A table that gives the redd life.")] = None,
    min_visits: Annotated[int | None, _flag("Visits needed for an estimate: 2.")] = None,
    output: flags.OutputFolder = None,
) -> None:
    """Give each stream, species and year its peaks, fish-days and spawners.

    Example: geoframe counts visits.csv --residence-days 12 -o counts
    """
    given = {key: value for key, value in locals().items() if key != "target"}
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import counts
        from geoframe.steps.counts import summarize_visits

        plan, given["visits"] = open_plan(target)
        given["residence_days"] = residence_days and _days_or_path(residence_days)
        show(summarize_visits(plan.options(counts.Options, **given), plan.heading.name))


def _days_or_path(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)
