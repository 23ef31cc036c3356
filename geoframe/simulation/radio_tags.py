"""Generate radio-tagged chinook with known fates, and the flawed record that crews would make.

The fish know nothing of the rules that judge them. They sulk after tagging, wait in pools for the
autumn rain, try the wrong fork, and drift when dead. The record has missed fixes, position error,
misread codes, late and false mortality signals, and harvests that nobody reports.
"""

from dataclasses import dataclass
from datetime import date

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats
from geoframe.lengths import METRES_PER_MILE as MILE
from geoframe.river.river import River

SPAWNING_FROM = date(2025, 10, 25)  # the first rain, before which no fish moves onto the gravel
EXIT = "river_mouth"

_OPENING = pd.Timestamp("2025-09-22")
_RAIN_DAY = (pd.Timestamp(SPAWNING_FROM) - _OPENING).days
_SEASON_DAYS = 100
_TRAP_METRES, _EXIT_METRES = 2.5 * MILE, 0.2 * MILE
_FATE_SHARES = {
    "spawned": 0.78,
    "harvested": 0.05,
    "died_before_spawning": 0.04,
    "regurgitated": 0.05,
    "left_basin": 0.04,
    "lost": 0.04,
}
_RESIDENCE = {"female": (17.5, 8.1), "male": (14.3, 4.7)}  # mean and SD, Riggers et al. (2003)


@dataclass(frozen=True, eq=False)
class TagStudy:
    """The crews' three tables, and what is true.

    `truth` has `tag_id`, `fate`, and a spawner's `reach_id`, `stratum` and `residence_days`.
    `spawners` is the reach of every fish in the run, tagged or not.
    """

    tags: pd.DataFrame
    fixes: pd.DataFrame
    receivers: pd.DataFrame
    truth: pd.DataFrame
    spawners: pd.Series


@dataclass(frozen=True, eq=False)
class _Life:
    """A tag's metres from the mouth at turning points in time. Times are days into the season."""

    days: Floats
    metres: Floats
    astray: tuple[float, float]  # when it is up the wrong fork
    arrives: float
    ends: float  # by death, or by whatever its fate is


def generate_tags(
    river: River, redds: Floats, count: int, rng: np.random.Generator, *, survey_days: float = 2.5
) -> TagStudy:
    """Tag `count` fish at a trap near the mouth, each bound for one of the positions in `redds`.

    The whole river is searched every `survey_days`, and three tags in four are heard each time.
    """
    network = river.network
    redds = redds[network.metres_from_mouth(redds) > _TRAP_METRES]
    home, wrong = rng.choice(redds, (2, count))
    home_metres = network.metres_from_mouth(home)
    fork_metres = _fork_metres(river, home, wrong)
    fate = rng.choice(list(_FATE_SHARES), count, p=list(_FATE_SHARES.values()))
    sex = rng.choice(list(_RESIDENCE), count)
    tagged = np.floor(rng.triangular(0, 25, 50, count))
    lives = [
        _live(*fish, rng)
        for fish in zip(fate, sex, tagged + 0.4, home_metres, fork_metres, strict=True)
    ]
    arrives, ends = np.array([(life.arrives, life.ends) for life in lives]).T

    surveys = np.floor(np.arange(0, _SEASON_DAYS, survey_days))
    fish, survey = np.nonzero(rng.random((count, len(surveys))) < 0.75)
    day = surveys[survey] + rng.uniform(0.3, 0.7, len(fish))
    silent = np.isin(fate, ["harvested", "left_basin", "lost"])
    # Crews stop listening for a tag some three weeks after it has come to rest.
    heard = (surveys[survey] > tagged[fish]) & (day < (ends + np.where(silent, 0, 21))[fish])
    fish, day = fish[heard], day[heard]
    days = np.split(day, np.searchsorted(fish, np.arange(1, count)))
    metres = np.concatenate(
        [np.interp(at, life.days, life.metres) for at, life in zip(days, lives, strict=True)]
    )
    first, last = np.array([life.astray for life in lives])[fish].T
    position = _below(
        river, np.where((first < day) & (day < last), wrong[fish], home[fish]), metres
    )
    misread = rng.random(len(fish)) < 0.005
    position[misread] = rng.choice(redds, misread.sum())
    error = np.where(rng.random(len(fish)) < 0.1, 250.0, 50.0)  # from the air, or from the bank
    fixes = _coordinates(river, position, error * rng.normal(size=(2, len(fish))))
    fixes[rng.random(len(fish)) < 0.01] = np.nan
    drifting = day < np.array([life.days[-1] for life in lives])[fish]
    on_redd = (fate[fish] == "spawned") & (arrives[fish] < day) & (day < ends[fish])
    fixes = fixes.assign(
        fish=fish, day=day, activity=_signals(day - ends[fish], drifting, on_redd, rng)
    )

    reported = np.flatnonzero((fate == "harvested") & (rng.random(count) < 0.85))
    logged = np.flatnonzero((fate == "left_basin") & (rng.random(count) < 0.9))
    fixes = pd.concat(
        [
            fixes,
            pd.DataFrame({"fish": reported, "day": ends[reported], "activity": "harvested"}),
            pd.DataFrame({"fish": logged, "day": ends[logged], "receiver": EXIT}),
        ]
    ).sort_values("day")
    tag_id = pd.array([f"T{number:03d}" for number in range(1, count + 1)], dtype="str")
    fixes = fixes.assign(tag_id=tag_id.take(fixes["fish"]), date=_dates(fixes["day"].to_numpy()))
    places = _coordinates(
        river, _below(river, home[[0, 0]], np.array([_TRAP_METRES, _EXIT_METRES]))
    )
    spawned = fate == "spawned"
    reach, all_reaches = (river.lines.reach[river.lines.part_at(at)] for at in (home, redds))
    stratum = np.array(river.strata)[river.stratum[reach]]
    return TagStudy(
        pd.DataFrame({"tag_id": tag_id, "sex": sex, "date": _dates(tagged), "receiver": "trap"}),
        fixes[["tag_id", "date", "longitude", "latitude", "receiver", "activity"]],
        places.set_axis(["trap", EXIT]).reset_index(names="receiver"),
        pd.DataFrame(
            {
                "tag_id": tag_id,
                "fate": fate,
                "reach_id": pd.Series(river.reach_id.take(reach)).where(spawned),
                "stratum": pd.Series(stratum).where(spawned),
                "residence_days": np.where(spawned, ends - arrives, np.nan),
            }
        ),
        pd.Series(river.reach_id.take(all_reaches)),
    )


def _live(
    fate: str, sex: str, tagged: float, home: float, fork: float, rng: np.random.Generator
) -> _Life:
    """One fish's whole journey, cut short if its fate is not to spawn."""
    days, metres = [tagged], [_TRAP_METRES]
    speed = rng.lognormal(np.log(2.5 * MILE), 0.5)

    def go(to: float, took: float | None = None) -> float:
        days.append(days[-1] + (abs(to - metres[-1]) / speed if took is None else took))
        metres.append(max(to, 0))
        return days[-1]

    go(_TRAP_METRES - rng.exponential(0.3 * MILE), rng.exponential(1.5))
    if fate == "left_basin":
        ends = go(_EXIT_METRES, rng.uniform(1, 6))
        return _Life(np.array(days), np.array(metres), (0, 0), np.inf, ends)
    pool = _TRAP_METRES + rng.uniform(0.05, 0.8) * (home - _TRAP_METRES)
    waiting = max(_RAIN_DAY - go(pool), 0)
    go(pool, waiting + rng.exponential(2))
    astray = (0.0, 0.0)
    if pool < fork < home and rng.random() < 0.3:
        turned = go(fork)
        go(fork + rng.exponential(0.7 * MILE))
        go(metres[-1], rng.exponential(1))
        astray = (turned, go(fork))
    arrives = go(home)
    mean, sd = _RESIDENCE[sex]
    residence = rng.gamma((mean / sd) ** 2, sd**2 / mean)
    for _ in range(6):  # a female keeps to her redd, and a male patrols
        go(home - abs(rng.normal(0, 40 if sex == "female" else 350)), residence / 6)
    ends = days[-1]
    if fate == "spawned" and sex == "male":
        go(metres[-1] - rng.exponential(0.6 * MILE), rng.exponential(1))  # spent, and still alive
    elif fate != "spawned":
        soon = min(tagged + rng.exponential(1.5), arrives)
        ends = soon if fate == "regurgitated" else rng.uniform(tagged, arrives)
        there, kept = float(np.interp(ends, days, metres)), np.searchsorted(days, ends)
        days[kept:], metres[kept:] = [ends], [there]
        astray = (astray[0], np.inf if ends < astray[1] else astray[1])
    if fate in ("spawned", "died_before_spawning"):
        go(metres[-1] - rng.lognormal(np.log(1.5 * MILE), 0.9), rng.uniform(2, 8))
    return _Life(np.array(days), np.array(metres), astray, arrives, ends)


def _signals(
    days_dead: Floats, drifting: Flags, on_redd: Flags, rng: np.random.Generator
) -> pd.Series:
    """What the crews note. The mortality signal takes a day, and a rolling carcass clears it."""
    chance = rng.random((3, len(days_dead)))
    mortality = chance[0] < np.where(days_dead < 1, 0.02, np.where(drifting, 0.5, 0.98))
    activity = np.where(mortality, "dead", "alive")
    activity = np.where(on_redd & (chance[1] < 0.1), "spawning", activity)
    return pd.Series(activity).mask(chance[2] < 0.1)


def _below(river: River, position: Floats, metres: Floats) -> Floats:
    """The position that is `metres` from the mouth, on the way down from each `position`."""
    network = river.network
    link = network.link_at(position)
    foot = network.metres_from_mouth((network.lower + network.upper) / 2)
    length = abs(network.upper - network.lower)
    foot -= length / 2
    while (above := (foot[link] > metres) & (network.parent[link] >= 0)).any():
        link = np.where(above, network.parent[link], link)
    share = np.clip((metres - foot[link]) / length[link], 1e-6, 1 - 1e-6)
    return np.asarray(network.lower[link] + share * (network.upper - network.lower)[link])


def _fork_metres(river: River, one: Floats, other: Floats) -> Floats:
    """How far from the mouth the ways to two positions part."""
    network = river.network
    link, rank = network.link_at(one), network.rank[network.link_at(other)]
    while (
        apart := (network.parent[link] >= 0)
        & ((rank < network.rank[link]) | (rank >= (network.rank + network.members)[link]))
    ).any():
        link = np.where(apart, network.parent[link], link)
    return network.metres_from_mouth(network.upper[link] * 0.999999 + network.lower[link] * 1e-6)


def _coordinates(river: River, position: Floats, error: Floats | None = None) -> pd.DataFrame:
    """Longitude and latitude, moved east and north by `error` metres."""
    points = gpd.GeoSeries.from_xy(*river.lines.xy_at(position), crs=river.crs).to_crs(4326)
    east, north = (0, 0) if error is None else error / 111_200
    longitude = points.x + east / np.cos(np.radians(points.y))
    return pd.DataFrame({"longitude": longitude, "latitude": points.y + north}).round(5)


def _dates(day: Floats) -> pd.Index:
    return (_OPENING + pd.to_timedelta(np.floor(day), unit="D")).strftime("%Y-%m-%d")
