"""Weigh the interviews of a day's sections and shifts by their effort, where their rates differ."""

import pandas as pd

from geoframe.creel.parts import same_rate
from geoframe.errors import listing, warn

_SHOWN, _UNEVEN = 0.05, 2.0
_SLACK = 1.15  # between a part's shares of the interviews and of the effort, over the season


def trip_weights(
    trips: pd.DataFrame, places: pd.DataFrame, rounds: pd.DataFrame, stratum: list[str]
) -> pd.Series:
    """`places` has each trip's `section` and `shift`, and `rounds` a row a section of a count."""
    if not trips["complete"].any():
        return _weights(trips, places, rounds, stratum)
    # A completed trip's shift is the one in which it ended, and its hours may lie in another.
    by_shift = _weights(trips, places[["shift"]], rounds, stratum)
    if by_shift.max() > _UNEVEN * by_shift.min():
        warn(
            "Catch rates differ by shift, and the shifts' interviews are not in proportion to "
            "their anglers. Unless as large a share of the parties that left was met in each, the "
            "harvest is biased. If trips keep within a shift, make each shift an area."
        )
    return _weights(trips, places[["section"]], rounds, stratum)


def _weights(
    trips: pd.DataFrame, places: pd.DataFrame, rounds: pd.DataFrame, stratum: list[str]
) -> pd.Series:
    """Each part's share of the effort over its share of the hours interviewed, or else 1.

    Shares are of one day, and are then averaged over the stratum's days by their effort.
    """
    even = pd.Series(1.0, trips.index)
    places = places.loc[trips.index]
    columns = [c for c in places if rounds[c].nunique() > 1 and places[c].isin(rounds[c]).any()]
    if not columns:
        return even
    day, part = [*stratum, "date"], [*stratum, *columns]
    trips = trips.join(places[columns])
    named = trips.dropna(subset=columns).assign(part=trips.groupby(columns).ngroup())
    if not same_rate(named, "part", stratum) < _SHOWN:
        return even

    counts = rounds.assign(effort=rounds["anglers"] * rounds["hours"] / rounds["chance"])
    effort = counts.groupby([*day, "section", "shift"])["effort"].mean()
    sums = pd.concat(
        [
            effort.groupby([*day, *columns]).sum(),
            named.groupby([*day, *columns])["angler_hours"].sum(),
        ],
        axis=1,
    ).fillna(0)
    daily = sums.groupby(day).transform("sum")
    sums["met"] = daily["effort"] * sums["angler_hours"] / daily["angler_hours"]
    sums = sums.dropna().groupby(part)[["effort", "met"]].sum()
    season = sums.groupby(columns).sum()
    if (season["met"] / season["effort"]).dropna().between(1 / _SLACK, _SLACK).all():
        return even
    if len(unmet := sums.query("met == 0 and effort > 0").index.droplevel(stratum).unique()):
        warn(
            f"Catch rates differ by {' and '.join(columns)}, and in some strata nobody was "
            f"interviewed in {listing(unmet)}. Its effort there takes the rate of the others."
        )
    weight = (sums["effort"] / sums["met"]).where(sums.min(axis=1) > 0).rename("weight")
    return trips.join(weight, on=part)["weight"].fillna(even)
