import datetime as dt
import json

import pandas as pd
import pytest

from geoframe import DataWarning, InputError
from geoframe.io.tables.table import read_table

pytestmark = pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")

PACIFIC = {"time_zone": "America/Los_Angeles"}


def read(method, columns, options=None, **keys):
    table = read_table({"path": pd.DataFrame(columns), **(options or {})}, "visits", ["date"])
    values = getattr(table, method)("date", **keys)
    table.check()
    return values.tolist() if method in ("times", "durations") else values.astype(str).tolist()


@pytest.mark.parametrize(
    ("columns", "listed"),
    [
        ({"Year": [2025, 2026], "Month": [12, 1], "Day": [7, 2]}, None),
        ({"Mon": ["Dec", "Jan"], "Day": [7, 2], "Yr": [25, 26]}, ["Mon", "Day", "Yr"]),
        ({"Year": [2025, 2026], "Date": ["7-Dec", "Jan 2"]}, None),
        ({"Y": [2025, 2026], "D": ["7-Dec", "1/2"]}, ["Y", "D"]),
        ({"D": [dt.date(2031, 12, 7), dt.date(2031, 1, 2)], "Y": [2025, 2026]}, ["D", "Y"]),
        ({"Y": [2025, 2026], "Julian": [341, 2]}, ["Y", "Julian"]),
        ({"D": ["12/7/2025", "2026-01-02"], "T": ["1:30 PM", None]}, ["D", "T"]),
    ],
)
def test_a_date_from_several_columns(columns, listed):
    options = {"columns": {"date": listed}} if listed else {}
    assert read("dates", columns, options) == ["2025-12-07", "2026-01-02"]


def test_days_that_run_past_new_year_under_one_year():
    with pytest.warns(DataWarning, match="run on past New Year"):
        dates = read("dates", {"year": 2025, "date": ["20-Nov", "28-Dec", "5-Jan"]})
    assert dates == ["2025-11-20", "2025-12-28", "2026-01-05"]


def test_a_date_that_lacks_a_part_is_not_blank():
    with pytest.raises(InputError, match='row 2, column "month": found nothing'):
        read("dates", {"year": [2025], "month": [None], "day": [3]})


def test_stamps_in_several_zones_are_put_on_one_clock():
    clocks = ["07:00:00-07:00", "16:00:00Z", "11:00 PDT", "14:00-06:00"]
    stamps = {"date": [f"2025-10-05T{clock}" for clock in clocks]}
    assert read("times", stamps) == [7, 9, 11, 13]
    assert read("instants", stamps)[0] == "2025-10-05 14:00:00+00:00"


@pytest.mark.parametrize(
    "columns",
    [
        {"date": [1762565400000]},
        {"date": ["2025-11-08T01:30:00.000Z"]},
        {"date": pd.to_datetime(["2025-11-08 01:30"], utc=True)},
        {"date": ["11/8/2025 1:30:00 AM"], "GlobalID": "a", "CreationDate": "", "EditDate": ""},
    ],
)
def test_an_evening_in_utc_is_the_local_day_before(columns):
    assert read("dates", columns, PACIFIC) == ["2025-11-07"]
    assert read("times", columns, PACIFIC) == [17.5]
    with pytest.warns(DataWarning, match="Set time_zone"):
        assert read("dates", columns) == ["2025-11-08"]


def test_plain_days_that_are_kept_as_midnight_in_utc_stay():
    assert read("dates", {"date": [1762560000000]}, PACIFIC) == ["2025-11-08"]


def test_lengths_of_time():
    cells = [dt.time(2, 30), 4, dt.timedelta(hours=26), "0:45", "1.5", "20 min"]
    assert read("durations", {"date": cells}) == pytest.approx([2.5, 4, 26, 0.75, 1.5, 1 / 3])
    assert read("durations", {"date": [0.25, 0.5, 1 / 3, 0.33]})[0] == 0.25
    for hours in ([2.5 / 24, 4 / 24, 6 / 24], [2.5 / 24, 4, 6]):
        with pytest.raises(InputError, match=r"row 2.*fraction of a day"):
            read("durations", {"date": hours})


def test_each_kind_of_date_in_a_feature_service_gives_the_local_day(write):
    cells = {
        "Date": 1730768400000,
        "DateOnly": "2024-11-04",
        "TimestampOffset": "2024-11-04T17:00:00.000-08:00",
        "TimeOnly": "17:00:00",
    }
    export = {
        "fields": [{"name": kind, "type": f"esriFieldType{kind}"} for kind in cells],
        "features": [{"attributes": cells}],
    }
    path = write("query.json", json.dumps(export))

    def read(date, **more):
        source = {"path": path, "columns": {"date": date}, "time_zone": "America/Los_Angeles"}
        return str(read_table(source, "visits").dates("date", **more).item())

    for kind in ("Date", "DateOnly", "TimestampOffset"):
        assert read(kind) == "2024-11-04 00:00:00"
    assert read(["Date", "TimeOnly"], times=True) == "2024-11-04 17:00:00"
