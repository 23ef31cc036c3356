"""Large generated frames, and the timing that the benchmarks share."""

import multiprocessing
import os
import platform
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.frame.reading import read_frame
from geoframe.frame.segments import split_segments
from geoframe.simulation.basin import generate_basin

VERTICES = 16


def tiled_basins(reaches):
    """Copies of one generated basin side by side, at about a mile and 16 vertices a reach."""
    basin = read_frame(generate_basin(np.random.default_rng(1))[["geometry"]])
    tile = split_segments(basin, 1.25)
    lines = np.asarray(tile.geometry.array)
    points = shapely.line_interpolate_point(
        lines[:, None], np.linspace(1, 0, VERTICES), normalized=True
    )
    xy = shapely.get_coordinates(points).reshape(len(tile), VERTICES, 2).round(1)
    xy -= xy.min(axis=(0, 1))
    copy, line = np.divmod(np.arange(reaches), len(tile))
    across = int(np.ceil(np.sqrt(copy[-1] + 1)))
    corner = (np.column_stack(np.divmod(copy, across)) - across / 2) * (xy.max(axis=(0, 1)) + 1000)
    return gpd.GeoDataFrame(
        {"reach_id": "R" + pd.Series(np.arange(reaches)).astype("str").str.zfill(7)},
        geometry=shapely.linestrings(xy[line] + corner[:, None] + [0, 2e6]),
        crs="EPSG:5070",
    )


def frame_file(reaches, folder):
    """A GeoPackage of tiled basins, written unless the folder already has it."""
    path = Path(folder) / f"basins_{reaches}.gpkg"
    if not path.exists():
        tiled_basins(reaches).to_file(path, layer_options={"SPATIAL_INDEX": "NO"})
    return path


def timed(work):
    """The seconds that `work` takes on the clock, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def in_new_process(work, *arguments):
    """Call a function where nothing is cached and no memory has been used."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def peak_gigabytes():
    """The most memory that this process has held, the interpreter and its imports included."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e9
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def print_table(headings, rows):
    """Print a Markdown table, and the machine that it was measured on."""
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(
        f"\n{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, numpy {np.__version__}, "
        f"shapely {shapely.__version__}\n"
    )


def verdict(met):
    return "met" if met else "**missed**"
