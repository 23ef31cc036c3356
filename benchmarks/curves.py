"""How often a curve's interval holds the truth, and how the work grows with the visits.

python benchmarks/curves.py
"""

import time

import numpy as np
import pandas as pd

from geoframe.counts.summary import summarize_counts

SPREAD_DAYS, RESIDENCE_DAYS, SEASON_DAYS = 12, 10, 84


def generate(curves: int, every: int, spawners: int, rng: np.random.Generator) -> pd.DataFrame:
    """Visits to streams with a bell-shaped run, whose counts vary by 25 % beyond Poisson."""
    day = rng.integers(0, every, (curves, 1)) + np.arange(0, SEASON_DAYS, every)
    peak = rng.normal(SEASON_DAYS / 2, 4, (curves, 1))
    bell = np.exp(-(((day - peak) / SPREAD_DAYS) ** 2) / 2) / (SPREAD_DAYS * np.sqrt(2 * np.pi))
    live = rng.poisson(spawners * RESIDENCE_DAYS * bell * rng.gamma(16, 1 / 16, day.shape))
    return pd.DataFrame(
        {
            "site_id": np.repeat(np.arange(curves), day.shape[1]),
            "date": pd.Timestamp("2025-10-01") + pd.to_timedelta(day.ravel(), "D"),
            "live": live.ravel(),
        }
    )


def main() -> None:
    """Print coverage, then CPU time."""
    rng = np.random.default_rng(1)
    for every in (7, 14):
        for spawners in (30, 1000):
            visits = generate(2000, every, spawners, rng)
            found = summarize_counts(visits, residence_days=RESIDENCE_DAYS).dropna(subset="lower")
            held = ((found["lower"] <= spawners) & (spawners <= found["upper"])).mean()
            print(f"Every {every} days, {spawners} fish: {held:.1%} of {len(found)} intervals")
    for curves in (8_334, 83_334):
        visits, start = generate(curves, 7, 100, rng), time.process_time()
        summarize_counts(visits, residence_days=RESIDENCE_DAYS)
        print(f"{len(visits):,} visits: {time.process_time() - start:.1f} CPU seconds")


if __name__ == "__main__":
    main()
