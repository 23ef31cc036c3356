"""Whatever the lines, nothing is lost or doubled on the way from a layer to its segments."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geoframe as gf
from geoframe.frame.checks.check import check_frame
from tests.rivers import LOCAL, MILE, layer, line

BASINS = gpd.GeoDataFrame(
    {"name": ["west", "east", "round"]},
    geometry=[
        shapely.box(-9 * MILE, -9 * MILE, MILE, 2 * MILE),
        shapely.box(MILE, -9 * MILE, 9 * MILE, 2 * MILE),
        shapely.Point(MILE, MILE).buffer(0.8 * MILE),
    ],
    crs=LOCAL,
)


def wandering(rng):
    """Lines of one to three parts that never go over themselves, with unrelated habitat miles."""

    def part(west):
        x = west + np.sort(rng.uniform(0, 10 ** rng.uniform(-3, 1), rng.integers(2, 9)))
        return line(*np.c_[x, rng.normal(size=len(x)).cumsum() * np.ptp(x)][:: rng.choice([1, -1])])

    shapes = [
        shapely.MultiLineString([part(11 * k) for k in rng.permutation(rng.integers(1, 4))])
        for _ in range(6)
    ]
    return layer(*shapes, habitat=10 ** rng.uniform(-2, 1.3, 6))


def tangled(rng):
    """Lines on a small grid, so full of rings, duplicates, overlaps, slivers and near misses."""

    def part():
        return line(*(rng.integers(0, 4, (rng.integers(2, 5), 2)) + rng.choice([0, 0, 1e-9, 5e-3])))

    shapes = [
        shapely.MultiLineString([part() for _ in range(rng.integers(1, 3))]) for _ in range(5)
    ]
    return layer(line((0, 0), (3, 0)), *shapes)


@pytest.mark.parametrize("seed", range(20))
def test_segments_tile_their_reach(seed):
    rng = np.random.default_rng(seed)
    frame = gf.read_frame(wandering(rng), habitat_miles="habitat")
    segments = gf.split_segments(frame, rng.uniform(0.3, 2), cutting=["equal", "1998"][seed % 2])
    assert segments["segment_id"].is_unique
    for reach in frame.reaches.itertuples():
        own = segments[segments["reach_id"] == reach.reach_id]
        np.testing.assert_allclose(own["from_mile"], [0, *own["to_mile"][:-1]], atol=1e-9)
        np.testing.assert_allclose(own["to_mile"] - own["from_mile"], own["miles"], atol=1e-9)
        assert own["to_mile"].iloc[-1] == pytest.approx(reach.miles)
        # Equal in length, and covering every bit of it, they can neither overlap nor span a gap.
        assert own.length.sum() == pytest.approx(reach.geometry.length)
        assert own.buffer(0.01).union_all().covers(reach.geometry)
        np.testing.assert_allclose(
            own.length / reach.geometry.length, own["miles"] / reach.miles, rtol=1e-3
        )


@pytest.mark.parametrize("seed", range(10))
def test_cutting_and_joining_keep_every_source_line_s_miles(seed):
    streams = tangled(np.random.default_rng(seed))
    options = {"basins": BASINS, "basin_name": "name", "join_miles": 2}
    before = gf.read_frame(streams).reaches.set_index("reach_id")["miles"]
    frame = gf.read_frame(streams, **options)
    after = frame.reaches.set_index("reach_id")["miles"]
    for column, miles in (("source_id", before), ("reach_id", after)):
        assert frame.sources.groupby(column)["miles"].sum().to_dict() == pytest.approx(dict(miles))
    assert gf.split_segments(frame)["miles"].sum() == pytest.approx(before.sum())
    assert check_frame(streams, **options).mouths["miles"].sum() == pytest.approx(before.sum())
