"""The precision targets on a real census. benchmarks/precision.py measures them more finely."""

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.design.past_fish import intensity_from_points


def redd_points(folder, year):
    """A season's layer, with each point as one redd whatever its count."""
    return {"path": folder / f"CohoRedds_{year}.shp", "columns": {"count": ""}}


def simulated(frame, data, years, n, **options):
    table = pd.concat(
        gf.simulate(frame, redd_points(data / "newaukum-coho", y), n, seed=y, **options).table
        for y in years
    )
    return table.assign(variance=table.cv**2, variance_error=2 * table.cv * table.cv_error)


def bounds(table, measure):
    """The mean of a measure, less and plus three Monte Carlo errors."""
    error = np.sqrt((table[f"{measure}_error"] ** 2).sum()) / len(table)
    return table[measure].mean() - 3 * error, table[measure].mean() + 3 * error


@pytest.mark.parametrize("method", ["grts", "network", "pps"])
def test_variance_coverage_and_width(newaukum, data, method):
    table = simulated(newaukum, data, (2019, 2020, 2021), 25, method=method, replicates=600)

    assert table["total"].tolist() == [773, 805, 1959]
    assert bounds(table, "bias")[0] < 0 < bounds(table, "bias")[1]
    assert bounds(table, "coverage")[1] >= 0.93
    if method != "pps":
        assert bounds(table, "variance")[0] <= 0.082
        assert bounds(table, "width")[0] <= 1.2


def test_an_intensity_from_one_year_halves_the_variance_of_the_next_two(newaukum, data):
    segments = gf.split_segments(newaukum)[["segment_id", "miles", "geometry"]]
    frame = gf.read_frame(segments, reach_id="segment_id", habitat_miles="miles")
    frame.reaches["past"] = intensity_from_points(frame, data / "newaukum-coho/CohoRedds_2019.shp")

    table = simulated(
        frame, data, (2020, 2021), 25, method="network", intensity="past", replicates=600
    )

    assert bounds(table, "variance")[0] <= 0.046
