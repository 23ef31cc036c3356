"""From the visits to each site's count for the season, by the method that the options choose."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Flags, Floats
from geoframe.counts.assumptions import for_live_counts, for_visible_redds
from geoframe.counts.curves import Curves, sites_of, trace_curves
from geoframe.counts.daily import curves_with, daily_counts, warn_of_missing_zeros, with_curves
from geoframe.counts.multipliers import Multiplier, by_name
from geoframe.counts.options import CountOptions
from geoframe.counts.redds import FLAGGED_COLUMNS, redd_life_of, sum_new_redds
from geoframe.counts.timing import missed_share, warn_of_unseen_run
from geoframe.errors import InputError, counted, listing, warn
from geoframe.escapement.inputs import Inputs
from geoframe.escapement.visits import read_season_visits

_KINDS = ("live", "new_redds", "visible_redds")
_OF_FISH = ("residence_days", "residence_days_se")
_OF_REDDS = ("redd_life_days", "redd_life_days_se")
_OF_CURVES = ("observer_efficiency", "observer_efficiency_se", "tail", "zeros", "curve")
_WHOLE = 0.95  # of a site's miles, which are rounded


@dataclass(frozen=True, eq=False)
class Counts:
    """The season's counts.

    Attributes
    ----------
    column
        The column of the visits that was counted.
    sites
        A row a site: `site_id`, the quantity, `qualified`, `visits` and `reason`.
    walks
        By site, what the visits say of its longest walk: the `miles` that its counts are of, and
        the `coverage` that they were expanded from.
    visits
        Every visit. Live fish, jacks and visible redds are the day's count, made up to a full walk.
    errors
        `site_id`, `source` and `cv`, for each multiplier that has a standard error. The sites of
        one source err together.
    at_least
        By site, the quantity and any jacks that were found where the visits missed the run.
    """

    quantity: str
    column: str
    sites: pd.DataFrame
    walks: pd.DataFrame
    visits: pd.DataFrame
    year: int | None
    species: str | None
    methods: list[str]
    errors: pd.DataFrame
    curves: Curves | None
    at_least: pd.DataFrame


def count_visits(
    inputs: Inputs,
    known: pd.Series,
    strata: pd.Series,
    redd_life: pd.DataFrame | None,
    set_apart: Collection[str] = (),
) -> Counts:
    """Read the visits to the `known` sites, and count those that `strata` has, by `site_id`."""
    options = inputs.options
    visits, chosen = read_season_visits(inputs, known, set_apart)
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
        used = assumed.life, curves.efficiency()
        errors = pd.concat([_errors(inputs, each, own_keys) for each in used])
        methods = [assumed.in_words()]
        if (assumed.life.low < assumed.life.high).any():
            methods.append("A residence time's range is taken as its 95 % limits.")
        if inputs.has("surveys"):
            _warn_of_one_ratio(own_keys, assumed.life, assumed.efficiency)
    quantity, most = "spawners" if column == "live" else "redds", options.max_missed_share
    short = _cut_short(inputs, sites, daily, own_keys, zeros)
    at_least = sites[short].set_index("site_id").filter([quantity, "jacks"])
    sites = _without(sites, short, most)
    warn_of_unseen_run(daily[sites["qualified"].to_numpy()[daily["curve"]]], column)
    if curves is not None:
        curves.table["total"] = curves.table["total"].where(sites["qualified"])
    if (daily["coverage"] < 1).any() or own["efficiency"].notna().any():
        methods.append("Counts are expanded for the visits' own efficiency and length, as given.")
    methods.append(
        f"To qualify, a site needs {options.rules()}, and visits that miss no more than "
        f"{100 * most:g} % of the run as the other sites saw it."
    )
    walks = daily.groupby("curve")[["miles", "coverage"]].max().set_axis(sites["site_id"])
    visits, walks = _made_up(visits, due, keys, options, walks)
    season = chosen.year, chosen.species
    return Counts(
        quantity, column, sites, walks, visits, *season, methods, errors, curves, at_least
    )


def miles_walked(sites: pd.DataFrame, whole: pd.Series, walks: pd.DataFrame) -> pd.Series:
    """How far sites of `whole` miles were walked, by their rows of `Counts.walks` or their own."""
    listed, site_id, walks = sites["surveyed_miles"], sites["site_id"], walks.set_axis(sites.index)
    if (differ := (walks["miles"] - listed).abs() > 0.01 * listed).any():
        warn(
            f"The visits to site {listing(site_id[differ])} give other surveyed miles than its "
            "own row does. Those of the visits are used."
        )
    if (both := walks["miles"].isna() & (walks["coverage"] < 1) & (listed < _WHOLE * whole)).any():
        raise InputError(
            f"Site {listing(site_id[both])} was walked in part, both by its surveyed_miles and by "
            "the coverage of every visit, so its counts might be expanded twice. If they say the "
            "same, empty one of them. If not, give each visit its own surveyed_miles."
        )
    return walks["miles"].fillna(listed)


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
    amounts = visits[["new_redds", column]].agg(["count", "sum"]).to_numpy()
    if chosen is None and (amounts[:, 0] > amounts[:, 1]).any():
        warn(
            f'The estimate is from "{column}", though the visits have more of "new_redds". Choose '
            "between them with --count."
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


def _varies(multiplier: Multiplier, keys: pd.DataFrame) -> pd.Series:
    """Whether each curve's stratum has more than one value of it."""
    return pd.Series(multiplier.value).groupby(keys["stratum"]).transform("nunique") > 1


def _errors(inputs: Inputs, multiplier: Multiplier, keys: pd.DataFrame) -> pd.DataFrame:
    """`Counts.errors`. One standard error for values that differ by site is one error in all."""
    name, value, site_id = multiplier.name, multiplier.value, keys["site_id"]
    errors = multiplier.errors(site_id)
    if isinstance(getattr(inputs.options, f"{name}_se"), float):
        errors.loc[_varies(multiplier, keys)[errors.index], "source"] = name
    furthest = np.log(np.fmax(multiplier.high / value, value / multiplier.low))
    cv = np.sqrt(np.expm1((furthest / special.ndtri(0.975)) ** 2))
    ranges = pd.DataFrame({"site_id": site_id, "source": f"{name} range", "cv": cv})
    return pd.concat([errors, ranges[cv > 0]])


def _warn_of_one_ratio(keys: pd.DataFrame, *multipliers: Multiplier) -> None:
    for multiplier in multipliers:
        if (varies := _varies(multiplier, keys)).any():
            warn(
                f"{multiplier.name} differs between the reaches of stratum "
                f"{listing(keys['stratum'][varies].unique())}, but a supplemental reach takes the "
                "index reaches' ratio, whatever its own. Put unlike reaches in different strata."
            )


def _cut_short(
    inputs: Inputs,
    sites: pd.DataFrame,
    daily: pd.DataFrame,
    keys: pd.DataFrame,
    zeros: tuple[Floats, Floats] | None,
) -> Flags:
    """The sites whose visits missed too much of the run.

    No other site stands for an index reach, and a later visit finds many of the redds that were dug
    in a gap. So there a gap in new redds is only warned of.
    """
    most, group = inputs.options.max_missed_share, pd.factorize(keys["stratum"])[0]
    qualified = sites["qualified"].to_numpy(bool)
    missed: Flags = qualified & (missed_share(daily, group, zeros) > most)
    if zeros is not None or not inputs.has("surveys"):
        return missed
    at_ends: Flags = missed & (missed_share(daily, group, None, over_gaps=True) > most)
    if len(gapped := sites["site_id"][missed & ~at_ends]):
        warn(
            f"The visits to {listing(gapped)} have gaps that hold over {100 * most:g} % of the run "
            "seen at other sites, so an index reach among them may have too low a total. To treat "
            "such reaches as supplemental, give max_gap_days."
        )
    return at_ends


def _without(sites: pd.DataFrame, failed: Flags, most: float) -> pd.DataFrame:
    """The sites, with those that missed the run unqualified."""
    reason = (
        f"visits that miss over {100 * most:g} % of the run seen at other sites (max_missed_share)"
    )
    totals = sites.filter(["spawners", "redds", "jacks"]).mask(
        pd.Series(failed, sites.index), axis="index"
    )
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
    visits: pd.DataFrame,
    due: pd.DataFrame,
    keys: pd.DataFrame,
    options: CountOptions,
    walks: pd.DataFrame,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The visits, with counts that can be compared between them, as peak counts are.

    `walks` gains the sites that have only another kind of count, as supplemental reaches do.
    """
    shares = due[["efficiency", "coverage", "surveyed_miles"]]
    if options.same_day is None and shares.isna().all(axis=None) and due["pool"].nunique() < 2:
        return visits, walks
    usual = by_name("observer_efficiency", options.observer_efficiency, keys)
    visits = visits.copy()
    for column in ("live", "jacks", "visible_redds"):
        daily = daily_counts(due, column, options.same_day, usual)
        rows = due.loc[due[column].notna(), ["curve", "day"]]
        found = rows.merge(daily, how="left")
        site_id = keys["site_id"].array.take(found["curve"].to_numpy())
        walks = walks.combine_first(found.groupby(site_id)[["miles", "coverage"]].max())
        longer = (walks["miles"][site_id].to_numpy() / found["miles"]).fillna(1)
        made_up = (found["expanded"] * longer).to_numpy()
        visits.loc[rows.index, column] = made_up * usual[found["curve"]]
    return visits, walks
