import numpy as np
import pyproj
import pytest
import shapely

import geoframe as gf
from tests.rivers import layer, line, parallel


@pytest.mark.parametrize("crs", [4326, 3857, 2286, 5070, 32610, 4267])
def test_miles_are_ground_distance_in_any_crs(basin, crs):
    geodesic = basin.to_crs(4326).geometry.map(pyproj.Geod(ellps="WGS84").geometry_length)
    frame = gf.read_frame(basin.to_crs(crs))
    np.testing.assert_allclose(frame.reaches["miles"], geodesic / 1609.344, rtol=5e-4)
    assert frame.reaches.crs == pyproj.CRS(crs)


def test_columns_lead_and_the_input_is_unchanged(basin):
    before = basin.copy()
    frame = gf.read_frame(basin, reach_id="reach_id", stratum="basin")
    assert list(frame.reaches.columns[:4]) == ["reach_id", "stratum", "miles", "geometry"]
    assert frame.reaches["stratum"].tolist() == basin["basin"].tolist()
    assert frame.reaches["source_stratum"].tolist() == basin["stratum"].tolist()
    assert basin.equals(before)


def test_a_column_called_miles_is_not_used_unless_named():
    with pytest.warns(gf.DataWarning, match='"miles" that is not used'):
        frame = gf.read_frame(layer(line((0, 0), (2, 0)), miles=[9.0]))
    assert frame.reaches["miles"].item() == pytest.approx(2)
    assert frame.reaches["source_miles"].item() == 9


def test_empty_lines_are_left_out_aloud():
    with pytest.warns(gf.DataWarning, match="2 features with no line"):
        frame = gf.read_frame(layer(line((0, 0), (2, 0)), None, shapely.LineString()))
    assert len(frame.reaches) == 1


@pytest.mark.parametrize(
    ("streams", "options", "message"),
    [
        (parallel(1, 2), {"stratum": "basin"}, 'no column "basin".*"reach_id", "stratum"'),
        (parallel(1).set_crs(None, allow_override=True), {}, "no CRS"),
        (parallel(1, 2, 3).set_crs(4326, allow_override=True), {}, "cannot be in its CRS"),
        (layer(shapely.Point(0, 0)), {}, "found a Point"),
        (layer(shapely.box(0, 0, 1, 1)), {}, "found a Polygon"),
        (parallel(1, 2, reach_id=["x", "x"]), {}, 'found "x", but that id is repeated'),
        (parallel(1, 2, stratum=["x", None]), {}, "needs a stratum"),
        (parallel(1, 2, length=[1, -9]), {"habitat_miles": "length"}, 'found "-9"'),
        ("nowhere.shp", {}, "nowhere.shp: there is no such file"),
    ],
)
def test_bad_layers_are_refused(streams, options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.read_frame(streams, **options)


def test_an_edit_of_the_reaches_is_seen_by_the_next_draw():
    frame = gf.read_frame(parallel(4, 6))
    first = gf.draw(frame, 2, seed=1)
    frame.reaches.loc[0, "miles"] = 14
    assert gf.draw(frame, 2, seed=1).sites["weight"].sum() == pytest.approx(20)
    assert first.frame.reaches["miles"].sum() == pytest.approx(10)


def test_the_newaukum_frame_is_143_miles(newaukum):
    assert newaukum.reaches["miles"].sum() == pytest.approx(143.13, abs=0.01)
