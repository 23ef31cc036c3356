import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.counts.points import place_redds
from geoframe.frame.frame import river_of
from tests.rivers import LOCAL, layer, line


@pytest.fixture(scope="module")
def river():
    return river_of(gf.read_frame(layer(line((0, 0), (4, 0)))))


def redds(x=None, y=0, **columns):
    x = 100 + 300 * np.arange(12) if x is None else np.asarray(x)
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(x, y + 0 * x), crs=LOCAL)


def total(river, points, **options):
    placed = place_redds(river, points, **options).points
    rows = points["path"] if isinstance(points, dict) else points
    assert placed["feature"].tolist() == list(range(1, len(rows) + 1))
    assert (placed["position"].isna() == (placed["set_aside"] != "")).all()
    return placed["count"][placed["position"].notna()].sum()


@pytest.mark.parametrize(
    ("columns", "choice"),
    [
        ({"Species": ["coho", "coho", "chinook"] * 4}, {"species": "coho"}),
        ({"year": [2025, 2025, 2024] * 4}, {"year": 2025}),
        ({"survey_date": ["2025-11-20", "2026-01-10", "2025-01-10"] * 4}, {"year": 2025}),
    ],
)
def test_several_species_or_seasons_are_a_question(river, columns, choice):
    with pytest.raises(gf.InputError, match=f"--{next(iter(choice))}"):
        total(river, redds(**columns))
    assert total(river, redds(**columns), **choice) == 8


def test_a_count_is_used_or_asked_about(river):
    assert total(river, redds(N_REDDS=[1, 4, 0] * 4)) == 20
    with pytest.raises(gf.InputError, match='"qty" may mean "count"'):
        total(river, redds(qty=[1, 4, 0] * 4))


def test_a_redd_counts_once_over_its_visits_and_its_id_may_be_used_elsewhere(river):
    dates = ["2025-11-03", "2025-11-13", "2025-11-03", "2025-11-03"]
    points = redds([100, 106, 110, 3000], redd_id=["R1", "R1", "R2", "R1"], date=dates)
    with pytest.warns(gf.DataWarning, match='"r?R1" is at places over 60 m apart'):
        assert total(river, points) == 3
    with pytest.raises(gf.InputError, match='"redd_no" may mean "redd_id"'):
        total(river, points.rename(columns={"redd_id": "redd_no"}))


def test_twins_are_one_redd_only_where_something_tells_records_apart(river):
    x = [100, 100, 900]
    with pytest.warns(gf.DataWarning, match="counts once only"):
        assert total(river, redds(x, date=["2025-11-03 10:15"] * 2 + ["2025-11-03 10:40"])) == 2
    with pytest.warns(gf.DataWarning, match="counts as another redd"):
        assert total(river, redds(x, date=["2025-11-03"] * 3)) == 3


def test_carcasses_among_the_redds_are_asked_about(river):
    with pytest.raises(gf.InputError, match='found "Redd", "Carcass"'):
        total(river, redds(feature_type=["Redd", "Carcass"] * 6))


def test_many_misses_stop_the_run_unless_the_points_cover_more_river(river):
    with pytest.raises(gf.InputError, match="wrong datum"):
        total(river, redds(y=np.tile([0, 200, 200], 4)))
    wider = redds(y=np.tile([0, 9000, 9000], 4))
    with pytest.raises(gf.InputError, match="--points-beyond-frame"):
        total(river, wider)
    with pytest.warns(gf.DataWarning, match="8 points of 12 left out"):
        assert total(river, wider, beyond_frame=True) == 4


def test_a_table_in_any_crs(river):
    table = redds().to_crs(32610).get_coordinates().set_axis(["Easting", "Northing"], axis=1)
    placed = place_redds(river, {"path": pd.DataFrame(table), "crs": "EPSG:32610"}).points
    assert placed["position"].count() == 12


def test_the_newaukum_has_773_redds_though_names_recur_and_six_dates_slipped(newaukum, data):
    with pytest.warns(gf.DataWarning, match="6 points in all.*a slip for 2020"):
        placed = place_redds(river_of(newaukum), data / "newaukum-coho" / "CohoRedds_2019.shp")
    assert (placed.year, placed.points["position"].count()) == (2019, 773)


def test_numbers_that_start_again_on_each_visit_are_asked_about(river):
    riffles = np.tile(np.arange(5) * 500.0, 3) + np.repeat([100, 125, 150], 5)
    points = redds(riffles, date=np.repeat(["2025-11-01", "2025-11-08", "2025-11-15"], 5))
    points = points.assign(redd_id=[1, 2, 1, 2, 3] * 3)
    with pytest.raises(gf.InputError, match="afresh"):
        total(river, points)
    assert total(river, {"path": points, "columns": {"redd_id": ["date", "redd_id"]}}) == 15
    revisited = np.tile(np.arange(5) * 500.0, 3) + np.repeat([100, 104, 108], 5)
    assert total(river, points.set_geometry(redds(revisited).geometry)) == 5


@pytest.mark.parametrize(
    ("columns", "where"),
    [
        ({"ReddAge": [1, 2, 3] * 4}, "ReddAge = 1"),
        ({"is_new": [1, 0, 0] * 4}, "is_new = 1"),
        ({"name": [f"{'CH' if n % 3 else 'CO'}{n:03}" for n in range(12)]}, "name LIKE 'CO%'"),
    ],
)
def test_codes_that_set_points_apart_are_asked_about(river, columns, where):
    with pytest.raises(gf.InputError, match="where = "):
        total(river, redds(**columns))
    assert place_redds(river, {"path": redds(**columns), "where": where}).points["count"].sum() == 4


def test_points_on_other_streams_are_no_sign_of_a_wrong_datum(river, recwarn):
    points = redds(y=np.array([1, 300] * 6))
    assert total(river, points, beyond_frame=True) == 6
    assert not [w for w in recwarn if "datum" in str(w.message)]


def test_waypoints_that_recur_under_their_names_are_asked_about(river):
    x = np.repeat(100 + 300 * np.arange(6), 2) + [0, 4] * 6
    points = redds(x, name=np.repeat([*"ABCDEF"], 2), date=["2025-11-01", "2025-11-08"] * 6)
    with pytest.raises(gf.InputError, match='"name" may mean "redd_id"'):
        total(river, points)
    assert total(river, points.assign(name="Mill Creek")) == 12


def test_a_redd_whose_species_was_changed_is_pointed_out(river):
    x, ids = np.repeat(100 + 300 * np.arange(6), 2), np.repeat([*"abcdef"], 2)
    points = redds(x, redd_id=ids, species=["coho"] * 11 + ["chinook"])
    with pytest.warns(gf.DataWarning, match='"f" is recorded as more than one species'):
        total(river, points, species="coho")
