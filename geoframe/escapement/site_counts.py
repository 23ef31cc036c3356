"""From the visits to each site's count for the season, by the method that the options choose."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from geoframe.counts.curves import ByStratum, site_curves
from geoframe.counts.redds import FLAGGED_COLUMNS, redd_life_of, site_redds
from geoframe.errors import InputError, counted, listing, warn
from geoframe.escapement import options as estimate
from geoframe.escapement.inputs import CURVE_KEYS, Inputs
from geoframe.escapement.visits import read_season_visits
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.stats.contributions import FEW_SITES

_KINDS = ("live", "new_redds", "visible_redds")
_MANY_VISITS = 30


@dataclass(frozen=True, eq=False)
class Counts:
    """The season's counts.

    Attributes
    ----------
    column
        The column of the visits that was counted.
    sites
        A row a site: `site_id`, the quantity, `qualified`, `visits` and `reason`.
    """

    quantity: str
    column: str
    sites: pd.DataFrame
    visits: pd.DataFrame
    year: int | None
    methods: list[str]
    errors: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["site_id", "source", "cv"])
    )
    curves: None = None


def count_visits(
    inputs: Inputs, known: pd.Series, strata: pd.Series, redd_life: pd.DataFrame | None
) -> Counts:
    """Read the visits to the `known` sites, and count those that `strata` has, by `site_id`."""
    options = inputs.options
    visits, year = read_season_visits(inputs, known)
    due = visits[visits["site_id"].isin(strata.index)]
    given = [kind for kind in _KINDS if due[kind].notna().any()]
    column = options.count or (given or ["live"])[0]
    if given and column not in given:
        raise InputError(f'count: found "{column}", but the visits have only {listing(given)}.')
    _warn_of_counts(due, column, chosen=options.count is not None)
    due = due[due["site_id"].isin(due["site_id"][due[column].notna()])]
    rules = options.rules()
    if column == "new_redds":
        inputs.pass_over(CURVE_KEYS, "new redds")
        sites, methods = site_redds(due, rules), ["Redds at a site are the sum of its new redds."]
    elif column == "live":
        inputs.pass_over(["adults_per_redd", "redd_life_days"], "live counts")
        sites = site_curves(
            due, options.residence_days, _tail(options), options.observer_efficiency, strata, rules
        )
        methods = [_curve_method(options, "Spawners", "a residence time", options.residence_days)]
        _warn_of_blank_jacks(due)
        _warn_of_open_curves(due[due["site_id"].isin(sites["site_id"][sites["qualified"]])])
    else:
        inputs.pass_over(["residence_days"], "visible redds")
        days = _redd_life_days(options, redd_life)
        redds = due[["site_id", "date"]].assign(live=due[column])
        sites = site_curves(redds, days, _tail(options), options.observer_efficiency, strata, rules)
        sites = sites.rename(columns={"spawners": "redds", "fish_days": "redd_days"})
        methods = [_curve_method(options, "Redds", "a redd life", days)]
    methods.append(f"To qualify, a site needs {rules}.")
    return Counts("spawners" if column == "live" else "redds", column, sites, visits, year, methods)


def read_redd_life(inputs: Inputs, sites: pd.DataFrame) -> pd.DataFrame | None:
    """The life of flagged redds by stratum, if there is a table of them."""
    if not inputs.has("flagged_redds"):
        return None
    table = inputs.table("flagged_redds", FLAGGED_COLUMNS)
    life = redd_life_of(table, sites)
    inputs.account_table(table)
    return life


def _redd_life_days(options: estimate.Options, life: pd.DataFrame | None) -> ByStratum:
    if options.redd_life_days is not None:
        return options.redd_life_days
    if life is None:
        raise InputError(
            "Visible redds give a season's redds only with a redd life. Give redd_life_days or "
            "flagged_redds, or count new_redds."
        )
    days: dict[str, float] = life.set_index("stratum")["days"].to_dict()
    return days.get(ONLY_STRATUM, days)


def _curve_method(options: estimate.Options, what: str, life: str, days: ByStratum) -> str:
    counts = "live counts" if what == "Spawners" else "visible redds"
    tails = {"none": "nothing", "0": "nothing", "half_residence": "a zero half that time out"}
    tail = _tail(options) if isinstance(_tail(options), str) else f"{_tail(options):g}"
    return (
        f"{what} at a site are the area under its curve of {counts}, over {life} of "
        f"{_in_words(days, ' days')} and an observer efficiency of "
        f"{_in_words(options.observer_efficiency)}, both taken as known. Beyond a first or last "
        f"count above zero, {tails.get(tail, f'a zero {tail} days out')} is assumed."
    )


def _in_words(value: ByStratum, unit: str = "") -> str:
    if not isinstance(value, Mapping):
        return f"{value:.4g}{unit}"
    return ", ".join(f"{number:.4g}{unit} ({stratum})" for stratum, number in value.items())


def _warn_of_counts(visits: pd.DataFrame, column: str, *, chosen: bool) -> None:
    """Warn where the column may be the wrong one, or its zeros may have been left out."""
    counts = visits[column].dropna()
    if not chosen and visits["new_redds"].count() > len(counts):
        warn(
            f'The estimate is from "{column}", though more visits have "new_redds". Choose between '
            "them with --count."
        )
    if len(counts) >= _MANY_VISITS and (counts > 0).all():
        warn(
            f'None of the {len(counts):,} counts of "{column}" is 0. A blank or a missing row is '
            "no visit, so enter 0 wherever the crew looked and saw none, or the estimate will be "
            "too high."
        )


def _warn_of_open_curves(visits: pd.DataFrame) -> None:
    """Warn where the surveys, taken together, began or ended in the thick of the run."""
    live = visits.dropna(subset="live").sort_values("date").groupby("site_id")["live"]
    peaks = live.max()
    for end, counts in (("first", live.first()), ("last", live.last())):
        if (peaks > 0).sum() >= FEW_SITES and (share := counts.sum() / peaks.sum()) > 0.5:
            warn(
                f"The sites' {end} live counts add up to {100 * share:.0f} % of their peak counts, "
                "so the surveys missed part of the run and the estimate is likely too low. Add any "
                "visits that are missing."
            )


def _warn_of_blank_jacks(visits: pd.DataFrame) -> None:
    days = visits.groupby(["site_id", "date"])[["live", "jacks"]].first()
    blank = days["live"].notna() & days["jacks"].isna()
    if blank.any() and days["jacks"].notna().any():
        warn(
            f"{counted(blank.sum(), 'visit')} counted adults and left jacks blank, which is no "
            "visit for jacks. If blank means none seen, enter 0, or the jacks will be too many."
        )


def _tail(options: estimate.Options) -> float | str:
    return 7.0 if options.tail is None else options.tail
