import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from tests.rivers import LOCAL, MILE, parallel

IDS = [f"Site-{number}" for number in range(1, 7)]


@pytest.fixture(scope="module")
def frame():
    return gf.read_frame(parallel(10, 10, stratum=["good", "poor"]))


def points(**columns):
    """Four sites on the first reach and two on the second."""
    x, y = np.array([[1, 3, 5, 7, 2, 6], [0, 0, 0, 0, 1, 1]]) * MILE
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(x, y), crs=LOCAL).assign(**columns)


@pytest.mark.parametrize(
    "own",
    [
        {"ORDER_": [6, 5, 4, 3, 2, 1]},
        {"order": [3, 3, 2, 2, 1, 1]},
        {"USE": "forest"},
        {"weight": 7.0},
        {"YEAR": [1990, 1991] * 3},
        {"PANEL": list("ABCDEF")},
    ],
)
def test_a_frames_columns_on_spsurvey_sites_change_nothing(frame, own):
    design = {"siteID": IDS, "siteuse": "Base", "wgt": 20 * MILE / 6}
    plain, copied = (gf.import_sample(points(**design, **c), frame).sites for c in ({}, own))
    pd.testing.assert_frame_equal(copied, plain)


@pytest.mark.parametrize("own", [{"ORDER_": [6, 5, 4, 3, 2, 1]}, {"order": [3, 3, 2, 2, 1, 1]}])
def test_a_stream_order_is_not_an_order_of_use(frame, own):
    with pytest.warns(gf.DataWarning, match="describe the stream"):
        assert gf.import_sample(points(site_id=IDS, **own), frame).sites["site_id"].tolist() == IDS


def test_an_order_that_is_mapped_is_used(frame):
    listed = points(site_id=IDS, ORDER_=[6, 5, 4, 3, 2, 1])
    sites = gf.import_sample({"path": listed, "columns": {"order": "ORDER_"}}, frame).sites
    assert sites["site_id"].tolist() == [*IDS[3::-1], *IDS[:3:-1]]


def test_spsurveys_coordinates_go_before_a_reachs(frame):
    at = points().to_crs(4326).geometry
    table = pd.DataFrame({"lon_WGS84": at.x, "lat_WGS84": at.y, "siteuse": "Base"})
    table = table.assign(longitude=at.x[0], latitude=at.y[0])
    assert gf.import_sample(table, frame).sites["segment_id"].nunique() == 6


def test_a_list_of_several_years_needs_one_chosen(frame):
    listed = points(year=[2024, 2025] * 3)
    with pytest.raises(gf.InputError, match="--year"):
        gf.import_sample(listed, frame)
    assert gf.import_sample(listed, frame, year=2025).sites["weight"].tolist() == [5, 5, 10]


@pytest.mark.parametrize(
    ("columns", "drawn"),
    [
        ({}, ["good"] * 4 + ["poor"] * 2),
        ({"weight": 20 / 6}, ["all"] * 6),
        ({"weight": 20 / 6, "stratum": list("xxxxyy")}, ["all"] * 6),
        ({"weight": [2.5] * 4 + [5] * 2}, ["good"] * 4 + ["poor"] * 2),
        ({"weight": [2] * 3 + [14 / 3] * 3, "stratum": list("xxxyyy")}, list("xxxyyy")),
    ],
)
def test_each_site_records_the_stratum_that_it_was_drawn_in(frame, columns, drawn):
    assert gf.import_sample(points(**columns), frame).sites["drawn_stratum"].tolist() == drawn
