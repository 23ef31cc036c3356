"""The catch in parts: by species and fate, by kind of party, and by sex and age."""

import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Floats
from geoframe.counts.selection import select
from geoframe.creel.harvest import Expansion, joint_results, results, total
from geoframe.creel.tables import FISHERY, KEPT, RELEASED
from geoframe.errors import InputError, listing, warn
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import TableSource, read_table
from geoframe.stats.estimate import Estimate
from geoframe.stats.partition import parts_of

_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male"}
_UNKNOWN = ("u", "unk", "unknown", "?", "0", "99")


def catch_by_kind(expansion: Expansion, catch: pd.DataFrame, hidden: pd.Series) -> pd.DataFrame:
    """Each species and fate on the same effort. The `hidden` parties tell only of released fish."""
    if catch.shape[1] < 2:
        return pd.DataFrame()
    rows = [
        {"species": species, "fate": fate, "fish_reported": fish.sum()}
        | total(expansion.catch(fish.mask(hidden & (fate != "released"))).strata).to_dict()
        for (species, fate), fish in catch.items()
    ]
    return pd.DataFrame(rows)


def harvest_by_group(
    expansion: Expansion, trips: pd.DataFrame, stratum: list[str], fishery: list[str]
) -> pd.DataFrame:
    """Share each fishery's effort and harvest among the `group` of its parties.

    A group's hours and fish are each expanded as a kind of catch, which carries the error of its
    share. `p` tests whether the groups of a fishery have the same catch rate.
    """
    if "group" not in trips or trips["group"].nunique() < 2:
        return pd.DataFrame()
    # A key that is the same throughout lets a survey of one fishery be grouped like any other.
    places = [*fishery, "whole"]
    trips = trips.assign(whole=0)
    tests = trips.groupby(places)[["group", "fish", "angler_hours", *stratum]].apply(
        same_rate, "group", stratum
    )
    parts = []
    for group, parties in trips.groupby("group"):
        effort, harvest = (
            expansion.catch(trips[column].where(trips["group"] == group, 0)).strata.assign(whole=0)
            for column in ("angler_hours", "fish")
        )
        effort, harvest = (results(s.groupby(places).sum(min_count=1)) for s in (effort, harvest))
        part = parties.groupby(places).size().to_frame("interviews")
        part.insert(0, "group", group)
        part = part.join(effort["estimate"].rename("effort"))
        part = part.join(effort["standard_error"].rename("effort_se"))
        part["catch_rate"] = harvest["estimate"].reindex(part.index) / part["effort"]
        parts.append(part.join(harvest).join(tests.rename("p")))
    table = pd.concat(parts).reset_index().drop(columns="whole")
    return table.sort_values([*fishery, "group"], ignore_index=True)


def same_rate(trips: pd.DataFrame, by: str, stratum: list[str]) -> float:
    """The p-value of a test that the trips' catch rate within strata is the same for each `by`."""
    trips = trips[trips.groupby(stratum)[by].transform("nunique") > 1]
    sums = trips.groupby(stratum)[["fish", "angler_hours"]].transform("sum")
    expected = trips["angler_hours"] * sums["fish"] / sums["angler_hours"]
    miss = trips["fish"] - expected
    terms = pd.DataFrame({"expected": expected, "miss": miss, "square": miss**2})
    groups = terms.groupby(trips[by]).sum().query("expected > 0")
    if len(groups) < 2 or not miss.any():
        return np.nan
    # A group with few fish shows too little scatter of its own, so it has at least the common one.
    common = groups["expected"] * groups["square"].sum() / groups["expected"].sum()
    weight = groups["expected"] ** 2 / np.maximum(groups["square"], common)
    excess = groups["miss"] / groups["expected"]
    statistic = (weight * (excess - np.average(excess, weights=weight)) ** 2).sum()
    return float(special.chdtrc(len(groups) - 1, statistic))


def read_samples(
    source: TableSource, species: str | None, year: int | None, calendar: pd.DataFrame
) -> pd.DataFrame:
    """The kept fish that were sampled: `sex`, `age`, their number, `period` and `FISHERY`."""
    synonyms = {"count": ["fish", "number"], "area": ["catch_area"], "fate": ["disposition"]}
    table = read_table(source, "samples", synonyms=synonyms)
    if not (table.has("sex") or table.has("age")):
        table.require("sex", "age")
    dated = table.has("date")
    several = ("year",) if dated and year is None else ()
    select(table, species=species, year=year, several=several)
    table.keep(~table.codes("fate", KEPT + RELEASED).isin(RELEASED), "released")
    ages = read_labels(table, "age", required=False)
    fish = pd.DataFrame(
        {
            "sex": table.codes("sex", (*_SEXES, *_UNKNOWN)).map(_SEXES),
            "age": ages.mask(ages.str.casefold().isin(_UNKNOWN)),
            "count": table.counts("count", required=True) if table.has("count") else 1,
            "period": table.dates("date", required=dated).map(calendar.set_index("date")["period"]),
            **{column: read_labels(table, column, required=False) for column in FISHERY},
        }
    )
    table.check()
    if dated:
        table.keep(fish["period"].notna(), "outside the open season")
    fish = fish.loc[table.rows]
    table.keep(fish[["sex", "age"]].notna().any(axis=1), "with no sex or age")
    if table.rows.empty:
        raise InputError(f"{table.name} has no fish of the open season with a sex or an age.")
    return fish.loc[table.rows]


def composition(strata: pd.DataFrame, fish: pd.DataFrame) -> pd.DataFrame:
    """Split the harvest by sex, by age and by both: within each period and fishery, if it can."""
    parts, doubts = [], dict[str, None]()
    for keys in (["sex"], ["age"], ["sex", "age"]):
        known = fish.dropna(subset=keys)
        if not known["count"].sum():
            continue
        within, too_thin = _sampled_apart(strata, known)
        doubts |= dict.fromkeys(too_thin)
        found = known.groupby(keys)["count"].sum()
        known = known.assign(count=_at_their_sexes_rate(fish, known, within))
        if within:
            sums = strata.groupby(level=within).sum().query("estimate > 0")
            totals = joint_results(sums) if within == ["period"] else results(sums)
            counts = known.groupby([*within, *keys])["count"].sum().unstack(keys, fill_value=0)
            counts = counts.reindex(sums.index).sort_index(axis=1)
        else:
            totals = pd.DataFrame([total(strata)])
            counts = known.groupby(keys)["count"].sum().to_frame().T
        split = _split(total(strata), totals, counts.to_numpy(float))
        split.insert(0, "count", found.reindex(counts.columns).to_numpy(int))
        labels = counts.columns.to_frame(index=False).reindex(columns=["sex", "age"])
        parts.append(labels.astype("str").fillna("all").join(split))
    for doubt in doubts:
        warn(doubt)
    return pd.concat(parts, ignore_index=True)


def _at_their_sexes_rate(fish: pd.DataFrame, known: pd.DataFrame, within: list[str]) -> pd.Series:
    """The `known` fish's counts, weighted so that each sex has its share of all the `fish`."""
    cell = fish.assign(whole=0).groupby([*within, "whole"], dropna=False).ngroup()
    sex, read = [cell, fish["sex"].fillna("")], known["count"].reindex(fish.index, fill_value=0)
    weighted = (
        read * fish["count"].groupby(sex).transform("sum") / read.groupby(sex).transform("sum")
    )
    scale = read.groupby(cell).transform("sum") / weighted.groupby(cell).transform("sum")
    return (weighted * scale)[known.index].fillna(0)


def _sampled_apart(strata: pd.DataFrame, fish: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Those of period and `FISHERY` that leave two fish wherever there was harvest, and why not."""
    harvested = strata.query("estimate > 0").index.to_frame(index=False)
    within: list[str] = []
    doubts = []
    for column in ("period", *FISHERY):
        if column not in harvested or harvested[column].nunique() < 2:
            continue
        cells = [*within, column]
        sampled = harvested[cells].drop_duplicates()
        if fish[column].notna().any():
            sampled = sampled.join(fish.groupby(cells)["count"].sum(), on=cells)
        elif column != "period":
            continue
        thin = ~(sampled.reindex(columns=["count"])["count"] >= 2)
        if thin.any():
            doubts.append(
                f"The samples have too few fish of known {column.replace('period', 'date')} in "
                f"{listing(sampled[column][thin].unique())}, so the harvest is not split within "
                f"each {column}. That holds only if fish were sampled in proportion to the harvest."
            )
        else:
            within = cells
    return within, doubts


def _split(harvest: pd.Series, periods: pd.DataFrame, counts: Floats) -> pd.DataFrame:
    """Weigh each period's shares, from its row of `counts`, by its part of the harvest."""
    fish = counts.sum(axis=1, keepdims=True)
    shares, whole = counts / fish, harvest["estimate"]
    weight, weight_se = np.ones((1, 1)), np.zeros((1, 1))
    if len(periods) > 1:
        weight, weight_se = (
            periods[[c]].to_numpy() / whole for c in ("estimate", "standard_error")
        )
    share = np.minimum((weight * shares).sum(axis=0), 1)
    of_samples = weight**2 * shares * (1 - shares) / np.maximum(fish - 1, 1)
    variance = (of_samples + (weight_se * (shares - share)) ** 2).sum(axis=0)
    # The size of a simple random sample that would be as precise.
    effective, spread = np.full(len(share), fish.sum()), share * (1 - share)
    np.divide(spread, variance, out=effective, where=(variance > 1e-12) & (spread > 1e-9))
    total = Estimate(whole, harvest["standard_error"], harvest["lower"], harvest["upper"], periods)
    return parts_of(total, share, np.sqrt(variance), effective)
