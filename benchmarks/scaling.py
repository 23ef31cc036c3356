"""How time and memory grow with ten times the reaches, visits or fixes.

python benchmarks/scaling.py [--national]
"""

import argparse
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from frames import frame_file, in_new_process, peak_gigabytes, print_table

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.simulation.basin import generate_basin
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import EXIT, SPAWNING_FROM, generate_tags
from geoframe.telemetry.tracking import track_tags

NATIONAL_REACHES = 2_700_000
WEEKS = 15
FIXES_A_TAG = 13


def read_and_draw(path):
    frame = gf.read_frame(path, reach_id="reach_id")
    return [gf.draw(frame, 500, method=method, seed=1).segments for method in ("grts", "network")]


def reaches(count, folder):
    return partial(read_and_draw, frame_file(count, folder))


def visits(count, folder):
    site, week = np.divmod(np.arange(count), WEEKS)
    table = {
        "site_id": np.char.add("site_", site.astype(str)),
        "date": np.datetime64("2025-10-20") + 7 * week,
        "live": np.random.default_rng(1).poisson(3, count),
    }
    path = Path(folder) / f"visits_{count}.csv"
    pd.DataFrame(table).to_csv(path, index=False)
    return partial(gf.area_under_curve, path)


def agency_visits(count, folder):
    """Two species, dates in three columns, counts by sex with a code, and a filter."""
    stream, week = np.divmod(np.arange(count), WEEKS)
    day = pd.DatetimeIndex(np.datetime64("2025-10-20") + 7 * week)
    males, females = np.random.default_rng(1).poisson(3, (2, count)).astype(str)
    table = {
        "Stream": np.char.add("stream_", (stream // 2).astype(str)),
        "Species": np.where(stream % 2, "Coho", "Chum"),
        "Method": np.where(week == 3, "Air", "Foot"),
        **{"Year": day.year, "Month": day.month, "Day": day.day},
        "Males": np.where(week == 5, "NC", males),
        "Females": np.where(week == 5, "NC", females),
    }
    path = Path(folder) / f"agency_{count}.csv"
    pd.DataFrame(table).to_csv(path, index=False)
    source = {
        "path": path,
        "where": "Method <> 'Air'",
        "columns": {"site_id": "Stream", "live": ["Males", "Females"]},
        "codes": {"NC": ""},
    }
    return partial(gf.area_under_curve, source, species="coho")


def fixes(count, folder):
    rng = np.random.default_rng(1)
    frame = gf.read_frame(generate_basin(rng), reach_id="reach_id", stratum="stratum")
    river = river_of(frame)
    study = generate_tags(
        river, clumped_positions(river, 3000, 0.5, rng), count // FIXES_A_TAG, rng
    )
    options = {"receivers": study.receivers, "exits": [EXIT], "spawning_from": SPAWNING_FROM}
    return partial(track_tags, frame, study.tags, study.fixes, **options)


def processor_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def cost(work):
    """The better of two times, and the peak of Python's and numpy's memory in megabytes."""
    seconds = min(processor_seconds(work) for _ in range(2))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def growth_rows(folder):
    for make, count in ((reaches, 38_100), (fixes, 20_000)):
        small, large = np.array([cost(make(size, folder)) for size in (count, 10 * count)])
        slower, memory = large / small
        yield (
            f"{count:,} to {10 * count:,} {make.__name__}",
            f"{slower:.1f} times ({small[0]:.2f} to {large[0]:.2f} s)",
            f"{memory:.1f} times ({small[1]:.0f} to {large[1]:.0f} MB)",
        )


def visits_row(make, folder):
    """Tracing memory is too slow for a million rows, so this takes the whole process's."""
    warnings.simplefilter("ignore", gf.DataWarning)
    small, large = (processor_seconds(make(size, folder)) for size in (100_000, 1_000_000))
    return (
        f"100,000 to 1,000,000 {make.__name__.replace('_', ' ')}",
        f"{large / small:.1f} times ({small:.1f} to {large:.1f} s)",
        f"{peak_gigabytes():.1f} GB, the whole process",
    )


def national_row(path):
    seconds, memory = processor_seconds(partial(read_and_draw, path)), peak_gigabytes()
    return (
        f"{NATIONAL_REACHES:,} reaches, read and drawn by `grts` and `network`",
        f"{seconds:.0f} s",
        f"{memory:.1f} GB, the whole process",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--national", action="store_true", help="add 2.7 million reaches")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gf.DataWarning)
    with tempfile.TemporaryDirectory() as folder:
        rows = list(growth_rows(folder))
        rows += [in_new_process(visits_row, make, folder) for make in (visits, agency_visits)]
        if options.national:
            path = in_new_process(frame_file, NATIONAL_REACHES, folder)
            rows.append(in_new_process(national_row, path))
    print_table(["Work", "Time", "Memory"], rows)


if __name__ == "__main__":
    main()
