"""The figures of a season's report."""

import textwrap

import numpy as np
import pandas as pd
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure

from geoframe.design.map import STATUSES
from geoframe.display.figures import new_figure
from geoframe.display.formats import show_column, show_heading
from geoframe.display.maps import INK
from geoframe.display.palette import BLUE, GREY, ORANGE

_MOST_BEYOND = 10  # times the largest estimate
_MOST_ROWS = 30
_MOST_REASONS = 8
_COUNT = "{x:,.10g}"


def show_limits(lower: float, upper: float) -> str:
    """An interval in words.

    >>> show_limits(40.2, 1200), show_limits(0, np.inf)
    ('40 to 1,200', 'from 0, with no upper limit')
    """
    if np.isinf(upper):
        return f"from {lower:,.0f}, with no upper limit"
    return f"{lower:,.0f} to {upper:,.0f}"


def _upper_ends(limits: pd.DataFrame) -> tuple[pd.Series, float]:
    """The upper ends of some intervals, and that of their axis. One far beyond it runs to it."""
    in_view = limits["upper"] <= _MOST_BEYOND * max(limits["estimate"].max(), 1)
    ends = limits["upper"].where(in_view, 2 * limits["estimate"]).fillna(0)
    edge = 1.04 * max(ends.max(), 1)
    return limits["upper"].clip(upper=edge), edge


def estimates_figure(estimates: pd.DataFrame, quantity: str) -> Figure:
    """Each stratum's estimate with its interval, then the total's."""
    strata = estimates.iloc[:-1]
    caption = f"Estimated {quantity}. Lines are 95 % intervals."
    if len(strata) > _MOST_ROWS:
        caption += f" The {_MOST_ROWS} largest of {len(strata):,} strata are shown."
        strata = strata.nlargest(_MOST_ROWS, "estimate").sort_index()
    elif len(strata) == 1:
        strata = strata.iloc[:0]
    rows = pd.concat([strata, estimates.iloc[-1:]])
    figure, axes = _figure_of_rows(caption, [*strata["stratum"], "Total"])
    place, colours = np.arange(len(rows)), [BLUE] * len(strata) + [INK]
    ends, edge = _upper_ends(rows)
    axes.hlines(place, rows["lower"], ends, colors=colours, linewidth=2, alpha=0.6)
    axes.scatter(rows["estimate"], place, color=colours, s=36, zorder=3, clip_on=False)
    for row, (value, lower, upper) in enumerate(rows[["estimate", "lower", "upper"]].to_numpy()):
        text = "no estimate" if pd.isna(value) else f"{value:,.0f}"
        if pd.notna(lower) and pd.notna(upper):
            text += f" ({show_limits(lower, upper)})"
        beside = axes.get_yaxis_transform()
        axes.text(1.02, row, text, transform=beside, va="center", color=INK, size=9)
    axes.set_xlim(min(0, rows["lower"].min()), edge)
    axes.set_xlabel(quantity.capitalize())
    return figure


def timing_figure(visits: pd.DataFrame, quantity: str) -> Figure | None:
    """Counts per visit, week by week. None if the visits have no counts of the kind."""
    kinds = {"new_redds": "New redds"} if quantity == "redds" else {"live": "Live", "dead": "Dead"}
    columns = [column for column in kinds if column in visits and visits[column].notna().any()]
    if not columns or "date" not in visits or visits["date"].isna().all():
        return None
    day = pd.to_datetime(visits["date"]).dt.normalize()
    monday = day - pd.to_timedelta(day.dt.day_of_week, unit="D")
    means = visits[columns].astype(float).groupby(monday).mean()
    weeks = pd.date_range(means.index[0], means.index[-1], freq="7D")
    means = means.reindex(weeks)
    figure, axes = new_figure(
        f"Run timing: each week's unweighted mean count, from {len(visits):,} visits in all.",
        height=2.8,
    )
    for column, colour, marker in zip(columns, (BLUE, ORANGE), "os", strict=False):
        style = {"color": colour, "marker": marker, "label": kinds[column], "clip_on": False}
        axes.plot(means[column].to_numpy(), markersize=4.5, **style)  # type: ignore[arg-type]
    ticks = np.arange(0, len(weeks), -(-len(weeks) // 7))
    axes.set_xticks(ticks, [f"{week.day} {week:%b}" for week in weeks[ticks]])
    years = " to ".join(dict.fromkeys(f"{week:%Y}" for week in (weeks[0], weeks[-1])))
    axes.set(xlabel=f"Week beginning ({years})", ylim=(0, None))
    axes.set_ylabel("New redds per visit" if quantity == "redds" else "Fish per visit")
    axes.grid(axis="y")
    if len(columns) > 1:
        axes.legend(frameon=False)
    return figure


def status_figure(sites: pd.DataFrame) -> Figure:
    """How many sites had each status."""
    counts = sites["status"].value_counts()
    present = [code for code in STATUSES if code in counts]
    present += [code for code in counts.index if code not in STATUSES]
    return _bars(
        f"What became of the {counts.sum():,} sites that were evaluated.",
        counts[present].rename(lambda code: STATUSES[code].label if code in STATUSES else code),
        [STATUSES[code].colour if code in STATUSES else GREY for code in present],
    )


def reasons_figure(sites: pd.DataFrame) -> Figure | None:
    """Why sites were assumed to have no fish. None if no reason was given for any."""
    if "reason" not in sites:
        return None
    reasons = sites["reason"][sites["status"] == "assume_zero"]
    if reasons.isna().all():
        return None
    counts = reasons.fillna("No reason given").map(show_heading).value_counts()
    if len(counts) > _MOST_REASONS:
        others = pd.Series({"Other reasons": counts.iloc[_MOST_REASONS - 1 :].sum()})
        counts = pd.concat([counts.iloc[: _MOST_REASONS - 1], others])
    return _bars("Why sites were assumed zero.", counts, [STATUSES["assume_zero"].colour])


def series_figure(series: pd.DataFrame, quantity: str) -> Figure:
    """The total in each year, with its interval."""
    figure, axes = new_figure(f"Estimated {quantity} by year. Lines are 95 % intervals.")
    years = pd.to_numeric(series["year"], errors="coerce")
    numbered = years.notna().all()
    place = years.to_numpy(dtype=float) if numbered else np.arange(len(series), dtype=float)
    ends, edge = _upper_ends(series)
    axes.vlines(place, series["lower"], ends, color=BLUE, linewidth=2, alpha=0.6)
    axes.plot(place, series["estimate"], "o", color=BLUE, clip_on=False)
    step = -(-len(series) // 12)
    axes.set_xticks(place[::step], show_column(series["year"])[::step])
    axes.set(xlim=(place.min() - 0.6, place.max() + 0.6), ylabel=quantity.capitalize())
    axes.set_ylim(min(0, series["lower"].min()), edge)
    axes.yaxis.set_major_formatter(_COUNT)
    axes.grid(axis="y")
    return figure


def _figure_of_rows(caption: str, labels: list[str]) -> tuple[Figure, Axes]:
    lines = [textwrap.wrap(str(label), 28, max_lines=2, placeholder="…") for label in labels]
    row_inches = 0.28 if all(len(label) < 2 for label in lines) else 0.36
    figure, axes = new_figure(caption, height=0.75 + row_inches * len(labels))
    axes.set_yticks(range(len(labels)), ["\n".join(label) for label in lines])
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0, labelcolor=INK, pad=7)
    axes.xaxis.set_major_formatter(_COUNT)
    axes.locator_params(axis="x", integer=True, nbins=5, steps=[1, 2, 5, 10])
    axes.grid(axis="x")
    return figure, axes


def _bars(caption: str, counts: pd.Series, colours: list[str]) -> Figure:
    figure, axes = _figure_of_rows(caption, counts.index.tolist())
    bars = axes.barh(range(len(counts)), counts, height=0.65, color=colours)
    axes.bar_label(bars, fmt="{:,.0f}", padding=5, color=INK)
    axes.set(xlim=(0, 1.12 * counts.max()), xlabel="Sites")
    return figure
