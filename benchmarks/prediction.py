"""How well unwalked segments are predicted on real redd censuses, and at what cost.

python benchmarks/prediction.py DATA [--draws 60] [--speed]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from frames import print_table, tiled_basins

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.river.snapping import snap
from geoframe.simulation.fish import clumped_positions

LIBRARIES = (
    "import numpy, pandas, geopandas, pyogrio, shapely, pyproj, scipy.spatial, "
    "scipy.sparse.csgraph, matplotlib.figure, folium, typer, pydantic"
)


def by_year(path):
    redds = pd.read_csv(path)
    points = gpd.GeoSeries.from_xy(redds["longitude"], redds["latitude"], crs=4326)
    return [own for _, own in points.groupby(redds["year"])]


def rivers(data):
    """Each census: its name, frame, points by year, segment length and number of sites."""
    folder = data / "newaukum-coho"
    points = [gpd.read_file(folder / f"CohoRedds_{y}.shp").geometry for y in (2019, 2020, 2021)]
    yield "Newaukum", gf.read_frame(folder / "Newaukum_CohoGRTS_SurveyFrame.shp"), points, 1.0, 25
    for name, folder, miles in (
        ("Idaho", "idaho-chinook-redds", 1.0),
        ("Battle Creek", "battle-creek-redds", 0.25),
    ):
        frame = gf.read_frame(data / folder / "streams.gpkg")
        yield name, frame, by_year(data / folder / "redds.csv"), miles, 20
    # Generated fish on a river that played no part in choosing the model. Each year is unrelated.
    frame = gf.read_frame(data / "luckiamute-oregon" / "luck-ash.shp")
    river, rng = river_of(frame), np.random.default_rng(1)
    places = (river.lines.xy_at(clumped_positions(river, 3000, 0.6, rng)) for _ in range(10))
    points = [gpd.GeoSeries.from_xy(x, y, crs=river.crs) for x, y in places]
    yield "Generated clumps on the Luckiamute", frame, points, 1.0, 60


def true_density(frame, points, miles):
    river = river_of(frame)
    segments = river.segments(miles, "equal")
    position, metres = snap(river.lines, points)
    count = np.bincount(segments.at(position[metres <= 100]), minlength=len(segments.miles))
    return pd.Series(count / segments.miles, gf.split_segments(frame, miles)["segment_id"])


def scores(predicted, truth):
    """Sums over the unwalked segments, by their miles."""
    rest = predicted.assign(truth=truth.to_numpy())[predicted["basis"] == "predicted"]
    miles, flat = rest["miles"], np.average(rest["density"], weights=rest["miles"])
    ranked = rest.sort_values("density", ascending=False)
    fish = np.cumsum(ranked["truth"] * ranked["miles"])
    error, flat_error = (
        (miles * (d - rest["truth"]) ** 2).sum() / truth.mean() ** 2
        for d in (rest["density"], flat)
    )
    return {
        "error": error,
        "flat": flat_error,
        "mapped": error if predicted.attrs["error_ratio"] < 1 else flat_error,
        "top": np.interp(miles.sum() / 4, ranked["miles"].cumsum(), fish) / fish.iloc[-1],
        "held": rest["truth"].between(rest["lower"], rest["upper"]).mean(),
    }


def accuracy_rows(data, draws):
    for name, frame, points, miles, n in rivers(data):
        truth = [true_density(frame, year, miles) for year in points]

        def sample(year, seed, frame=frame, truth=truth, miles=miles, n=n):
            sites = gf.draw(frame, n, segment_miles=miles, seed=seed).sites
            return sites.assign(density=sites["segment_id"].map(truth[year]))

        for back in (0, 2):
            runs = []
            for draw in range(draws):
                year = back + draw % (len(truth) - back)
                sites, *earlier = (sample(year - lag, 3 * draw + lag) for lag in range(back + 1))
                predicted = gf.predict_density(frame, sites, earlier=earlier, segment_miles=miles)
                runs.append(scores(predicted, truth[year]))
            runs = pd.DataFrame(runs)
            mean, error = runs.mean(), runs.sem()
            ratio = mean["error"] / mean["flat"]
            ratio_error = (runs["error"] - ratio * runs["flat"]).sem() / mean["flat"]
            yield (
                f"{name}, {n} sites",
                back,
                f"{ratio:.2f} ± {ratio_error:.2f}",
                f"{mean['mapped'] / mean['flat']:.2f}",
                f"{mean['top']:.2f} ± {error['top']:.2f}",
                f"{100 * mean['held']:.0f} %",
            )


def cost(frame, n, repeats=1):
    """The CPU seconds of a draw and of a prediction, and the peak megabytes of the prediction."""
    sites = gf.draw(frame, n, seed=1).sites
    sites["density"] = np.random.default_rng(1).negative_binomial(0.5, 0.1, len(sites))
    seconds = []
    for work in (lambda: gf.draw(frame, n, seed=2), lambda: gf.predict_density(frame, sites)):
        start = time.process_time()
        for _ in range(repeats):
            work()
        seconds.append((time.process_time() - start) / repeats)
    tracemalloc.start()
    gf.predict_density(frame, sites)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return *seconds, peak


def command_cost(data, rounds=9):
    """Median CPU seconds of ``geoframe estimate`` on the Newaukum, and its ratio to `LIBRARIES`."""

    def seconds(*arguments):
        before = os.times()
        subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, check=True)
        return sum(os.times()[2:4]) - sum(before[2:4])

    sample = gf.draw(next(rivers(data))[1], 25, seed=1)
    redds = (data / "newaukum-coho" / "CohoRedds_2019.shp").resolve()
    command = [
        "-m",
        "geoframe",
        "estimate",
        "draw.gpkg",
        "--status",
        "status.csv",
        "--points",
        redds,
    ]
    with tempfile.TemporaryDirectory() as folder:
        sample.save(Path(folder, "draw.gpkg"))
        status = sample.sites[["site_id"]].assign(status="surveyed")
        status.to_csv(Path(folder, "status.csv"), index=False)
        runs = np.array([(seconds(*command), seconds("-c", LIBRARIES)) for _ in range(rounds)])
    return np.median(runs[:, 0]), np.median(runs[:, 0] / runs[:, 1])


def speed_rows(data):
    seconds, ratio = command_cost(data)
    yield "`geoframe estimate` on the Newaukum", f"{seconds:.1f} s, or {ratio:.2f} imports", ""
    draw, seconds, _ = cost(next(rivers(data))[1], 25, repeats=20)
    yield "Newaukum, 25 sites", f"{1000 * seconds:.0f} ms, or {seconds / draw:.0f} draws", ""
    for reaches in (38_100, 381_000):
        _, seconds, peak = cost(gf.read_frame(tiled_basins(reaches), reach_id="reach_id"), 500)
        yield f"{reaches:,} reaches, 500 sites", f"{seconds:.1f} s", f"{peak:,.0f} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--draws", type=int, default=240)
    parser.add_argument("--speed", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", gf.DataWarning)
    if given.speed:
        print_table(["Work", "Time", "Memory"], list(speed_rows(given.data)))
        return
    headings = ["Census", "Earlier samples", "Squared error", "As mapped", "Top quarter", "Held"]
    print_table(headings, list(accuracy_rows(given.data, given.draws)))


if __name__ == "__main__":
    main()
