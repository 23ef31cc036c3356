"""The precision and balance targets, on the Newaukum redd census and on generated clumps.

python benchmarks/precision.py NEWAUKUM_FOLDER
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from frames import print_table, verdict

import geoframe as gf
from geoframe.design.balance import grains_of, pielou
from geoframe.design.past_fish import intensity_from_points
from geoframe.design.selection.stratum import METHODS, circles_of
from geoframe.frame.frame import river_of
from geoframe.simulation.populations import Clumps
from geoframe.simulation.workers import open_executor

YEARS = (2019, 2020, 2021)
SIZES = (16, 20, 25, 30, 40)
EMPTY_SHARES = (0.5, 0.7, 0.8, 0.85, 0.9, 0.95)
POPULATIONS = 20


def with_variance(tables):
    """Tables of independent runs as one, with the relative variance and its error."""
    table = pd.concat(tables)
    return table.assign(
        variance=table["cv"] ** 2, variance_error=2 * table["cv"] * table["cv_error"]
    )


def mean(table, measure):
    """The mean of a measure over rows, and its Monte Carlo error."""
    return table[measure].mean(), np.sqrt((table[f"{measure}_error"] ** 2).sum()) / len(table)


def row(name, other, found, decimals, *, most=None, least=None):
    value, error = found
    shown = f"{value:.{decimals}f} ± {error:.{decimals}f}"
    if most is None and least is None:
        return name, other, "", shown, ""
    target = f"{least} or more" if most is None else f"{most} or less"
    return name, other, target, shown, verdict(value >= least if most is None else value <= most)


def census_rows(frame, redds, simulate):
    every = with_variance(
        simulate(
            frame, redds[year], n, method=METHODS if n == 25 else METHODS[:2], seed=100 * year + n
        ).table
        for year in YEARS
        for n in SIZES
    )
    at_25 = dict(list(every[every["n"] == 25].groupby("method")))
    (grts, grts_error), (network, network_error) = (
        mean(every[every["method"] == method], "variance") for method in ("grts", "network")
    )
    ratio = network / grts * np.array([1, np.hypot(grts_error / grts, network_error / network)])

    segments = gf.split_segments(frame)[["segment_id", "miles", "geometry"]]
    cut = gf.read_frame(segments, reach_id="segment_id", habitat_miles="miles")
    cut.reaches["past"] = intensity_from_points(cut, redds[YEARS[0]])
    aimed = with_variance(
        simulate(cut, redds[year], 25, method="network", intensity="past", seed=year).table
        for year in YEARS[1:]
    )
    return [
        row("Relative variance, `grts`", "0.087", mean(at_25["grts"], "variance"), 4, most=0.082),
        *(row(f"Relative variance, `{m}`", "", mean(at_25[m], "variance"), 4) for m in METHODS[1:]),
        row("`network` over `grts`, mean of n = 16 to 40", "", ratio, 3, most=0.9),
        row(
            "Relative variance in 2020 and 2021, `network`, intensity from 2019",
            "0.093",
            mean(aimed, "variance"),
            4,
            most=0.046,
        ),
        row("Coverage of the same", "", mean(aimed, "coverage"), 3),
        *(
            row(
                f"Coverage, `{m}`",
                "0.886" if m == "grts" else "",
                mean(at_25[m], "coverage"),
                3,
                least=0.93,
            )
            for m in METHODS
        ),
        *(
            row(
                f"Median width / total, `{m}`",
                "",
                mean(at_25[m], "width"),
                3,
                most=None if m == "pps" else 1.2,
            )
            for m in METHODS
        ),
    ]


def balance_rows(frame, draws):
    river, rng = river_of(frame), np.random.default_rng(1)
    even = np.ones(len(river.miles))
    grains = grains_of(river, even, 25)
    for method, other, most in (
        ("grts", "0.028", 0.026),
        ("network", "", 0.018),
        ("pps", "", None),
    ):
        circle = circles_of(river, method, 1.0, "equal")[0]
        index = pd.Series(
            pielou(grains, *river.lines.plane_at(circle.select(even, 25, 0, rng)))
            for _ in range(draws)
        )
        yield row(f"Pielou's index, `{method}`", other, (index.mean(), index.sem()), 4, most=most)


def clumped_rows(frame, simulate):
    """Coverage with 20 sites, over many generated populations on the same frame."""
    for share in EMPTY_SHARES:
        cells = []
        for interval in ("log", "t"):
            runs = [
                simulate(frame, Clumps(share), 20, interval=interval, seed=seed).table
                for seed in range(POPULATIONS)
            ]
            coverage = 100 * pd.concat(runs)["coverage"]
            cells.append(f"{coverage.mean():.1f} ± {coverage.sem():.1f} % ({coverage.min():.0f} %)")
        yield f"{100 * share:.0f} %", *cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("newaukum", type=Path, help="the folder of the Newaukum coho data")
    parser.add_argument("--replicates", type=int, default=5000)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", gf.DataWarning)
    frame = gf.read_frame(options.newaukum / "Newaukum_CohoGRTS_SurveyFrame.shp")
    redds = {year: options.newaukum / f"CohoRedds_{year}.shp" for year in YEARS}
    few = options.replicates // 10
    with open_executor(options.workers, None) as executor:
        simulate = partial(gf.simulate, replicates=options.replicates, executor=executor)
        rows = [*census_rows(frame, redds, simulate), *balance_rows(frame, few)]
        print_table(["At n = 25 unless stated", "spsurvey 5.6.0", "Target", "Measured", ""], rows)
        headings = ["Miles empty", "Coverage of `log` (worst population)", "Coverage of `t`"]
        print_table(headings, list(clumped_rows(frame, partial(simulate, replicates=few))))


if __name__ == "__main__":
    main()
