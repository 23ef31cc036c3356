"""``geoframe partition``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run
from geoframe.errors import InputError


def partition(
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan, if any.")] = None,
    total: Annotated[float | None, typer.Option(help="The total to split.")] = None,
    standard_error: Annotated[float | None, typer.Option(help="Its error; 0 if exact.")] = None,
    counts: Annotated[str | None, typer.Option(help="Fish sampled by group, as a=8,b=3.")] = None,
    share_goal: Annotated[float | None, typer.Option(help="The shares' goal: 5 for ±5.")] = None,
    output: flags.OutputFolder = None,
) -> None:
    """Split a total among groups, by counts of ages, sexes or tags.

    Example: geoframe partition --total 3078 --standard-error 278 --counts mainstem=83,tributary=18
    """
    with run() as show:
        from geoframe.plan.file import Plan, read_plan
        from geoframe.plan.sections import partition
        from geoframe.steps.partition import split_total

        programme = read_plan(plan) if plan else Plan()
        options = programme.options(
            partition.Options,
            total=total,
            standard_error=standard_error,
            counts=None if counts is None else _groups(counts),
            share_goal=share_goal,
            output=output,
        )
        show(split_total(options, programme.heading.name))


def _groups(text: str) -> dict[str, int]:
    try:
        if isinstance(counts := flags.parse_counts("--counts", text), dict):
            return counts
    except InputError:
        pass
    raise InputError(
        f'--counts: found "{text}". Name each group once, with its whole number of fish, such as '
        "mainstem=83,tributary=18."
    )
