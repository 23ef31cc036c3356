"""Generated mark-recapture studies whose truth is known, with any mix of the usual troubles."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers

# What marking and recovery may select by.
SELECTIONS = tuple(
    f"{event}_by_{what}"
    for event in ("marking", "recovery")
    for what in ("sex", "size", "time", "area")
)
# What else a study, or its records, may have.
TROUBLES = (
    *("unknown_sexes", "unread_scales", "tag_loss", "years", "sites", "batches", "counted_rows"),
    *("jacks", "removals", "other_species"),
)
_AREAS = np.array(["lower", "middle", "upper"])
_ADULT_MM = 560


@dataclass(frozen=True, eq=False)
class MarkedRun:
    """The crews' two tables, the keys of the plan that they need, and the truth.

    `truth` has the adults that each total should count, by year and marking site.
    """

    tagged: pd.DataFrame
    carcasses: pd.DataFrame
    options: dict[str, Any]
    truth: dict[tuple[int, str], pd.DataFrame]


def generate_run(
    features: Collection[str], fish: int, rng: np.random.Generator | None = None
) -> MarkedRun:
    """A study with these `SELECTIONS` and `TROUBLES`.

    Without `rng` nothing is left to chance: each kind of fish is marked, found and measured in its
    expected number, to the nearest fish.
    """
    sizes = {2023: fish, 2024: round(0.7 * fish)} if "years" in features else {2023: fish}
    seasons = [_season(features, _Run(size, rng), year) for year, size in sizes.items()]
    tables = [pd.concat([season[i] for season in seasons], ignore_index=True) for i in (0, 1)]
    options: dict[str, Any] = {}
    if "other_species" in features:
        tables = [
            pd.concat([table.assign(species="chinook"), table[::3].assign(species="coho")])
            for table in tables
        ]
        options["species"] = "chinook"
    if "counted_rows" in features:
        tables = [t.groupby(list(t), dropna=False).size().reset_index(name="count") for t in tables]
    if "jacks" in features:
        options["adult_mm"] = _ADULT_MM
    if "sites" in features:
        options |= {"above": {"weir": ["middle", "upper"]}, "second_sample": {"net": "weir"}}
    elif "marking_by_area" in features:
        options["pool_sites"] = True
    truth = {key: adults for season in seasons for key, adults in season[2].items()}
    return MarkedRun(tables[0], tables[1], options, truth)


def true_shares(adults: pd.DataFrame, parts: pd.DataFrame) -> pd.Series:
    """The true share of each row of a composition, whose `sex` and `age` may be "all"."""
    sexes, ages = adults["sex"].to_numpy(str), adults["age"].to_numpy().astype(str)
    shares = [
        np.mean(((sexes == sex) | (sex == "all")) & ((ages == age) | (age == "all")))
        for sex, age in zip(parts["sex"], parts["age"], strict=True)
    ]
    return pd.Series(shares, parts.index)


class _Run:
    """Fish to which things happen in turn, each by chance or in its expected number."""

    def __init__(self, size: int, rng: np.random.Generator | None) -> None:
        self._rng = rng
        # What each fish is, and before that what has befallen it. Alike fish sort together.
        self._keys: list[Integers] = [np.zeros(size, int)]

    def trait(self, chance: Floats | float, trials: int = 1) -> Integers:
        """The successes in some trials, which become a part of what each fish is."""
        self._keys.insert(0, self._successes(chance, trials))
        return self._keys[0]

    def event(self, chance: Floats | float, trials: int = 1) -> Integers:
        """The same for what befalls the fish, which later events must be independent of."""
        self._keys.append(self._successes(chance, trials))
        return self._keys[-1]

    def _successes(self, chance: Floats | float, trials: int) -> Integers:
        chances = np.broadcast_to(chance, len(self._keys[0]))
        if self._rng:
            return np.asarray(self._rng.binomial(trials, chances))
        successes = np.zeros(len(chances), int)
        for _ in range(trials):
            order = np.lexsort([*self._keys, successes])
            passed = np.floor(np.cumsum(chances[order]) + 0.5).astype(int)
            successes[order] += np.diff(passed, prepend=0)
        return successes


def _season(
    features: Collection[str], run: _Run, year: int
) -> tuple[pd.DataFrame, pd.DataFrame, dict[tuple[int, str], pd.DataFrame]]:
    """Females are older and come later. Early fish, and those of the north bank, go further up."""

    def given(feature: str, value: Floats | Flags | float, otherwise: float = 1) -> Floats:
        return np.asarray(value if feature in features else otherwise, float)

    jack = run.trait(given("jacks", 0.1, 0)) > 0
    female = run.trait(0.5 * ~jack) > 0
    age = np.where(jack, 2, 3 + run.trait((0.35 + 0.25 * female) * ~jack, 2))
    week = run.trait(0.42 + 0.16 * female, 2)
    north = run.trait(0.5) > 0
    area = run.trait(0.65 - 0.3 * week + 0.3 * north, 2)
    death = week + run.trait(0.3)
    fork = np.where(jack, 420, 360 + 100 * age) + 60 * run.trait(0.5, 2)

    def chance(event: str, time: Integers, place: Floats) -> Floats:
        return np.asarray(
            0.3
            * given(f"{event}_by_sex", np.where(female, 1.35, 0.65))
            * given(f"{event}_by_size", (1 + (fork - 810) / 330).clip(0.3, 1.6))
            * given(f"{event}_by_time", 1.45 - 0.38 * time)
            * given(f"{event}_by_area", 0.55 + 0.9 * place)
        )

    caught = run.event(given("removals", 0.05, 0)) > 0
    at_net = run.event(chance("marking", week, 1.0 * north)) > 0
    at_weir = run.event(given("sites", 0.3 * ((area > 0) & ~caught), 0)) > 0
    is_found = run.event(chance("recovery", death, area / 2) * ~caught) > 0
    tags = run.event(given("tag_loss", 0.7) * (at_net | at_weir), 2)
    sexed = [run.event(given("unknown_sexes", share)) > 0 for share in (0.65, 0.85)]
    aged = [run.event(given("unread_scales", share + 0.3 * female)) > 0 for share in (0.5, 0.15)]
    hatchery = run.event(0.2) > 0

    start = pd.Timestamp.fromisocalendar(year, 49, 2)
    fish = pd.DataFrame(
        {
            "sex": np.where(female, "female", "male"),
            "age": age,
            "fork_mm": fork,
            "origin": np.where(hatchery, "hatchery", "wild"),
            "tag_id": "T" + pd.Series(np.cumsum(at_net | at_weir)).astype("str"),
            "area": _AREAS[area],
        }
    )

    def seen(event: int, weeks: Integers) -> pd.DataFrame:
        return fish.assign(
            date=start + pd.to_timedelta(7 * weeks, unit="D"),
            sex=fish["sex"].where(sexed[event], "unknown"),
            age=fish["age"].where(aged[event]),
        )

    sites = {"net": at_net, "weir": at_weir} if "sites" in features else {"net": at_net}
    punched_for = pd.Series(north.astype(int) if "marking_by_area" in features else week)
    batches = {site: f"{site} " + punched_for.astype("str") for site in ("net", "weir")}
    alive = seen(0, week).assign(removed=np.where(caught, "yes", "no"), area=None)
    if "marking_by_area" in features:
        alive["area"] = np.where(north, "north bank", "south bank")
    tagged = pd.concat(
        alive.assign(
            batch=batches[site],
            marking_site=site,
            earlier_mark=batches["net"].where(at_net & (site == "weir")),
        )[handled]
        for site, handled in sites.items()
    )
    marked = (at_net | at_weir) & (tags > 0)
    borne = batches["net"].where(at_net, "") + ";" + batches["weir"].where(at_weir, "")
    carcasses = seen(1, death + 3).assign(
        tag_id=fish["tag_id"].where(marked),
        batch=borne.str.strip(";").where(marked),
        tags=np.where(marked, tags, np.nan),
    )[is_found]

    unwritten = ["tag_id"] if "batches" in features else ["batch", "earlier_mark"]
    unwritten += [] if "sites" in features else ["marking_site", "earlier_mark"]
    unwritten += [] if "tag_loss" in features else ["tags"]
    adults = fish[~jack & ~caught]
    truth = {(year, ""): adults}
    if "sites" in features:
        above = adults[adults["area"] != "lower"]
        truth = {(year, "net"): adults, (year, "weir"): above, (year, "net at weir"): adults}
    tagged, carcasses = (t.drop(columns=unwritten, errors="ignore") for t in (tagged, carcasses))
    return tagged, carcasses, truth
