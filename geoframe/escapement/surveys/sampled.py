"""What a draw and a table of sites share: from statuses and counts to a survey."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.counts.visits import COUNTS, NO_VISIBILITY
from geoframe.design.status.tables import status_of, with_status
from geoframe.design.status.weights import FIXED_USES
from geoframe.errors import InputError, listing, warn
from geoframe.escapement import options as estimate
from geoframe.escapement.inputs import USED, Inputs
from geoframe.escapement.site_counts import Counts, count_visits, miles_walked, read_redd_life
from geoframe.escapement.site_groups import read_recorded
from geoframe.escapement.site_values import (
    density_miles,
    on_walked_segments,
    with_counts,
    with_density,
)
from geoframe.escapement.survey import Survey
from geoframe.escapement.visits import account_visits
from geoframe.escapement.weighing import Areas, quietly, weigh
from geoframe.io.tables.table import Table

_WELL_SHORT = 0.8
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


def open_status(inputs: Inputs) -> Table | None:
    """The table of statuses, if there is one."""
    return inputs.table("status", ["site_id", "status"]) if inputs.has("status") else None


def read_season_status(
    inputs: Inputs, table: Table | None, known: pd.Series, due: pd.Series, recorded: list[str]
) -> pd.DataFrame | None:
    """Read the statuses of this season, and the `recorded` columns to total by."""
    if table is None:
        return None
    inputs.select(table, shared=True)
    classes = read_recorded(table, recorded)
    status = status_of(table, known, others=classes)
    site_id, blank = table.ids("site_id"), table.text("status").isna() & classes.isna().all(axis=1)
    if (stray := ~blank & ~site_id.isin(due)).any():
        warn(
            f"{table.name}: site {listing(site_id[stray])} is not due in {inputs.options.year}, so "
            "its status is not used. Check the year."
        )
    repeats = site_id.where(~blank).duplicated()
    outcome = np.select(
        [blank, stray, repeats], ["blank", _NOT_DUE, "repeats an earlier row"], USED
    )
    inputs.account_table(table, pd.Series(outcome, index=table.rows), site_id)
    return status


def _visited_sites(counts: Counts, given: pd.Series, sites: pd.DataFrame) -> pd.Series:
    """The sites that a crew went to, of which some are `given` a status.

    Visits without a single count are refused, since the assumed zeros would take all the weight,
    unless no site was due to be walked or the crews' sheets are still as they were handed out.
    """
    visits = counts.visits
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
    inputs: Inputs,
    drawn: pd.DataFrame,
    known: pd.DataFrame,
    status: pd.DataFrame | None,
    areas: Areas,
    alternates: pd.DataFrame | None = None,
) -> Survey:
    """Count the visits to this season's sites, which are some of those `known`, and weigh them."""
    redd_life = read_redd_life(inputs, known)
    given = pd.Series(dtype="str") if status is None else status["status"].dropna()
    strata, set_apart = drawn.set_index("site_id")["stratum"], given.index[given != "surveyed"]
    counts = count_visits(inputs, known["site_id"], strata, redd_life, set_apart)
    sites = with_status(drawn, status, _visited_sites(counts, given, drawn))
    sites = with_counts(on_walked_segments(sites, alternates), counts.sites)
    walks = counts.walks.reindex(sites["counted_as"])
    sites["surveyed_miles"] = miles_walked(sites, sites["segment_miles"], walks)
    _ask_about_spans(sites, counts.visits)
    if (walks["coverage"] < 1).any():
        sites["best_coverage"] = walks["coverage"].to_numpy()
    visits, has_count = counts.visits, counts.visits[counts.column].notna()
    # Fish that do not enter the site's value still show that they reach it.
    sites["fish_seen"] = sites["site_id"].isin(
        visits["site_id"][visits[list(COUNTS)].gt(0).any(axis=1)]
    )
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
    survey = survey_of_sites(sites, counts.quantity, areas, inputs.options, counts)
    tables = {} if redd_life is None else {"Redd life": redd_life}
    return replace(survey, visits=used, year=counts.year, tables=tables)


def _ask_about_spans(sites: pd.DataFrame, visits: pd.DataFrame) -> None:
    """River miles that fall well short of a site on every visit may be all that was walked."""
    spans = visits.reindex(columns=["site_id", "span"]).groupby("site_id")["span"].max()
    short = sites["site_id"].map(spans).astype(float) < _WELL_SHORT * sites["segment_miles"]
    unexplained = (sites["status"] == "surveyed") & (sites["reason"].str.lower() != "barrier")
    if (short := short & unexplained & sites["surveyed_miles"].isna()).any():
        raise InputError(
            f"The visits' river miles fall short of site {listing(sites['site_id'][short])}. If "
            "only that part was walked, map them under the visits' columns in the plan, as "
            'from_mile and to_mile. If not, give columns = { surveyed_miles = "" } there.'
        )


def survey_of_sites(
    sites: pd.DataFrame,
    quantity: str,
    areas: Areas,
    options: estimate.Options,
    counts: Counts | None = None,
) -> Survey:
    """Weigh every drawn site, which has its `area`, status and count."""
    reach_miles = areas.miles.iloc[sites["area"]].set_axis(sites.index)
    by_reach = options.barrier_rule == "reach"
    sites = sites.assign(density_miles=density_miles(sites, reach_miles if by_reach else None))
    evaluated, main = weigh(with_density(sites, quantity), areas, options, counts)
    values = {quantity: main}
    _warn_of_rich_index_reaches(evaluated, quantity)
    if "jacks" in sites.columns:
        uncounted = (sites["status"] == "surveyed") & sites["jacks"].isna()
        as_jacks = sites.assign(status=sites["status"].mask(uncounted, "unqualified"))
        with quietly():  # their own table's notes say the same
            values["jacks"] = weigh(with_density(as_jacks, "jacks"), areas, options, counts)[1]
    methods = [*(counts.methods if counts else []), *_methods(evaluated, options, areas)]
    listed = _listed(sites, evaluated, quantity)
    return Survey(values, options.year, evaluated, listed, methods, counts)


def _warn_of_rich_index_reaches(sites: pd.DataFrame, quantity: str) -> None:
    counted = sites[quantity].where(sites["use"] == "index").groupby(sites["stratum"]).sum()
    total = (sites["weight"] * sites["density"]).groupby(sites["stratum"]).sum(min_count=1)
    if (over := counted > total).any():
        warn(
            f"In stratum {listing(total.index[over])}, the index reaches alone had "
            f"{counted[over].sum():,.0f} {quantity}, and the estimate is {total[over].sum():,.0f}, "
            "so it is too low. In the next draw, make them census reaches, whose counts are added."
        )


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


def _methods(sites: pd.DataFrame, options: estimate.Options, areas: Areas) -> list[str]:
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
        "that is not in the standard error.": (census & part).any(),
        "Index reaches are not part of the estimate.": (sites["use"] == "index").any(),
        "The sites were not drawn afresh on this frame, so each stratum's weights are scaled to "
        "its miles.": areas.to_miles,
        f"Within each stratum, weights are scaled to the miles of each {options.post_stratify}.": (
            options.post_stratify
        ),
    }
    return [sentence for sentence, applies in sentences.items() if applies]
