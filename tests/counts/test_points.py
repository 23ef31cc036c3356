import geopandas as gpd
import numpy as np
import pytest
import shapely

import geoframe as gf
from geoframe.counts.points import holding_segment, place_points, place_redds
from geoframe.design.seeds import stream
from geoframe.design.selection.circle import place_sites
from geoframe.design.selection.stratum import circles_of
from geoframe.frame.frame import river_of
from geoframe.frame.segments import segment_table
from tests.rivers import MILE, layer, line, parallel


@pytest.mark.parametrize("crs", [4326, 3857, 2286])
def test_the_snapping_limit_is_metres_on_the_ground(crs):
    streams = layer(line((0, 0), (1, 0), (2, 0)))
    river = river_of(gf.read_frame(streams.to_crs(crs)))
    points = layer(shapely.Point(MILE, 98), shapely.Point(MILE, 102), None)
    with pytest.warns(gf.DataWarning, match='2 points of 3 left out.*"2", "3"'):
        placed = place_points(river, points, "redds")
    assert placed["moved_metres"][:2].tolist() == pytest.approx([98, 102], abs=0.1)
    assert placed["position"].notna().tolist() == [True, False, False]


def test_points_at_the_very_ends_are_in_exactly_one_segment():
    sample = gf.draw(gf.read_frame(parallel(2, 2)), 4, seed=1)
    river = river_of(sample.frame)
    points = layer(*shapely.points([(x * MILE, y * MILE) for x in (0, 1, 2) for y in (0, 1)]))
    position = place_points(river, points, "redds")["position"].to_numpy()
    holder = holding_segment(river, sample.segments, position)
    assert (holder >= 0).all()
    assert shapely.distance(sample.segments.geometry.array[holder], points.geometry.array).max() < 1


@pytest.mark.parametrize("method", ["grts", "network", "pps"])
def test_the_mean_estimate_of_the_newaukum_is_its_true_773_redds(newaukum, data, method):
    river = river_of(newaukum)
    redds = gpd.read_file(data / "newaukum-coho" / "CohoRedds_2019.shp")
    position = place_points(river, redds, "redds")["position"].to_numpy()
    segments = river.segments(1.0, "equal")
    every = segment_table(river, segments, np.arange(len(segments.miles)))
    count = np.bincount(holding_segment(river, every, position), minlength=len(every))
    (circle,) = circles_of(river, method, 1.0, "equal")
    even = np.ones(len(river.miles))
    totals = []
    for seed in range(500):
        placed = place_sites(circle, even, 25, 0, None, stream(seed, river.strata[0]))
        drawn = segments.at(placed.position)
        totals.append(river.miles.sum() * (count[drawn] / segments.miles[drawn]).mean())
        # Building a whole Sample is most of the cost, so only some are built, and must agree.
        if seed % 50 == 0:
            sample = gf.draw(newaukum, 25, method=method, seed=seed)
            holder = holding_segment(river, sample.segments, position)
            own = sample.segments["segment_id"].iloc[holder[holder >= 0]].value_counts()
            sites = sample.sites
            density = sites["segment_id"].map(own) / sites["segment_miles"]
            assert (sites["weight"] * density).sum() == pytest.approx(totals[-1])
    assert np.mean(totals) == pytest.approx(773, abs=3.5 * np.std(totals) / len(totals) ** 0.5)


def test_numbers_in_no_order_may_be_counts():
    river = river_of(gf.read_frame(layer(line((0, 0), (4, 0)))))
    points = layer(*shapely.points([(300 * x, 0) for x in range(1, 7)])).assign(date="2025-11-03")
    for counts in ([1, 3, 1, 2, 5, 1], [4, 9, 2, 7, 1, 5]):
        with pytest.raises(gf.InputError, match='"ReddNum" may mean "count"'):
            place_redds(river, points.assign(ReddNum=counts))
    assert place_redds(river, points.assign(ReddNum=[1, 2, 3, 1, 2, 3])).points["count"].sum() == 6
