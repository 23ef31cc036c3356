import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geoframe as gf
from geoframe.design.past_fish import intensity_from_counts, intensity_from_points
from tests.rivers import LOCAL, MILE, layer, line, parallel


def points(*places, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(np.array(places) * MILE), crs=LOCAL)


@pytest.fixture(scope="module")
def stream():
    """Twenty one-mile reaches in a row, in reverse, and a separate stream close beside them."""
    lines = [line((x, 0), (x + 1, 0)) for x in range(19, -1, -1)]
    return gf.read_frame(layer(*lines, line((10, 0.2), (11, 0.2))))


def test_redds_spread_along_the_stream_and_not_overland(stream):
    intensity = intensity_from_points(stream, points((10.5, 0)), smooth_miles=1, floor=0.01)
    # The squares are relative densities: an exponential kernel, whose mean over the frame is 1.
    share = intensity[::-1].to_numpy()[1:] ** 2 / 21
    assert share.sum() == pytest.approx(1, abs=1e-3)
    assert share[10] == pytest.approx(1 - np.exp(-0.5), rel=0.05)
    np.testing.assert_allclose(share[[12, 13]] / share[[11, 12]], np.exp(-1), rtol=0.02)
    assert intensity.iloc[-1] == 0.01


def test_unsurveyed_habitat_gets_the_mean_and_not_zero(stream):
    sites = points((0.5, 0), (19.5, 0), (5.5, 0), density=[50, 0, None])
    intensity = intensity_from_counts(stream, sites)[::-1].to_numpy()[1:]
    assert intensity[0] > 1.3 and intensity[19] == 0.3
    np.testing.assert_allclose(intensity[5:15], 1, atol=0.02)


def test_counts_by_reach_warn_of_reaches_that_are_gone():
    frame = gf.read_frame(parallel(2, 2))
    past = pd.DataFrame({"reach_id": ["a", "b", "a", "gone"], "density": [10, 4, 22, 99]})
    with pytest.warns(gf.DataWarning, match='no reach "gone"'):
        np.testing.assert_allclose(intensity_from_counts(frame, past) ** 2, [16 / 12, 4 / 12], 1e-6)
    with pytest.raises(gf.InputError, match="no fish"):
        intensity_from_counts(frame, past.assign(density=0))


def test_classes_give_the_same_draw_as_their_numbers(frame):
    classes = {"high": 4, "moderate": 1, "low": 0.5}
    frame.reaches["boost"] = frame.reaches["quality"].map(classes)
    pd.testing.assert_frame_equal(
        gf.draw(frame, 12, intensity="quality", intensity_classes=classes, seed=1).sites,
        gf.draw(frame, 12, intensity="boost", seed=1).sites,
    )


@pytest.mark.parametrize("bad", [0, -1, None, np.inf, "high"])
def test_a_bad_intensity_names_its_reach(bad):
    frame = gf.read_frame(parallel(5, 5, boost=[1, bad], kind=["x", "y"]))
    with pytest.raises(gf.InputError, match='reach "b", column "boost"'):
        gf.draw(frame, 4, intensity="boost")
    for classes in ({"x": 1, "y": bad}, {"x": 1}):
        with pytest.raises(gf.InputError, match='reach "b", column "kind"'):
            gf.draw(frame, 4, intensity="kind", intensity_classes=classes)
