"""``geoframe trend``."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from geoframe.cli import flags
from geoframe.cli.console import run
from geoframe.errors import InputError

_RESULTS = (
    "Folders of results, or tables of estimates. A plan may come first. Results that do not say "
    "their year are given as 2021=FOLDER."
)


def _flag(meaning: str) -> Any:
    return typer.Option(help=meaning)


def trend(
    targets: Annotated[list[Path], typer.Argument(metavar="RESULTS...", help=_RESULTS)],
    species: flags.Species = None,
    first_year: Annotated[int | None, _flag("Leave out the years before this.")] = None,
    last_year: Annotated[int | None, _flag("Leave out the years after this.")] = None,
    quantity: Annotated[str | None, _flag("What leads the report, such as wild.")] = None,
    group: Annotated[str | None, _flag("The stratum or stream that leads it.")] = None,
    compare: Annotated[tuple[int, int] | None, _flag("Two years: the last two.")] = None,
    generation: Annotated[int | None, _flag("Years in the geometric mean: 4.")] = None,
    escapement_goal: Annotated[float | None, _flag("The fish wanted each year.")] = None,
    miles_tolerance: Annotated[float | None, _flag("Miles this close are one frame: 0.01.")] = None,
    change: Annotated[float | None, _flag("The change a year, for power: -0.05.")] = None,
    sites: Annotated[list[int] | None, _flag("Sites a year to try. Repeatable.")] = None,
    output: flags.OutputFolder = None,
) -> None:
    """Follow many seasons: their series, change, trend and power.

    Example: geoframe trend results_2023 results_2024 results_2025 -o trend
    Example: geoframe trend plan.toml --quantity wild --escapement-goal 4000
    """
    given = {key: value for key, value in locals().items() if key != "targets"}
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import trend
        from geoframe.steps.trend import follow_trend

        plan, path = open_plan(targets[0])
        results: list[Path] = []
        seasons: dict[str, str] = {}
        for target in targets if path else targets[1:]:
            dated = None if target.exists() else re.fullmatch(r"(\d{4})=(.+)", str(target))
            if not dated:
                results.append(target)
            elif seasons.setdefault(dated[1], dated[2]) != dated[2]:
                raise InputError(f"{dated[1]} is given twice. Give each season once.")
        given |= {"results": results or None, "seasons": seasons or None}
        show(follow_trend(plan, plan.options(trend.Options, **given)))
