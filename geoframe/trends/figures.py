"""The figures of a history."""

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from geoframe.display.figures import new_figure
from geoframe.display.maps import INK
from geoframe.display.palette import BLUE, GREEN, GREY, VERMILION
from geoframe.display.units import converted


def series_figure(series: pd.DataFrame, name: str, generation: int, *, small: bool) -> Figure:
    """Each year with its interval, and the trend, the geometric mean, the goal and the gaps."""
    caption = f"{name[0].upper()}{name[1:]} by year. Upright lines are 95 % intervals."
    figure, axes = new_figure(caption, width=7.0, height=2.6 if small else 3.9)
    year, estimate = series["year"], series["estimate"]
    goal = series["escapement_goal"].max() if "escapement_goal" in series else np.nan
    tallest = np.nanmax([estimate.max(), goal, 1e-9])
    limit = series["upper"].replace(np.inf, np.nan).max()
    top = 1.06 * np.nanmax([tallest, np.minimum(limit, 2 * tallest)])
    axes.vlines(year, series["lower"], series["upper"].clip(upper=top), color=BLUE, alpha=0.45)
    beyond = year[series["upper"] > top]
    axes.plot(beyond, np.full(len(beyond), top), "^", color=BLUE, alpha=0.45, clip_on=False)
    axes.plot(year, estimate, "o", color=BLUE, clip_on=False, label="Estimate", markersize=5)
    if "common_estimate" in series and series["common_estimate"].notna().any():
        label = "On habitat in every frame"
        axes.plot(year, series["common_estimate"], "D", color=INK, mfc="none", label=label)
    known = series.dropna(subset="estimate")
    for number, (_, own) in enumerate(known.dropna(subset="fitted").groupby("frame")):
        axes.plot(own["year"], own["fitted"], color=VERMILION, label="_" if number else "Trend")
    if series["geometric_mean"].notna().any() and not small:
        label = f"{generation}-year geometric mean"
        axes.plot(year, series["geometric_mean"], ":.", color=INK, markersize=3, label=label)
    if goal > 0:
        axes.axhline(goal, color=GREEN, linestyle="--", label="Goal")
    for number, step in enumerate(known["year"][known["frame"].diff().fillna(0) != 0]):
        label = "_" if number else "The habitat changes"
        axes.axvline(step - 0.5, color=GREY, linestyle="-.", linewidth=1, label=label)
    if len(missing := year[estimate.isna()]):
        zeros = np.zeros(len(missing))
        axes.plot(missing, zeros, "x", color=GREY, clip_on=False, label="No estimate")
    axes.set(xlim=(year.min() - 0.6, year.max() + 0.6), ylim=(0, top))
    axes.set_ylabel(converted(series["quantity"].iloc[0])[0].replace("_", " ").capitalize())
    axes.locator_params(axis="x", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    axes.yaxis.set_major_formatter("{x:,g}" if top < 1e6 else "{x:,.0f}")
    axes.grid(axis="y")
    axes.legend(frameon=False, ncols=3, fontsize=9, loc="lower left", bbox_to_anchor=(0, 1.02))
    return figure


def power_figure(power: pd.DataFrame, labels: pd.Series, wanted: float) -> Figure:
    """Power against the years, with a line for each effort."""
    figure, axes = new_figure(
        "The chance of seeing that change, by the programme's length.", width=7.0
    )
    for label, own in power.groupby(labels, sort=False):
        axes.plot(own["years"], 100 * own["power"], "o-", markersize=3, label=label, clip_on=False)
    axes.axhline(100 * wanted, color=GREY, linestyle="--", linewidth=1)
    axes.set(xlabel="Years", ylabel="Power (%)", ylim=(0, 100))
    axes.grid()
    axes.legend(frameon=False)
    return figure
