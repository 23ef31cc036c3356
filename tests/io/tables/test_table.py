import datetime as dt
import io
import struct
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from geoframe import DataWarning, InputError
from geoframe.io.limits import LIMITS
from geoframe.io.tables.table import TableFile, read_table
from geoframe.plan.file import read_plan

pytestmark = pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")

CLEAN = """site_id,date,live,miles,status
00123,2021-11-07,1200,0.5,surveyed
Río 1.10,2021-11-21,,1.25,assume_zero
1.1,2022-01-03,0,2,non_target
"""
EXPECTED = pd.DataFrame(
    {
        "site_id": ["00123", "Río 1.10", "1.1"],
        "date": pd.to_datetime(["2021-11-07", "2021-11-21", "2022-01-03"]),
        "live": [1200, np.nan, 0],
        "miles": [0.5, 1.25, 2],
        "status": ["surveyed", "assume_zero", "non_target"],
    }
)


def visits(source):
    table = read_table(source, "visits", ["site_id", "date", "live"])
    read = pd.DataFrame(
        {
            "site_id": table.text("site_id", required=True),
            "date": table.dates("date", required=True),
            "live": table.counts("live"),
            "miles": table.numbers("miles"),
            "status": table.codes("status", ["surveyed", "assume_zero", "non_target"]),
        }
    )
    table.check()
    return read


def assert_clean(source):
    pd.testing.assert_frame_equal(visits(source).reset_index(drop=True), EXPECTED)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "visits.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def column(saved):
    """Reads cells, written below the header "x" beside an id, by a method of the table."""

    def read(method, *cells, delimiter=",", **options):
        text = f"id{delimiter}x\n" + "".join(f'a{delimiter}"{cell}"\n' for cell in cells)
        table = read_table(TableFile(saved(text), **options), "test", ["x"])
        values = getattr(table, method)("x")
        table.check()
        return values.astype(str).tolist() if method == "dates" else values.tolist()

    return read


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace("0.5", "0,5").replace("1.25", "1,25"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Coho surveys, 2021\n\n" + CLEAN,
    "padded title": "Coho surveys,,,,\n,,,,\n" + CLEAN,
    "blank rows and columns": CLEAN.replace("\n", ",,\n\n,,,,,,\n"),
    "headers": CLEAN.replace("site_id,date,live", "SiteID, Date ,LIVE\u00a0"),
    "codes": CLEAN.replace("assume_zero", " Assume Zero").replace("non_target", "NonTarget"),
    "us dates": CLEAN.replace("2021-11-07", "11/7/2021").replace("2021-11-21", "11/21/21 9:05 AM"),
    "months": CLEAN.replace("2021-11-07", "7-Nov-2021").replace("2022-01-03", '"Jan 3, 2022"'),
    "serials": CLEAN.replace("2021-11-07", "44507").replace("2021-11-21", "44521.75"),
    "zones": CLEAN.replace("11-07", "11-07T23:30:00-08:00").replace("11-21", "11-22T01:00Z"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "padded quotes": CLEAN.replace("1200", ' "1,200" '),
    "na": CLEAN.replace(",,", ",NA,") + "NA,NA,NA,NA,NA\n",
    "dash": CLEAN.replace(",,", ",-,"),
    "id as formula": CLEAN.replace("00123", '="00123"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_files_read_as_the_clean_one(saved, form):
    assert_clean(saved(FORMS[form]))


def test_a_code_page_is_assumed_aloud_or_named(saved):
    with pytest.warns(DataWarning, match="Windows-1252.*Río"):
        assert_clean(saved(CLEAN.encode("cp1252")))
    assert_clean(TableFile(saved(CLEAN.encode("cp850")), encoding="cp850"))


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks_read_as_the_clean_file(tmp_path, suffix):
    path = tmp_path / f"book.{suffix}"
    with pd.ExcelWriter(path, engine={"xlsx": "openpyxl", "ods": "odf"}[suffix]) as book:
        pd.DataFrame({"Notes": ["Coho"]}).to_excel(book, sheet_name="About", index=False)
        EXPECTED.to_excel(book, sheet_name="2021", index=False, startrow=2, startcol=1)
    assert_clean(path)
    assert visits(path).index.tolist() == [4, 5, 6]


def test_xls_with_text_among_its_numbers_and_dates(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    rows = [
        list(EXPECTED),
        ["00123", dt.date(2021, 11, 7), "1,200", 0.5, "Surveyed"],
        ["Río 1.10", "11/21/2021", "NA", "1.25", "Assume zero"],
        [1.1, 44564, 0, 2, "Non-target"],
    ]
    for row, cells in enumerate(rows):
        for place, cell in enumerate(cells):
            style = "yyyy-mm-dd" if isinstance(cell, dt.date) else "general"
            sheet.write(row, place, cell, xlwt.easyxf(num_format_str=style))
    book.save(tmp_path / "misnamed.csv")
    assert_clean(tmp_path / "misnamed.csv")


def test_two_fitting_sheets_must_be_told_apart(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        EXPECTED.head(1).to_excel(book, sheet_name="2020", index=False)
        EXPECTED.to_excel(book, sheet_name="2021", index=False)
    with pytest.raises(InputError, match='"2020", "2021"'):
        visits(path)
    with pytest.raises(InputError, match='no sheet "2022"'):
        visits(TableFile(path, sheet="2022"))
    assert_clean(TableFile(path, sheet="2021"))


@pytest.mark.parametrize("cell", ["#REF!", "=1+2"])
def test_a_formula_without_a_result_is_not_read_as_blank(tmp_path, cell):
    book = openpyxl.Workbook()
    book.active.append(["site_id", "date", "live"])
    book.active.append(["a", "2021-11-07", cell])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=f'row 2, column "live": found "{cell[:2]}'):
        visits(tmp_path / "book.xlsx")


def test_a_typed_table_is_read_unchanged():
    given = EXPECTED.assign(date=EXPECTED["date"].dt.tz_localize("US/Pacific")).set_axis([7, 7, 1])
    given["live"] = given["live"].astype("Int64")
    before = given.copy()
    assert_clean(given)
    pd.testing.assert_frame_equal(given, before)


def test_a_table_with_no_rows(saved):
    assert visits(saved(CLEAN.splitlines()[0])).empty


@pytest.mark.parametrize(
    ("method", "cells", "options", "expected"),
    [
        ("numbers", ["1.234"], {}, [1.234]),
        ("numbers", ["1,234", "0.5"], {}, [1234, 0.5]),
        ("numbers", ["1.234", "0,5"], {"delimiter": ";"}, [1234, 0.5]),
        ("numbers", ["1,234", "0,5"], {"delimiter": ";"}, [1.234, 0.5]),
        ("numbers", ["1,234"], {"decimal": ","}, [1.234]),
        ("numbers", ["1 234.5", "−2", "+1e3", ".5", "1'000"], {}, [1234.5, -2, 1000, 0.5, 1000]),
        ("counts", ["1,234"], {}, [1234]),
        ("counts", ["1.234"], {"delimiter": ";"}, [1234]),
        ("dates", ["1/2/2021", "1/9/2021"], {}, ["2021-01-02", "2021-01-09"]),
        ("dates", ["1/2/2021", "13/2/2021"], {}, ["2021-02-01", "2021-02-13"]),
        ("dates", ["1/2/98"], {"day_first": True}, ["1998-02-01"]),
        ("dates", ["20211107", "Sun, 7 November 2021", "07NOV21"], {}, ["2021-11-07"] * 3),
        ("times", ["12:00 AM", "12:30 pm", "7:15:00", "24:00"], {}, [0, 12.5, 7.25, 24]),
    ],
)
def test_values_that_can_be_settled(column, method, cells, options, expected):
    assert column(method, *cells, **options) == expected


@pytest.mark.parametrize(
    ("method", "cells", "options", "expected"),
    [
        ("numbers", ["1,234"], {}, [1234]),
        ("numbers", ["1,234"], {"delimiter": ";"}, [1.234]),
        ("numbers", ["1.234"], {"delimiter": "\t"}, [1.234]),
        ("dates", ["1/11/2021", "8/11/2021"], {}, ["2021-01-11", "2021-08-11"]),
        ("dates", ["2021-07-11", "21/11/2021"], {}, ["2021-07-11", "2021-11-21"]),
        ("dates", ["07.11.2021"], {}, ["2021-11-07"]),
    ],
)
def test_a_reading_that_rests_on_custom_is_said_aloud(column, method, cells, options, expected):
    with pytest.warns(DataWarning, match="was read as"):
        assert column(method, *cells, **options) == expected


@pytest.mark.parametrize(
    ("method", "cells", "options", "message"),
    [
        ("numbers", ["1.234"], {"delimiter": ";"}, "thousands or a decimal"),
        ("counts", ["1.234"], {}, "thousands or a decimal"),
        ("counts", ["1,234"], {"delimiter": ";"}, "thousands or a decimal"),
        ("numbers", ["1.5", "2.5", "3,5"], {}, "row 4.*decimal mark"),
        ("numbers", ["inf", "1e999", "5%"], {}, "(?s)row 2.*row 3.*row 4"),
        ("counts", ["3", "lots", "-9"], {}, '(?s)row 3.*"lots".*row 4.*"-9"'),
        ("dates", ["11/21/2021", "22/11/2021"], {}, 'column "x".*mixes'),
        ("dates", ["11/21/2021"], {"day_first": True}, "day is first"),
        ("dates", ["2021-02-30", "2021", "11/7", "21-11-07"], {}, "(?s)row 2.*row 3.*row 4.*row 5"),
        ("times", ["13:00 PM", "7", "25:00"], {}, "(?s)row 2.*row 3.*row 4"),
    ],
)
def test_values_that_are_refused(column, method, cells, options, message):
    with pytest.raises(InputError, match=message):
        column(method, *cells, **options)


def test_na_is_a_name_in_a_column_of_ids(saved):
    with pytest.warns(DataWarning, match='row 2.*"NA" was read as a name'):
        assert visits(saved(CLEAN.replace("00123", "NA")))["site_id"].iloc[0] == "NA"


def test_rows_whose_cells_may_have_shifted(saved):
    with pytest.raises(InputError, match="row 2: found more cells"):
        visits(saved(CLEAN.replace("1200", "1,200")))
    with pytest.warns(DataWarning, match="row 4: found fewer cells"):
        visits(saved(CLEAN.replace(",2,non_target", "")))
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        visits(saved(CLEAN.replace(",surveyed", ',"surveyed')))
    with pytest.warns(DataWarning, match="row 2: a quoted cell holds"):
        read_table(saved('a,b\n1,"wet\n2,dry\n3,pipe 6"\n'), "notes", ["a"])


def test_headers_are_mapped_and_never_guessed(saved):
    path = saved("Reach,Live,Adults,Dead,dead \nA,1,2,3,4\n")
    table = read_table(TableFile(path, columns={"live": "adults"}), "visits", ["live"])
    assert table.counts("live").tolist() == [2]
    with pytest.raises(InputError, match='2 columns that could be "Dead"'):
        table.counts("dead")
    with pytest.raises(InputError, match='no column "Jax"'):
        read_table(TableFile(path, columns={"jacks": "Jax"}), "visits")


def test_the_plan_may_give_a_meaning_to_any_code(saved):
    file = TableFile(saved("x\nA+\nA-\nNA\n1\n"), codes={"A+": "a", "A-": "b", "na": "a", "1": "B"})
    assert read_table(file, "codes", ["x"]).codes("x", ["a", "b"]).tolist() == list("abab")


def test_a_bare_matrix(saved):
    table = read_table(TableFile(saved("Recaptures\n9,21,171\n4,5,\n"), header=False), "matrix")
    assert list(table.headers) == ["1", "2", "3"]
    assert table.counts("2").to_dict() == {2: 21, 3: 5}


@pytest.mark.parametrize("what", ["bytes of table", "bytes of unzipped table", "rows"])
def test_limits(saved, monkeypatch, what):
    book = io.BytesIO()
    EXPECTED.to_excel(book, index=False, engine="openpyxl")
    monkeypatch.setitem(LIMITS, what, 3)
    with pytest.raises(InputError, match=f"{what}, but the limit is 3"):
        visits(saved(book.getvalue() if "unzipped" in what else CLEAN))


def test_every_bad_row_is_named(column):
    with pytest.raises(InputError, match=r"^[^\n]*row 2,[^\n]*in 52 more rows: 3–54\.$"):
        column("counts", *["x"] * 53)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_damaged_files_give_input_errors_and_nothing_else(saved, suffix):
    book = io.BytesIO()
    EXPECTED.to_excel(book, index=False, engine="openpyxl")
    whole = CLEAN.encode() if suffix == "csv" else book.getvalue()
    rng = np.random.default_rng(11)
    refused = 0
    for _ in range(50):
        data = bytearray(whole[: rng.integers(len(whole))] if rng.random() < 0.2 else whole)
        for place in rng.integers(len(data) + 1, size=rng.integers(1, 5)):
            data[place : place + 1] = [rng.choice(list(b'",;\t\n\r\x00\xff-e9/. '))]
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                visits(saved(bytes(data)))
        except InputError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize(
    "footer",
    ["Data are provisional", "\nPage 1 of 1,,\nExported 2025-12-01", "Total,,2", "Note: a, b,c,d"],
)
def test_a_footer_is_not_a_fish(saved, footer):
    path = saved(f"tag_id,sex,tags\nT1,f,1\nT2,m,1\nT3,,\n{footer}\n")
    with pytest.warns(DataWarning, match="taken for a note or a total"):
        assert read_table(path, "tagged", ["tag_id"]).text("tag_id").tolist() == ["T1", "T2", "T3"]


def test_a_footer_under_one_column_of_a_workbook(tmp_path):
    pd.DataFrame({"tag_id": [101, 102, 103, "3 fish"]}).to_excel(tmp_path / "t.xlsx", index=False)
    with pytest.warns(DataWarning, match='row 5: "3 fish" was taken for a note'):
        assert len(read_table(tmp_path / "t.xlsx", "tagged", ["tag_id"]).rows) == 3


def test_last_rows_that_may_be_data_are_kept(saved):
    for text in ("reach,43\nElk,1\nNorth Fork,\n", "stratum,estimate\nupper,1\ntotal,1\n"):
        with warnings.catch_warnings(action="error"):
            assert len(read_table(saved(text), "table").rows) == 2
    assert (
        len(
            read_table(saved("site_id,status\nSite-01,x\nSite-02,\nall_001,\nSite-03,\n"), "s").rows
        )
        == 4
    )
    with pytest.warns(DataWarning, match='row 4: "END" stands alone'):
        assert len(read_table(saved("tag_id,sex\nT1,f\nT2,m\nEND,\n"), "tagged").rows) == 3
    with pytest.warns(DataWarning, match='row 3: "Data are provisional" stands alone'):
        assert len(read_table(saved("area,sex\nElk,f\nData are provisional,\n"), "fish").rows) == 2


def test_one_of_our_columns_from_several_of_theirs(saved):
    path = saved("Counts\nReach,Index,live\nW10, Y,1\nW10,N,2\nW2,,3\n")
    table = read_table(TableFile(path, {"site_id": ["reach", "Index"]}), "visits", ["site_id"])
    assert table.ids("site_id", required=True).fillna("").tolist() == ["W10 / Y", "W10 / N", ""]
    assert table.text("reach").tolist() == ["W10", "W10", "W2"]
    with pytest.raises(InputError, match='row 5, column "Reach / Index": found nothing'):
        table.check()
    with pytest.raises(InputError, match='has no column "Part"'):
        read_table(TableFile(path, {"site_id": ["Reach", "Part"]}), "visits", ["site_id"])


@pytest.mark.parametrize("formula", [False, True])
def test_an_error_in_xls_is_not_read_as_blank(tmp_path, formula):
    book, path = xlwt.Workbook(), tmp_path / "book.xls"
    book.add_sheet("notes").row(1).set_cell_error(0, "#NUM!")
    sheet = book.add_sheet("visits")
    for row, cell in enumerate(["live", *range(1000)]):
        sheet.write(row, 0, cell)
    if formula:
        sheet.write(1001, 0, xlwt.Formula("1/0"))
    else:
        sheet.row(1001).set_cell_error(0, "#DIV/0!")
    book.save(path)
    # xlwt stores empty text as every formula's result. Excel stores the error's code.
    empty, failed = b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff"
    path.write_bytes(path.read_bytes().replace(empty, failed))
    table = read_table(path, "visits", ["live"])
    assert table.counts("live").sum() == 499_500
    with pytest.raises(InputError, match=r'^[^\n]*row 1002, column "live": found "#DIV/0!"[^\n]*$'):
        table.check()


def test_an_error_in_an_xls_so_small_that_it_is_kept_in_short_sectors(saved):
    book = xlwt.Workbook()
    sheet = book.add_sheet("visits")
    sheet.write(0, 0, "live")
    sheet.row(1).set_cell_error(0, "#REF!")
    stream, end, free = book.get_biff_data().ljust(2048, b"\0"), 2**32 - 2, 2**32 - 1

    def table(*following):
        return struct.pack(f"<{len(following)}I", *following).ljust(512, b"\xff")

    def entry(name, kind, child):
        name = f"{name}\0".encode("utf-16-le")
        links = struct.pack("<64sHBB3I", name, len(name), kind, 1, free, free, child)
        return links.ljust(116, b"\0") + struct.pack("<IQ", 3 * (kind == 5), len(stream))

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x10I", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, 2, 1, end, 0, 0
    )
    sectors = (
        header.ljust(512, b"\xff"),
        table(end - 1, end, end, 4, 5, 6, end),
        (entry("Root Entry", 5, 1) + entry("Workbook", 2, free)).ljust(512, b"\0"),
        table(*range(1, 32), end),
        stream,
    )
    assert read_table(saved(b"".join(sectors)), "visits").text("live").tolist() == ["#REF!"]


def test_an_error_in_ods_is_not_read_as_blank(tmp_path):
    plain, path = tmp_path / "plain.ods", tmp_path / "book.ods"
    pd.DataFrame({"live": [4]}).to_excel(plain, index=False, engine="odf")
    rows = (
        b'<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
        b'<table:table-row><table:table-cell table:formula="of:=1/0" office:value-type="string" '
        b'office:string-value=""><text:p>#DIV/0!</text:p></table:table-cell></table:table-row>'
        b'<table:table-row><table:table-cell table:formula="of:=T(1)"><text:p/>'
        b"</table:table-cell></table:table-row>"
    )
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</table:table>", rows + b"</table:table>"))
    table = read_table(path, "visits", ["live"])
    table.counts("live")
    with pytest.raises(InputError, match=r'row 5, column "live": found "#DIV/0!"[^\n]*$'):
        table.check()


def test_a_slip_under_columns_is_refused():
    rows = pd.DataFrame({"Vis": ["none"], "Live": [4]})
    with pytest.raises(InputError, match='Did you mean "visibility"'):
        read_table({"path": rows, "columns": {"visibilty": "Vis"}}, "visits").coded("visibility")
    with pytest.raises(InputError, match="one header twice"):
        read_table({"path": rows, "columns": {"live": ["Live", "LIVE"]}}, "visits")


def test_a_column_may_be_mapped_under_a_synonym():
    source = {"path": pd.DataFrame({"K": [4]}), "columns": {"redds": "K"}}
    table = read_table(source, "points", synonyms={"count": ["redds"]})
    assert table.counts("count").tolist() == [4]


@pytest.mark.parametrize("label", ["All", "Combined", "Sum of sites"])
def test_a_last_row_that_sums_the_rest_under_a_word_for_all(write, label):
    start = f"site_id,miles,live\na,1,10\nb,2,20\n{label},3,"
    with pytest.warns(DataWarning, match="a total under the table"):
        assert len(read_table(write("sum.csv", start + "30\n"), "sites").rows) == 2
    assert len(read_table(write("site.csv", start + "35\n"), "sites").rows) == 3


def test_nines_far_above_the_other_counts_are_asked_about():
    def live(counts, **codes):
        table = read_table({"path": pd.DataFrame({"live": counts}), "codes": codes}, "visits")
        read = table.counts("live")
        table.check()
        return read.sum()

    with pytest.raises(InputError, match=r"row 4.*9999.*may be a code"):
        live([3, 40, 9999])
    assert live([3, 40, 9999], live={"9999": ""}) == 43
    assert live([3, 40, 9999], **{"9999": "9999"}) == 10_042
    for counts in ([3, 4000, 9999], [3, 40, 999], [999, 2500, 999]):
        with pytest.raises(InputError, match="may be a code"):
            live(counts)
    assert live([3, 700, 999]) == 1702
    assert live([999, 1004, 999]) == 3002


def test_a_second_sheet_of_the_same_columns_is_asked_about_and_may_be_read(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for title, live in {"visits": [1], "visits (2)": [2], "blank form": []}.items():
            pd.DataFrame({"live": live}).to_excel(book, sheet_name=title, index=False)

    def read(**keys):
        return read_table({"path": tmp_path / "a.xlsx", **keys}, "visits", ["live"])

    with pytest.raises(InputError, match=r'sheet = \["visits", "visits \(2\)"\]'):
        read()
    assert read(sheet="visits").counts("live").tolist() == [1]
    both = read(sheet=["visits", "visits (2)"], columns={"site_id": "(sheet name)"})
    assert both.counts("live").tolist() == [1, 2]
    assert both.ids("site_id").tolist() == ["visits", "visits (2)"]
    assert both.place(both.rows[1]).endswith("a.xlsx [visits (2)], row 2")
    with pytest.raises(InputError, match="each sheet once"):
        read(sheet=["visits", "Visits"])


def test_names_are_spelled_as_they_are_known():
    cells = ["1.0", "2", "2.10", "3.0", "Rivi\u00e8re", "\uff17"]
    table = read_table(pd.DataFrame({"site": cells}), "visits")
    table.know("site", ["1", "2.0", "2.1", "3", "3.0", "Rivie\u0300re", "7"])
    assert table.ids("site").tolist() == ["1", "2.0", "2.10", "3.0", "Rivie\u0300re", "7"]


def test_full_width_digits_and_the_dates_of_databases():
    dates = ["14-OCT-24 01.30.00.000000 PM", "14OCT2024:13:30:00", "2024/10/14-13:30:00"]
    dates.append("2024-10-14 13:30".translate({c: c + 0xFEE0 for c in range(0x21, 0x7F)}))
    table = read_table(pd.DataFrame({"date": dates, "live": "\uff11\uff12"}), "visits")
    assert table.dates("date", times=True).tolist() == [pd.Timestamp("2024-10-14 13:30")] * 4
    assert table.counts("live").sum() == 48


@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_a_plan_with_other_line_ends(tmp_path, end):
    (tmp_path / "plan.toml").write_bytes(end.join(['name = "Elk"', "[draw]", "n = 5"]).encode())
    assert read_plan(tmp_path / "plan.toml").heading.name == "Elk"


def test_the_header_is_found_where_a_filled_column_has_none(write):
    table = read_table(write("a.csv", "x,y,crew,\n1.5,2,AB,ok\n2.5,3,AB,ok\n"), "points")
    assert table.numbers("x").tolist() == [1.5, 2.5]
