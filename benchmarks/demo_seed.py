"""Choose the demo's default seed: ``python benchmarks/demo_seed.py``.

Of seeds 1 to 200, take the nine whose spawning surveys have the middle errors. Of those, take the
one that is in the middle by its largest error among mark-recapture and the radio tags. Errors are
relative, and whether an interval holds the truth plays no part.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import geoframe as gf
from geoframe.plan.sections import frame, recapture, telemetry
from geoframe.steps import demo
from geoframe.steps.recapture import standing_total
from geoframe.steps.telemetry import compute_season

SEEDS, MIDDLE = 200, 9


def surveys(folder: Path) -> pd.DataFrame:
    """The total of each seed's spawning survey."""
    plan, _, fish = demo.write_basin(folder, 1)
    streams, totals = plan.options(frame.Options).read(), {}
    for seed in range(1, SEEDS + 1):
        sample = gf.draw(streams, demo.SITES, oversample=demo.RESERVES, seed=seed)
        status, visits = demo.survey_fish(sample, fish)
        found = gf.estimate_escapement(sample, visits=visits, status=status, predict=False)
        totals[seed] = found.estimates[["estimate", "lower", "upper"]].iloc[-1]
    return pd.DataFrame(totals).T


def largest_error(folder: Path, seed: int) -> float:
    """Among the mark-recapture total and the tags' parts of it."""
    plan, river, fish = demo.write_basin(folder, seed)
    truth = demo.write_marks_and_tags(folder, river, fish, seed)
    layer, tags, marks = (plan.options(part.Options) for part in (frame, telemetry, recapture))
    parts = compute_season(layer, tags, marks, None).tables["partition"]["estimate"]
    found = np.r_[standing_total(marks).estimate, parts] / np.r_[truth.sum(), truth]
    return float(abs(found - 1).max())


def main() -> None:
    """Print how the survey fares over all the seeds, and the seed that is chosen."""
    warnings.simplefilter("ignore", gf.DataWarning)
    with tempfile.TemporaryDirectory() as scratch:
        totals = surveys(Path(scratch)) / demo.TRUE_SPAWNERS
        errors = abs(totals["estimate"] - 1).sort_values()
        held = (totals["lower"] <= 1) & (totals["upper"] >= 1)
        print(f"Bias {totals['estimate'].mean() - 1:+.1%}, median error {errors.median():.1%}")
        print(f"Coverage {held.mean():.1%}", flush=True)
        middle = errors.index[(SEEDS - MIDDLE) // 2 :][:MIDDLE]
        others = {seed: largest_error(Path(tempfile.mkdtemp(dir=scratch)), seed) for seed in middle}
    ranked = pd.Series(others).sort_values()
    print(f"{ranked.round(3).to_dict()}\nSeed {ranked.index[MIDDLE // 2]}")


if __name__ == "__main__":
    main()
