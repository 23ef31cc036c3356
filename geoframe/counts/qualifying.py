"""The rules that a site's visits must meet for its counts to stand."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums, run_starts
from geoframe.errors import InputError, check_positive, check_whole, counted, listing

_LONG_GAP_DAYS = 10
_BETWEEN_SEASONS_DAYS = 180


@dataclass(frozen=True)
class Rules:
    """See `area_under_curve`."""

    min_visits: int = 2
    season_start: str | date | None = None
    season_end: str | date | None = None
    max_gap_days: float | None = None
    max_long_gaps: int | None = None

    def __post_init__(self) -> None:
        check_whole("min_visits", self.min_visits, 1)
        if self.max_gap_days is not None:
            check_positive("max_gap_days", self.max_gap_days)
        if self.max_long_gaps is not None:
            check_whole("max_long_gaps", self.max_long_gaps)

    def __str__(self) -> str:
        needs = {
            f"at least {counted(self.min_visits, 'visit')}": self.min_visits,
            f"a visit by {self.season_start}": self.season_start,
            f"a visit on or after {self.season_end}": self.season_end,
            f"no gap over {self.max_gap_days or 0:g} days": self.max_gap_days,
            f"no more than {self.max_long_gaps} of its gaps over ten days": self.max_long_gaps,
        }
        return ", ".join(need for need, given in needs.items() if given is not None)


def failed_rules(site: Integers, day: Floats, site_id: pd.Index, rules: Rules) -> pd.Series:
    """Every rule that each site fails, in words, or missing. Visits are by site and then day."""
    sites, opens = len(site_id), run_starts(site)
    gap = np.where(opens, 0.0, day - np.roll(day, 1))
    if (apart := np.flatnonzero(gap > _BETWEEN_SEASONS_DAYS)).size:
        before, after = day[[apart[0] - 1, apart[0]]].astype("datetime64[D]")
        raise InputError(
            f'The visits table, site {listing(site_id[np.unique(site[apart])])}, column "date": '
            f"found {before} and then {after}, which are not in one season. Correct the year "
            "(it changes at New Year), or give one season at a time."
        )
    first, last, longest = np.full(sites, np.nan), np.full(sites, np.nan), np.zeros(sites)
    first[site[opens]], last[site[opens]] = day[opens], day[np.roll(opens, -1)]
    np.maximum.at(longest, site, gap)
    middle = (first + last) / 2
    start = _nearest_day("season_start", rules.season_start, middle, -90)
    end = _nearest_day("season_end", rules.season_end, middle, 90)
    if (start > end).any():
        raise InputError("season_start is after season_end. Correct one of them.")
    long_gaps = group_sums(site, gap > _LONG_GAP_DAYS, sites)
    most_long = np.inf if rules.max_long_gaps is None else rules.max_long_gaps
    failures = {
        f"fewer than {counted(rules.min_visits, 'visit')}": (
            np.bincount(site, minlength=sites) < rules.min_visits
        ),
        f"no visit by {rules.season_start}": first > start,
        f"no visit on or after {rules.season_end}": last < end,
        f"a gap over {rules.max_gap_days or 0:g} days": longest > (rules.max_gap_days or np.inf),
        f"more than {most_long} of its gaps over ten days": long_gaps > most_long,
    }
    reason = pd.Series("", index=range(sites), dtype="str")
    for words, failed in failures.items():
        reason[failed] += f"{words}; "
    return reason.str.removesuffix("; ").where(reason != "")


def _nearest_day(name: str, when: str | date | None, middle: Floats, offset: int) -> Floats:
    """A date as days since 1970. A month and day is the one nearest each `middle` + `offset`."""
    if when is None:
        return np.full(len(middle), np.nan)
    text = when.isoformat()[:10] if isinstance(when, date) else str(when)
    yearly = re.fullmatch(r"\d\d-\d\d", text)
    try:
        given = date.fromisoformat(f"1972-{text}" if yearly else text)
    except ValueError:
        raise InputError(
            f'{name}: found "{when}", but it must be a month and day, such as "11-01", or a date.'
        ) from None
    day = float(np.datetime64(given).astype(int))
    if not yearly:
        return np.full(len(middle), day)
    years = np.round((np.nan_to_num(middle) + offset - day) / 365.25).astype(int)
    month = np.datetime64(given, "M") + (12 * years).astype("timedelta64[M]")
    days: Floats = month.astype("datetime64[D]").astype(float) + given.day - 1
    days[np.isnan(middle)] = np.nan
    return days
