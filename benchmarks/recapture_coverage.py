"""Bias and coverage on generated studies: ``python benchmarks/recapture_coverage.py [RUNS]``."""

import sys
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from geoframe import DataWarning, Estimate
from geoframe.creel.survey import creel_harvest
from geoframe.recapture.study import mark_recapture
from geoframe.simulation.anglers import DAY_HOURS, END, START, generate_creel
from geoframe.simulation.carcasses import generate_marks

Study = Callable[[np.random.Generator], tuple[Estimate, int]]


def creel(rng: np.random.Generator, **survey: float) -> tuple[Estimate, int]:
    """One creel survey, and the true harvest."""
    counts, interviews, truth = generate_creel(rng, **survey)
    return creel_harvest(counts, interviews, day_hours=DAY_HOURS, start=START, end=END), truth


def marks(rng: np.random.Generator) -> tuple[Estimate, int]:
    """The estimate that stands in one study of 3,000 adults."""
    return mark_recapture(*generate_marks(rng, 3000), adult_mm=600, replicates=1000, seed=1), 3000


STUDIES: dict[str, Study] = {
    "roving-access, 15 % interviewed": partial(creel, access=True, interviewed=0.15),
    "roving-roving, 15 % interviewed": partial(creel, access=False, interviewed=0.15),
    "roving-access, 40 % interviewed": partial(creel, access=True),
    "roving-roving, 40 % interviewed": partial(creel, access=False),
    "mark-recapture": marks,
}


def main(runs: int) -> None:
    """Print a line for each kind of study."""
    warnings.simplefilter("ignore", DataWarning)
    for name, study in STUDIES.items():
        rng = np.random.default_rng(1)
        results = [study(rng) for _ in range(runs)]
        estimate, error, lower, upper, truth = np.array(
            [(e.estimate, e.standard_error, e.lower, e.upper, true) for e, true in results]
        ).T
        print(
            f"{name}: bias {np.mean(estimate / truth - 1):+.1%}, variance over squared error "
            f"{np.mean(error**2) / np.mean((estimate - truth) ** 2):.2f}, coverage "
            f"{np.mean((lower < truth) & (truth < upper)):.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
