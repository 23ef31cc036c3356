"""Bias and coverage of mark-recapture: ``python benchmarks/recapture_coverage.py [RUNS [ROW]]``.

Each row of the table is RUNS generated studies of 4,000 fish, which take the row's kinds of
selection in turn. Each has every other trouble with a chance of one in four.
"""

import sys
import warnings
from itertools import combinations, cycle, islice

import numpy as np
import pandas as pd

from geoframe import DataWarning
from geoframe.recapture.settings import Settings
from geoframe.recapture.study import from_fish
from geoframe.simulation.marked_runs import SELECTIONS, TROUBLES, generate_run, true_shares

FISH = 4000


def _sets(*names: str) -> list[tuple[str, ...]]:
    return [(f"marking_by_{a}", f"recovery_by_{b}") for a, b in map(str.split, names)]


BY_CLASS = _sets("sex sex", "size size")
BY_PLACE = _sets("time time", "time area", "area area")
ROWS = {
    "None": [()],
    "Any other one or two": [
        *((one,) for one in SELECTIONS),
        *(pair for pair in combinations(SELECTIONS, 2) if pair not in BY_CLASS + BY_PLACE),
    ],
    "Sex, or size, at both events": BY_CLASS,
    "Time or area at both events": BY_PLACE,
}


def score(selections: tuple[str, ...], rng: np.random.Generator) -> list[dict[str, float]]:
    """For each total of one study: its error, and whether it and its parts hold the truth."""
    troubles = [trouble for trouble in TROUBLES if rng.random() < 0.25]
    run = generate_run([*selections, *troubles], FISH, rng)
    results = from_fish(run.tagged, run.carcasses, Settings(**run.options, replicates=1000, seed=1))
    scores = []
    for key, adults in run.truth.items():
        total = results.totals[key]
        parts = total.details["composition"]
        own = total.details["estimates"][total.details["method"]]
        share = true_shares(adults, parts)
        scores.append(
            {
                "bias": total.estimate / len(adults) - 1,
                "total": total.lower <= len(adults) <= total.upper,
                "widened": total.standard_error > own.standard_error,
                "error": (parts["share"] - share).abs().mean(),
                "shares": share.between(parts["share_lower"], parts["share_upper"]).mean(),
                "parts": (share * len(adults)).between(parts["lower"], parts["upper"]).mean(),
            }
        )
    return scores


def main(runs: int, rows: list[int]) -> None:
    """Print a row for each kind of selection."""
    warnings.simplefilter("ignore", DataWarning)
    print("| Selection | Totals | Bias | Coverage | Widened | Shares' mean error ", end="")
    print("| Shares held | Parts held |\n" + "|---" * 8 + "|")
    for row in rows or range(len(ROWS)):
        name, kinds = list(ROWS.items())[row]
        rng = np.random.default_rng([runs, row])
        scores = pd.DataFrame([s for kind in islice(cycle(kinds), runs) for s in score(kind, rng)])
        mean = 100 * scores.mean()
        print(
            f"| {name} | {len(scores)} | {mean['bias']:+.1f} % | {mean['total']:.0f} % | "
            f"{mean['widened']:.0f} % | {mean['error']:.1f} points | "
            f"{mean['shares']:.0f} % | {mean['parts']:.0f} % |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 72, [int(row) for row in sys.argv[2:]])
