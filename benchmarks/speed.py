"""Speed and memory, as ratios taken in one run. Times are CPU seconds.

python benchmarks/speed.py NEWAUKUM_FOLDER
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median

import geopandas as gpd
import numpy as np
import pyogrio
from frames import frame_file, in_new_process, peak_gigabytes, print_table

import geoframe as gf

SITES = 500
# spsurvey 5.6.0 was measured separately, on a machine where the plain read took this long.
SPSURVEY_READ_SECONDS = 1.5
SPSURVEY_REACHES = 381_000


def timed(work):
    """The CPU seconds that `work` takes, on all threads, and its result."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def plain_read(path):
    pyogrio.read_dataframe(path, use_arrow=True, max_features=10)
    return timed(lambda: pyogrio.read_dataframe(path, use_arrow=True))[0]


def read_and_draw(path, small, method):
    """Seconds to read and then to draw, and peak memory. The small frame warms up the imports."""
    gf.draw(gf.read_frame(small, reach_id="reach_id"), 5, method=method, seed=1)
    reading, frame = timed(lambda: gf.read_frame(path, reach_id="reach_id"))
    drawing, _ = timed(lambda: gf.draw(frame, SITES, method=method, seed=1).segments)
    return reading, drawing, peak_gigabytes()


def large_frame(rounds):
    """The plain read's seconds, and the rows for the large frame. Each step is a new process."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = in_new_process(frame_file, SPSURVEY_REACHES, folder)
        small = frame_file(100, folder)
        for _ in range(rounds):
            read = in_new_process(plain_read, path)
            grts, network = (
                in_new_process(read_and_draw, path, small, m) for m in ("grts", "network")
            )
            runs.append((read, grts[1], network[1], grts[0], max(grts[2], network[2])))
    read, *seconds, memory = np.median(runs, axis=0)
    steps = (
        (f"First `grts` draw of {SITES} sites, with topology and segments", "17 reads"),
        ("The same with `network`", ""),
        ("`read_frame`, with its quick checks", ""),
    )
    rows = [
        (work, other, f"{took / read:.2f} reads ({took:.2f} s)")
        for (work, other), took in zip(steps, seconds, strict=True)
    ]
    return read, [*rows, ("Peak memory of reading and drawing", "1.5 GB", f"{memory:.2f} GB")]


def small_frame(folder, read, rounds):
    """Rows for the Newaukum. spsurvey's times are scaled to this machine by the plain read."""
    frame = gf.read_frame(folder / "Newaukum_CohoGRTS_SurveyFrame.shp")
    redds = folder / "CohoRedds_2019.shp"
    rng = np.random.default_rng(1)
    sites = gpd.GeoDataFrame(
        {"weight": 1.0, "density": rng.gamma(0.5, 10, 2000)},
        geometry=gpd.points_from_xy(*rng.uniform(0, 1e5, (2, 2000))),
    )
    steps = (
        (
            "Another Newaukum draw, n = 25",
            0.3,
            100,
            lambda: [gf.draw(frame, 25, seed=s) for s in range(100)],
        ),
        (
            "A replicate there, with local variance",
            0.33,
            2000,
            lambda: gf.simulate(frame, redds, 25, replicates=2000, seed=1),
        ),
        (
            "Local variance of 2,000 sites",
            69,
            1,
            lambda: gf.estimate_total(sites, variance="local"),
        ),
    )
    rows = []
    for work, other, count, run in steps:
        took = median(timed(run)[0] for _ in range(rounds)) / count
        times = other * read / SPSURVEY_READ_SECONDS / took
        found = f"{times:,.0f} times faster ({1000 * took:.2f} ms)"
        rows.append((work, f"{other} s", found))
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("newaukum", type=Path, help="the folder of the Newaukum coho data")
    parser.add_argument("--rounds", type=int, default=3, help="times are the median of these")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gf.DataWarning)
    read, rows = large_frame(options.rounds)
    rows += small_frame(options.newaukum, read, options.rounds)
    print_table(["Work", "spsurvey 5.6.0", "geoframe"], rows)
    print(f"A plain read of {SPSURVEY_REACHES:,} reaches took {read:.2f} s.")


if __name__ == "__main__":
    main()
