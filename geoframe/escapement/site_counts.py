"""From the visits to each site's count for the season, by the method that the options choose."""

from dataclasses import dataclass

import pandas as pd

from geoframe.arrays import Flags, Floats
from geoframe.counts.assumptions import for_live_counts, for_visible_redds
from geoframe.counts.curves import Curves, sites_of, trace_curves
from geoframe.counts.daily import curves_with, daily_counts, warn_of_missing_zeros, with_curves
from geoframe.counts.multipliers import by_name
from geoframe.counts.options import MAX_MISSED_SHARE, CountOptions
from geoframe.counts.redds import FLAGGED_COLUMNS, redd_life_of, sum_new_redds
from geoframe.counts.timing import missed_share, warn_of_unseen_run
from geoframe.errors import InputError, counted, listing, warn
from geoframe.escapement.inputs import Inputs
from geoframe.escapement.visits import read_season_visits

_KINDS = ("live", "new_redds", "visible_redds")
_WHOLE_RUN = 0.99
_OF_FISH = ("residence_days", "residence_days_se")
_OF_REDDS = ("redd_life_days", "redd_life_days_se")
_OF_CURVES = ("observer_efficiency", "observer_efficiency_se", "tail", "zeros", "curve")


@dataclass(frozen=True, eq=False)
class Counts:
    """The season's counts.

    Attributes
    ----------
    column
        The column of the visits that was counted.
    sites
        A row a site: `site_id`, the quantity, `qualified`, `visits` and `reason`. Where the
        visits say how far was walked, `surveyed_miles` is the length that the quantity is of.
    visits
        Every visit. Live fish and visible redds are the day's count, made up to a full walk.
    errors
        `site_id`, `source` and `cv`, for each multiplier that has a standard error. The sites of
        one source err together.
    """

    quantity: str
    column: str
    sites: pd.DataFrame
    visits: pd.DataFrame
    year: int | None
    species: str | None
    methods: list[str]
    errors: pd.DataFrame
    curves: Curves | None


def count_visits(
    inputs: Inputs, known: pd.Series, strata: pd.Series, redd_life: pd.DataFrame | None
) -> Counts:
    """Read the visits to the `known` sites, and count those that `strata` has, by `site_id`."""
    options = inputs.options
    visits, chosen = read_season_visits(inputs, known)
    due, keys = with_curves(visits[visits["site_id"].isin(strata.index)], ["site_id"])
    named = {"species": chosen.species, "year": chosen.year}
    keys = keys.assign(stratum=keys["site_id"].map(strata))
    keys = keys.assign(**{key: value for key, value in named.items() if value is not None})
    column = _choose_column(due, options.count)
    warn_of_missing_zeros(due, column)
    own, own_keys, _ = curves_with(due, keys, column)
    curves, zeros, errors = None, None, pd.DataFrame(columns=["site_id", "source", "cv"])
    if column == "new_redds":
        inputs.pass_over([*_OF_FISH, *_OF_REDDS, *_OF_CURVES], "new redds")
        sites, daily = sum_new_redds(own, own_keys, options.rules(), options.same_day)
        methods = _redd_methods(sites.pop("redds_added"))
    else:
        curves = _curves(inputs, own, own_keys, column, redd_life)
        sites, daily, assumed = sites_of(curves, own), curves.counts, curves.assumptions
        zeros = curves.table["start"].to_numpy(), curves.table["end"].to_numpy()
        errors = pd.concat([m.errors(sites["site_id"]) for m in (assumed.life, assumed.efficiency)])
        methods = [assumed.in_words()]
    missed = missed_share(daily, pd.factorize(own_keys["stratum"])[0], zeros)
    most = _most_missed(inputs, sites["site_id"][sites["qualified"]], missed[sites["qualified"]])
    sites = _without(sites, missed > most, most)
    warn_of_unseen_run(daily[sites["qualified"].to_numpy()[daily["curve"]]], column)
    if curves is not None:
        curves.table["total"] = curves.table["total"].where(sites["qualified"])
    if daily["miles"].notna().any():
        sites["surveyed_miles"] = daily.groupby("curve")["miles"].max()
    if (daily["coverage"] < 1).any() or own["efficiency"].notna().any():
        methods.append("Counts are expanded for the visits' own efficiency and length, as given.")
    methods.append(
        f"To qualify, a site needs {options.rules()}, and visits that miss no more than "
        f"{100 * most:g} % of the run as the other sites saw it."
    )
    quantity = "spawners" if column == "live" else "redds"
    visits = _made_up(visits, due, keys, options)
    return Counts(
        quantity, column, sites, visits, chosen.year, chosen.species, methods, errors, curves
    )


def read_redd_life(inputs: Inputs, sites: pd.DataFrame) -> pd.DataFrame | None:
    """The life of flagged redds by stratum, if there is a table of them."""
    if not inputs.has("flagged_redds"):
        return None
    table = inputs.table("flagged_redds", FLAGGED_COLUMNS)
    life = redd_life_of(table, sites, inputs.options.species)
    inputs.account_table(table)
    return life


def _choose_column(visits: pd.DataFrame, chosen: str | None) -> str:
    given = [kind for kind in _KINDS if visits[kind].notna().any()]
    column = chosen or (given or ["live"])[0]
    if given and column not in given:
        raise InputError(f'count: found "{column}", but the visits have only {listing(given)}.')
    if chosen is None and visits["new_redds"].count() > visits[column].count():
        warn(
            f'The estimate is from "{column}", though more visits have "new_redds". Choose between '
            "them with --count."
        )
    return column


def _curves(
    inputs: Inputs,
    visits: pd.DataFrame,
    keys: pd.DataFrame,
    column: str,
    redd_life: pd.DataFrame | None,
) -> Curves:
    options = inputs.options
    sources = {"zeros": inputs.source("zeros")} if inputs.has("zeros") else {}
    if column == "live":
        inputs.pass_over(["adults_per_redd", *_OF_REDDS], "live counts")
        if inputs.is_table("residence_days"):
            sources["residence_days"] = inputs.source("residence_days")
        assumptions = for_live_counts(options, keys, sources)
    else:
        inputs.pass_over(_OF_FISH, "visible redds")
        assumptions = for_visible_redds(options, keys, sources, redd_life)
    for table in assumptions.tables:
        inputs.account_table(table)
    return trace_curves(visits, column, keys, assumptions)


def _most_missed(inputs: Inputs, site_id: pd.Series, missed: Floats) -> float:
    """The share of the run that a site may miss.

    No other site stands for an index reach, so unless the user says otherwise, one that saw any
    of the run keeps its count, with a warning.
    """
    most = inputs.options.max_missed_share
    if not inputs.has("surveys") or most != MAX_MISSED_SHARE:
        return most
    if len(short := site_id[(missed > most) & (missed <= _WHOLE_RUN)]):
        warn(
            f"The visits to {listing(short)} miss over {100 * most:g} % of the run seen at other "
            "sites, so an index reach among them has too low a total. To treat such reaches as "
            "supplemental, give a max_missed_share, such as 0.2."
        )
    return _WHOLE_RUN


def _without(sites: pd.DataFrame, missed_run: Flags, most: float) -> pd.DataFrame:
    """The sites, with those that missed the run unqualified."""
    failed = sites["qualified"] & missed_run
    reason = f"visits that miss over {100 * most:g} % of the run seen at other sites"
    totals = sites.filter(["spawners", "redds", "jacks"]).mask(failed, axis="index")
    return sites.assign(
        **totals,
        qualified=sites["qualified"] & ~failed,
        reason=sites["reason"].mask(failed, reason),
    )


def _redd_methods(added: pd.Series) -> list[str]:
    methods = ["Redds at a site are the sum of its new redds."]
    if added.any():
        methods.append(
            f"For visits lost to high water, {added.sum():,.1f} redds were added at "
            f"{counted((added > 0).sum(), 'site')}, on a line between the visits either side."
        )
        warn(methods[-1])
    return methods


def _made_up(
    visits: pd.DataFrame, due: pd.DataFrame, keys: pd.DataFrame, options: CountOptions
) -> pd.DataFrame:
    """The visits, with counts that can be compared between them, as peak counts are."""
    shares = due[["efficiency", "coverage", "surveyed_miles"]]
    if options.same_day is None and shares.isna().all(axis=None) and due["pool"].nunique() < 2:
        return visits
    usual = by_name("observer_efficiency", options.observer_efficiency, keys)
    visits = visits.copy()
    for column in ("live", "visible_redds"):
        daily = daily_counts(due, column, options.same_day, usual)
        rows = due.loc[due[column].notna(), ["curve", "day"]]
        found = rows.merge(daily, how="left")
        visits.loc[rows.index, column] = found["expanded"].to_numpy() * usual[found["curve"]]
    return visits
