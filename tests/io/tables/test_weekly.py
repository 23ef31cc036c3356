import pandas as pd
import pytest

from geoframe import InputError
from geoframe.io.tables.weekly import read_weekly


def sheet(*headers, cells=None):
    return pd.DataFrame([["elk", *(cells or [1] * len(headers))]], columns=["Reach", *headers])


def test_weeks_run_across_new_year_and_blank_is_not_zero():
    wide = sheet(51, "Week 52", "53-1", "wk2", 3, cells=[0, None, 4, "NULL", 2])
    _, counts = read_weekly(wide, "redds", ["reach"], year=2021)
    assert counts["week"].tolist() == ["51", "53-1", "3"]
    assert counts["date"].astype(str).tolist() == ["2021-12-16", "2021-12-30", "2022-01-13"]
    assert counts["count"].tolist() == [0, 4, 2]


@pytest.mark.parametrize("headers", [(1, 2, 43, 44), (44, 43), (43, "Week 43"), ("notes",)])
def test_weeks_out_of_order_are_refused(headers):
    with pytest.raises(InputError, match="week"):
        read_weekly(sheet(*headers), "redds", ["reach"], year=2021)


def test_a_bad_cell_is_named_by_row_and_week():
    table, _ = read_weekly(sheet(52, "53-1", cells=[1, "ice"]), "redds", ["reach"], year=2021)
    with pytest.raises(InputError, match='row 2, column "53-1": found "ice"'):
        table.check()


@pytest.mark.parametrize("name", ["2021CohoNewRedds_25Apr2022", "VisibleCohoRedds25Apr2022"])
def test_the_newaukum_workbooks(data, name):
    path = data / "newaukum-coho" / f"{name}.xlsx"
    table, counts = read_weekly(path, "redds", ["reach"], year=2021)
    table.check()
    cells = pd.read_excel(path, engine="openpyxl").iloc[:, -20:]
    assert len(counts) == cells.count().sum()
    assert counts["count"].sum() == cells.sum().sum()
    assert set(counts["date"].drop_duplicates().sort_values().diff().dt.days.dropna()) == {7}


def test_a_week_that_was_saved_as_a_float():
    sheet = pd.DataFrame({"reach": ["a"], "49": [1], "50.0": [2]})
    assert read_weekly(sheet, "redds", ["reach"], year=2021)[1]["week"].tolist() == ["49", "50"]


def test_a_week_may_be_headed_with_its_days():
    sheet = pd.DataFrame({"50": [1], "Wk 51 (Dec 13)": 2, "52 (12/20-12/26)": 3, "52 (dead)": 9})
    assert read_weekly(sheet, "weekly", [], year=2021)[1]["count"].tolist() == [1, 2, 3]
