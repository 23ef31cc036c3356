import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

from geoframe import DataWarning, InputError
from geoframe.io.layers.layer import read_layer
from geoframe.io.output.writers import write_layer, write_table, write_workbook
from geoframe.io.tables.table import read_table
from tests.rivers import parallel

TEXTS = ["=1+1", "+x", "-x", "@x", "'=1", "''=1", "'tis", '="7"', "-5", "00123", "NA", "a\rb"]
TEXTS += ["<r>x</r>", 'Río, "alto"', "1.10"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_text_reads_back_as_it_was(tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    write_table(pd.DataFrame({"id": TEXTS, "=mixed": [1, *TEXTS[:-1]], "x": -1.234}), path)
    table = read_table(path, "written", ["id"])
    assert table.ids("id").tolist() == TEXTS
    assert table.ids("mixed").tolist() == ["1", *TEXTS[:-1]]
    assert table.headers["mixed"] == "=mixed"
    assert set(table.numbers("x")) == {-1.234}


def test_text_never_becomes_a_formula(tmp_path):
    table = pd.DataFrame({"=a": ["=1+1", " =1+1", "@x", "+x", "-x"]}).astype("category")
    write_table(table, tmp_path / "out.csv")
    assert all(line[0] == "'" for line in (tmp_path / "out.csv").read_text().splitlines())
    write_workbook({"a/b" * 20: table, "a:b" * 20: table}, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert len(book.sheetnames) == 2
    assert {cell.data_type for sheet in book for (cell,) in sheet} == {"s"}


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet"])
def test_layers_read_back(tmp_path, suffix):
    layer = parallel(1.0, 2.0, name=["Río", "=x"], fid=["00123", "00123"])
    write_layer(layer, tmp_path / f"out.{suffix}")
    read = read_layer(tmp_path / f"out.{suffix}", "line").to_crs(layer.crs)
    assert read[["name", "fid", "miles"]].equals(layer[["name", "fid", "miles"]])
    assert read.geom_equals_exact(layer, 0.001).all()


def test_shortened_fields_stay_distinct_and_are_mapped(tmp_path):
    columns = {"segment_miles": 1.0, "segment_mid": 2.0, "Miles": 3.0, "größenklasse": "x" * 300}
    with pytest.warns(DataWarning, match="cuts text"):
        write_layer(parallel(9.0, **columns), tmp_path / "out.shp")
    names = pd.read_csv(tmp_path / "out_fields.csv").set_index("field")["column"]
    read = gpd.read_file(tmp_path / "out.shp").rename(columns=names).iloc[0]
    assert read[["miles", *columns]].tolist() == [9, 1, 2, 3, "x" * 254]


def test_a_table_of_points_has_their_place(tmp_path):
    points = gpd.GeoDataFrame(geometry=[shapely.Point(-123, 45)], crs=4326).to_crs(26910)
    write_layer(points, tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv").iloc[0].tolist() == pytest.approx([-123, 45])


def test_an_unknown_format_lists_the_known(tmp_path):
    with pytest.raises(InputError, match=r'"\.gpkg"'):
        write_layer(parallel(1.0), tmp_path / "out.dxf")
