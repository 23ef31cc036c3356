"""The report of a history."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.display.formats import show_number
from geoframe.display.page import Block, Section
from geoframe.display.units import per_mile
from geoframe.errors import counted
from geoframe.frame.frame import TOTAL
from geoframe.trends.analysis import Analysis, series_name
from geoframe.trends.figures import power_figure, series_figure
from geoframe.trends.history import OCCUPIED
from geoframe.trends.map import change_map
from geoframe.trends.power import years_needed
from geoframe.trends.tables import SERIES

_POWER = 0.8
_MOST_FIGURES = 12
_YEARLY = ["year", "sites", "miles", "estimate", "lower", "upper", "common_estimate"]
_AMOUNTS = [
    *("estimate", "lower", "upper", "before", "after"),
    *("common_estimate", "fitted", "geometric_mean", "escapement_goal"),
]
_MAP_CAPTION = (
    "Only the points were walked in both seasons. A line shows the difference between the two "
    "seasons' maps, which have errors of their own, and only where the frame stayed the same."
)
_METHODS = (
    "The trend is a line through the logarithms of the totals. Each year has its own sampling "
    "variance, and an effect that is autocorrelated, since good years follow good years. The slope "
    "is averaged over that effect's size and correlation, by restricted likelihood. A year of zero "
    "stands in as half the smallest total, or half of what one fish at a site 1,609 m long would "
    "give if that is less, in the trend and the geometric mean. Years on other miles get levels "
    "of their own, unless they can be restated on the habitat that every frame has. A change with "
    "a number of paired sites uses their differences, and leaves out any error in multipliers such "
    "as the residence time. Other changes take the two years as independent. Power is the share of "
    "simulated programmes whose 95 % interval is all on the right side of zero."
)


def headline(found: Analysis) -> str:
    """The leading series' trend, in a sentence or two."""
    trend, name = found.of_lead(found.trends).iloc[0], series_name(found.lead)
    if pd.isna(trend["estimate"]):
        return f"No trend can be given for {name}. {trend['note']}"
    verdict = "The interval includes no change, so neither a rise nor a fall is shown."
    if trend["lower"] > 0 or trend["upper"] < 0:
        verdict = f"That is a clear {'rise' if trend['lower'] > 0 else 'fall'}."
    return (
        f"From {trend['first_year']} to {trend['last_year']}, the trend in {name}"
        f"{_habitat(found)} is "
        f"{_percent(trend['estimate'])} a year "
        f"(95 % interval {_percents(trend['lower'], trend['upper'])}). {verdict}"
    )


def findings(found: Analysis) -> list[str]:
    """A sentence each on the leading series' change, geometric mean, goal and power."""
    found = _in_units(found)
    lines, series = [], found.of_lead(found.series)
    for change in found.of_lead(found.changes).itertuples():
        said = f"no change can be given. {change.note}"
        if pd.notna(change.estimate):
            said = (
                f"the change was {change.estimate:+,.0f} ({_interval(change.lower, change.upper)})"
            )
            paired = pd.notna(change.paired_sites) and change.paired_sites > 0
            said += f", with {counted(change.paired_sites, 'site')} in both." if paired else "."
        lines.append(f"From {change.from_year} to {change.to_year}{_habitat(found) or ','} {said}")
    for last in series.dropna(subset="geometric_mean").tail(1).itertuples():
        lines.append(
            f"The geometric mean of the {counted(found.options.generation, 'year')} to {last.year}"
            f"{_habitat(found)} is {show_number(last.geometric_mean)}."
        )
    if "against_goal" in series and len(judged := series["against_goal"].loc[lambda v: v != ""]):
        lines.append(
            f"The goal of {show_number(series['escapement_goal'].max())} was met in "
            f"{judged.str.endswith('above').sum()} of {counted(len(judged), 'year')}: clearly in "
            f"{(judged == 'above').sum()}, and clearly missed in {(judged == 'below').sum()}."
        )
    return [*lines, *_power_sentence(found.power)]


def trends_table(found: Analysis) -> pd.DataFrame:
    """Every series' trend, to read."""
    trends = found.trends
    return pd.DataFrame(
        {
            "series": _names(trends),
            "years": trends["years"],
            "change a year": trends["estimate"].map(_percent),
            "95 % interval": [*map(_percents, trends["lower"], trends["upper"], strict=True)],
        }
    )


def sections(found: Analysis) -> list[Section]:
    """The page's sections."""
    said, found = findings(found), _in_units(found)
    lead, generation = found.of_lead(found.series), found.options.generation
    yearly = lead.filter([*_YEARLY, "geometric_mean", "against_goal"]).dropna(axis=1, how="all")
    figure = series_figure(lead, series_name(found.lead), generation, small=False)
    notes = _notes(lead["year"].astype("str"), lead["note"])
    made = [
        Section("The series", [said, figure, yearly, *notes]),
        Section(
            "Trends", [trends_table(found), *_notes(_names(found.trends), found.trends["note"])]
        ),
    ]
    if found.compared:
        made.append(Section("Change from {} to {}".format(*found.compared), _change_blocks(found)))
    if not found.power.empty:
        made.append(Section("Power", _power_blocks(found.power)))
    rows = found.history.accounts.dropna(axis=1, how="all")
    last = [Section("Input rows", [rows] if len(rows) else []), Section("Methods", [_METHODS])]
    return [*made, Section("Other series", _other_figures(found)), *last]


def _in_units(found: Analysis) -> Analysis:
    """The analysis with its series of occupied stream in the run's units."""

    def scaled(table: pd.DataFrame) -> pd.DataFrame:
        factor = np.where(table["quantity"] == OCCUPIED, per_mile(), 1)
        return table.assign(**{c: table[c] * factor for c in table.columns.intersection(_AMOUNTS)})

    return replace(found, series=scaled(found.series), changes=scaled(found.changes))


def _habitat(found: Analysis) -> str:
    """Words to put in, where the leading series is restated on the common habitat."""
    common = found.of_lead(found.series).filter(["common_estimate"]).notna().any(axis=None)
    return ", on the habitat that every frame has," if common else ""


def _change_blocks(found: Analysis) -> list[Block]:
    changes = found.changes
    shown = changes[["before", "after", "paired_sites"]].assign(
        change=changes["estimate"],
        **{
            "95 % interval": [*map(_limits, changes["lower"], changes["upper"], strict=True)],
            "in percent": changes["relative_change"].map(_percent),
        },
    )
    shown.insert(0, "series", _names(changes))
    spec = change_map(found)
    blocks = [shown.dropna(axis=1, how="all"), *_notes(shown["series"], changes["note"])]
    return blocks if spec is None else [*blocks, _MAP_CAPTION, spec]


def _power_sentence(power: pd.DataFrame) -> list[str]:
    if power.empty:
        return []
    needed, change = years_needed(power, _POWER), power.attrs["change"]
    cases = [
        f"{years} years with {effort}"
        for years, effort in zip(_years(needed, power), _efforts(needed), strict=True)
    ]
    return [
        f"With a chance of {100 * _POWER:.0f} %, a {'fall' if change < 0 else 'rise'} of "
        f"{100 * abs(change):g} % a year would be seen after {'; '.join(cases)}."
    ]


def _power_blocks(power: pd.DataFrame) -> list[Block]:
    used = power.attrs
    basis = (
        f"This rests on the series' own sampling CV of {100 * used['cv']:.0f} %, and on true "
        f"totals that stray from the line with a log SD of {used['year_sd']:.2f} and an "
        f"autocorrelation of {used['autocorrelation']:.2f}. More sites lessen only the first. The "
        "last two are rough in a short series."
    )
    if used["panels"]:
        basis += (
            f" Panels come back every {', '.join(map(str, used['panels']))} years, and a site's "
            f"densities in two years are correlated {used['site_correlation']:.2f}."
        )
    return [*_power_sentence(power), power_figure(power, _efforts(power), _POWER), basis]


def _other_figures(found: Analysis) -> list[Block]:
    """Totals come first, and then the parts of the leading quantity."""
    others = found.series.drop(found.of_lead(found.series).index)
    series = [
        (key, own) for key, own in others.groupby(SERIES, sort=False) if own["estimate"].count() > 1
    ]
    series.sort(key=lambda item: (item[0][2] != TOTAL, item[0][0] != found.lead[0]))
    blocks: list[Block] = [
        series_figure(own, series_name(key), found.options.generation, small=True)
        for key, own in series[:_MOST_FIGURES]
    ]
    if (more := len(series) - _MOST_FIGURES) > 0:
        blocks.append(f"The other {more:,} are in series.csv.")
    return blocks


def _efforts(power: pd.DataFrame) -> pd.Series:
    words = {1: "today's effort", 2: "twice the effort"}
    return pd.Series(
        [
            "a full count"
            if np.isinf(effort)
            else f"{sites:,.0f} sites"
            if sites > 0
            else words[effort]
            for sites, effort in zip(power["sites"], power["effort"], strict=True)
        ]
    )


def _years(needed: pd.DataFrame, power: pd.DataFrame) -> list[str]:
    most = power["years"].max()
    return [f"{years:.0f}" if years > 0 else f"over {most}" for years in needed["years"]]


def _names(table: pd.DataFrame) -> pd.Series:
    names = [series_name((q, level, group)) for q, level, group in table[SERIES].to_numpy()]
    return pd.Series([name[0].upper() + name[1:] for name in names], table.index)


def _notes(names: pd.Series, notes: pd.Series) -> list[Block]:
    """Each note once, after the rows that have it."""
    by_note = names.groupby(notes.replace("", None), sort=False)
    lines = [
        f"{'All' if 1 < len(rows) == len(names) else ', '.join(rows)}: {note}"
        for note, rows in by_note
    ]
    return [lines] if lines else []


def _percent(share: float) -> str:
    return "" if pd.isna(share) else f"{100 * share:+z,.1f} %"


def _percents(lower: float, upper: float) -> str:
    return "" if pd.isna(lower) else f"{_percent(lower)[:-2]} to {_percent(upper)}"


def _limits(lower: float, upper: float) -> str:
    if pd.isna(lower) or pd.isna(upper):
        return ""
    ends = ["no limit" if np.isinf(end) else show_number(end) for end in (lower, upper)]
    return "no limits" if np.isinf([lower, upper]).all() else " to ".join(ends)


def _interval(lower: float, upper: float) -> str:
    if np.isnan([lower, upper]).any() or np.isinf([lower, upper]).all():
        return "with no interval"
    return f"95 % interval {_limits(lower, upper)}"
