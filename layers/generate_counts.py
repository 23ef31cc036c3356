"""Generate a season of visits to three streams, each with chum and coho."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
OPENING = pd.Timestamp("2025-10-07")
# Each stream's size, and its visits. Those to Mill Creek stop while the coho still run.
STREAMS = {"Alder Creek": (1.0, 16), "Cedar River": (6.0, 16), "Mill Creek": (0.5, 11)}
# Each species' spawners on a stream of size 1, the day of its peak, and its spread in days.
RUNS = {"chum": (400, 38, 10), "coho": (150, 66, 14)}
RESIDENCE = pd.DataFrame(
    {"species": ["chum", "coho"], "residence_days": [10, 13], "standard_error": [1.0, 1.5]}
)


def main() -> None:
    """Write the visits and the residence times."""
    rng = np.random.default_rng(1)
    lives = RESIDENCE.set_index("species")["residence_days"]
    tables = []
    for stream, (size, visits) in STREAMS.items():
        day = 7 * np.arange(visits) + rng.integers(0, 3, visits)
        efficiency = rng.choice([0.6, 0.8, 0.9], visits)
        for species, (spawners, peak, spread) in RUNS.items():
            bell = np.exp(-(((day - peak) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
            present = size * spawners * lives[species] * bell * rng.lognormal(0, 0.15, visits)
            columns = {
                "site_id": stream,
                "species": species,
                "date": OPENING + pd.to_timedelta(day, "D"),
                "live": rng.poisson(present * efficiency),
                "dead": rng.poisson(0.2 * np.r_[0, present[:-1]] * efficiency),
                "efficiency": efficiency,
            }
            tables.append(pd.DataFrame(columns))
    pd.concat(tables).to_csv(FOLDER / "counts_visits.csv", index=False, lineterminator="\n")
    RESIDENCE.to_csv(FOLDER / "counts_residence.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
