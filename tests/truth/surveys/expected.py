"""What a season on an even river must report, and the numbers in which it does not.

That is the truth itself, unless the sample has to find out how many miles there are of some kind:
with unequal chances and no post-strata, or with miles that are no habitat. Then the total is
unbiased but not exact, and it must be what the sites' true densities give by plain arithmetic.
"""

import re

import numpy as np
import pandas as pd

from geoframe.escapement.report import headline
from tests.truth.surveys import crews, files
from tests.truth.surveys.river import WILD
from tests.truth.surveys.seasons import quantities, rolled_up

USABLE = ["surveyed", *crews.ZEROS]


def is_exact(season):
    unequal = season.intensity and not season.post_stratify
    return season.survey.startswith("index") or not (season.zeros or unequal)


def expected(made, column):
    """By reach, what is to be reported of something whose true amount is given by reach."""
    true = column * made.reaches["covered"]
    return true if is_exact(made.season) else _as_sampled(made, true)


def _as_sampled(made, true):
    season, reaches, columns = made.season, made.reaches, files.group_columns(made.season)
    labels = reaches[["post_stratum", *columns]].assign(value=true / reaches["miles"])
    sites = made.sites[made.sites["random"]].join(labels, on="reach_id")
    sites["weight"] *= _for_reserves(sites)
    kept = sites[sites["status"].isin(USABLE)]
    kept = kept.drop_duplicates("segment_id") if season.survey == "draw" else kept
    walked = kept.groupby("reach_id")["miles"].sum().reindex(reaches.index, fill_value=0)
    found = (walked * labels["value"]).mask(reaches["is_census"], true)
    for (stratum, label), part in reaches[~reaches["is_census"]].groupby(
        ["stratum", "post_stratum"]
    ):
        own = sites[(sites["stratum"] == stratum) & (sites["post_stratum"] == label)]
        miles = part["miles"].sum()
        if season.intensity and not season.post_stratify:
            miles = (own["weight"] * own["base"]).mean()
        classes = ["drawn_stratum", *["owner"] * (season.by == "owner"), *columns]
        rest = miles * _mean(own, classes) - found[part.index].sum()
        left = part["miles"] - walked[part.index]
        pattern = left * [_nearest_mean(own, part.loc[r], columns) for r in part.index]
        found[part.index] += rest * pattern / pattern.sum() if pattern.any() else 0
    return found


def _for_reserves(sites):
    """Sites that were drawn together share the weight of their own base sites."""
    together = (sites["use"] == "base").groupby([sites["stratum"], sites["drawn_stratum"]])
    base_share = together.transform("mean")
    led = (base_share > 0).groupby(sites["stratum"]).transform("sum")
    return (base_share * led / sites["base"]).where(base_share > 0, 1)


def _mean(sites, columns):
    """The mean value, in which those that were reached stand for the rest of their class."""
    reached = sites["status"] != "denied"
    if not columns:
        return np.average(sites["value"][reached], weights=sites["weight"][reached])
    classes = [own for _, own in sites.groupby(columns[0]) if reached[own.index].any()]
    means = [_mean(own, columns[1:]) for own in classes]
    return np.average(means, weights=[own["weight"].sum() for own in classes])


def _nearest_mean(sites, reach, columns):
    """The mean value in the narrowest of a reach's classes that has sites to go by."""
    status, chosen = sites["status"].to_numpy(), np.ones(len(sites), dtype=bool)
    inside = chosen = status != "denied"
    for column in columns:
        inside = inside & (sites[column].to_numpy() == reach[column])
        if "surveyed" in status[inside] or (inside.any() and "unqualified" not in status[inside]):
            chosen = inside
    return np.average(sites["value"].to_numpy()[chosen], weights=sites["weight"].to_numpy()[chosen])


def misses(made, found):
    """The names of the numbers that are wrong, each with its first wrong rows."""
    wrong = {}
    for name, reported, right in _comparisons(made, found):
        both = pd.DataFrame({"reported": reported, "right": right}).astype(float).fillna(0.0)
        if len(bad := both[~np.isclose(both["reported"], both["right"], rtol=1e-6, atol=1e-4)]):
            wrong[name] = bad.head(3).to_dict("index")
    return wrong


def _comparisons(made, found):
    season, reaches, results = made.season, made.reaches, found.results
    table = found.files["roll_ups"].set_index(["quantity", "level", "group"])
    if season.by == "owner":
        yield from _by_owner(made, found, table.sort_index().loc[results.quantity, "owner"])
        table = table.drop("owner", level="level")
    fish = expected(made, reaches["fish"])
    jacks = expected(made, reaches["jacks"]) if season.jacks else None
    right = quantities(season, fish, jacks, reaches["basin"].map(WILD))
    sums = pd.concat({name: rolled_up(made, amounts) for name, amounts in right.items()})
    yield "estimates", table["estimate"], sums.rename_axis(table.index.names)
    main = table.loc[results.quantity]
    yield (
        "by stratum",
        results.estimates.set_index("stratum")["estimate"],
        main["estimate"]["stratum"],
    )
    for heading, shown in results.tables.items():
        if " by " in heading and not heading.endswith("owner"):
            name, level = heading.lower().split(" by ")
            yield heading, shown.set_index(shown.columns[0])["estimate"], sums[name, level]

    covered = reaches["miles"] * reaches["covered"]
    yield "miles", main["miles"], rolled_up(made, reaches["miles"])
    yield "not covered", main["miles_not_covered"], rolled_up(made, reaches["miles"] - covered)
    if not season.survey.startswith("index"):
        lost = expected(made, reaches["miles"] * (reaches["habitat"] == "non_target"))
        habitat = rolled_up(made, covered - lost).clip(lower=0)
        occupied = rolled_up(made, expected(made, reaches["miles"] * (reaches["fish"] > 0)))
        yield "habitat miles", main["habitat_miles"], habitat
        yield "occupied miles", main["occupied_miles"], np.minimum(occupied, habitat)
    if results.reaches is not None:
        mapped = results.reaches.set_index("reach_id").loc[reaches.index]
        yield "the map's sums", rolled_up(made, mapped[results.quantity]), rolled_up(made, fish)
        yield "the map's densities", mapped["density"] * mapped["miles"], mapped[results.quantity]
        if season.predict:
            drawn, right_sums = (
                rolled_up(made, v) for v in (mapped["predicted"] * mapped["miles"], fish)
            )
            yield "the predicted map's sums", drawn["stratum"], right_sums["stratum"]
        walked = results.segments.query("basis in ('walked', 'index', 'supplemental')")
        density = reaches["fish"] / reaches["miles"]
        yield "walked segments", walked["density"], walked["reach_id"].map(density)

    yield from _intervals(made, table, right)
    length, unit = re.search(r" in ([\d.]+) (\w+) of habitat", headline(results)).groups()
    miles = float(length) / (files.KILOMETRES if unit == "kilometres" else 1)
    yield "units", [unit == season.units, abs(miles - covered.sum()) < 0.5], [True, True]
    rows = found.files["input_rows"].groupby("input").size().rename(lambda name: name[:-4])
    read = {key: len(given) for key, given in made.tables.items()}
    if not files.has_curves(season):
        read.pop("zeros", None)
        key = {"usual": "", "gaussian": "curve", "zeros": "zeros"}.get(season.ends, "tail")
        told = any(key in text and "not applied" in text for text in results.warnings)
        yield "told of an idle option", [told or not key], [True]
    yield "rows accounted for", rows, pd.Series(read)


def _by_owner(made, found, rows):
    """A class of the sites has its sites' final weights times their true densities."""
    sites = made.sites.set_index("site_id")
    weight = found.files["site_outcomes"].set_index("site_id")["weight"][sites.index]
    fish = weight * sites["reach_id"].map(made.reaches["fish"] / made.reaches["miles"])
    right = fish.groupby(sites["owner"]).sum()
    right["total"] = expected(made, made.reaches["fish"]).sum()
    yield "by owner", rows["estimate"], right
    yield "miles by owner", rows["miles"].drop("total"), weight.groupby(sites["owner"]).sum()


def _intervals(made, table, right):
    """On an even river the only error is that of the multipliers and the scales."""
    season, reaches, table = made.season, made.reaches, table.dropna(subset="estimate")
    value, error, width = (
        table["estimate"],
        table["standard_error"],
        table["upper"] - table["lower"],
    )
    holds = (table["lower"] <= value + 1e-6) & (value <= table["upper"] + 1e-6)
    yield "limits either side", holds, True
    yield "limits as wide as the error", width >= 3.5 * error - 1e-6, True
    if not season.survey.startswith("index"):
        whole = made.sites[made.sites["status"].isin(USABLE) & (made.sites["use"] != "index")]
        whole = whole.drop_duplicates("segment_id")
        walked = whole.groupby("reach_id")["miles"].sum().reindex(reaches.index, fill_value=0)
        left = rolled_up(made, reaches["miles"] * reaches["covered"] - walked)
        census = (left < 1e-6)[table.index.droplevel(0)].array
        yield "limits meet only at a census", (width > 0) | census, True

    def squares(amounts, source):
        parts = pd.get_dummies(source).mul(amounts, axis=0)
        return (rolled_up(made, parts) ** 2).sum(axis=1)

    life, variances = crews.multipliers(season, reaches["stratum"])["life"], {}
    for name, amounts in right.items():
        shared = 2 * squares(amounts, life) * files.has_curves(season)
        if season.count != "live" and name != "redds":
            shared += rolled_up(made, amounts) ** 2
        variances[name] = shared * crews.CV**2 * season.errors
        if season.wild == "scales" and name in ("wild", "hatchery"):
            share = reaches["basin"].map(WILD)
            spread = np.sqrt(share * (1 - share) / (files.SCALES - 1))
            by_scales = squares((right["wild"] + right["hatchery"]) * spread, reaches["basin"])
            variances[name] += by_scales * is_exact(season)
    known = np.sqrt(pd.concat(variances)).reindex(table.index)
    yield "standard errors", error if is_exact(season) else np.minimum(error, known), known
