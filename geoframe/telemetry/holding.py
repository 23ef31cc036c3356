"""When each fish was alive, and where it held longest."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoframe.arrays import Flags, Floats, Integers, best_in_group, group_sums, run_starts
from geoframe.lengths import METRES_PER_MILE
from geoframe.telemetry.rules import Rules

_ENDED = ("dead", "harvested", "regurgitated")
_CENTRES_PER_RADIUS = 4  # how finely the possible centres of a hold are spaced


def mark_life(rows: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """Add three flags to the believable rows, which are by tag and then in time.

    `ended`: at or after the report of the fish's end. A resting fish can set off a mortality
    signal and a drifting carcass can clear one, so a report is overruled only by a later sight of
    spawning, a swim upstream, or two live signals running from one place.

    `known_alive`: at or before the last sign of life.

    `can_hold`: placed, and known to be alive or still at the place where it last was. A tag that
    then goes downstream with no sign of life may be in a carcass.
    """
    tag, order = rows["tag"], pd.Series(np.arange(len(rows)), rows.index)
    over = rows["activity"].isin(_ENDED)
    alive = rows["activity"].isin(["alive", "spawning"])
    placed = rows["problem"].isna()
    track = rows[placed].assign(alive=alive)
    before = track.groupby("tag")[["river_mile", "piece", "east", "north", "alive"]].shift()
    rise = (track["river_mile"] - before["river_mile"]).where(track["piece"] == before["piece"])
    apart = _miles_apart(track, before)
    climbed = (np.minimum(rise, apart) > 2 * rules.hold_miles) & ~over[placed]
    stayed = track["alive"] & before["alive"].eq(True) & (apart <= rules.hold_miles)
    climbed, stayed = (flag.reindex(rows.index, fill_value=False) for flag in (climbed, stayed))

    def last(flag: pd.Series) -> pd.Series:
        return order.where(flag, -1).groupby(tag).transform("max")

    proved = last(climbed | stayed | (rows["activity"] == "spawning"))
    ended = (over & (order > proved)).groupby(tag).cummax()
    known_alive = order <= last((alive | climbed) & ~ended)
    living = placed & ~ended & ~over
    # However slowly it got there, a fish reached its highest point alive.
    mile = rows["river_mile"].where(living)
    highest = mile == mile.groupby(tag).transform("max")
    latest = last(living & (known_alive | (highest & (highest.groupby(tag).cumsum() == 1))))
    there = rows[["east", "north"]].iloc[latest].set_axis(rows.index)
    can_hold = living & ((order <= latest) | (_miles_apart(rows, there) <= rules.hold_miles))
    return rows.assign(ended=ended, known_alive=known_alive, can_hold=can_hold)


def find_holds(rows: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """Each fish's place: where it was seen spawning, else where it held longest while alive.

    Gives, by tag: `at`, the row in the middle of the hold; `seen`, whether it spawned there in
    sight; `held_days` between fixes there; `verified`, whether it is known to have lived through
    `hold_days` of them; `later_miles`, how much higher it went afterwards; and those of `_stays`.
    """
    opens = (rows["tagged"] + rules.recovery_days).fillna(rows["day"].min())
    if rules.spawning_from:
        opens = opens.clip(lower=np.datetime64(rules.spawning_from, "D").astype(float))
    live = rows[rows["can_hold"]]
    seen = (live["activity"] == "spawning").to_numpy()
    tag, day = live["tag"].to_numpy(), live["day"].to_numpy()
    counted_day = np.maximum(day, opens[live.index].to_numpy())
    gap = np.where(run_starts(tag), 0, counted_day - np.roll(counted_day, 1))

    # Fish are set apart on a third axis, so that one search serves them all.
    radius = rules.hold_miles * METRES_PER_MILE
    points = np.column_stack([live["east"] / radius, live["north"] / radius, 2.0 * tag])
    ever_seen = pd.Series(seen).groupby(tag).transform("any").to_numpy(dtype=bool)
    possible = np.flatnonzero(seen | ~ever_seen)
    cells = pd.DataFrame(np.floor(points[possible] * _CENTRES_PER_RADIUS))
    centres = possible[~cells.duplicated().to_numpy()]
    held, sights = _time_near(points, centres, gap, seen)
    # Ties, as where there was no hold at all, go to the highest place.
    merit = np.lexsort((live["river_mile"].to_numpy()[centres], held, sights)).argsort()
    best = best_in_group(tag[centres], -1.0 * merit)
    centre = centres[best][np.cumsum(run_starts(tag)) - 1]
    within = np.linalg.norm(points - points[centre], axis=1) <= 1
    staying = within & np.roll(within, 1)

    core = live[np.where(ever_seen, seen & within, within)]
    middle = core.groupby("tag")[["east", "north"]].transform("median")
    at = _miles_apart(core, middle).groupby(core["tag"]).idxmin()
    later = live[~pd.Series(within, live.index)[::-1].groupby(live["tag"]).cummax()[::-1]]
    verified = pd.Series(gap * (staying & live["known_alive"].to_numpy())).groupby(tag).sum()
    return pd.DataFrame(
        {
            "at": at,
            "seen": sights[best] > 0,
            "held_days": held[best],
            "verified": verified >= rules.hold_days,
            "later_miles": later.groupby("tag")["river_mile"].max()
            - rows["river_mile"][at].set_axis(at.index),
        },
        index=at.index,
    ).join(_stays(rows, live.index[within], opens, rules))


def _time_near(
    points: Floats, centres: Integers, gap: Floats, seen: Flags
) -> tuple[Floats, Floats]:
    """For each centre, the days between successive fixes near it, and the sights of spawning."""
    pairs = KDTree(points[centres]).sparse_distance_matrix(KDTree(points), 1, output_type="ndarray")
    centre, fix = np.divmod(np.sort(pairs["i"] * len(points) + pairs["j"]), max(len(points), 1))
    successive = ~run_starts(centre) & (fix == np.roll(fix, 1) + 1)
    held = group_sums(centre, gap[fix] * successive, len(centres))
    return held.round(6), group_sums(centre, seen[fix], len(centres))


def _stays(rows: pd.DataFrame, there: pd.Index, opens: pd.Series, rules: Rules) -> pd.DataFrame:
    """The days at each fish's place, with its coming and going put halfway between fixes.

    Counting from the first fix there to the last would fall short by one gap between fixes, on
    average. `likely_days` counts from `opens`. `residence_days` is all of the stay, and is missing
    unless both its ends were pinned down.
    """
    end = rows["ended"] & (rows["ended"].groupby(rows["tag"]).cumsum() == 1)
    track = rows[rows["can_hold"] | rows["release"] | end]
    days = track.groupby("tag")["day"]
    before, after = track["day"] - days.shift(), days.shift(-1) - track["day"]
    inside = pd.Series(track.index.isin(there), track.index)
    dies = (end & (rows["activity"] == "dead"))[track.index].shift(-1, fill_value=False)
    came = track["day"] - before / 2
    went = track["day"] + after / 2 - dies * rules.mortality_delay_days
    edges = np.maximum(
        before.mask(inside.shift(fill_value=False), 0),
        after.mask(inside.shift(-1, fill_value=False) & after.notna(), 0),
    )
    pinned = (edges <= rules.residence_gap_days) & track["known_alive"] & before.notna()
    opens = opens[track.index]
    parts = pd.DataFrame(
        {
            "likely_days": went.clip(lower=opens) - came.clip(lower=opens),
            "residence_days": went - came,
        }
    )
    tag = track["tag"][inside]
    stays = parts[inside].groupby(tag).sum().clip(lower=0)
    stays["residence_days"] = stays["residence_days"].where(pinned[inside].groupby(tag).all())
    return stays


def _miles_apart(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    return np.hypot(one["east"] - other["east"], one["north"] - other["north"]) / METRES_PER_MILE
