"""When each fish was alive."""

import numpy as np
import pandas as pd

from geoframe.lengths import METRES_PER_MILE
from geoframe.telemetry.rules import ENDS, LONGEST_LIFE_DAYS, LONGEST_STAY_DAYS, Rules


def mark_life(rows: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """Add four flags to the believable rows, which are by tag and then in time.

    `ended`: at or after the report of the fish's end. A resting fish can set off a mortality
    signal and a drifting carcass can clear one, so a report is overruled only by a later sight of
    spawning, a swim upstream, or two live signals running from one place.

    `stale`: heard when no salmon would still be alive, or after a long silence with no sign of
    life to follow. A tag goes on sending long after its fish has gone.

    `known_alive`: at or before the last sign of life.

    `can_hold`: placed, and known to be alive or still at the place where it last was. A tag that
    then goes downstream with no sign of life may be in a carcass.
    """
    tag, order = rows["tag"], pd.Series(np.arange(len(rows)), rows.index)
    over = rows["activity"].isin(ENDS)
    alive = rows["activity"].isin(["alive", "spawning"])
    placed = rows["problem"].isna()
    placed &= ~_lone(rows[placed], over[placed], rules).reindex(rows.index, fill_value=False)
    track = rows[placed].assign(alive=alive)
    before = track.groupby("tag")[["day", "river_mile", "piece", "east", "north", "alive"]].shift()
    rise = (track["river_mile"] - before["river_mile"]).where(track["piece"] == before["piece"])
    apart = miles_apart(track, before)
    climbed = (np.minimum(rise, apart) > 2 * rules.hold_miles) & ~over[placed]
    stayed = track["alive"] & before["alive"].eq(True) & (apart <= rules.hold_miles)
    stayed &= track["day"] > before["day"]  # a record sent twice is one signal
    climbed, stayed = (flag.reindex(rows.index, fill_value=False) for flag in (climbed, stayed))

    def last(flag: pd.Series) -> pd.Series:
        return order.where(flag, -1).groupby(tag).transform("max")

    proved = last(climbed | stayed | (rows["activity"] == "spawning"))
    ended = (over & (order > proved)).groupby(tag).cummax()
    days = rows["day"].groupby(tag)
    too_old = rows["day"] - days.transform("min") > LONGEST_LIFE_DAYS
    known_alive = order <= last((alive | climbed) & ~ended & ~too_old)
    silence = (days.diff() > LONGEST_STAY_DAYS) & ~known_alive
    stale = (too_old | silence).groupby(tag).cummax() & (rows["activity"] != "harvested")
    living = placed & ~ended & ~over & ~stale
    # However slowly it got there, a fish reached its highest point alive.
    mile = rows["river_mile"].where(living)
    highest = mile == mile.groupby(tag).transform("max")
    latest = last(living & (known_alive | (highest & (highest.groupby(tag).cumsum() == 1))))
    there = rows[["east", "north"]].iloc[latest].set_axis(rows.index)
    can_hold = living & ((order <= latest) | (miles_apart(rows, there) <= rules.hold_miles))
    return rows.assign(ended=ended, stale=stale, known_alive=known_alive, can_hold=can_hold)


def timeline(rows: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """Each fish's release, live fixes and end, with the days `before` and `after` to the next.

    `delay` is that of the mortality signal, on the last row before one.
    """
    end = rows["ended"] & (rows["ended"].groupby(rows["tag"]).cumsum() == 1)
    track = rows[rows["can_hold"] | rows["release"] | end]
    days = track.groupby("tag")["day"]
    dies = (end & (rows["activity"] == "dead"))[track.index].shift(-1, fill_value=False)
    return track[["tag", "day", "known_alive"]].assign(
        before=days.diff(), after=-days.diff(-1), delay=dies * rules.mortality_delay_days
    )


def _lone(track: pd.DataFrame, over: pd.Series, rules: Rules) -> pd.Series:
    """Single fixes far from a place where the tag was just before and just after.

    Such a fix is a foray or a misread code, and neither ends a stay nor shows life.
    """
    places = track[["east", "north", "release"]].assign(over=over).groupby(track["tag"])
    before, after = places.shift(), places.shift(-1)
    return (
        (miles_apart(before, after) <= rules.hold_miles)
        & (miles_apart(track, before) > 2 * rules.hold_miles)
        & (before["over"] == after["over"])
        & before["release"].eq(False)
        & (track["activity"] != "spawning")
    )


def miles_apart(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """The straight distance between rows of the same label."""
    return np.hypot(one["east"] - other["east"], one["north"] - other["north"]) / METRES_PER_MILE
