import numpy as np
import pytest
import shapely

import geoframe as gf
from geoframe.frame.frame import river_of
from tests.rivers import MILE, layer, line, parallel


@pytest.mark.parametrize(
    ("miles", "cutting", "expected"),
    [
        (2.8, "equal", [2.8 / 3] * 3),
        (1.5, "equal", [0.75, 0.75]),
        (2.5, "equal", [2.5 / 3] * 3),
        (1.49, "equal", [1.49]),
        (0.1, "equal", [0.1]),
        (2.8, "1998", [1, 1, 0.8]),
        (1.75, "1998", [1, 0.75]),
        (2.6, "1998", [2.6 / 3] * 3),
        (0.8, "1998", [0.8]),
        (3.0, "1998", [1, 1, 1]),
    ],
)
def test_cutting_rules(miles, cutting, expected):
    segments = gf.split_segments(gf.read_frame(parallel(miles)), cutting=cutting)
    assert segments["miles"].tolist() == pytest.approx(expected)
    assert (segments.length / MILE).tolist() == pytest.approx(expected)


def test_positions_scale_with_habitat_miles():
    streams = layer(line((0, 0), (6, 0)), habitat=[2.0])
    segments = gf.split_segments(gf.read_frame(streams, habitat_miles="habitat"))
    assert segments["to_mile"].tolist() == [1, 2]
    assert (segments.length / MILE).tolist() == pytest.approx([3, 3])


def test_no_segment_spans_a_gap_but_touching_parts_are_one():
    gap = shapely.MultiLineString([line((0, 0), (0.4, 0)), line((1, 0), (1.6, 0))])
    touching = shapely.MultiLineString([line((0, 5), (0.4, 5)), line((0.4, 5), (1, 5))])
    segments = gf.split_segments(gf.read_frame(layer(gap, touching, id=["a", "b"]), reach_id="id"))
    assert sorted(segments["miles"][segments["reach_id"] == "a"]) == pytest.approx([0.4, 0.6])
    assert segments["miles"][segments["reach_id"] == "b"].tolist() == pytest.approx([1])


@pytest.mark.parametrize("turned", [(), (0,), (1, 2), (0, 1, 2, 3)])
def test_segments_are_numbered_from_downstream_however_the_lines_are_digitised(turned):
    lines = [
        line((0, 0), (12, 0)),
        line((3, 0), (5, 2)),
        line((6, 0), (8, -2)),
        line((9, 0), (11, 2)),
    ]
    lines = [shape.reverse() if row in turned else shape for row, shape in enumerate(lines)]
    segments = gf.split_segments(gf.read_frame(layer(*lines)))
    for _, reach in segments.groupby("reach_id"):
        assert reach.centroid.x.is_monotonic_increasing
        assert reach["from_mile"].is_monotonic_increasing


def test_a_given_mouth_overrides_the_one_found():
    streams = parallel(3).to_crs(4326)
    west, east = streams.geometry[0].coords
    for mouth in (west, east):
        segments = gf.split_segments(gf.read_frame(streams, mouths=[mouth]))
        assert segments.geometry[0].coords[0] == pytest.approx(mouth)


def test_the_mouth_of_a_basin_is_found_with_half_its_lines_reversed(basin):
    turned = np.random.default_rng(0).random(len(basin)) < 0.5
    river = river_of(
        gf.read_frame(basin.set_geometry(basin.geometry.mask(turned, basin.reverse())))
    )
    x, y = river.lines.xy_at(river.network.lower[river.network.parent < 0])
    assert (x.item(), y.item()) == pytest.approx(basin.geometry[0].coords[-1])


def test_the_newaukum_drains_west(newaukum):
    river = river_of(newaukum)
    x, _ = river.lines.xy_at(river.network.lower[river.network.parent < 0])
    assert x.min() == pytest.approx(newaukum.reaches.total_bounds[0], abs=500)
