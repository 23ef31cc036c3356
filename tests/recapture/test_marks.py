import pandas as pd
import pytest

import geoframe as gf
from geoframe.recapture.results import Goals
from geoframe.recapture.settings import Settings
from geoframe.recapture.study import from_fish


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def run(tagged, carcasses, **settings):
    return from_fish(tagged, carcasses, Settings(seed=1, replicates=1000, **settings))


def totals(results):
    return {results.name(key): round(total.estimate) for key, total in results.totals.items()}


@pytest.fixture
def coos():
    counts = {1998: (486, 92, 18), 1999: (627, 455, 92), 2000: (880, 694, 192)}
    tagged = table("date count", *[(f"{year}-10-05", m) for year, (m, _, _) in counts.items()])
    rows = [(f"{year}-11-20", "no", c - r) for year, (_, c, r) in counts.items()]
    rows += [(f"{year + 1}-01-04", "yes", r) for year, (_, _, r) in counts.items()]
    return tagged, table("date marked count", *rows)


@pytest.fixture
def umpqua():
    tagged = table(
        "marking_site batch earlier_mark removed count",
        ("camp", "left", None, "no", 204),
        ("weir", "right", "camp", "no", 21),
        ("weir", "right", None, "no", 1120),
        ("weir", None, None, "yes", 239),
    )
    marks = (("left", 30), ("left; right", 6), ("right", 250), (None, 2071))
    return tagged, table("batch count", *marks).assign(area="south")


@pytest.mark.parametrize("calendar_year", [False, True])
def test_each_season_has_its_total_and_january_is_of_the_autumn_before(coos, calendar_year):
    if calendar_year:
        coos = [fish.assign(year=fish["date"].str[:4]) for fish in coos]
    assert totals(run(*coos)) == {"1998": 2383, "1999": 3078, "2000": 3172}


def test_one_total_needs_one_season(coos):
    with pytest.raises(gf.InputError, match="Choose one with year"):
        gf.mark_recapture(*coos)
    total = gf.mark_recapture(*coos, year=1999)
    assert round(total.estimate) == 3078
    assert "6 rows read, 2 used, 4 left out (4 of another season)" in total.details["notes"][-1]
    with pytest.raises(gf.InputError, match='no "year" or "date"'):
        run(coos[0], coos[1].drop(columns="date"))


def test_a_season_with_no_recaptures_is_blank_and_says_so(coos):
    with pytest.warns(gf.DataWarning, match="1998: There is no estimate"):
        results = run(coos[0], coos[1].drop(3))
    estimates = results.tables(Goals())["estimates"]
    assert estimates.set_index("year")["estimate"].isna().to_dict() == {
        1998: True,
        1999: False,
        2000: False,
    }


def test_two_sites_and_the_weir_as_a_second_sample(umpqua):
    results = run(*umpqua, second_sample={"camp": "weir"})
    assert totals(results) == {"camp": 13_064, "weir": 10_477, "camp at weir": 12_867}


def test_sites_given_as_areas_are_not_pooled_unless_asked(umpqua):
    tagged = table("area batch count", ("camp", "left", 204), ("weir", "right", 1141))
    with pytest.warns(gf.DataWarning, match="taken as marking sites"):
        assert totals(run(tagged, umpqua[1])) == {"camp": 13_064, "weir": 10_477}
    with pytest.raises(gf.InputError, match="two batches of one marking"):
        run(tagged, umpqua[1], pool_sites=True)
    carcasses = table("batch count", ("left", 36), ("right", 256), (None, 2065))
    assert totals(run(tagged, carcasses, pool_sites=True)) == {"": 10_831}


def test_carcasses_from_below_a_site_are_asked_about(umpqua):
    below = table("batch count area", ("left", 5, "main"), (None, 300, "main"))
    tables = umpqua[0], pd.concat([umpqua[1], below])
    with pytest.raises(gf.InputError, match=r'above = \{ "weir" = \["south"\] \}'):
        run(*tables)
    assert totals(run(*tables, above={"weir": ["south"]}))["weir"] == 10_477
    with pytest.raises(gf.InputError, match="do not go together"):
        run(*tables, above={"weir": ["south"]}, pool_sites=True)


def test_a_mark_of_no_known_site_is_refused(umpqua):
    carcasses = umpqua[1].assign(marked="yes")
    with pytest.raises(gf.InputError, match="whose mark it was"):
        run(umpqua[0], carcasses)


def test_batch_marks_of_the_south_umpqua_by_sex_and_size(reference):
    rows = reference("mark_recapture").query("study == 'south_umpqua' and year == 2002")
    rows = rows.query("sex != 'all' and size_class != 'adult'")
    lengths = {"600-800": 700, "800-1000": 900, "1000+": 1050}
    fish = rows[["sex"]].assign(fork_mm=rows["size_class"].map(lengths), batch="punch")
    unmarked = fish.assign(batch=None, count=rows["inspected"] - rows["recaptured"])
    carcasses = pd.concat([fish.assign(count=rows["recaptured"]), unmarked])
    total = run(fish.assign(count=rows["marked"]), carcasses, size_breaks_mm=[800, 1000]).only()
    assert total.table["estimate"].round().tolist() == [10_477, 10_418, 10_707, 10_513]


def test_a_batch_is_a_row_of_darrochs_matrix():
    tagged = table("batch count", ("week 10", 300), ("week 9", 200))
    rows = [("week 9", "a", 40), ("week 9", "b", 10), ("week 10", "a", 5), ("week 10", "b", 45)]
    carcasses = table("batch area count", *rows, (None, "a", 405), (None, "b", 495))
    fit = run(tagged, carcasses).only().details["estimates"]["darroch_area"]
    assert round(fit.estimate) == 5000
    assert fit.table["stratum"].tolist() == ["week 9", "week 10"]


def test_areas_weeks_and_the_counts_behind_a_test():
    carcasses = table(
        "area date marked count lon lat",
        ("cow", "2000-10-30", "yes", 31, -123.0, 43.0),
        ("cow", "2000-10-30", "no", 133, -123.0, 43.0),
        ("cow", "2000-11-12", "yes", 36, -123.33, 43.0),
        ("cow", "2000-11-12", "no", 130, -123.33, 43.0),
        ("south", "2000-11-12", "yes", 8, -122.0, 43.5),
        ("south", "2000-11-12", "no", 55, -122.0, 43.5),
    )
    details = run(table("count", [469]), carcasses).only().details
    assert round(details["tests"].set_index("test").at["mark_by_time_in_cow", "p"], 3) == 0.530
    cells = details["test_counts"].query("test == 'mark_by_time_in_cow' and column == 'marked'")
    assert cells["observed"].tolist() == [31, 36]
    assert cells["expected"].tolist() == pytest.approx([67 * 164 / 330, 67 * 166 / 330])
    areas = details["areas"]
    assert areas["marked_share"].tolist() == [67 / 330, 8 / 63]
    assert areas["longitude"].tolist() == pytest.approx([-123.166, -122])
    assert details["weeks"][["week", "adults"]].to_numpy().tolist() == [[45, 164], [46, 229]]


def test_the_share_marked_in_the_coos_in_2000():
    found = {"a": (160, 520), "b": (8, 63), "c": (27, 113)}
    rows = [row for a, (r, c) in found.items() for row in ((a, "yes", r), (a, "no", c - r))]
    areas = run(table("count", [880]), table("area marked count", *rows)).only().details["areas"]
    assert areas["marked_share"].tolist() == [r / c for r, c in found.values()]
    assert "longitude" not in areas


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("Total", [9, 30], 'may mean "count"'),
        ("count", [9, None], "every row needs one"),
        ("count", [9, 2.5], "whole number"),
        ("species", ["chinook", "coho"], "--species"),
    ],
)
def test_columns_that_change_the_meaning_are_not_passed_over(column, values, message):
    carcasses = pd.DataFrame({"marked": ["yes", "no"], column: values})
    with pytest.raises(gf.InputError, match=message):
        run(table("count", [100]), carcasses)
