"""A season's terminal run and harvest rate, with no fish counted twice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.errors import listing, warn
from geoframe.stats.estimate import RESULTS, Estimate
from geoframe.stats.terminal_run import add_estimates, harvest_rate
from geoframe.study.seasons import Season
from geoframe.study.totals import Total, totals_table


@dataclass(frozen=True, eq=False)
class Run:
    """The fish that came into the river, and the share of them that was harvested."""

    season: Season
    total: Total
    rate: Estimate | None


def terminal_runs(seasons: Sequence[Season], goal: float | None) -> list[Run]:
    """The run of each season that has both spawners and fish that were taken."""
    runs = []
    for season in seasons:
        if not (season.passed and season.spawners and season.taken):
            continue
        if unknown := [part.method for part in season.taken if np.isnan(part.value.estimate)]:
            warn(f"The harvest by {listing(unknown)} has no estimate, so there is no terminal run.")
        else:
            runs.append(_run(season, season.passed, goal))
    return runs


def runs_table(runs: Sequence[Run]) -> pd.DataFrame:
    """A row for each `part` of each run, and then its `total`, which has the harvest rate."""
    rows = []
    for run in runs:
        parts = [*filter(None, [run.season.spawners]), *run.season.taken]
        names = ["escapement", *(part.quantity for part in parts[1:])]
        rows += [{"part": name} | part.row() for name, part in zip(names, parts, strict=True)]
        suffixes = ("", "_se", "_lower", "_upper")
        rate = {
            f"harvest_rate{suffix}": getattr(run.rate, column, np.nan)
            for suffix, column in zip(suffixes, RESULTS, strict=True)
        }
        rows.append({"part": "total"} | run.total.row() | rate)
    table = totals_table(rows)
    if table.empty:
        return table
    first = ["species", "year", "part"]
    return table[[*first, *table.columns.drop([*first, "quantity", "note"]), "note"]]


def _run(season: Season, passed: Total, goal: float | None) -> Run:
    _warn_of_doubts(passed, season.portions)
    beside = [part.value for part in season.portions if not part.in_escapement]
    value = add_estimates([passed.value, *beside])
    lacks = "; ".join(dict.fromkeys(filter(None, (p.lacks for p in [passed, *season.taken]))))
    judged = passed.precision is None or np.isfinite(passed.precision)
    total = Total(
        "",
        "spawners",
        value,
        passed.species,
        passed.year,
        goal,
        None if judged else np.nan,
        lacks=lacks,
    )
    harvests = [part for part in season.portions if part.quantity == "harvest"]
    if not harvests or not value.estimate:
        return Run(season, total, None)
    within, added = (
        add_estimates([part.value for part in harvests if bool(part.in_escapement) is inside])
        for inside in (True, False)
    )
    return Run(season, total, harvest_rate(value.estimate, passed.value, added, within))


def _warn_of_doubts(passed: Total, taken: Sequence[Total]) -> None:
    removed = passed.value.details.get("removed", 0)
    unsaid = [part.method for part in taken if part.in_escapement is None]
    inside = [part.method for part in taken if part.in_escapement]
    season = f"{passed.of}: " if passed.of else ""
    if unsaid and not removed:
        warn(
            f'{season}{listing(unsaid)} is added to "{passed.method}" for the terminal run. Fish '
            "taken above the marking site or weir are in that estimate already, and would count "
            "twice. Under [report], set harvest_in_escapement, or a given number's in_escapement, "
            "to true or false."
        )
    if inside and removed:
        warn(
            f"{season}{removed:,.0f} marks were taken off as removed. If those were the marks of "
            f"{listing(inside)}, its fish are not in the estimate, and are wrongly subtracted. "
            "Then set harvest_in_escapement, or in_escapement, to false."
        )
    if passed.lacks:
        warn(
            f"{season}the escapement leaves out {passed.lacks}, so the terminal run may be too "
            "low, and the harvest rate too high."
        )
