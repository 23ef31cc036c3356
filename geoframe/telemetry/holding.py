"""Where each fish made its last stay, and when the run stopped waiting and began to spawn."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoframe.arrays import Flags, Floats, Integers, best_in_group, group_sums, run_starts
from geoframe.lengths import METRES_PER_MILE
from geoframe.river.routes import Router
from geoframe.telemetry.life import miles_apart, timeline
from geoframe.telemetry.rules import LONGEST_STAY_DAYS, Rules

_CENTRES_PER_RADIUS = 4  # how finely the possible centres of a hold are spaced
_FEWEST_WAITS = 5  # fish that must be seen to wait, to date the end of waiting
_WAITS_PER_SPAWNER = 2  # while waits outnumber last stays by this, a hold is no sign of spawning


def find_holds(
    rows: pd.DataFrame, router: Router, rules: Rules, opening: float
) -> tuple[pd.DataFrame, pd.Index]:
    """Each fish's place, and the rows of its live fixes there. No day before `opening` counts.

    The place is where it was seen spawning. Otherwise, since a salmon spawns at the end of its
    life, a stay that it left to swim up to another was a wait, however long; of the stays after
    the last such swim, the longest is taken, because a spent fish drops downstream.

    Gives, by tag: `at`, the row that stands for the place; `rival`, the row of another that it
    might be, and whether that is a longer hold, `passed_over`; `seen`, whether it spawned there in
    sight; `held_days` between fixes there; `likely_days`, with half the gaps on either side;
    `verified`, whether it is known to have lived through `hold_days` there; `waited_days` there
    before `opening`; and `later_miles`, how much higher it went afterwards.
    """
    live = rows[rows["can_hold"]]
    opens = np.fmax((rows["tagged"] + rules.recovery_days).fillna(rows["day"].min()), opening)
    seen = (live["activity"] == "spawning").to_numpy()
    tag, day = live["tag"].to_numpy(), live["day"].to_numpy()
    counted_day = np.maximum(day, opens[live.index].to_numpy())
    unbroken = ~run_starts(tag) & (day - np.roll(day, 1) <= LONGEST_STAY_DAYS)
    gap = np.where(unbroken, counted_day - np.roll(counted_day, 1), 0)
    span = _spans(rows, opens, rules)[live.index].to_numpy()

    # Fish are set apart on a third axis, so that one search serves them all.
    radius = rules.hold_miles * METRES_PER_MILE
    points = np.column_stack([live["east"] / radius, live["north"] / radius, 2.0 * tag])
    ever_seen = pd.Series(seen).groupby(tag).transform("any").to_numpy(dtype=bool)
    possible = np.flatnonzero(seen | ~ever_seen)
    cells = pd.DataFrame(np.floor(points[possible] * _CENTRES_PER_RADIUS))
    centres = possible[~cells.duplicated(keep="last").to_numpy()]
    gaps = gap, gap * live["known_alive"].to_numpy()
    held, lived, likely, sights = _time_near(points, centres, gaps, span, seen)
    final = _after_last_swim(live.iloc[centres], likely >= rules.hold_days, router, rules)
    # Without a firm hold the highest place is taken, since the approach and the drift lie below.
    firm = held * ((lived >= rules.hold_days) | (held >= 2 * rules.hold_days))
    mile = live["river_mile"].to_numpy()
    best, longest = (
        best_in_group(tag[centres], -1.0 * np.lexsort((mile[centres], *keys, sights)).argsort())
        for keys in ((firm, final), (held,))
    )
    fish = np.cumsum(run_starts(tag)) - 1
    within = np.linalg.norm(points - points[centres[best][fish]], axis=1) <= 1
    staying = within & np.roll(within, 1) & live["known_alive"].to_numpy()

    in_season = within & (day >= opening)
    has_season = (group_sums(fish, in_season, len(best)) > 0)[fish]
    core = live[np.where(ever_seen, seen & within, np.where(has_season, in_season, within))]
    at, lower, top = _ranked(core, 0.75), _ranked(core, 0.25), _ranked(live[within], 1)
    reach = rows["reach_id"].fillna("")
    beside = top.where(reach[top].to_numpy() != reach[at].to_numpy(), lower)
    # A longer hold that fell in the season may have been the spawning, and not a wait.
    passed_over = (held[longest] >= rules.hold_days) & ~within[centres[longest]]
    later = live[~pd.Series(within, live.index)[::-1].groupby(live["tag"]).cummax()[::-1]]
    holds = pd.DataFrame(
        {
            "at": at,
            "rival": beside.mask(passed_over, live.index[centres[longest]].to_numpy()),
            "passed_over": passed_over,
            "seen": sights[best] > 0,
            "held_days": held[best],
            "likely_days": likely[best],
            "verified": group_sums(fish, gap * staying, len(best)) >= rules.hold_days,
            "waited_days": opening - live["day"][within].groupby(live["tag"]).min(),
            "later_miles": later.groupby("tag")["river_mile"].max()
            - rows["river_mile"][at].set_axis(at.index),
        },
        index=at.index,
    )
    return holds, live.index[within]


def end_of_waiting(rows: pd.DataFrame, there: pd.Index, rules: Rules) -> float:
    """The day on which the tags show that spawning began, or minus infinity if they show none.

    It is the day that best parts the days spent in waits from those spent at the fishes' last
    places, which are the rows `there`. It is no later than the first sight of spawning.
    """
    live = rows[rows["can_hold"] & ~rows["release"]]
    before = live.groupby("tag")[["east", "north", "day"]].shift()
    days = (live["day"] - before["day"]).where(miles_apart(live, before) <= rules.hold_miles, 0)
    last_place = pd.Series(live.index.isin(there), live.index)
    waiting = days.where(~last_place.groupby(live["tag"]).cummax(), 0)
    if (waiting.groupby(live["tag"]).sum() >= rules.hold_days).sum() < _FEWEST_WAITS:
        return -np.inf
    balance = waiting - _WAITS_PER_SPAWNER * days.where(last_place, 0)
    lead = balance.groupby(np.floor(live["day"])).sum().cumsum()
    if lead.max() <= 0:
        return -np.inf
    first_seen = rows["day"][rows["activity"] == "spawning"].min()
    return float(np.fmin(lead.idxmax(), np.floor(first_seen)))


def miles_upstream(start: pd.DataFrame, end: pd.DataFrame, router: Router) -> Floats:
    """How far the way from each `start` to its `end` climbs, but no more than the straight line.

    A fix that snaps to the next stream over then makes no long swim. NaN between separate pieces.
    """
    way = router.metres(start["position"].to_numpy(), end["position"].to_numpy()) / METRES_PER_MILE
    climb = (way + end["river_mile"].to_numpy() - start["river_mile"].to_numpy()) / 2
    return np.asarray(np.minimum(climb, miles_apart(start.set_axis(end.index), end).to_numpy()))


def _spans(rows: pd.DataFrame, opens: pd.Series, rules: Rules) -> pd.Series:
    """The days that each live fix stands for: halfway to the fix before, and to the one after."""
    track = timeline(rows, rules)
    before, after = (
        track[gap].where(track[gap] <= LONGEST_STAY_DAYS, 0) for gap in ("before", "after")
    )
    came, went = track["day"] - before / 2, track["day"] + after / 2 - track["delay"]
    opens = opens[track.index]
    return went.clip(lower=opens) - came.clip(lower=opens)


def _time_near(
    points: Floats, centres: Integers, gaps: tuple[Floats, ...], span: Floats, seen: Flags
) -> list[Floats]:
    """For each centre: the `gaps` between successive fixes near it, their spans, and sightings."""
    pairs = KDTree(points[centres]).sparse_distance_matrix(KDTree(points), 1, output_type="ndarray")
    centre, fix = np.divmod(np.sort(pairs["i"] * len(points) + pairs["j"]), max(len(points), 1))
    successive = ~run_starts(centre) & (fix == np.roll(fix, 1) + 1)
    return [
        group_sums(centre, values, len(centres)).round(6)
        for values in (*(gap[fix] * successive for gap in gaps), span[fix], seen[fix])
    ]


def _after_last_swim(centres: pd.DataFrame, long: Flags, router: Router, rules: Rules) -> Flags:
    """Which centres are `long` stays that the fish did not leave to swim up to another."""
    stays = centres[long]
    tag = stays["tag"].to_numpy()
    step = np.flatnonzero(~run_starts(tag))
    climb = miles_upstream(stays.iloc[step - 1], stays.iloc[step], router)
    # A piece of river that does not join the one where the fish started lies upstream of it.
    elsewhere = stays["piece"] != centres.groupby("tag")["piece"].transform("first")[long]
    swam = np.zeros(len(stays), dtype=bool)
    swam[step] = np.where(np.isnan(climb), elsewhere.iloc[step], climb > rules.hold_miles)
    leg = pd.Series(np.cumsum(swam))
    final = long.copy()
    final[long] = leg == leg.groupby(tag).transform("max")
    return final


def _ranked(fixes: pd.DataFrame, share: float) -> pd.Series:
    """By tag, the row that lies this share of the way up through its fixes.

    Within a hold, the approach and the drift both lie below the redd, so the middle is too low.
    """
    rising = fixes.sort_values(["tag", "river_mile"], kind="stable")
    by_tag = rising.groupby("tag")["tag"]
    chosen = rising[by_tag.cumcount() == np.round(share * (by_tag.transform("size") - 1))]
    return pd.Series(chosen.index, chosen["tag"])
