"""From a history to its tables of series, changes, trends and power."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from geoframe.display.units import converted
from geoframe.errors import InputError, listing, warn
from geoframe.escapement.weighing import quietly
from geoframe.frame.frame import TOTAL
from geoframe.progress import progress
from geoframe.stats.estimate import RESULTS
from geoframe.trends.change import estimate_change, pair_sites
from geoframe.trends.frames import COMMON, on_one_frame
from geoframe.trends.history import History
from geoframe.trends.options import TrendOptions
from geoframe.trends.power import trend_power
from geoframe.trends.series import (
    CHANGES,
    RELATIVE,
    against_goal,
    comparable,
    every_year,
    unpaired_change,
    with_trend,
)
from geoframe.trends.tables import SERIES

Key = tuple[str, str, str]

_TRENDS = [*RESULTS, "chance_of_decline", "year_sd", "autocorrelation", "note"]
_LEAST_PAIRS = 20
_MOST_CORRELATION = 0.95


@dataclass(frozen=True, eq=False)
class Analysis:
    """The tables that are written. `lead` is the series that heads the report, and `sites` has
    the sites of each year that has them.
    """

    history: History
    options: TrendOptions
    lead: Key
    compared: tuple[int, int] | None
    series: pd.DataFrame
    trends: pd.DataFrame
    changes: pd.DataFrame
    power: pd.DataFrame
    sites: Mapping[int, pd.DataFrame]

    def of_lead(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of one of the tables that are of the leading series."""
        return table[(table[SERIES] == list(self.lead)).all(axis=1)]


def analyse(history: History, options: TrendOptions) -> Analysis:
    """Work out every series."""
    rows, sites = on_one_frame(history)
    progress("Fitting the trends")
    series, trends = {}, {}
    for key, own in rows.groupby(SERIES, sort=False):
        years = every_year(own, options.miles_tolerance)
        series[key], trends[key] = with_trend(years, options.generation)
    lead = _lead(pd.DataFrame(trends.values()), options)
    if note := trends[lead]["note"]:
        warn(f"The trend of {series_name(lead)}: {note}")
    compared = _compared(series[lead], options.compare)
    changes = _changes(series, history, sites, compared) if compared else []
    power = pd.DataFrame()
    if "estimate" in trends[lead]:
        progress("Simulating the power")
        power = _power(series[lead], sites, options)
    table = pd.concat(series.values(), ignore_index=True)
    if options.escapement_goal is not None:
        table = against_goal(table, _goals(table, lead, options.escapement_goal))
    if table[COMMON[0]].isna().all():
        table = table.drop(columns=COMMON)
    last = ["note", "source"]
    table = table[[*table.columns.drop(last), *last]].astype({"frame": "Int64"})
    spans = dict.fromkeys(["first_year", "last_year", "years"], "Int64")
    columns = [*SERIES, "from_year", "to_year", *CHANGES, *RELATIVE, "note"]
    return Analysis(
        history,
        options,
        lead,
        compared,
        table,
        pd.DataFrame(trends.values(), columns=[*SERIES, *spans, *_TRENDS]).astype(spans),
        pd.DataFrame(changes, columns=columns).astype({"paired_sites": "Int64"}),
        power,
        sites,
    )


def series_name(key: Key) -> str:
    """A series in words.

    >>> series_name(("wild", "basin", "Elk")), series_name(("occupied_miles", "total", "total"))
    ('wild fish in Elk', 'occupied miles')
    """
    quantity, level, group = key
    what = f"{quantity} fish" if quantity in ("wild", "hatchery") else quantity.replace("_", " ")
    what = converted(what)[0]
    what += f" by {level}" if quantity == "fish" else ""
    return what if group == TOTAL else f"{what} in {group}"


def _lead(trends: pd.DataFrame, options: TrendOptions) -> Key:
    """The series that was asked for, or else the longest, with totals before their parts."""
    for key, wanted in (("quantity", options.quantity), ("group", options.group)):
        if wanted is not None:
            if not (found := trends[key].str.casefold() == wanted.casefold()).any():
                known = listing(trends[key].unique(), 40)
                raise InputError(f'{key}: no series is of "{wanted}". Choose among {known}.')
            trends = trends[found]
    ranked = trends.assign(whole=trends["group"] == TOTAL)
    ranked = ranked.sort_values(["whole", "years"], ascending=False, kind="stable")
    quantity, level, group = ranked[SERIES].iloc[0]
    return quantity, level, group


def _compared(series: pd.DataFrame, chosen: tuple[int, int] | None) -> tuple[int, int] | None:
    years = series["year"][series["estimate"].notna()].tolist()
    if chosen is None:
        return (years[-2], years[-1]) if len(years) > 1 else None
    if not ({*chosen} <= {*years} and chosen[0] < chosen[1]):
        raise InputError(
            f"compare: found {listing(chosen)}. Give two of {listing(years, 50)}, in order."
        )
    return chosen


def _changes(
    series: Mapping[Key, pd.DataFrame],
    history: History,
    sites: Mapping[int, pd.DataFrame],
    years: tuple[int, int],
) -> list[dict[str, object]]:
    """Each series' change. That of the fish in a stratum, or in all, uses the sites' pairs."""
    paired = _paired_changes(history, sites, years)
    rows = []
    for key, own in series.items():
        row = unpaired_change(own, *years)
        pairs = paired.get(key, {})
        # The pairs serve only where they give the very same totals.
        same = [np.isclose(pairs.get(end, np.nan), row[end]) for end in ("before", "after")]
        if "estimate" in row and all(same):
            row = pairs
        if own[COMMON[0]].notna().any() and "estimate" in row:
            row = {**row, "note": "It is of the habitat that every frame has."}
        names = dict(zip([*SERIES, "from_year", "to_year"], [*key, *years], strict=True))
        rows.append(names | dict(row))
    return rows


def _paired_changes(
    history: History, sites: Mapping[int, pd.DataFrame], years: tuple[int, int]
) -> dict[Key, dict[str, float]]:
    if not all(year in sites for year in years):
        return {}
    before, after = (sites[year].drop(columns="year", errors="ignore") for year in years)
    covered = [set(own["stratum"][own["weight"] > 0]) for own in (before, after)]
    if not covered[0] & covered[1]:
        return {}
    with quietly():  # each season has warned of its own sites, and the series of its miles
        change = estimate_change(before, after)
    quantity = history.seasons[years[1]].quantity
    strata = change.table.set_index("stratum").to_dict("index")
    total = change.details | {name: getattr(change, name) for name in RESULTS}
    return {(quantity, "stratum", name): row for name, row in strata.items()} | {
        (quantity, TOTAL, TOTAL): total
    }


def _goals(series: pd.DataFrame, lead: Key, goal: float | Mapping[str, float]) -> pd.Series:
    """Each row's goal. Goals are of the leading series' quantity."""
    own = series[series["quantity"] == lead[0]]
    goals = goal if isinstance(goal, Mapping) else {lead[2]: goal}
    if unknown := [name for name in goals if name not in own["group"].array]:
        raise InputError(
            f"escapement_goal: there is no series of {lead[0]} in {listing(unknown)}. Choose among "
            f"{listing(own['group'].unique(), 40)}."
        )
    return own["group"].map(goals).reindex(series.index).astype(float)


def _power(
    series: pd.DataFrame, sites: Mapping[int, pd.DataFrame], options: TrendOptions
) -> pd.DataFrame:
    """At today's effort, at the sites asked for or else twice as many, and with a census."""
    years = comparable(series)
    today = np.round(years["sites"][years["sites"] > 0].tail(options.generation).mean())
    if options.sites and np.isnan(today):
        raise InputError(
            'sites: the history does not say how many sites it had. Give it a column "sites", or '
            "leave the key out."
        )
    tried = [today, *(options.sites or [2 * today])] if today > 0 else [1, 2]
    has_error = (years["standard_error"] > 0).any()
    alike = options.site_correlation
    if options.panels and alike is None:
        alike = site_correlation(sites)
    with quietly():  # the trend has said the same
        power = trend_power(
            years,
            change=options.change,
            sites=[*tried, np.inf] if has_error else tried[:1],
            panels=options.panels if alike is not None else None,
            site_correlation=alike,
        )
    power["effort"] = power["sites"] / tried[0]
    return power if today > 0 else power.assign(sites=np.nan)


def site_correlation(sites: Mapping[int, pd.DataFrame]) -> float | None:
    """How alike one site's densities are in two years, each set against its stratum's."""
    scores = {}
    for year, own in sites.items():
        own = own[(own["weight"] > 0) & own["use"].isin(["base", "over"])]
        strata = (z := own["weight"] * own["density"]).groupby(own["stratum"])
        score = (z - strata.transform("mean")) / strata.transform("std")
        scores[year] = pd.DataFrame(own).filter(["site_id", "segment_id"]).assign(score=score)
    pairs = [np.empty((0, 2))]
    for before, after in combinations(scores.values(), 2):
        match = pair_sites(before, after)
        both = np.column_stack([before["score"].to_numpy()[match], after["score"]])[match >= 0]
        pairs.append(both[np.isfinite(both).all(axis=1)])
    if len(both := np.concatenate(pairs)) < _LEAST_PAIRS:
        return None
    return float(np.clip(np.corrcoef(both.T)[0, 1], 0, _MOST_CORRELATION))
