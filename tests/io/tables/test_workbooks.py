"""What a workbook, a web page or a database says of itself is heeded."""

import datetime as dt
import tracemalloc

import openpyxl
import pandas as pd
import pyogrio
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, text
from odf import table as ods

from geoframe import DataWarning, InputError, area_under_curve
from geoframe.io.tables.table import read_table

pytestmark = pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")

VISITS = pd.DataFrame(
    {"site_id": "Río", "date": ["2025-11-01", "2025-11-11", "2025-11-21"], "live": [0, 10, 0]}
)


def save(path, rows, merged=()):
    """`merged` has the first row, last row, first column and last column of each block."""
    spans = {(top, left): (end - top + 1, right - left + 1) for top, end, left, right in merged}
    covered = {
        (row, column)
        for top, end, left, right in merged
        for row in range(top, end + 1)
        for column in range(left, right + 1)
    } - spans.keys()
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for top, end, left, right in merged:
            book.active.merge_cells(None, top + 1, left + 1, end + 1, right + 1)
    elif path.suffix == ".xls":
        sheet = (book := xlwt.Workbook()).add_sheet("Sheet1")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if (row, column) not in covered:
                    sheet.write(row, column, cell)
        sheet.merged_ranges.extend(merged)
    elif path.suffix == ".ods":
        book = opendocument.OpenDocumentSpreadsheet()
        book.spreadsheet.addElement(sheet := ods.Table(name="Sheet1"))
        for row, cells in enumerate(rows):
            sheet.addElement(line := ods.TableRow())
            for column, cell in enumerate(cells):
                if (row, column) in covered:
                    line.addElement(ods.CoveredTableCell())
                    continue
                down, across = spans.get((row, column), (1, 1))
                keys = {"numberrowsspanned": down, "numbercolumnsspanned": across}
                line.addElement(box := ods.TableCell(valuetype="string", **keys))
                box.addElement(text.P(text=str(cell)))
    else:
        lines = (
            "".join(
                '<td rowspan="{}" colspan="{}">{}'.format(*spans.get((row, column), (1, 1)), cell)
                for column, cell in enumerate(cells)
                if (row, column) not in covered
            )
            for row, cells in enumerate(rows)
        )
        path.write_text("<html><table><tr>" + "<tr>".join(lines) + "</table>")
        return path
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods", "html"])
def test_merged_cells(tmp_path, suffix):
    rows = [
        ["Site", "Live", None, "Redds"],
        [None, "M", "F", None],
        [12, 1, 2, 7],
        [None, 3, 4, None],
        ["B", 5, 6, 1],
    ]
    merged = [(0, 1, 0, 0), (0, 0, 1, 2), (0, 1, 3, 3), (2, 3, 0, 0), (2, 3, 3, 3)]
    path = save(tmp_path / f"book.{suffix}", rows, merged)
    source = {"path": path, "columns": {"live": ["Live M", "Live F"]}}
    table = read_table(source, "visits", ["site"])
    assert table.ids("site").to_dict() == {3: "12", 4: "12", 5: "B"}
    assert table.counts("live").tolist() == [3, 7, 11]
    with pytest.warns(DataWarning, match='row 4, column "Redds": one count stands for several'):
        assert table.counts("redds").sum() == 8


def test_a_workbook_that_counts_its_days_from_1904(tmp_path):
    days = [dt.date(2025, 11, 1), 44510, dt.date(2025, 11, 21)]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.epoch, old.dates_1904 = openpyxl.utils.datetime.CALENDAR_MAC_1904, True
    sheet, dated = old.add_sheet("visits"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for row, cells in enumerate([list(VISITS), *VISITS.assign(date=days).to_numpy().tolist()]):
        new.active.append(cells)
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[dated] * isinstance(cell, dt.date))
    for book, name in ((new, "book.xlsx"), (old, "book.xls")):
        book.save(tmp_path / name)
        assert area_under_curve(tmp_path / name)["fish_days"].item() == 100


def test_a_stray_far_cell_costs_no_memory(tmp_path):
    def save_with(*cells):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_column(0, 0, ["live", 4, 9, 2])
            for cell in cells:
                sheet.write(cell, 1)
        return tmp_path / "book.xlsx"

    path = save_with("XFD9000")
    tracemalloc.start()
    with pytest.warns(DataWarning, match='"XFD9000" is far from the table'):
        table = read_table(path, "visits", ["live"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table.counts("live").sum() == 15 and peak < 20e6
    with pytest.raises(InputError, match='far from the rest, as far as "A9000"'):
        read_table(save_with("A9000", "XFD9000"), "visits")


@pytest.mark.parametrize(
    "name", ["page.xls", "visits.dbf", "visits.gpkg", "visits.xlsx", "a.parquet"]
)
def test_tables_of_other_formats(tmp_path, name):
    path = tmp_path / name
    if name == "page.xls":
        path.write_text(f"<html>\n<body>{VISITS.to_html(index=False)}", encoding="utf-8")
    elif name == "a.parquet":
        VISITS.to_parquet(path)
    elif name == "visits.xlsx":
        VISITS.to_excel(path, index=False)
    else:
        pyogrio.write_dataframe(VISITS, path, driver="GPKG" if "gpkg" in name else "ESRI Shapefile")
    if name == "visits.gpkg":
        pyogrio.write_dataframe(VISITS[["site_id"]], path, layer="sites")
    assert area_under_curve(path)[["site_id", "fish_days"]].to_numpy().tolist() == [["Río", 100]]


def test_markup_with_no_table_is_named(write):
    with pytest.raises(InputError, match="web page"):
        read_table(write("visits.xls", "<!DOCTYPE html><p>Sign in"), "visits")


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg"])
def test_the_repeated_part_of_a_form_has_the_columns_of_its_record(tmp_path, suffix):
    sheets = {
        "survey": pd.DataFrame({"GlobalID": ["{A}", "{B}", "{C}"], "site": list("abc"), "live": 5}),
        "redds": pd.DataFrame({"GlobalID": list("xyz"), "ParentGlobalID": list("aab"), "new": 1}),
    }
    path = tmp_path / f"form.{suffix}"
    if suffix == "xlsx":
        with pd.ExcelWriter(path) as book:
            for name, rows in sheets.items():
                rows.to_excel(book, sheet_name=name, index=False)
    else:
        for name, rows in sheets.items():
            pyogrio.write_dataframe(rows, path, layer=name)
    with pytest.warns(DataWarning, match="1 record of the main form had no row"):
        table = read_table(path, "visits", ["site", "live", "new"])
    assert table.ids("site").tolist() == list("aab")
    with pytest.warns(DataWarning, match="one count stands for several rows"):
        assert table.counts("live").sum() == 10


def test_exports_that_overlap(write):
    one = write("a.csv", "ObjectID,GlobalID,live\n1,{A},4\n2,{B},4\n")
    with pytest.warns(DataWarning, match="b.csv, row 2 repeats"):
        table = read_table(
            [one, write("b.csv", "ObjectID,GlobalID,live\n1,b,4\n2,c,4\n")], "visits"
        )
    assert table.counts("live").sum() == 12
    with pytest.raises(InputError, match="edited between the exports"):
        read_table([one, write("b.csv", "ObjectID,GlobalID,live\n1,b,5\n")], "visits")
