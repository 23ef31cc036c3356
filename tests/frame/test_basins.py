import geopandas as gpd
import numpy as np
import pytest
import shapely

import geoframe as gf
from tests.rivers import LOCAL, MILE, layer, line


def boxes(**spans):
    """Basins that each span some miles from west to east."""
    shapes = [shapely.box(west * MILE, -MILE, east * MILE, MILE) for west, east in spans.values()]
    return gpd.GeoDataFrame({"name": list(spans)}, geometry=shapes, crs=LOCAL)


def cut(streams, basins, **options):
    return gf.read_frame(streams, basins=basins, basin_name="name", **options)


def miles_by(frame, column="stratum"):
    return pytest.approx(frame.reaches.groupby(column)["miles"].sum().to_dict(), abs=1e-4)


TEN_MILES = layer(line((0, 0), (10, 0)))


def test_a_reach_is_cut_at_the_boundary_and_its_habitat_miles_are_shared():
    streams = layer(
        line((0, 0), (10, 0)), line((1, 0), (1, 0.5)), id=["1.10", "007"], habitat=[9.0, 0.5]
    )
    frame = cut(streams, boxes(low=(-1, 4), high=(4, 11)), reach_id="id", habitat_miles="habitat")
    assert miles_by(frame, "reach_id") == {"1.10~low": 3.6, "1.10~high": 5.4, "007": 0.5}
    low = frame.reaches.set_index("reach_id").geometry["1.10~low"]
    assert low.equals_exact(line((0, 0), (4, 0)), 0.01)
    assert frame.sources["source_id"].tolist() == ["1.10", "1.10", "007"]
    assert "habitat" not in frame.reaches


def test_a_reach_that_leaves_a_basin_and_returns_is_one_reach_there():
    frame = cut(TEN_MILES, boxes(a=(-1, 2), b=(2, 7), c=(7, 11)).replace({"name": {"c": "a"}}))
    assert miles_by(frame, "reach_id") == {"R1~a": 5, "R1~b": 5}
    assert frame.reaches.geom_type.tolist() == ["MultiLineString", "LineString"]


def test_miles_outside_are_kept_aloud_or_clipped_aloud():
    with pytest.warns(gf.DataWarning, match="3.0 miles lie outside.*outside_basins"):
        assert miles_by(cut(TEN_MILES, boxes(a=(-1, 7)))) == {"a": 7, "outside_basins": 3}
    with pytest.warns(gf.DataWarning, match="3.0 miles lie outside.*left out"):
        assert miles_by(cut(TEN_MILES, boxes(a=(-1, 7)), clip=True)) == {"a": 7}


@pytest.mark.parametrize("step", [1, -1])
def test_overlapping_miles_count_once_in_the_smallest_polygon(step):
    with pytest.warns(gf.DataWarning, match="2.0 miles lie in more than one basin"):
        frame = cut(TEN_MILES, boxes(whole=(-1, 11), part=(3, 5))[::step])
    assert miles_by(frame) == {"whole": 8, "part": 2}


def test_a_stream_along_a_boundary_counts_once_in_any_crs():
    streams = layer(line((4, -0.9), (4, 0.1), (4, 0.9))).to_crs(4326)
    frame = cut(streams, boxes(a=(0, 4), b=(4, 9)))
    assert frame.reaches["miles"].sum() == pytest.approx(1.8, abs=1e-4)
    assert set(frame.reaches["stratum"]) <= {"a", "b"}


def test_a_few_metres_over_a_boundary_make_no_reach():
    frame = cut(TEN_MILES, boxes(a=(0.001, 4), b=(4.001, 9.999)))
    assert miles_by(frame) == {"a": 4.001, "b": 5.999}


def test_a_basin_without_streams_is_named():
    with pytest.warns(gf.DataWarning, match='no stream lies in the basin "dry"'):
        cut(TEN_MILES, boxes(a=(-1, 11), dry=(20, 30)))


def test_basins_combine_with_a_column():
    frame = cut(TEN_MILES.assign(owner="state"), boxes(a=(-1, 4), b=(4, 11)), stratum="owner")
    assert miles_by(frame) == {"a / state": 4, "b / state": 6}


def test_miles_match_an_overlay_with_holes_and_another_crs(basin):
    west, south, east, north = basin.total_bounds
    inner = shapely.Point((west + east) / 2, (south + north) / 2).buffer((east - west) / 4)
    outer = shapely.box(west, south, east, north).buffer((east - west) / 9).difference(inner)
    basins = gpd.GeoDataFrame({"name": ["in", "out"]}, geometry=[inner, outer], crs=basin.crs)
    frame = cut(basin, basins.to_crs(3857))
    expected = [
        gf.read_frame(basin.clip(shape)[["geometry"]]).reaches["miles"].sum()
        for shape in (inner, outer)
    ]
    np.testing.assert_allclose(frame.reaches.groupby("stratum")["miles"].sum(), expected, rtol=1e-3)


def test_a_polygon_that_crosses_itself_is_repaired():
    bow = shapely.Polygon(np.array([(-1, -1), (11, 1), (11, -1), (-1, 1)]) * MILE)
    assert miles_by(cut(TEN_MILES, boxes(a=(0, 1)).set_geometry([bow], crs=LOCAL))) == {"a": 10}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basins": boxes(a=(0, 9))}, '--basin-name, from "name"'),
        ({"basins": boxes(a=(20, 30)), "basin_name": "name"}, "No stream lies in"),
        ({"basins": boxes(a=(0, 9)).assign(name=" "), "basin_name": "name"}, "needs a name"),
        ({"basins": TEN_MILES, "basin_name": "name"}, "layer of polygons"),
        ({"clip": True}, "clip has no meaning without basins"),
    ],
)
def test_bad_basins_are_refused(options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.read_frame(TEN_MILES, **options)
