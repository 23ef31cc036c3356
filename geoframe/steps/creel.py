"""The step from a creel survey's tables to the harvest and its report."""

from dataclasses import dataclass

import pandas as pd

from geoframe.creel.report import EFFORT, creel_page, creel_tables, findings
from geoframe.creel.survey import creel_harvest
from geoframe.display.page import Page
from geoframe.errors import InputError, recorded_warnings
from geoframe.io.options import TableOptions
from geoframe.io.tables.accounts import Account, recorded_accounts
from geoframe.plan.sections.creel import Options
from geoframe.stats.estimate import Estimate
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish


@dataclass(frozen=True, eq=False)
class Harvest:
    """The `total`, its tables by the names of their files, and its page."""

    total: Estimate
    tables: dict[str, pd.DataFrame]
    page: Page
    warnings: list[str]
    accounts: list[Account]


def compute_harvest(options: Options, title: str | None = None) -> Harvest:
    """Estimate the harvest, and write nothing."""
    if not (options.counts and options.interviews):
        raise InputError("Give both counts and interviews, as flags or under [creel] in a plan.")
    files = {key: value.file() for key, value in options if isinstance(value, TableOptions)}
    keys = options.model_dump(exclude={"output", "goal"})
    keys.update(files)
    with recorded_warnings() as warnings, recorded_accounts() as accounts:
        total = creel_harvest(**keys)
    page = creel_page(total, title or "Creel survey", options.goal)
    return Harvest(total, creel_tables(total, options.goal), page, warnings, accounts)


def estimate_harvest(options: Options, title: str | None) -> Outcome:
    """Estimate the harvest, and write the folder of results."""
    harvest = compute_harvest(options, title)
    return Outcome(
        [*findings(harvest.total, options.goal), *map(str, harvest.accounts)],
        {"Harvest by stratum": harvest.tables["estimates"].drop(columns=EFFORT)},
        publish(harvest.tables, harvest.page, harvest.warnings, options, options.output),
        f"Open {options.output / 'report.html'} in a browser.",
    )
