"""Spawners or redds at a site, from the area under its curve of counts."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, group_sums, run_starts
from geoframe.counts.assumptions import Assumptions, for_live_counts
from geoframe.counts.daily import daily_counts, with_curves
from geoframe.counts.gaussian import fit_gaussians
from geoframe.counts.multipliers import ByName, Multiplier
from geoframe.counts.options import MAX_MISSED_SHARE, CurveOptions
from geoframe.counts.qualifying import Rules, failed_rules
from geoframe.counts.timing import missed_share
from geoframe.counts.visits import read_visits
from geoframe.errors import InputError, check_columns, check_positive, counted, listing, warn
from geoframe.io.cells.text import as_text, cell_text
from geoframe.io.options import validated
from geoframe.io.tables.table import TableSource

# A run is bracketed if its first and last counts are within this share of its peak.
_BRACKETED = 0.1
_FURTHEST_ZERO_DAYS = 150


@dataclass(frozen=True, eq=False)
class Curves:
    """The curves of one kind of count.

    Attributes
    ----------
    table
        A row a curve. Its keys; `visits`; the `peak` and `expanded_peak`; the days `start` and
        `end` of its assumed zeros; whether it is `open_at_start` or `open_at_end`; `raw_area`,
        and the expanded `area`; the `total` of spawners or redds, which is missing where `reason`
        names the rules that it failed; and what `fit_gaussians` gives, with its area as
        `fitted_area`.
    counts
        As `daily_counts` gives them.
    """

    table: pd.DataFrame
    counts: pd.DataFrame
    assumptions: Assumptions

    def efficiency(self) -> Multiplier:
        """The observer efficiency, whose `cv` is of the share used: visits may have their own."""
        given, counts = self.assumptions.efficiency, self.counts
        seen, present = (
            group_sums(counts["curve"].to_numpy(), fish.to_numpy(), len(self.table))
            for fish in (counts["count"] / counts["coverage"], counts["expanded"])
        )
        used = np.divide(seen, present, out=given.value.copy(), where=present > 0)
        return replace(given, standard_error=given.standard_error * given.value / used)


def area_under_curve(
    visits: TableSource,
    residence_days: ByName = 11.3,
    *,
    observer_efficiency: ByName = 1.0,
    sites: pd.DataFrame | None = None,
    tail: float | str = 7.0,
    min_visits: int = 2,
    season_start: str | date | None = None,
    season_end: str | date | None = None,
    max_gap_days: float | None = None,
    max_long_gaps: int | None = None,
    species: str | None = None,
    year: int | None = None,
) -> pd.DataFrame:
    """Turn each site's live counts into fish-days and spawners.

    Fish-days are the trapezoid sum over dates, and spawners are fish-days over residence time
    and observer efficiency (Jacobs and Nickelson 1998). Both of those are taken as known. A blank
    count, or a visit without visibility, is no visit. Each site is judged alone, with a warning
    if its visits miss the run that the others saw. For peaks,
    intervals, and several species or seasons at once, use `summarize_counts`.

    Parameters
    ----------
    visits
        A path or a table with `site_id`, `date` and `live` (adults), and optionally `jacks`,
        `visibility`, `efficiency` and `coverage`.
    residence_days
        How long a fish lives on the spawning grounds; 11.3 for Oregon coho. One number, or one
        for each stratum.
    observer_efficiency
        The share of the fish present that a crew sees. One number, or one for each stratum.
    sites
        A table with `site_id` and `stratum`, needed where a value is given by stratum.
    tail
        How many days before a first count, or after a last, a zero is assumed. Or
        ``"residence"``, ``"half_residence"``, or ``"none"``.
    min_visits
        The visits that a site needs to qualify: at least 2.
    season_start, season_end
        A site needs a visit on or before the one, and on or after the other. Each is a date, or
        a month and day such as ``"11-01"``. The season may cross New Year.
    max_gap_days, max_long_gaps
        The longest gap allowed between visits, and how many gaps may exceed ten days.
    species, year
        Which to take, where the visits have several.

    Returns
    -------
    pandas.DataFrame
        A row a site: `site_id`, `fish_days`, `spawners`, `qualified`, `visits` and `reason`,
        which names every rule that it failed. `spawners` is missing where it does not qualify.
        Where jacks were counted, `jacks` is their number, apart from the spawners.

    Examples
    --------
    >>> dates = ["2021-11-01", "2021-11-11", "2021-11-21"]
    >>> visits = pd.DataFrame({"site_id": "a", "date": dates, "live": [0, 8, 0]})
    >>> area_under_curve(visits, residence_days=10)[["fish_days", "spawners"]].values.tolist()
    [[80.0, 8.0]]
    >>> area_under_curve(visits, season_end="01-15")["reason"].item()
    'no visit on or after 01-15'
    """
    strata = None
    if sites is not None:
        check_columns("The sites table", sites.columns, ["site_id", "stratum"])
        strata = as_text(sites["stratum"]).set_axis(as_text(sites["site_id"]))
        strata = strata[~strata.index.duplicated()]
    known = None if strata is None else strata.index.to_series()
    rules = Rules(min_visits, season_start, season_end, max_gap_days, max_long_gaps)
    read = read_visits(visits, known, species=species, year=year)
    return site_curves(read, residence_days, tail, observer_efficiency, strata, rules)


def site_curves(
    visits: pd.DataFrame,
    residence_days: ByName,
    tail: float | str,
    observer_efficiency: ByName = 1.0,
    strata: pd.Series | None = None,
    rules: Rules | None = None,
) -> pd.DataFrame:
    """`area_under_curve`, for visits that have been read. `strata` is by `site_id`."""
    visits, keys = with_curves(visits, ["site_id"])
    if strata is not None:
        keys["stratum"] = keys["site_id"].map(strata)
    given = {
        "residence_days": _numbers("residence_days", residence_days),
        "observer_efficiency": _numbers("observer_efficiency", observer_efficiency),
    }
    if strata is None and any(isinstance(value, dict) for value in given.values()):
        raise InputError("A value is given by stratum. Pass sites, with site_id and stratum.")
    values = {**given, "tail": tail, **asdict(rules or Rules())}
    options = validated(CurveOptions, values, "The options", "", None)
    assumptions = for_live_counts(options, keys, {})
    curves = trace_curves(visits, "live", keys, assumptions)
    _warn_of_missed_run(curves)
    return sites_of(curves, visits)


def _warn_of_missed_run(curves: Curves) -> None:
    table = curves.table
    group = pd.factorize(table["stratum"])[0] if "stratum" in table else np.zeros(len(table), int)
    share = missed_share(curves.counts, group, (table["start"].to_numpy(), table["end"].to_numpy()))
    if (missed := table["reason"].isna() & (share > MAX_MISSED_SHARE)).any():
        warn(
            f"The visits to site {listing(table['site_id'][missed])} miss over "
            f"{100 * MAX_MISSED_SHARE:g} % of the run seen at other sites, so their spawners may "
            "be too few. Give them the status unqualified, as estimate_escapement would."
        )


def sites_of(curves: Curves, visits: pd.DataFrame) -> pd.DataFrame:
    """One season's curves as `area_under_curve` gives them, or the like for redds."""
    table, assumptions = curves.table, curves.assumptions
    if assumptions.options.min_visits < 2:
        raise InputError("min_visits: found 1, but a curve needs at least 2 visits.")
    area, total = ("redd_days", "redds") if assumptions.of_redds else ("fish_days", "spawners")
    sites = pd.DataFrame(
        {
            "site_id": table["site_id"],
            area: table["area"] * assumptions.efficiency.value,
            total: table["total"],
            "qualified": table["reason"].isna(),
            "visits": table["visits"],
            "reason": table["reason"],
        }
    )
    if not assumptions.of_redds and visits["jacks"].notna().any():
        sites["jacks"] = trace_curves(visits, "jacks", table[["site_id"]], assumptions).table[
            "total"
        ]
    return sites


def trace_curves(
    visits: pd.DataFrame, column: str, keys: pd.DataFrame, assumptions: Assumptions
) -> Curves:
    """Join the counts of `column` into curves. The visits and `keys` are from `with_curves`."""
    options = assumptions.options
    counts = daily_counts(visits, column, options.same_day, assumptions.efficiency.value)
    curve, day, expanded = (counts[name].to_numpy() for name in ("curve", "day", "expanded"))
    own = counts.groupby("curve")
    first, last, peak = (ends.reindex(keys.index) for ends in (own.first(), own.last(), own.max()))
    start = first["day"].to_numpy() - _days_to_zero(assumptions, "start", first["day"], column)
    end = last["day"].to_numpy() + _days_to_zero(assumptions, "end", last["day"], column)

    opens = run_starts(curve)
    before = np.where(opens, start[curve], np.roll(day, 1))
    after = np.where(np.roll(opens, -1), end[curve], np.roll(day, -1))
    number = np.bincount(curve, minlength=len(keys))

    def trapezoid(heights: Floats) -> Floats:
        areas = group_sums(curve, heights * (after - before) / 2, len(keys))
        return np.where(number > 0, areas, np.nan)

    fits = fit_gaussians(curve, day, expanded, len(keys)).rename(columns={"area": "fitted_area"})
    area = pd.Series(trapezoid(expanded))
    vague = fits["standard_error"] > area
    fits["standard_error"] = fits["standard_error"].mask(vague)
    fits["unfitted"] = fits["unfitted"].mask(vague, "the counts leave the curve's shape open")
    if options.curve == "gaussian":
        area = fits["fitted_area"].fillna(area)
    total = area / assumptions.life.value
    if assumptions.of_redds and options.tail is None:
        # Redds dug just before the surveys end get too short a tail, but they were all seen.
        total = np.fmax(total, last["expanded"])
    reason = failed_rules(curve, day, pd.Index(keys["site_id"]), options.rules())
    table = keys.assign(
        visits=number,
        peak=peak["count"],
        expanded_peak=peak["expanded"],
        start=start,
        end=end,
        open_at_start=first["expanded"] > _BRACKETED * peak["expanded"],
        open_at_end=last["expanded"] > _BRACKETED * peak["expanded"],
        raw_area=trapezoid(counts["count"].to_numpy()),
        area=area,
        total=total.where(reason.isna()),
        reason=reason,
    )
    return Curves(table.join(fits), counts, assumptions)


def _days_to_zero(assumptions: Assumptions, side: str, visit: pd.Series, column: str) -> Floats:
    """The days from each curve's first or last visit out to its zero: the user's, or the tail."""
    tail, zeros = assumptions.tail_days(), assumptions.zeros
    if zeros is None:
        return tail
    outward = (zeros[side] - zeros["curve"].map(visit)) * (1 if side == "end" else -1)
    nearest = outward.where(outward.between(1, _FURTHEST_ZERO_DAYS)).groupby(zeros["curve"]).min()
    unusable = outward.groupby(zeros["curve"]).count().gt(0) & nearest.isna()
    if unusable.any() and column != "jacks":
        beyond = "after the last" if side == "end" else "before the first"
        warn(
            f"For {counted(unusable.sum(), 'curve')}, the table of zeros has no date in the "
            f"{_FURTHEST_ZERO_DAYS} days {beyond} visit, so the tail is used there."
        )
    days = nearest.reindex(visit.index).to_numpy(float)
    return np.where(np.isnan(days), tail, days)


def _numbers(name: str, given: ByName) -> float | dict[str, float]:
    if not isinstance(given, Mapping):
        return check_positive(name, given)
    return {cell_text(key): check_positive(f"{name}, {key}", given[key]) for key in given}
