"""A generated sport fishery, and the creel survey of it."""

import numpy as np
import pandas as pd

DAY_HOURS, START, END = 12.0, "2025-09-01", "2025-10-31"
_DAWN, _ROUNDS = 7, 3


def generate_creel(
    rng: np.random.Generator, *, access: bool, interviewed: float = 0.4, silent: float = 0.05
) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """The counts, the interviews and the true harvest of two months' fishing.

    Half of the days are sampled. With `access`, the share `interviewed` of their parties is met on
    leaving. Otherwise they are met while fishing, so a longer trip is more likely to be. On the
    share `silent` of sampled days there are no interviews.
    """
    dates = pd.date_range(START, END)
    weekend = dates.day_of_week >= 5
    parties = rng.poisson(np.where(weekend, 50, 25) * rng.gamma(8, 1 / 8, len(dates)))
    day = np.repeat(np.arange(len(dates)), parties)
    hours = rng.uniform(1, 7, len(day)).round(2)
    arrival = rng.beta(1.3, 2, len(day)) * (DAY_HOURS - hours)
    anglers = rng.integers(1, 4, len(day))
    fish = rng.poisson(0.06 * rng.gamma(6, 1 / 6, len(dates))[day] * hours * anglers)

    lots = pd.Series(rng.random(len(dates))).groupby([dates.month, weekend]).rank(pct=True)
    sampled = np.flatnonzero(lots <= 0.5)
    times = (rng.random((len(dates), 1)) + np.arange(_ROUNDS)) * DAY_HOURS / _ROUNDS
    fishing = (arrival[:, None] <= times[day]) & (times[day] < (arrival + hours)[:, None])
    seen = np.zeros(times.shape, int)
    np.add.at(seen, day, fishing * anglers[:, None])
    clock = pd.Timestamp(START) + pd.to_timedelta(_DAWN + times[sampled].ravel(), unit="h")
    counts = pd.DataFrame(
        {
            "date": dates[sampled].repeat(_ROUNDS),
            "time": clock.strftime("%H:%M"),
            "anglers": seen[sampled].ravel(),
        }
    )

    so_far = np.ones(len(day)) if access else rng.random(len(day))
    met = rng.random(len(day)) < interviewed * (1 if access else hours / hours.mean())
    met &= np.isin(day, sampled[rng.random(len(sampled)) >= silent])
    interviews = pd.DataFrame(
        {
            "date": dates[day],
            "anglers": anglers,
            "hours": (hours * so_far).round(2).clip(0.01),
            "fish": rng.binomial(fish, so_far),
            "complete": "yes" if access else "no",
        }
    )
    return counts, interviews[met], int(fish.sum())
