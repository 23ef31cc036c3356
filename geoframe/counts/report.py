"""The report of a table of counts, and the plots of curves that an estimate shares."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure

from geoframe.arrays import Floats
from geoframe.counts.curves import Curves
from geoframe.counts.summary import COLUMNS, Summary
from geoframe.counts.tables import curve_names
from geoframe.display.figures import new_figure
from geoframe.display.formats import show_number
from geoframe.display.maps import INK
from geoframe.display.page import Block, Page, Section
from geoframe.display.palette import BLUE, GREEN, GREY, VERMILION
from geoframe.errors import counted

MOST_PLOTS = 300

_ACROSS, _DOWN = 4, 5
# A plot's place in its cell, which is one unit square.
_LEFT, _WIDTH, _FOOT, _HEIGHT = 0.17, 0.76, 0.16, 0.52
_KEY = (
    "Dots are counts, and rings are assumed zeros. Where counts were expanded, grey crosses are "
    "the counts as made. A dashed line is the Gaussian curve. Each plot has its own scales."
)
_INTERVALS = (
    "The 95 % intervals are log-normal, with Student's t. Their standard error is that of a "
    "Gaussian curve fitted to the visits (Millar, McKechnie and Jordan 2012), or its sandwich "
    "estimate if larger, with any given for the multipliers. A run is bracketed if its first "
    "and last counts are at most a tenth of its peak."
)


def counts_page(summary: Summary, rows: pd.DataFrame, title: str) -> Page:
    """The page of the `counts` command. `rows` says what became of the rows of input."""
    table = summary.table
    lead = (
        f"{counted(table['visits'].sum(), 'visit')} give {counted(len(table), 'curve')}, at "
        f"{counted(table['site_id'].nunique(), 'site')} in "
        f"{counted(table['year'].nunique(), 'season')}."
    )
    if "bracketed" in table and (opened := (table["bracketed"] == "no").sum()):
        lead += f" The visits did not bracket the run in {opened:,} of them."
    methods = [curves.assumptions.in_words() for curves in summary.curves]
    methods += [_INTERVALS] * bool(methods)
    if "redds" in table:
        methods.append("Redds are the sum of new redds, with any interpolated for lost visits.")
    methods.append(
        "A peak total is the most live and dead fish on one visit, as counted. In the curves, a "
        "visit's own efficiency replaces the observer efficiency, and its coverage is made up."
    )
    notes = table.loc[table["note"] != "", ["site_id", "species", "year", "note"]]
    sections = [
        Section("Counts", [main_columns(table)]),
        *(section for curves in summary.curves for section in curve_sections(curves, MOST_PLOTS)),
        Section("Notes", [notes.dropna(axis="columns", how="all") if len(notes) else "None."]),
        Section("Rows read", [rows]),
        Section("Methods", methods),
    ]
    return Page(title, lead, sections)


def main_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The columns that a reader looks at first, without those that are empty."""
    wanted = [*COLUMNS[:-1], "jacks", "redds", "peak_redds", "redds_by_curve", "bracketed"]
    return table.filter(wanted).dropna(axis="columns", how="all")


def curve_sections(curves: Curves | None, most: int = 100) -> list[Section]:
    """A plot of every curve that has a count above zero, or of the `most` largest."""
    if curves is None:
        return []
    table = curves.table[curves.table["visits"] > 0]
    seen = table[table["peak"] > 0]
    shown = seen.nlargest(most, "area").sort_index()
    blocks: list[Block] = [_KEY] if len(shown) else []
    if len(shown) < len(seen):
        blocks.append(f"The {most:,} largest of {len(seen):,} curves are plotted.")
    if len(empty := curve_names(table[table["peak"] == 0])):
        more = f", and {len(empty) - most:,} more" if len(empty) > most else ""
        blocks.append(f"Every count was zero at: {', '.join(empty[:most])}{more}.")
    size = _ACROSS * _DOWN
    blocks += [_sheet(curves, shown[at : at + size]) for at in range(0, len(shown), size)]
    counts = "visible redds" if curves.assumptions.of_redds else "live counts"
    return [Section(f"Curves of {counts}", blocks)]


def _sheet(curves: Curves, table: pd.DataFrame) -> Figure:
    """Many plots on one set of axes, which is far quicker to draw than a set for each."""
    down = -(-len(table) // _ACROSS)
    names = curve_names(table)
    caption = " to ".join(dict.fromkeys(names.iloc[[0, -1]])) + "."
    figure, axes = new_figure(caption, width=8.0, height=1.55 * down)
    figure.set_layout_engine("none")
    axes.set(xlim=(0, _ACROSS), ylim=(1 - down, 1), position=(0, 0, 1, 1))
    axes.set_axis_off()
    counts = curves.counts[curves.counts["curve"].isin(table.index)].groupby("curve")
    what = "redds" if curves.assumptions.of_redds else "spawners"
    for place, (curve, row) in enumerate(table.iterrows()):
        corner = place % _ACROSS, -(place // _ACROSS)
        _plot(axes, corner, row, counts.get_group(curve))
        name = names[curve]
        name = name if len(name) <= 32 else f"{name[:15]}…{name[-16:]}"
        result = "no estimate" if pd.isna(row["total"]) else f"{show_number(row['total'])} {what}"
        is_open = row["open_at_start"] or row["open_at_end"]
        left, foot = corner[0] + 0.03, corner[1]
        axes.text(left, foot + 0.87, name, size=7.5, color=INK)
        flag = ", not bracketed" * bool(is_open)
        axes.text(left, foot + 0.76, result + flag, size=7, color=VERMILION if flag else INK)
    return figure


def _plot(axes: Axes, corner: tuple[int, int], curve: pd.Series, counts: pd.DataFrame) -> None:
    day, seen, count = (counts[column].to_numpy() for column in ("day", "count", "expanded"))
    # A zero is assumed only beyond a count above zero.
    zeros = [curve["start"]] * bool(count[0] > 0 and curve["start"] < day[0])
    opening = len(zeros)
    zeros += [curve["end"]] * bool(count[-1] > 0 and curve["end"] > day[-1])
    days = np.r_[zeros[:opening], day, zeros[opening:]]
    heights = np.r_[[0] * opening, count, [0] * (len(zeros) - opening)]
    smooth = np.linspace(days[0], days[-1], 40)
    bell = np.exp(-(((smooth - curve["peak_day"]) / curve["spread"]) ** 2) / 2)
    fitted = bell * curve["fitted_area"] / (curve["spread"] * np.sqrt(2 * np.pi))
    top, left, foot = np.nanmax([*count, *fitted]), corner[0] + _LEFT, corner[1] + _FOOT

    def at(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        along = (np.asarray(x) - days[0]) / max(days[-1] - days[0], 1)
        return left + _WIDTH * along, foot + _HEIGHT * np.asarray(y) / top

    axes.plot([left, left, left + _WIDTH], [foot + _HEIGHT, foot, foot], color=GREY, linewidth=0.6)
    axes.fill_between(*at(days, heights), foot, color=BLUE, alpha=0.15, linewidth=0)
    axes.plot(*at(smooth, fitted), "--", color=GREEN, linewidth=0.8)
    axes.plot(*at(days, heights), color=BLUE, linewidth=1)
    axes.plot(*at(day[seen != count], seen[seen != count]), "x", color=GREY, markersize=3)
    axes.plot(*at(day, count), "o", color=BLUE, markersize=2.8)
    axes.plot(
        *at(zeros, np.zeros(len(zeros))), "o", color=VERMILION, markersize=4, fillstyle="none"
    )
    small: dict[str, Any] = {"size": 6.5, "color": "#50575e"}
    peak = count.max()
    axes.text(
        left - 0.02, at(0, peak)[1].item(), show_number(peak), ha="right", va="center", **small
    )
    for when, x, side in ((days[0], left, "left"), (days[-1], left + _WIDTH, "right")):
        date = pd.Timestamp(round(when), unit="D")
        axes.text(x, foot - 0.04, f"{date.day} {date:%b}", ha=side, va="top", **small)
