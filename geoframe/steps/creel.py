"""The step from a creel survey's tables to the harvest and its report."""

import pandas as pd

from geoframe.creel.report import EFFORT, creel_page
from geoframe.creel.survey import creel_harvest
from geoframe.errors import InputError, recorded_warnings
from geoframe.plan.sections.creel import Options
from geoframe.stats.estimate import RESULTS
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish


def estimate_harvest(options: Options, title: str | None) -> Outcome:
    """Estimate the harvest, and write the folder of results."""
    if not (options.counts and options.interviews):
        raise InputError("Give both counts and interviews, as flags or under [creel] in a plan.")
    keys = options.model_dump(exclude={"counts", "interviews", "output"})
    with recorded_warnings() as warnings:
        total = creel_harvest(options.counts.file(), options.interviews.file(), **keys)
    last = {
        total.table.columns[0]: "total",
        **total.table[["days", "sampled_days", "interviews"]].sum(),
        **{column: total.details[column] for column in ("effort", "effort_se")},
        **{column: getattr(total, column) for column in RESULTS},
    }
    estimates = pd.concat([total.table, pd.DataFrame([last])], ignore_index=True)
    tables = {
        "estimates": estimates,
        "days": total.details["days"],
        "interviews_used": total.details["interviews"],
    }
    page = creel_page(total, estimates, title or "Creel survey")
    return Outcome(
        [page.lead],
        {"Harvest by stratum": estimates.drop(columns=EFFORT)},
        publish(tables, page, warnings, options, options.output),
        f"Open {options.output / 'report.html'} in a browser.",
    )
