"""The step that splits a total by plain counts of ages, sexes or tags."""

from dataclasses import replace

import pandas as pd

from geoframe.display.page import Page, Section
from geoframe.errors import InputError, check_precision, counted, recorded_warnings, warn
from geoframe.plan.sections.partition import Options
from geoframe.stats.estimate import Estimate, as_estimate
from geoframe.stats.partition import partition, shares_against_goal
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish

_METHOD = (
    "The fish are taken to be a simple random sample. Shares have Wilson's limits, and each "
    "part's error includes that of the total."
)


def compute_parts(
    options: Options, otherwise: Estimate | None = None
) -> tuple[Page, pd.DataFrame, float | None]:
    """The page, the parts, and the goal as a fraction. Without a total, `otherwise` is split."""
    total = otherwise
    if options.total is not None:
        if options.standard_error is None:
            warn(
                "The total has no standard error, so it is taken as exact, and the parts' "
                "intervals are too narrow unless it is. Give --standard-error, or 0 for a full "
                "count."
            )
        total = as_estimate("total", (options.total, options.standard_error or 0))
    elif options.standard_error is not None:
        total = None
    if total is None or options.counts is None:
        raise InputError(
            "Give a total and the fish in each group, as --total 3078 --counts "
            "mainstem=83,tributary=18 or under [partition] in a plan."
        )
    goal = None if options.share_goal is None else check_precision("share_goal", options.share_goal)
    parts = shares_against_goal(partition(total, options.counts), goal, options.goal_in)
    lead = (
        f"A total of {total.estimate:,.0f}, split among {counted(len(parts), 'group')} by a sample "
        f"of {parts['count'].sum():,} fish."
    )
    sections = [Section("The parts", [parts]), Section("Methods", [_METHOD])]
    return Page("Shares of a total", lead, sections), parts, goal


def split_total(options: Options, title: str | None) -> Outcome:
    """Split the total, and write the table and its report."""
    with recorded_warnings() as warnings:
        page, parts, _ = compute_parts(options)
    page = replace(page, title=title or page.title)
    return Outcome(
        [page.lead],
        {"Parts": parts.drop(columns=["share_se", "share_lower", "share_upper"])},
        publish({"partition": parts}, page, warnings, options, options.output),
    )
