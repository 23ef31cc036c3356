"""Coverage on real redd censuses where access is denied, here and there or in one block.

python benchmarks/denials.py DATA [DRAWS]
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from frames import print_table
from prediction import rivers, true_density

import geoframe as gf

DENIED = {
    "A third, at random": None,
    "A fifth, in one block": 1 / 5,
    "A third, in one block": 1 / 3,
}


def held(sites, denied, density, total):
    """Whether the interval holds the total: as reported, and were denials taken to be random."""
    status = sites[["site_id"]].assign(status=np.where(denied, "denied", "surveyed"))
    sites = gf.apply_status(sites, status).assign(density=lambda s: s["segment_id"].map(density))
    estimates = (gf.estimate_total(own) for own in (sites, sites[sites["weight"] > 0]))
    return [each.lower <= total <= each.upper for each in estimates]


def rows(data, draws):
    rng = np.random.default_rng(2)
    for name, frame, seasons, miles, _ in rivers(data):
        segments = gf.split_segments(frame, miles).set_index("segment_id")
        segments = segments.to_crs(segments.estimate_utm_crs())
        xy = segments.interpolate(0.5, normalized=True).get_coordinates()
        truths = [true_density(frame, points, miles) for points in seasons]
        for n in (25, 50):
            found = {kind: [] for kind in DENIED}
            for seed in range(draws):
                sites = gf.draw(frame, n, segment_miles=miles, seed=10_000 + seed).sites
                density = truths[seed % len(truths)]
                away = np.hypot(*(xy - xy.iloc[rng.integers(len(xy))]).to_numpy().T)
                for kind, share in DENIED.items():
                    rank = pd.Series(away if share else rng.random(len(xy)), xy.index).rank(
                        pct=True
                    )
                    denied = sites["segment_id"].map(rank) <= (share or 1 / 3)
                    found[kind].append(held(sites, denied, density, density @ segments["miles"]))
            shares = (100 * np.mean(own, axis=0) for own in found.values())
            yield name, str(n), *("{:.0f} % ({:.0f})".format(*pair) for pair in shares)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.DataWarning)
    draws = int(sys.argv[2]) if len(sys.argv) > 2 else 300
    print_table(["Census", "Sites", *DENIED], list(rows(Path(sys.argv[1]), draws)))
