"""The options that every table takes, and the account of its rows."""

import pandas as pd
import pytest

from geoframe import DataWarning, InputError
from geoframe.io.options import TableOptions, validated
from geoframe.io.tables.accounts import accounts_table, recorded_accounts
from geoframe.io.tables.table import MissingColumnsError, read_table

pytestmark = pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")


def table_of(options=None, **columns):
    return read_table({"path": pd.DataFrame(columns), **(options or {})}, "visits")


def test_each_of_several_files_is_read_in_its_own_manner(write):
    one = write("a.csv", "site,date,miles\nA,11/21/2021,1.5\nA,11/2/2021,2\n")
    two = write("b.csv", "Counts\nMiles;Site;Date\n2,5;B;21.11.2021\nfar;B;02.11.2021\n")
    table = read_table([one, two], "visits", ["site", "date"])
    assert table.dates("date").dt.day.tolist() == [21, 2, 21, 2]
    assert table.numbers("miles").tolist()[:3] == [1.5, 2, 2.5]
    assert table.origins().to_numpy().tolist()[1:3] == [["a.csv", 3], ["b.csv", 3]]
    with pytest.raises(InputError, match=r'^\S*b.csv, row 4, column "Miles": found "far"[^\n]*$'):
        table.check()
    with pytest.raises(InputError, match="listed twice"):
        read_table([one, two, one], "visits")
    with pytest.warns(DataWarning, match='c.csv" has no column "miles"'):
        read_table([one, write("c.csv", "site\nC\n")], "visits").numbers("miles")


def test_the_plan_and_the_library_take_the_same_keys(write, tmp_path):
    write("a.csv", "n\n1\nNC\n"), write("b.csv", "n\n3\n4\n")
    keys = {"columns": {"live": "n"}, "codes": {"NC": 0}, "where": "n <> 4"}
    options = validated(TableOptions, {"path": ["a.csv", "b.csv"], **keys}, "plan", "", tmp_path)
    assert [path.name for path in options.paths] == ["a.csv", "b.csv"]
    assert TableOptions.model_validate(options.model_dump()) == options
    for source in (options.file(), {"path": list(options.paths), **keys}):
        assert read_table(source, "visits").counts("live").tolist() == [1, 0, 3]
    assert options.at(tmp_path / "b.csv").paths == (tmp_path / "b.csv",)
    with pytest.raises(InputError, match='"path", "colums"'):
        read_table({"path": "a.csv", "colums": {}}, "visits")


def test_rows_read_are_those_used_and_those_left_out():
    with recorded_accounts() as accounts, pytest.warns(DataWarning, match="repeats an earlier"):
        table = table_of({"where": "live < 9"}, ObjectID=[1, 2, 3, 4], live=[1, 9, 1, 2])
        table.drop_repeats()
    assert accounts_table(accounts)[["outcome", "rows"]].to_numpy().tolist() == [
        ["used", 2],
        ["not selected by where", 1],
        ["sent twice", 1],
    ]
    assert table.outcomes()["used"].tolist() == ["yes", "no", "no", "yes"]


def test_counts_in_several_columns_are_added():
    options = {"columns": {"live": ["M", "F"]}}
    with pytest.warns(DataWarning, match='row 3, column "F": a blank was added as 0'):
        live = table_of(options, site=1, M=[1, 2, None], F=[4, None, None]).counts("live")
    assert live.fillna(-1).tolist() == [5, 2, -1]
    table = table_of(options, M=[5], F=[-1])
    table.counts("live")
    with pytest.raises(InputError, match='column "F": found "-1"'):
        table.check()


def test_codes_apply_to_any_column_but_short_ones_leave_counts_and_names_alone():
    codes = {"3": "0", "A": "good", "nc": "", "-9": "", "Elk Cr": "Elk", "site": {"B": "Bear"}}
    codes["dead"] = {"": 0}
    table = table_of(
        {"codes": codes},
        site=["A", "3", "ELK CR", "B"],
        live=[3, "NC", -9, 1],
        dead=[1, None, 2, None],
        seen=["3", "A", "NC", "good"],
    )
    assert table.ids("site").tolist() == ["A", "3", "Elk", "Bear"]
    assert table.counts("live").fillna(-1).tolist() == [3, -1, -1, 1]
    assert table.counts("dead").tolist() == [1, 0, 2, 0]
    assert table.codes("seen", ["0", "good"]).fillna("").tolist() == ["0", "good", "", "good"]
    table.check()


def test_a_plain_synonym_is_used_and_a_doubtful_header_is_asked_about(write):
    def read(header, **columns):
        source = {"path": write("t.csv", f"Title\nsite,{header}\nA,2\n"), "columns": columns}
        names = {"synonyms": {"miles": ["length_miles"]}, "doubtful": {"miles": "length"}}
        return read_table(source, "sites", **names).numbers("miles").fillna(0).item()

    assert read("Length (miles)") == read("Length", miles="Length") == 2
    assert read("Length", miles="") == 0
    with pytest.raises(InputError, match=r'"Length" may mean "miles".*miles = ""'):
        read("Length")


def test_a_missing_column_is_carried_by_its_error():
    with pytest.raises(MissingColumnsError) as caught:
        read_table(pd.DataFrame({"Site": [1]}), "visits", ["site", "live"])
    assert (caught.value.missing, caught.value.present) == (("live",), ("Site",))


def test_names_that_look_the_same_are_one():
    names = ["R\u00edo 2", "Ri\u0301o 2", "R\u00edo\u00a02", "R\u00edo 2"]
    table = table_of({"where": "site = 'río 2'"}, site=names)
    assert table.ids("site").tolist() == ["R\u00edo 2"] * 4


def test_where_reads_the_decimal_mark_that_a_column_shows(write):
    for miles in ("0.5", "0,5"):
        path = write("t.csv", f"site;miles\nA;{miles}\nB;2\n")
        assert read_table({"path": path, "where": "miles < 1"}, "sites").rows.tolist() == [2]


def test_each_mistake_is_said_once():
    table = table_of(seen=["murky"] * 60 + ["good"], live=["4"] * 60 + ["lots"])
    table.codes("seen", ["good"], required=True), table.counts("live", required=True)
    with pytest.raises(InputError) as caught:
        table.check()
    murky, lots = str(caught.value).splitlines()
    assert "59 more rows: 3–61" in murky and 'row 62, column "live": found "lots"' in lots


@pytest.mark.parametrize("total", ["Total coho,,9", "All sites,,9", ",,9", "Elk total,x,9"])
def test_a_total_that_looks_like_a_row_is_not_one(write, total):
    path = write("t.csv", f"site,crew,live\nElk 1,x,4\nElk 2,x,5\n{total}\n")
    with pytest.warns(DataWarning, match="row 4.*total"):
        assert read_table(path, "sites", ["live"]).counts("live").sum() == 9


def test_a_subtotal_is_left_out_and_a_site_that_equals_the_rest_is_not(write):
    path = write("t.csv", "site,live\nElk 1,4\nElk 2,5\nSubtotal,9\nMill 1,18\n")
    with pytest.warns(DataWarning, match="row 4 was taken for a total"):
        assert read_table(path, "sites").counts("live").tolist() == [4, 5, 18]
