"""Precision, coverage and balance, on two redd censuses and on generated clumps.

python benchmarks/precision.py DATA_FOLDER
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from frames import print_table

import geoframe as gf
from geoframe.design.balance import grains_of, pielou
from geoframe.design.past_fish import intensity_from_points
from geoframe.design.selection.stratum import METHODS, circles_of
from geoframe.frame.frame import river_of
from geoframe.river.snapping import snap
from geoframe.simulation.populations import Clumps
from geoframe.simulation.workers import open_executor

YEARS = (2019, 2020, 2021)
SIZES = (16, 20, 25, 30, 40)
EMPTY_SHARES = (0.5, 0.8, 0.9, 0.95)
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


def row(name, other, found, decimals):
    value, error = found
    return name, other, f"{value:.{decimals}f} ± {error:.{decimals}f}"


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
        row("Relative variance, `grts`", "0.087", mean(at_25["grts"], "variance"), 4),
        *(row(f"Relative variance, `{m}`", "", mean(at_25[m], "variance"), 4) for m in METHODS[1:]),
        row("`network` over `grts`, mean of n = 16 to 40", "", ratio, 3),
        row(
            "Relative variance in 2020 and 2021, `network`, intensity from 2019",
            "0.093",
            mean(aimed, "variance"),
            4,
        ),
    ]


def balance_rows(frame, draws):
    river, rng = river_of(frame), np.random.default_rng(1)
    even = np.ones(len(river.miles))
    grains = grains_of(river, even, 25)
    for method, other in (("grts", "0.028"), ("network", ""), ("pps", "")):
        circle = circles_of(river, method, 1.0, "equal")[0]
        index = pd.Series(
            pielou(grains, *river.lines.plane_at(circle.select(even, 25, 0, rng)))
            for _ in range(draws)
        )
        yield row(f"Pielou's index, `{method}`", other, (index.mean(), index.sem()), 4)


def coverage_rows(data, frame, redds, simulate):
    """The default interval, over every season of each census."""
    censuses = {"Newaukum": (frame, redds), "Idaho": idaho(data / "idaho-chinook-redds")}
    designs = [(name, n, "grts") for name in censuses for n in (12, 25)]
    for name, n, method in [*designs, *(("Newaukum", 25, other) for other in METHODS[1:])]:
        river, seasons = censuses[name]
        runs = pd.concat(
            simulate(river, seasons[y], n, method=method, seed=y).table for y in seasons
        )
        covered, error = 100 * np.array(mean(runs, "coverage"))
        worst, width = 100 * runs["coverage"].min(), runs["width"].median()
        cells = f"{covered:.1f} ± {error:.1f} %", f"{worst:.1f} %", f"{width:.2f}"
        yield name, f"{n}, `{method}`", *cells


def idaho(folder):
    """The frame, and each year's redds within 100 m of it."""
    frame, redds = gf.read_frame(folder / "streams.gpkg"), pd.read_csv(folder / "redds.csv")
    points = gpd.GeoSeries.from_xy(redds["longitude"], redds["latitude"], crs=4326)
    near = snap(river_of(frame).lines, points)[1] <= 100
    return frame, dict(list(points[near].to_frame("geometry").groupby(redds["year"][near])))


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
    parser.add_argument("data", type=Path, help="the folder of real data")
    parser.add_argument("--replicates", type=int, default=5000)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", gf.DataWarning)
    newaukum = options.data / "newaukum-coho"
    frame = gf.read_frame(newaukum / "Newaukum_CohoGRTS_SurveyFrame.shp")
    each_point = {"columns": {"count": ""}}  # is one redd, whatever its count
    redds = {year: {"path": newaukum / f"CohoRedds_{year}.shp"} | each_point for year in YEARS}
    few = options.replicates // 10
    with open_executor(options.workers, None) as executor:
        simulate = partial(gf.simulate, replicates=options.replicates, executor=executor)
        rows = [*census_rows(frame, redds, simulate), *balance_rows(frame, few)]
        print_table(["At n = 25 unless stated", "spsurvey 5.6.0", "Measured"], rows)
        fewer = partial(simulate, replicates=options.replicates // 5)
        rows = list(coverage_rows(options.data, frame, redds, fewer))
        print_table(["Census", "Sites", "Coverage", "Worst season", "Median width / total"], rows)
        headings = ["Miles empty", "Coverage of `log` (worst population)", "Coverage of `t`"]
        print_table(headings, list(clumped_rows(frame, partial(simulate, replicates=few // 2))))


if __name__ == "__main__":
    main()
