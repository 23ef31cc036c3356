"""Spawners at a site, from the area under its curve of live counts."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import TypeAlias

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums, run_starts
from geoframe.counts.qualifying import Rules, failed_rules
from geoframe.counts.visits import read_visits
from geoframe.errors import InputError, check_columns, check_positive, listing
from geoframe.io.cells.text import as_text, cell_text
from geoframe.io.tables.table import TableSource

ByStratum: TypeAlias = float | Mapping[str, float]


def area_under_curve(
    visits: TableSource,
    residence_days: ByStratum = 11.3,
    *,
    observer_efficiency: ByStratum = 1.0,
    sites: pd.DataFrame | None = None,
    tail: float | str = 7.0,
    min_visits: int = 2,
    season_start: str | date | None = None,
    season_end: str | date | None = None,
    max_gap_days: float | None = None,
    max_long_gaps: int | None = None,
) -> pd.DataFrame:
    """Turn each site's live counts into fish-days and spawners.

    Fish-days are the trapezoid sum over dates, and spawners are fish-days over residence time
    and observer efficiency (Jacobs and Nickelson 1998). Both of those are taken as known. A blank
    count, or a visit without visibility, is no visit.

    Parameters
    ----------
    visits
        A path or a table with `site_id`, `date` and `live` (adults), and optionally `jacks` and
        `visibility`.
    residence_days
        How long a fish lives on the spawning grounds; 11.3 for Oregon coho. One number, or one
        for each stratum.
    observer_efficiency
        The share of the fish present that a crew sees. One number, or one for each stratum.
    sites
        A table with `site_id` and `stratum`, needed where a value is given by stratum.
    tail
        How many days before a first count, or after a last, a zero is assumed. Or
        ``"half_residence"``, or ``"none"``.
    min_visits
        The visits that a site needs to qualify: at least 2.
    season_start, season_end
        A site needs a visit on or before the one, and on or after the other. Each is a date, or
        a month and day such as ``"11-01"``. The season may cross New Year.
    max_gap_days, max_long_gaps
        The longest gap allowed between visits, and how many gaps may exceed ten days.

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
    return site_curves(
        read_visits(visits, None if strata is None else strata.index.to_series()),
        residence_days,
        tail,
        observer_efficiency,
        strata,
        Rules(min_visits, season_start, season_end, max_gap_days, max_long_gaps),
    )


def site_curves(
    visits: pd.DataFrame,
    residence_days: ByStratum,
    tail: float | str,
    observer_efficiency: ByStratum = 1.0,
    strata: pd.Series | None = None,
    rules: Rules | None = None,
) -> pd.DataFrame:
    """`area_under_curve`, for visits that have been read. `strata` is by `site_id`."""
    rules = rules or Rules()
    if rules.min_visits < 2:
        raise InputError("min_visits: found 1, but a curve needs at least 2 visits.")
    site, site_id = pd.factorize(visits["site_id"], sort=True)
    residence = site_values("residence_days", residence_days, site_id, strata)
    efficiency = site_values("observer_efficiency", observer_efficiency, site_id, strata)
    if (efficiency > 1).any():
        raise InputError(
            f"observer_efficiency: found {efficiency.max():g}, but it is a share of the fish "
            "present. Give at most 1, such as 0.75."
        )
    try:
        tail = parse_tail(tail)
    except ValueError as error:
        raise InputError(f"tail: found {tail!r}. {error}.") from None
    if isinstance(tail, str):
        tail_days = residence / 2 * (tail != "none")
    else:
        tail_days = np.full(len(site_id), tail)

    def curves(column: str) -> pd.DataFrame:
        own, day, count = in_order(visits, site, column)
        first = run_starts(own)
        before = np.where(first, tail_days[own], day - np.roll(day, 1))
        after = np.where(np.roll(first, -1), tail_days[own], np.roll(day, -1) - day)
        number = np.bincount(own, minlength=len(site_id))
        fish_days = group_sums(own, count * (before + after) / 2, len(site_id))
        reason = failed_rules(own, day, site_id, rules)
        return pd.DataFrame(
            {
                "site_id": site_id,
                "fish_days": np.where(number > 0, fish_days, np.nan),
                "spawners": np.where(reason.isna(), fish_days / (residence * efficiency), np.nan),
                "qualified": reason.isna(),
                "visits": number,
                "reason": reason,
            }
        )

    adults = curves("live")
    if "jacks" in visits.columns and visits["jacks"].notna().any():
        adults["jacks"] = curves("jacks")["spawners"]
    return adults


def parse_tail(tail: object) -> float | str:
    """A tail as days or as one of its two names. The `ValueError` says what is allowed."""
    if isinstance(tail, str) and tail in ("half_residence", "none"):
        return tail
    with suppress(ValueError):
        if 0 <= (days := float(str(tail))) < np.inf:
            return days
    raise ValueError('Give the days to an assumed zero, such as 7, or "half_residence" or "none"')


def in_order(visits: pd.DataFrame, site: Integers, column: str) -> tuple[Integers, Floats, Floats]:
    """The site, day and count of the visits that have a count in `column`, by site and day."""
    count = visits[column].to_numpy(float)
    day = visits["date"].to_numpy("datetime64[D]").astype(float)
    rows = np.flatnonzero(~np.isnan(count))
    rows = rows[np.lexsort((day[rows], site[rows]))]
    return site[rows], day[rows], count[rows]


def site_values(name: str, given: ByStratum, site_id: pd.Index, strata: pd.Series | None) -> Floats:
    """An option's value at each site, from one number or one for each stratum."""
    if not isinstance(given, Mapping):
        return np.full(len(site_id), check_positive(name, given))
    if strata is None:
        raise InputError(f"{name} is given by stratum. Pass sites, with site_id and stratum.")
    values = {cell_text(key): check_positive(f"{name}, {key}", given[key]) for key in given}
    stratum = strata.reindex(site_id)
    if missing := sorted(set(stratum) - set(values)):
        raise InputError(
            f"{name} has no value for stratum {listing(missing)}, only for {listing(values)}. "
            "Give one for every stratum that was visited."
        )
    return np.asarray(stratum.map(values), dtype=float)
