"""From random sites, their statuses and their counts to what they say of the whole frame."""

import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.arrays import Integers, group_sums
from geoframe.counts.selection import of_season
from geoframe.counts.visits import COUNTS, NO_VISIBILITY
from geoframe.design.status.tables import status_of
from geoframe.design.status.weights import FIXED_USES, final_weights
from geoframe.errors import DataWarning, InputError, listing, warn
from geoframe.escapement import options as estimate
from geoframe.escapement.inputs import OTHER_SEASON, USED, Inputs
from geoframe.escapement.post_strata import post_stratify
from geoframe.escapement.roll_ups import Expansion
from geoframe.escapement.site_counts import Counts
from geoframe.escapement.site_values import density_miles, with_counts, with_density
from geoframe.escapement.survey import Survey
from geoframe.escapement.totals import site_contributions
from geoframe.escapement.visits import account_visits

_NOT_DUE = "its site is not due this year"
_OUTCOMES = {
    "surveyed": f"{USED}: its own density",
    "assume_zero": f"{USED}: assumed zero",
    "non_target": f"{USED}: zero, and not habitat",
    "denied": "denied: its weight went to the other sites",
    "inaccessible": "inaccessible: its weight went to the other sites",
    "unqualified": "unqualified: its weight went to the surveyed sites",
    "not_needed": "not needed",
}


@dataclass(frozen=True, eq=False)
class Areas:
    """The frame as areas with `miles` and `labels`, and the area `of_site`, by `site_id`."""

    miles: pd.Series
    labels: pd.DataFrame
    of_site: pd.Series = field(repr=False)


def read_season_status(inputs: Inputs, known: pd.Series, due: pd.Series) -> pd.DataFrame | None:
    """Read the statuses of this season, if there is a table of them."""
    if not inputs.has("status"):
        return None
    table = inputs.table("status", ["site_id", "status"])
    this_season = of_season(table, inputs.options.year)
    status = status_of(table, known, this_season)
    site_id, blank = table.ids("site_id"), table.text("status").isna()
    if (stray := this_season & ~blank & ~site_id.isin(due)).any():
        warn(
            f"{table.name}: site {listing(site_id[stray])} is not due in {inputs.options.year}, so "
            "its status is not used. Check the year."
        )
    repeats = site_id.where(this_season & ~blank).duplicated()
    outcome = np.select(
        [~this_season, blank, stray, repeats],
        [OTHER_SEASON, "blank", _NOT_DUE, "repeats an earlier row"],
        USED,
    )
    inputs.account(Path(table.name).name, pd.Series(outcome, index=table.rows), site_id)
    return status


def visited_sites(counts: Counts, status: pd.DataFrame | None, sites: pd.DataFrame) -> pd.Series:
    """The sites that a crew went to.

    Visits without a single count are refused, since the assumed zeros would take all the weight,
    unless no site was due to be walked or the crews' sheets are still as they were handed out.
    """
    visits = counts.visits
    given = pd.Series(dtype="str") if status is None else status["status"].dropna()
    silent = ~sites["site_id"].isin(given.index) & sites["use"].isin(["base", "census"])
    if counts.sites.empty and (silent.any() or (given == "surveyed").any()):
        problem = (
            f"{', '.join(visits['input'].unique()) or 'The visits table'} has no usable count for "
            "this season's sites. Enter the counts, with 0 where the crew looked and saw none."
        )
        if len(given) or visits.empty or visits["date"].notna().any():
            raise InputError(problem)
        warn(problem)
    went = visits[list(COUNTS)].notna().any(axis=1) | (visits["set_aside"] == NO_VISIBILITY)
    return visits["site_id"][went].drop_duplicates()


def survey_of_visits(
    inputs: Inputs, sites: pd.DataFrame, counts: Counts, areas: Areas
) -> tuple[Survey, Integers]:
    """`survey_of_sites`, for counts that came from visits."""
    sites = with_counts(sites, counts.sites)
    visits, has_count = counts.visits, counts.visits[counts.column].notna()
    own = sites.set_index("site_id")
    outcome = "its site is " + own["status"] + (": " + own["reason"]).fillna("")
    outcome = outcome.mask(own["status"] == "surveyed", "its site has another's counts")
    outcome = outcome.mask(own.index.isin(own["counted_as"]), USED)
    outcome = outcome.mask((outcome == USED) & (own["use"] == "index"), f"{USED}, as an index only")
    if (stray := has_count & ~visits["site_id"].isin(own.index)).any():
        warn(
            f"Site {listing(visits['site_id'][stray].unique())} is not due in {counts.year}, so "
            "its visits are not used. Check the year."
        )
    outcome = visits["site_id"].map(outcome).astype("str").fillna(_NOT_DUE)
    if "jacks" in sites.columns:
        has_count = has_count | visits["jacks"].notna()
    used = account_visits(inputs, visits, has_count, outcome)
    survey, cell = survey_of_sites(sites, counts.quantity, areas, inputs.options)
    methods = [*counts.methods, *survey.methods]
    return replace(survey, visits=used, year=counts.year, methods=methods), cell


def survey_of_sites(
    sites: pd.DataFrame, quantity: str, areas: Areas, options: estimate.Options
) -> tuple[Survey, Integers]:
    """Weigh every drawn site, which has its status and count. Also gives each area's cell."""
    reach_miles = areas.miles.iloc[areas.of_site[sites["site_id"]]].set_axis(sites.index)
    by_reach = options.barrier_rule == "reach"
    sites = sites.assign(density_miles=density_miles(sites, reach_miles if by_reach else None))
    evaluated, expansion, cell = _expand(with_density(sites, quantity), areas, options)
    jacks = None
    if "jacks" in sites.columns:
        uncounted = (sites["status"] == "surveyed") & sites["jacks"].isna()
        as_jacks = sites.assign(status=sites["status"].mask(uncounted, "unqualified"))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # their own table's notes say the same
            jacks = _expand(with_density(as_jacks, "jacks"), areas, options)[1]
    listed = _listed(sites, evaluated, quantity)
    methods = _methods(evaluated, options)
    return Survey(quantity, options.year, expansion, evaluated, listed, methods, jacks=jacks), cell


def _expand(
    drawn: pd.DataFrame, areas: Areas, options: estimate.Options
) -> tuple[pd.DataFrame, Expansion, Integers]:
    """The evaluated sites with their final weights, their expansion, and each area's cell."""
    sites = final_weights(drawn)
    if sites.empty:
        raise InputError(
            "Every site is not_needed. Give the statuses of those that were evaluated."
        )
    area, stratum = areas.of_site[sites["site_id"]].to_numpy(), areas.labels["stratum"]
    census, random = sites["use"] == "census", ~sites["use"].isin(FIXED_USES)

    def in_areas(miles: pd.Series) -> pd.Series:
        return pd.Series(group_sums(area, miles.to_numpy(float), len(stratum)))

    sampled_miles = (areas.miles - in_areas(sites["drawn_weight"] * census)).clip(lower=0)
    sampled_miles = sampled_miles.mask(sampled_miles < 1e-9 * areas.miles, 0.0)
    held = in_areas(sites["weight"] * random).groupby(stratum).transform("sum")
    lost = in_areas(sites["miles_not_covered"] * random).groupby(stratum).transform("sum")
    missed = sampled_miles * (lost / (held + lost)).fillna(1.0)
    unsampled = missed[held == 0].groupby(stratum).sum().loc[lambda miles: miles > 0]
    only_missing = sites["weight"].groupby(sites["stratum"]).sum().loc[lambda w: w == 0].index
    if len(unsampled := unsampled.drop(only_missing, errors="ignore")):
        warn(
            f"Stratum {listing(unsampled.index)} has no usable random site, so "
            f"{unsampled.sum():,.1f} miles are not covered: their fish are unknown, not zero, and "
            "are not in the total."
        )
    cell = pd.factorize(stratum)[0]
    if options.post_stratify:
        # Where good habitat went uncounted, no class can be said to be covered.
        label = areas.labels[options.post_stratify].mask(lost > 0, "")
        covered = sampled_miles - missed
        classes = pd.DataFrame({"stratum": stratum, "label": label, "miles": covered})
        own = classes.iloc[area].assign(miles=(sites["weight"] * random).to_numpy())
        weight, cell = post_stratify(own, classes)
        sites = sites.assign(weight=sites["weight"].mask(random, weight))
    parts = site_contributions(
        sites, "density", options.variance, cell[area] if options.post_stratify else None
    )
    missed += in_areas(sites["miles_not_covered"] * census)
    non_target = (sites["status"] == "non_target").to_numpy()
    miles = pd.DataFrame({"miles": areas.miles, "miles_not_covered": np.fmin(missed, areas.miles)})
    return sites, Expansion(parts, area, miles, areas.labels, non_target), cell


def _listed(sites: pd.DataFrame, evaluated: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Every drawn site, and what became of it."""
    values = evaluated[[quantity, "density", "weight", "miles_not_covered"]].reindex(sites.index)
    outcome = sites["status"].map(_OUTCOMES).astype("str")
    outcome = outcome.mask(values["miles_not_covered"] > 0, sites["status"] + ": miles not covered")
    outcome = outcome.mask(sites["use"] == "index", "an index reach: not part of the estimate")
    names = sites[["site_id", "stratum", "use", "segment_id", "status", "reason"]]
    return pd.DataFrame(names).assign(
        **values.fillna({"weight": 0.0, "miles_not_covered": 0.0}), outcome=outcome
    )


def _methods(sites: pd.DataFrame, options: estimate.Options) -> list[str]:
    status = sites["status"]
    barrier = (status == "surveyed") & (sites["reason"].str.lower() == "barrier")
    part = (status == "surveyed") & ~barrier & (sites["density_miles"] != sites["segment_miles"])
    random = sites[~sites["use"].isin(FIXED_USES)]
    census = sites["use"] == "census"
    sentences = {
        "A stratum's total is the sum of its sites' weights times their densities.": True,
        "Where surveyed miles are given, a site's density is its count over those.": part.any(),
        "Reserves were used, so each stratum's drawn weights are scaled by its base sites over its "
        "evaluated sites.": (sites["use"] == "over").any(),
        "A segment that was drawn more than once counts each time.": (
            random["segment_id"].duplicated().any()
        ),
        "Assume-zero and non-target sites count as zero.": (
            status.isin(["assume_zero", "non_target"]).any()
        ),
        "The weight of sites without access goes to all the others in their stratum.": (
            status.isin(["denied", "inaccessible"]).any()
        ),
        "The weight of unqualified sites goes to the surveyed ones only.": (
            (status == "unqualified").any()
        ),
        "Where a barrier was found inside a segment, the count is divided by the miles of the "
        f"whole {options.barrier_rule}.": barrier.any(),
        "Census reaches add their count and no variance.": census.any(),
        "A census reach that was walked in part is expanded to its whole length, and the error of "
        "that is not in the interval.": (census & part).any(),
        "Index reaches are not part of the estimate.": (sites["use"] == "index").any(),
        f"Within each stratum, weights are scaled to the miles of each {options.post_stratify}.": (
            options.post_stratify
        ),
    }
    return [sentence for sentence, applies in sentences.items() if applies]
