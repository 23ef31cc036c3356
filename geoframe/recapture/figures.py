"""The figures of a mark-recapture report."""

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from geoframe.display.figures import new_figure
from geoframe.display.palette import BLUE, GREY, ORANGE, SKY
from geoframe.recapture.standing import POOLED
from geoframe.stats.estimate import Estimate

_BIN_MM = 20
_EVENTS = {"tagged": "Fish marked", "carcasses": "Fish inspected"}


def comparison_figure(total: Estimate) -> Figure:
    """Every estimate with its interval, over the band of the limit."""
    table, limit = total.table.dropna(subset="estimate"), total.details["limit"]
    figure, axes = new_figure(
        f"Estimates with 95 % intervals. The band is {100 * limit:g} % either side of the pooled "
        "one, and the square is the one that stands.",
        height=0.9 + 0.3 * len(table),
    )
    pooled = total.details["estimates"][POOLED].estimate
    axes.axvspan(pooled * (1 - limit), pooled * (1 + limit), color=GREY, alpha=0.18, lw=0)
    for row in table.itertuples():
        colour, marker = (BLUE, "s") if row.stands else (GREY, "o")
        method = row.method.replace("_", " ")
        axes.plot([row.lower, row.upper], [method] * 2, color=colour)
        axes.plot(row.estimate, method, marker, color=colour)
    axes.set(xlabel="Fish", ylim=(len(table) - 0.5, -0.5))
    return figure


def week_figures(weeks: pd.DataFrame) -> list[Figure]:
    """For each event, bars of the fish handled by statistical week, on one scale of weeks."""
    mondays = pd.date_range(weeks["week_start"].min(), weeks["week_start"].max(), freq="7D")
    numbers = ((mondays + pd.Timedelta(days=6)).day_of_year + 6) // 7
    every = 1 + len(mondays) // 18
    figures = []
    for event, rows in weeks.groupby("table", sort=False):
        fish = rows.drop(columns="table").set_index("week_start").reindex(mondays, fill_value=0)
        bars = (
            ("Females", fish["females"], ORANGE),
            ("Males", fish["males"], BLUE),
            ("Sex unknown", fish["adults"] - fish["females"] - fish["males"], GREY),
            ("Jacks", fish["jacks"], SKY),
        )
        caption = f"{_EVENTS[event]} by statistical week, from {mondays[0]:%Y-%m-%d}."
        figure, axes = new_figure(caption, height=2.2)
        below = np.zeros(len(mondays))
        for label, counts, colour in bars:
            if counts.any():
                axes.bar(range(len(mondays)), counts, bottom=below, label=label, color=colour)
                below = below + counts.to_numpy()
        axes.set_xticks(range(0, len(mondays), every), map(str, numbers[::every]))
        axes.set(xlabel="Week", ylabel=_EVENTS[event], ylim=(0, 1.05 * below.max()))
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        figures.append(figure)
    return figures


def length_figures(fish: pd.DataFrame, breaks: list[float]) -> list[Figure]:
    """The lengths of the fish marked, inspected and recaptured: cumulative, and with the breaks."""
    fish = fish[fish["left_out"] == ""].dropna(subset="fork_mm")
    found, length = fish["table"] == "carcasses", fish["fork_mm"]
    count = fish.get("count", pd.Series(1, fish.index))
    bins = np.arange(length.min() // _BIN_MM, length.max() // _BIN_MM + 2) * _BIN_MM
    cumulative, above = new_figure("Cumulative lengths, which the two length tests compare.")
    histogram, below = new_figure("Lengths. The upright lines part the size classes.")
    for label, chosen, style in (
        ("Marked", ~found, "-"),
        ("Inspected", found, "--"),
        ("Recaptured", found & fish["recaptured"], ":"),
    ):
        above.ecdf(
            length[chosen].to_numpy(), count[chosen].to_numpy(), label=label, linestyle=style
        )
        heights = np.histogram(length[chosen], bins, weights=count[chosen])[0]
        below.stairs(heights, bins, label=label, linestyle=style, linewidth=1.5)
    for place in breaks:
        below.axvline(place, color=GREY, linewidth=1)
    for axes, what in ((above, "Share of fish"), (below, "Fish")):
        axes.set(xlabel="Fork length (mm)", ylabel=what)
        axes.legend(frameon=False)
    return [cumulative, histogram]
