import pandas as pd
import pytest

import geoframe as gf
from geoframe.recapture.counts import from_classes, from_matrix
from geoframe.recapture.results import Goals
from geoframe.recapture.settings import Settings


@pytest.fixture(scope="module")
def published(reference):
    rows = reference("mark_recapture").replace({"size_class": {"adult": "all"}})
    return rows[["study", "year", "sex", "size_class", "marked", "inspected", "recaptured"]]


def by_class(rows, **settings):
    return from_classes(rows, Settings(**{"seed": 1, "replicates": 1000, **settings}))


def test_every_published_total_by_class(published, reference):
    for study, printed in reference("stratified_totals").groupby("study"):
        rows = published[published["study"] == study].query("size_class != 'adult_measured'")
        # One class of the South Umpqua in 1999 is printed with more recaptures than carcasses.
        rows = rows.query("study != 'south_umpqua' or year != 1999 or size_class == 'all'")
        # Two have a class by sex and size with no recaptures, and so no such estimate.
        printed = printed[~printed["recomputed"].round().isin([2877, 13_164])]
        made = by_class(rows).tables(Goals())["estimates"].set_index(["year", "method"])["estimate"]
        found = made[list(zip(printed["year"], printed["stratified_by"], strict=True))]
        assert found.tolist() == pytest.approx(printed["recomputed"].tolist())


def test_the_coos_against_its_goal_with_rates_and_tests(published):
    results = by_class(published.query("study == 'coos'"), limit=5, replicates=20_000)
    standing, tables = results.standing(Goals(0.25)), results.tables(Goals())
    assert standing["meets_goal"].tolist() == ["no", "yes", "yes"]
    # The printed ones are from 1,000 draws, which leave a standard deviation in doubt by 2.2 %.
    precision = standing["relative_precision"].tolist()
    assert precision == pytest.approx([0.456, 0.177, 0.106], rel=4 * 0.022)
    # In 1998 the estimate by size is 6.9 % lower, but on 4, 10 and 4 recaptures.
    assert standing["estimate"].round().tolist()[::2] == [2383, 3172]
    assert "by size (-6.9 %)" in results.totals[1998, ""].details["reason"]
    tests = tables["tests"].set_index(["test", "year"])["p"]["recovery_by_size"]
    assert tests[[2000, 1999]].round(3).tolist() == [0.008, 0.060]
    small = tables["strata"].query("year == 2000 and stratum == '600-800'").squeeze()
    assert (small["recovery_rate"], small["marked_share"]) == (36 / 241, 36 / 131)


def test_the_limit_and_a_named_choice(published):
    rows = published.query("study == 'umpqua_basin' and year == 2002")
    assert round(by_class(rows).only().estimate) == 13_064
    assert round(by_class(rows, limit=5).only().estimate) == 14_172
    total = by_class(rows, limit=5, stands="pooled", reason="As in other years.").only()
    assert round(total.estimate) == 13_064
    assert total.table.query("by_rule")["method"].tolist() == ["size"]
    assert "choice: As in other years. By the rule, the estimate by size" in total.details["reason"]
    with pytest.raises(gf.InputError, match="was not made"):
        by_class(rows, stands="darroch")
    with pytest.raises(gf.InputError, match="reason needs stands"):
        by_class(rows, reason="None")


def test_rows_that_may_be_sums_or_other_studies_are_refused(published, reference):
    with pytest.raises(gf.InputError, match="sum of the classes"):
        by_class(reference("mark_recapture").query("study == 'coos'"))
    with pytest.raises(gf.InputError, match="another row is for the same year"):
        by_class(published.query("year == 2002"))


def test_a_thin_class_is_joined_to_its_neighbour_before_it_can_stand():
    rows = pd.DataFrame(
        [["1000+", 10, 10, 2], ["600-800", 100, 100, 10], ["800-1000", 390, 390, 158]],
        columns=["size", "marked", "inspected", "recaptured"],
    )
    total = by_class(rows).only()
    assert total.details["method"] == "size_joined"
    assert total.estimate == pytest.approx(101**2 / 11 + 401**2 / 161 - 2)


def test_darroch_on_two_recaptures_is_shown_and_does_not_stand():
    matrix = pd.DataFrame([[5, 0, 0, 95], [0, 8, 0, 92], [0, 0, 2, 98], [45, 42, 48, 0]])
    total = from_matrix(matrix, None, None, Settings(seed=1)).only()
    made = total.table.set_index("method")["estimate"]
    assert made["darroch"] == pytest.approx(1000 + 625 + 2500)
    assert total.estimate == pytest.approx(301 * 151 / 16 - 1)
