"""A generated mark-recapture study: fish tagged at a trap, and carcasses found upstream."""

import numpy as np
import pandas as pd

_AGES, _AGE_SHARES = np.array([2, 3, 4, 5]), np.array([0.08, 0.25, 0.45, 0.22])
_FORK_MM = np.array([480, 720, 840, 930])
_AREAS = np.array(["lower", "middle", "upper"])
_ADULT_MM = 600


def generate_marks(
    rng: np.random.Generator, spawners: int = 3000
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of tagged fish and of carcasses, for a run of `spawners` adults and some jacks.

    Each fish gets two tags and a punch. Early fish go furthest up, large carcasses are found a
    little more often, and a few tagged fish are caught before they spawn.
    """
    age = rng.choice(len(_AGES), 2 * spawners + 100, p=_AGE_SHARES)
    fork = rng.normal(_FORK_MM[age], 45).round()
    caught = rng.random(len(age)) < 0.02
    size = int(np.searchsorted(np.cumsum((fork >= _ADULT_MM) & ~caught), spawners)) + 1
    age, fork, caught = age[:size], fork[:size], caught[:size]
    female = rng.random(size) < np.array([0, 0.3, 0.55, 0.7])[age]
    arrival = np.sort(rng.triangular(0, 25, 55, size))
    is_tagged = rng.random(size) < 0.2
    is_found = ~caught & (rng.random(size) < 0.2 + (fork - 800) / 5000)
    tags = np.where(is_tagged, rng.binomial(2, 0.88, size), 0)
    start = pd.Timestamp("2025-09-22")
    fish = pd.DataFrame(
        {
            "tag_id": "T" + pd.Series(np.cumsum(is_tagged)).astype("str").str.zfill(4),
            "date": start + pd.to_timedelta(arrival.round(), unit="D"),
            "sex": np.where(female, "female", "male"),
            "age": pd.Series(_AGES[age], dtype="Int64").where(rng.random(size) < 0.85),
        }
    )
    tagged = fish.assign(fork_mm=fork.astype(int), removed=np.where(caught, "yes", "no"))
    carcasses = fish.assign(
        tag_id=fish["tag_id"].where(tags > 0),
        date=fish["date"] + pd.to_timedelta(rng.integers(18, 32, size), unit="D"),
        area=_AREAS[np.digitize(rng.normal(-arrival, 9), [-33, -20])],
        meps_mm=rng.normal(0.8 * fork + 5, 12).round().astype(int),
        marked=np.where(is_tagged, "yes", "no"),
        tags=pd.Series(tags, dtype="Int64").where(is_tagged),
    )
    found = carcasses[is_found].sort_values("date", kind="stable", ignore_index=True)
    return tagged[is_tagged].reset_index(drop=True), found
