import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.counts.points import place_redds
from geoframe.counts.selection import Selection, select
from geoframe.frame.frame import river_of
from geoframe.io.layers.points import read_points
from geoframe.io.tables.table import read_table
from tests.counts.test_redd_records import redds, total
from tests.rivers import layer, line

pytestmark = pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")

TWO_WINTERS = ["2023-11-02", "2024-11-05"]


def table_of(columns, /, **options):
    return read_table({"path": pd.DataFrame({"live": 1, **columns}), **options}, "visits")


@pytest.mark.parametrize("header", ["Fish", "SpeciesID", "SPECIES_CO", "RunSpecies", "SPCODE"])
@pytest.mark.parametrize("names", [["Coho", "Fall Chinook"], ["CO", "CK"]])
def test_species_are_known_by_their_names(header, names):
    with pytest.raises(gf.InputError, match="--species"):
        select(table_of({header: names}))
    table = table_of({header: names})
    select(table, species="coho")
    assert table.rows.tolist() == [2]


def test_each_file_may_have_its_own_header_for_the_species():
    files = [pd.DataFrame({"species": ["coho"]}), pd.DataFrame({"Fish": ["chum", "chum"]})]
    table = read_table(files, "visits")
    select(table, species="coho")
    assert len(table.rows) == 1


@pytest.mark.parametrize(
    ("columns", "ours"),
    [
        ({"Name": ["coho redd", "Chinook redd"]}, "species"),
        ({"SpeciesId": [3, 4]}, "species"),
        ({"BroodYear": [2023, 2024]}, "year"),
        ({"Type": ["Coho", "Cutthroat", "Unknown"]}, "species"),
        ({"Survey": ["Fall 2023", "Fall 2024"]}, "year"),
        ({"YR": [23, 24]}, "year"),
        ({"When": TWO_WINTERS}, "date"),
        ({"SpCode": [410, 430]}, "species"),
        ({"Found": ["Jan 15, 2024", "Oct 25, 2024"]}, "date"),
        ({"WY": [2023, 2024]}, "year"),
        ({"SURVEY_DAT": TWO_WINTERS}, "date"),
        ({"CreationDate": TWO_WINTERS}, "date"),
        ({"time": TWO_WINTERS}, "date"),
    ],
)
def test_a_column_that_may_part_the_fish_is_asked_about(columns, ours):
    with pytest.raises(gf.InputError, match=f'may mean "{ours}"'):
        select(table_of(columns))
    assert select(table_of(columns, columns={ours: ""})) == Selection()


@pytest.mark.parametrize("header", ["RUN_YR", "SurveyYr", "Spawning Season", "SEASON_YR"])
def test_the_year_under_another_header(header):
    table = table_of({header: [2023, 2024, 2024]})
    assert (select(table, year=2024).year, len(table.rows)) == (2024, 2)


def test_totals_of_several_seasons_need_a_year():
    with pytest.raises(gf.InputError, match="dates of several seasons"):
        select(table_of({"spawners": 5, "date": TWO_WINTERS}), dates=None)
    assert select(table_of({"status": "denied", "date": TWO_WINTERS}), dates=None) == Selection()


def test_harmless_columns_ask_nothing():
    columns = {
        "notes": ["coho", "chum", None, None],
        "crew": ["CK", "CO"] * 2,
        "flag_colour": ["pink", "red"] * 2,
        "other_species": ["chum", "chinook"] * 2,
        "fish_seen": ["chum", None, None, None],
        "photo": [12001, 13050] * 2,
        "year_built": [1980, 1990] * 2,
        "EditDate": TWO_WINTERS * 2,
        "tag_id": list("abcd"),
        "brood_year": [2020, 2021] * 2,
    }
    assert select(table_of(columns)) == Selection()


@pytest.mark.parametrize("years", [[25, 26], ["25-26"] * 2])
def test_years_in_two_digits_beside_their_dates(years):
    assert select(table_of({"year": years, "date": ["2025-12-20", "2026-01-05"]})).year == 2025


def test_a_visit_that_saw_no_species_is_a_zero_and_a_point_of_none_is_no_redd():
    days = ["2025-11-01", "2025-11-11", "2025-11-21"]
    visits = pd.DataFrame({"date": days, "species": ["None", "coho", "none"], "live": [0, 100, 0]})
    curves = gf.summarize_counts(visits, species="coho", residence_days=10, tail="none")
    assert curves["fish_days"].tolist() == [1000]
    table = table_of({"species": ["coho", "none"]})
    with pytest.warns(gf.DataWarning, match="row 3 says that it is of no species"):
        select(table)
    assert table.rows.tolist() == [2]


def test_runs_in_two_letters():
    with pytest.raises(gf.InputError, match="not the same fish"):
        select(table_of({"RunName": ["FA", "SP"]}))


def test_streams_are_neither_joined_nor_split_by_their_spelling():
    visits = pd.DataFrame({"date": pd.date_range("2025-11-01", periods=4), "live": 5})
    with pytest.raises(gf.InputError, match="may tell places apart"):
        gf.summarize_counts(visits.assign(Waterbody=["A", "B"] * 2))
    with pytest.raises(gf.InputError, match="Spell it one way"):
        gf.summarize_counts(visits.assign(site_id=["Mill Cr"] * 3 + ["mill cr"]))


@pytest.fixture(scope="module")
def river():
    return river_of(gf.read_frame(layer(line((0, 0), (4, 0)))))


@pytest.mark.parametrize(
    "header", ["Redd_Total", "NUM_REDD", "NewReddCount", "ReddsNew", "Tally", "Coho"]
)
def test_counts_under_any_words_for_a_count_are_asked_about(river, header):
    with pytest.raises(gf.InputError, match='may mean "count"'):
        total(river, redds(**{header: [1, 3] * 6}))


def test_the_points_own_numbers_are_no_count(river):
    assert total(river, redds(number=range(1, 13), fish_count=[0, 2] * 6)) == 12


@pytest.mark.parametrize("kinds", [{"New_Redd": ["Y", "N"]}, {"Category": ["Redd", "Carcass"]}])
def test_points_that_say_they_are_no_new_redd(river, kinds):
    with pytest.raises(gf.InputError, match="every point would count"):
        total(river, redds([100, 400], **kinds))


def test_one_export_in_two_projections_counts_once(river):
    points = redds(label=list("abcdefghijkl"))
    with pytest.warns(gf.DataWarning, match="12 rows in all"):
        placed = place_redds(river, [points, points.to_crs(4326)]).points
    assert placed["position"].notna().sum() == 12


def test_points_at_one_place_on_several_days_are_asked_about(river):
    points = redds([100, 100], date=["2025-11-01", "2025-11-09"])
    with pytest.raises(gf.InputError, match="on another day"):
        total(river, points)
    assert total(river, {"path": points, "columns": {"redd_id": ""}}) == 2


def test_numbers_are_ids_only_where_they_go_up_by_one(river):
    days = pd.date_range("2025-11-01", periods=12)
    counts = redds(ReddNum=[3, 7, 2, 1, 5, 3, 9, 4, 2, 6, 1, 2], date=days)
    with pytest.raises(gf.InputError, match='"ReddNum" may mean "count"'):
        total(river, counts)
    assert total(river, {"path": counts, "columns": {"count": "ReddNum"}}) == 45
    assert total(river, {"path": counts, "columns": {"count": ""}}) == 12
    assert total(river, redds(ReddNum=[2, 4, 1, 3] * 3, date=days[:3].repeat(4))) == 12
    assert total(river, redds(ReddNum=np.arange(112, 100, -1), date=days)) == 12


def test_an_id_that_stands_for_none_does_not_join_redds(river):
    points = redds((np.arange(6)[:, None] * 500 + [100, 114]).ravel(), redd_id=["UNK"] * 12)
    with pytest.raises(gf.InputError, match='"UNK" is at 6 places'):
        total(river, points)
    assert total(river, {"path": points, "codes": {"redd_id": {"UNK": ""}}}) == 12


@pytest.mark.parametrize(
    "kinds",
    [
        {"Status": ["NR", "NR", "SV"]},
        {"name": ["001", "002", "TRUCK"]},
        {"name": ["REDD1", "REDD2", "BEAR"]},
    ],
)
def test_waypoints_and_old_redds_are_asked_about_with_a_condition_that_works(river, kinds):
    points = redds([100, 400, 700], **kinds)
    with pytest.raises(gf.InputError, match="every point would count") as error:
        total(river, points)
    where = str(error.value).split('where = "')[1].split('"')[0]
    assert place_redds(river, {"path": points, "where": where}).points["count"].sum() == 2


def test_a_year_and_a_month_show_a_season_that_crosses_new_year():
    assert select(table_of({"Year": [2024, 2025], "Month": ["Dec", "1"]})).year == 2024


def test_the_species_that_anglers_sought_is_not_the_one_they_caught():
    assert select(table_of({"hours": 2, "target_species": ["coho", "chum"]})) == Selection()


def test_coordinates_in_another_datum_than_their_column_says():
    rows = pd.DataFrame({"longitude": [-123.5], "latitude": [44.2], "Datum": "NAD 27 CONUS"})
    with pytest.raises(gf.InputError, match="EPSG:4267"):
        read_points(rows, "points")
    assert read_points({"path": rows, "crs": 4267}, "points").geometry.crs == 4267


@pytest.mark.parametrize("cells", [["Coho", "Chum"], TWO_WINTERS])
def test_files_that_each_hold_one_kind_are_judged_together(cells):
    with pytest.raises(gf.InputError, match='"K" may mean'):
        select(read_table([pd.DataFrame({"K": [cell]}) for cell in cells], "points"))


def test_a_ditto_mark_is_no_other_species():
    with pytest.raises(gf.InputError, match="Write it out"):
        select(table_of({"species": ["coho", '"']}), species="coho")


def test_an_empty_column_of_ours_does_not_hide_the_one_that_was_filled_in():
    table = table_of({"species": "", "Fish": ["coho", "chum"]})
    select(table, species="chum")
    assert table.rows.tolist() == [3]


def test_a_coordinate_that_slipped_under_species_is_a_blank():
    table = table_of({"species": ["Coho", "46.608642"]})
    with pytest.warns(gf.DataWarning, match='row 3 has no species, and was taken as "Coho"'):
        assert select(table) == Selection("Coho")
    assert len(table.rows) == 2


def test_points_with_a_count_of_zero_are_told_of(river):
    with pytest.warns(gf.DataWarning, match="has a count of 0"):
        assert total(river, redds([100, 400], Redd_Count=[1, 0])) == 1


@pytest.mark.parametrize(("meant", "rows"), [("chinook", [2, 3]), ("other", [2])])
def test_a_run_of_the_species_is_asked_about(meant, rows):
    fish = pd.DataFrame({"species": ["Chinook", "Fall Chinook", "Coho"]})
    with pytest.raises(gf.InputError, match='"Fall Chinook", which may be "chinook"'):
        select(read_table(fish, "visits"), species="chinook")
    table = read_table({"path": fish, "codes": {"Fall Chinook": meant}}, "visits")
    select(table, species="chinook")
    assert table.rows.tolist() == rows


def test_points_marked_to_be_left_out_are(river):
    assert total(river, redds([100, 400, 700], exclude=["", "yes", "no"])) == 2


def test_early_and_late_timing_are_one_run():
    assert select(table_of({"run_timing": ["early", "late"]})) == Selection()
    for mixed in ({"run_timing": ["spring", "fall"]}, {"run": ["early", "late"]}):
        with pytest.raises(gf.InputError, match="not the same fish"):
            select(table_of(mixed))
