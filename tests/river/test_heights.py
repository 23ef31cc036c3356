import numpy as np
import pandas as pd
import pytest
import shapely

import geoframe as gf
from tests.rivers import MILE, layer


def creek(heights):
    """Reaches r0, r1... of two miles, digitised from r0 onwards, with these heights at the ends."""
    ends = [(0, 2 * MILE * i, height) for i, height in enumerate(heights)]
    lines = [shapely.LineString(ends[i : i + 2]) for i in range(len(ends) - 1)]
    return layer(*lines, id=[f"r{i}" for i in range(len(lines))])


def mouth(source, **options):
    row = gf.check_frame(source, **options).mouths.iloc[0]
    return row["reach_id"], row["basis"]


@pytest.mark.parametrize(
    ("heights", "expected"),
    [
        ([5, 55, 105, 155, 205], ("r0", "heights")),
        ([0, 50, 100, 150, 200], ("r0", "heights")),
        ([205, 155, 105, 55, 5], ("r3", "found")),
        ([0, 0, 0, 0, 0], ("r3", "found")),
        ([7, 7.5, 8, 8.5, 9], ("r3", "found")),
        ([-9999, 155, 105, 55, 5], ("r3", "found")),
        ([1, 155, 105, 55, 50], ("r3", "found")),
    ],
)
def test_water_runs_downhill_where_the_heights_are_plain(heights, expected):
    assert mouth(creek(heights), reach_id="id") == expected


def test_a_given_mouth_goes_before_heights():
    streams = creek([5, 55, 105])
    top = shapely.get_coordinates(streams.to_crs(4326).geometry)[-1]
    assert mouth(streams, reach_id="id", mouths=[top]) == ("r1", "given")


@pytest.mark.parametrize("options", [{"method": "grts"}, {"method": "network"}, {"method": "pps"}])
@pytest.mark.parametrize("joining", [{}, {"join_miles": 4}])
def test_heights_move_no_site(options, joining):
    raised = creek([5, 55, 105, 155, 205])
    flat = raised.set_geometry(raised.force_2d())
    with_heights, without = (
        gf.draw(gf.read_frame(s, reach_id="id", **joining), 4, seed=3, **options).sites
        for s in (raised, flat)
    )
    same = with_heights.columns.drop(["segment_id"])
    pd.testing.assert_frame_equal(with_heights[same], without[same])


def test_a_stored_frame_keeps_its_mouth_and_its_draw(tmp_path):
    sample = gf.draw(gf.read_frame(creek([5, 55, 105]), reach_id="id"), 3, seed=1)
    sample.save(path := tmp_path / "draw.gpkg")
    assert mouth(path) == mouth(gf.read_sample(path).frame) == ("r0", "heights")
    again = gf.draw(gf.read_frame(path), 3, seed=1)
    np.testing.assert_array_equal(again.sites.geometry.y, sample.sites.geometry.y)
