"""The report of a creel survey."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from geoframe.display.figures import new_figure
from geoframe.display.page import Page, Section
from geoframe.display.palette import BLUE, ORANGE
from geoframe.errors import counted
from geoframe.stats.estimate import RESULTS, Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EFFORT = ["interviews", "effort", "effort_se"]
_METHODS = (
    "A day's effort is its length times the mean count of anglers. Its catch rate is the ratio of "
    "means for completed trips and the mean of ratios for trips in progress, weighted by their "
    "interviews where there are both. Its harvest is their product, with Goodman's variance. "
    "Sampled days are expanded to the open days of their stratum. Intervals are log-normal, "
    "and err on the wide side: the day's rise and fall in anglers is read as error in the counts, "
    "and no credit is taken for the share of parties interviewed."
)


def creel_page(total: Estimate, estimates: pd.DataFrame, title: str) -> Page:
    """The page for a total from `creel_harvest`, whose `estimates` end with a row for it."""
    missed = total.table["estimate"].isna().sum()
    lead = (
        f"An estimated {total.estimate:,.0f} fish (95 % interval {total.lower:,.0f} to "
        f"{total.upper:,.0f}), from {total.details['effort']:,.0f} angler hours."
    ) + (
        f" That leaves out {counted(missed, 'stratum', 'strata')} with no estimate." * bool(missed)
    )
    use = total.details["interviews"]["left_out"].replace("", "used").value_counts()
    sections = [
        Section("Harvest by stratum", [estimates.drop(columns=EFFORT)]),
        Section("Effort in angler hours", [estimates.drop(columns=RESULTS)]),
        Section("Sampled days", [_days(total.details["days"])]),
        Section("Interviews", [use.rename_axis("use").reset_index(name="interviews")]),
        Section("Methods", [_METHODS]),
    ]
    return Page(title, lead, sections)


def _days(days: pd.DataFrame) -> Figure:
    figure, axes = new_figure("Harvest on each sampled day, over the fisheries that were counted.")
    for borrowed, colour, label in ((True, ORANGE, "Rate borrowed"), (False, BLUE, "Own rate")):
        if borrowed and not days["rate_borrowed"].any():
            continue
        # The whole day's bar is drawn first, and the part with its own rate over it.
        chosen = days if borrowed else days[~days["rate_borrowed"]]
        harvest = chosen.groupby("date")["harvest"].sum()
        axes.bar(harvest.index, harvest, color=colour, label=label)
    figure.autofmt_xdate()
    axes.set(ylabel="Fish")
    axes.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return figure
