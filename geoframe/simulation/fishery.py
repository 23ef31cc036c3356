"""A generated sport fishery with every trip known, and the tables that its clerks hand in."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

DAY_HOURS, _DAWN = 12, 6
_SEASON = pd.date_range("2025-09-01", "2025-10-31")
_HOLIDAYS = pd.to_datetime(["2025-09-01", "2025-10-13"])
_CLOSED = pd.date_range("2025-09-22", "2025-09-28")
_DAY = ["area", "date"]
KINDS = {
    "fish": ("chinook", "kept"),
    "released": ("chinook", "released"),
    "coho": ("coho", "kept"),
}
# The values to try of each field of `Fishery`.
CONDITIONS: dict[str, tuple[Any, ...]] = {
    "bag_limit": (0, 1),
    "trips": ("complete", "in_progress", "both"),
    "largest_party": (1, 4),
    "shifts": ("none", "unequal", "drawn"),
    "boats": (False, True),
    "guided": (False, True),
    "weekends": (False, True),
    "holidays": (False, True),
    "closure": (False, True),
    "sections": (False, True),
    "species": (False, True),
    "released": (False, True),
    "period": ("month", "season", "week"),
    "sampled": (0.3, 0.6, 1.0),
    "interviewed": (0.15, 0.6, 5),
    "rate": (0.03, 0.2),
}


@dataclass(frozen=True)
class Fishery:
    """How the fishing goes, and how it is surveyed.

    `sampled` is the share of days, `interviewed` the share of a day's parties or else their number,
    and `rate` the fish kept in an angler hour. The run peaks in mid-season and draws anglers with
    it. Large parties, boats and guides do better. With `exact`, the days of a stratum are alike,
    trips fit the counts and every party is met, so that a right estimate is the truth itself.
    Several `areas` are so many independent fisheries of the same kind.
    """

    bag_limit: int = 0
    trips: str = "complete"
    largest_party: int = 4
    shifts: str = "none"
    boats: bool = False
    guided: bool = False
    weekends: bool = True
    holidays: bool = False
    closure: bool = False
    sections: bool = False
    species: bool = False
    released: bool = False
    period: str = "month"
    sampled: float = 0.6
    interviewed: float = 0.6
    rate: float = 0.2
    exact: bool = False
    areas: int = 1


@dataclass(frozen=True, eq=False)
class Creel:
    """The clerks' `tables` and the survey's `options`, and the true `trips` and `fish`."""

    tables: dict[str, pd.DataFrame]
    options: dict[str, Any]
    trips: pd.DataFrame
    fish: pd.DataFrame


def every_pair(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """A few choices of the `CONDITIONS`, among which each pair of values is found."""
    unmet = {
        pair
        for a, b in combinations(CONDITIONS, 2)
        for pair in product(product([a], CONDITIONS[a]), product([b], CONDITIONS[b]))
    }
    while unmet:
        tried = [
            [(name, values[rng.integers(len(values))]) for name, values in CONDITIONS.items()]
            for _ in range(100)
        ]
        best = max(tried, key=lambda choice: len(unmet.intersection(combinations(choice, 2))))
        unmet.difference_update(combinations(best, 2))
        yield dict(best)


def generate_fishery(rng: np.random.Generator, fishery: Fishery) -> Creel:
    """Two months of fishing, and a survey of them."""
    days = _days(rng, fishery)
    trips = _trips(rng, fishery, days)
    worked = _worked(rng, fishery, days)
    fish = trips.loc[
        trips.index.repeat(trips["fish"]), ["area", "date", "angler_type", "period", "day_type"]
    ]
    # Males and old fish come early, and early fish are sampled most.
    early = (fish["date"].dt.month == 9) & (fishery.period != "season")
    fish["sex"] = np.where(rng.random(len(fish)) < 0.6 - 0.3 * early, "female", "male")
    fish["age"] = (3 + rng.binomial(2, 0.3 + 0.3 * early)).astype(str)
    chance = 1 if fishery.exact else 0.15 + 0.25 * (early & (fishery.period == "month"))
    tables = {
        "counts": _counts(rng, fishery, trips, worked),
        "interviews": _sheet(fishery, _met(rng, fishery, trips, worked)),
        "samples": fish.loc[rng.random(len(fish)) < chance, ["date", "sex", "age"]],
    }
    options = {
        "day_hours": DAY_HOURS,
        "start": _SEASON[0].date(),
        "end": _SEASON[-1].date(),
        "closed": list(_CLOSED.date) if fishery.closure else [],
        "holidays": list(_HOLIDAYS.date) if fishery.holidays else [],
        "period": fishery.period,
        "weekends": fishery.weekends,
        "species": "chinook",
    }
    return Creel(tables, options, trips, fish)


def _days(rng: np.random.Generator, fishery: Fishery) -> pd.DataFrame:
    dates = _SEASON.difference(_CLOSED) if fishery.closure else _SEASON
    off = (dates.day_of_week >= 5) | (dates.isin(_HOLIDAYS) & fishery.holidays)
    monday = dates - pd.to_timedelta(dates.day_of_week, unit="D")
    periods = {"month": dates.strftime("%Y-%m"), "week": monday.strftime("%Y-%m-%d")}
    days = pd.DataFrame({"date": dates, "period": periods.get(fishery.period, "season")})
    days["day_type"] = np.where(off, "weekend", "weekday") if fishery.weekends else "all"
    days["run"] = 0.6 + 0.8 * np.sin(np.linspace(0, np.pi, len(days))) ** 2
    days["usual"] = np.where(off, 40, 20)
    days = days.merge(pd.DataFrame({"area": np.arange(fishery.areas).astype(str)}), how="cross")
    days["stratum"] = days.groupby(["area", "period", "day_type"]).ngroup()
    days["bite"] = days["run"] * rng.gamma(6, 1 / 6, len(days))
    days["parties"] = days["usual"] * np.sqrt(days["bite"]) * rng.gamma(12, 1 / 12, len(days))
    return days


def _trips(rng: np.random.Generator, fishery: Fishery, days: pd.DataFrame) -> pd.DataFrame:
    patterns = days.drop_duplicates("stratum") if fishery.exact else days
    types = pd.DataFrame({"angler_type": ["bank", "boat"] if fishery.boats else ["boat"]})
    patterns = patterns.merge(types, how="cross")
    parties = (
        8 + rng.poisson(4, len(patterns)) if fishery.exact else rng.poisson(patterns["parties"])
    )
    trips = patterns.loc[patterns.index.repeat(parties)].reset_index(drop=True)
    n, boat = len(trips), trips["angler_type"] == "boat"
    anglers = rng.integers(1, fishery.largest_party + 1, n)
    guided = boat & (rng.random(n) < 0.3 * fishery.guided)
    skill = (0.7 + 0.15 * anglers) * np.where(boat, 1, 0.5) * np.where(guided, 2, 1)
    rate = fishery.rate * trips["bite"] * skill * anglers * rng.gamma(4, 1 / 4, n)
    hours = rng.uniform(1, 7, n)
    arrival = rng.beta(1.3, 2, n) * (DAY_HOURS - hours)
    fish, limit = rng.poisson(rate * hours), fishery.bag_limit * anglers
    full = (fish >= limit) & (limit > 0)
    hours *= np.where(full, rng.beta(np.maximum(limit, 1), np.maximum(fish - limit + 1, 1)), 1)
    hours = hours.round(2).clip(0.01)
    if fishery.exact:
        hours = 2 * np.ceil(hours / 2)
        arrival = np.minimum(2 * (arrival // 2), DAY_HOURS - hours)
    trips = trips.assign(
        anglers=anglers,
        guided=np.where(guided, "guided", "private"),
        section=rng.choice(["upper", "lower"], n),
        arrival=arrival,
        hours=hours,
        angler_hours=hours * anglers,
        full=full,
        fish=np.where(full, limit, fish),
        released=rng.poisson(0.7 * rate * hours * fishery.released),
        coho=rng.poisson(0.1 * anglers * hours * fishery.species),
    )
    if fishery.exact:
        return trips.drop(columns="date").merge(days[["stratum", "date"]])
    return trips


def _worked(rng: np.random.Generator, fishery: Fishery, days: pd.DataFrame) -> pd.DataFrame:
    """The shifts that clerks worked: `date`, `shift`, when it `opens`, its hours and its counts."""
    lots = pd.Series(rng.random(len(days))).groupby(days["stratum"]).rank()
    size = days.groupby("stratum")["date"].transform("size")
    wanted = (size * fishery.sampled).round().clip(lower=1)
    if fishery.exact and fishery.shifts == "drawn":
        wanted = (wanted - wanted % 2).clip(lower=2)
    sampled = days[_DAY].assign(lot=lots, alone=size == 1)[lots <= wanted]
    if fishery.shifts == "none":
        return sampled.assign(opens=0, shift_hours=DAY_HOURS, rounds=6 if fishery.exact else 3)
    shifts = {"shift": ["am", "pm"], "opens": [0, 4], "shift_hours": [4, 8]}
    shifts["rounds"] = [4, 4] if fishery.exact else [2, 2]
    worked = sampled.merge(pd.DataFrame(shifts), how="cross")
    if fishery.shifts == "unequal":
        return worked
    morning = worked["lot"] % 2 if fishery.exact else rng.integers(2, size=len(sampled)).repeat(2)
    drawn = (worked["shift"] == "am") == morning
    return worked.assign(shift_chance=np.where(worked["alone"], 1, 0.5))[drawn | worked["alone"]]


def _counts(
    rng: np.random.Generator, fishery: Fishery, trips: pd.DataFrame, worked: pd.DataFrame
) -> pd.DataFrame:
    start = 0.5 if fishery.exact else rng.random(len(worked))
    counts = worked.assign(start=start).loc[worked.index.repeat(worked["rounds"])]
    turn = counts.groupby(level=0).cumcount() + counts["start"]
    counts["at"] = counts["opens"] + turn * counts["shift_hours"] / counts["rounds"]
    places = ["angler_type"] * fishery.boats + ["section"] * fishery.sections
    for place in places:
        counts = counts.merge(trips[[place]].drop_duplicates(), how="cross")
    counts = counts.reset_index(drop=True)
    seen = counts[[*_DAY, "at", *places]].reset_index().merge(trips, on=[*_DAY, *places])
    there = (seen["arrival"] <= seen["at"]) & (seen["at"] < seen["arrival"] + seen["hours"])
    anglers = seen["anglers"].where(there, 0).groupby(seen["index"]).sum()
    counts["anglers"] = anglers.reindex(counts.index, fill_value=0)
    minutes = (60 * (_DAWN + counts["at"])).astype(int)
    counts["time"] = (minutes // 60).astype(str) + ":" + (minutes % 60).astype(str).str.zfill(2)
    shifts = [] if fishery.shifts == "none" else ["shift", "shift_hours", "shift_chance"]
    return counts.filter([*_DAY, "time", *places, *shifts, "anglers"])


def _met(
    rng: np.random.Generator, fishery: Fishery, trips: pd.DataFrame, worked: pd.DataFrame
) -> pd.DataFrame:
    """The parties interviewed: on leaving, or while fishing and so more often on long trips."""
    trips = trips.merge(worked[_DAY].drop_duplicates())
    if fishery.exact:
        kinds = {"complete": [True], "in_progress": [False], "both": [True, False]}[fishery.trips]
        met = trips.merge(pd.DataFrame({"complete": kinds}), how="cross")
        return met.loc[met.index.repeat(np.where(met["complete"], 1, met["hours"] // 2))]
    n = len(trips)
    complete = rng.random(n) < {"complete": 1, "in_progress": 0, "both": 0.5}[fishery.trips]
    lot = rng.random(n) / np.where(complete, 1, trips["hours"] / trips["hours"].mean())
    so_far = np.where(complete, 1, rng.random(n))
    met = trips.assign(
        complete=complete, lot=lot, hours=(trips["hours"] * so_far).round(2).clip(0.01)
    )
    # The fish that fills the bag ends the trip, so nobody is met while holding it.
    met["fish"] -= met["full"] & ~complete
    for kind in KINDS:
        met[kind] = rng.binomial(met[kind], so_far)
    if fishery.interviewed >= 1:
        return met[met.groupby([*_DAY, "angler_type"])["lot"].rank() <= fishery.interviewed]
    return met[lot < fishery.interviewed * np.where(complete, 1, 0.8)]


def _sheet(fishery: Fishery, met: pd.DataFrame) -> pd.DataFrame:
    """A row a party; or, with several species, a row for each kind of fish and each section."""
    met = met.reset_index(drop=True).assign(complete=np.where(met["complete"], "yes", "no"))
    party = [*_DAY, "anglers", "hours", "complete"]
    party += ["angler_type"] * fishery.boats + ["guided"] * fishery.guided
    if not fishery.species:
        wide = met[party + ["fish"] + ["released"] * fishery.released]
        return wide.rename(columns={"fish": "kept"}) if fishery.released else wide
    met["party"] = met.groupby("date").cumcount() + 1
    moved = (met["party"] % 3 == 0) & fishery.sections
    met["hours"] = met["hours"].mask(moved, met["hours"] / 2)
    parties = met[[*party, "party", "section"]]
    rows = [
        parties.assign(species=species, fate=fate, fish=met[kind])[met[kind] > 0]
        for kind, (species, fate) in KINDS.items()
    ]
    skunked = parties[met[list(KINDS)].sum(axis=1) == 0]
    return pd.concat([*rows, skunked, parties[moved].assign(section="forks")]).sort_index()
