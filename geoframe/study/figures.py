"""The figures that set estimates side by side."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure

from geoframe.display.figures import new_figure
from geoframe.display.palette import CATEGORIES, GREY

_MARKERS = "sDo^v"
Style = dict[str, Any]


def years_figure(rows: pd.DataFrame, styles: dict[str, Style]) -> Figure:
    """Each method's spawners by year, with their intervals."""
    figure, axes = new_figure("Spawners by year and method, with 95 % intervals.", width=7)
    top = _top(rows)
    years = rows["year"].astype(int)
    x = years + 0.09 * _places(rows)
    for method, own in rows.groupby("method", sort=False):
        style = styles[method]
        axes.vlines(x[own.index], own["lower"], own["upper"].clip(upper=top), style["color"])
        axes.plot(x[own.index], own["estimate"], linestyle="", label=method, **style)
    axes.set(ylabel="Spawners", ylim=(0, top), xlim=(years.min() - 0.5, years.max() + 0.5))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    _legend(axes)
    return figure


def agreement_figure(rows: pd.DataFrame, styles: dict[str, Style]) -> Figure:
    """Each estimate against the one that stands for its year, whose numbers end in `_stands`."""
    figure, axes = new_figure(
        "Each other estimate against the one that stands for its year, with 95 % intervals. On "
        "the 1:1 line they agree. Those of one year are set a little apart.",
        width=6.2,
        height=4,
    )
    stands = rows.filter(like="_stands").rename(columns=lambda c: c.removesuffix("_stands"))
    top = max(_top(rows), _top(stands))
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1, label="1:1")
    x = stands["estimate"] + 0.012 * top * _places(rows)
    for method, own in rows.groupby("method", sort=False):
        style, at = styles[method], stands.loc[own.index]
        bars: Style = {"colors": style["color"], "linewidth": 0.9}
        axes.vlines(x[own.index], own["lower"], own["upper"].clip(upper=top), **bars)
        axes.hlines(own["estimate"], at["lower"], at["upper"].clip(upper=top), **bars, alpha=0.4)
        axes.plot(x[own.index], own["estimate"], linestyle="", label=method, zorder=3, **style)
    low = 0.85 * np.nanmin([*rows["lower"], *rows["estimate"], *stands["lower"], top])
    axes.set(xlabel="The estimate that stands", ylabel="Other estimate", aspect=1)
    axes.set(xlim=(low, top), ylim=(low, top))
    _legend(axes)
    return figure


def method_styles(methods: pd.Series) -> dict[str, Style]:
    """A colour and a marker for each method, the same in every figure."""
    looks = zip(methods.unique(), cycle(CATEGORIES), cycle(_MARKERS), strict=False)
    return {method: {"color": colour, "marker": marker} for method, colour, marker in looks}


def _places(rows: pd.DataFrame) -> pd.Series:
    """Each row's place among those of its year, about 0, so that their bars can lie apart."""
    years = rows.groupby("year", dropna=False)["estimate"]
    return years.cumcount() - (years.transform("size") - 1) / 2


def _top(rows: pd.DataFrame) -> float:
    """The end of an axis. An interval that is far wider than the rest runs off it."""
    ends = rows["upper"].fillna(rows["estimate"]).clip(upper=1.8 * rows["estimate"].max())
    return 1.04 * max(float(ends.max()), 1)


def _legend(axes: Axes) -> None:
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
