import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from geoframe import DataWarning, InputError
from geoframe.io.layers.layer import read_layer
from geoframe.io.tables.table import read_table
from geoframe.io.where import EMPTY_CELL, NOT_SELECTED, left_out_by
from tests.rivers import parallel

pytestmark = pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")

ROWS = pd.DataFrame(
    {
        "id": list("abcd"),
        "name": ["Elk River", "Bear Creek", "CAÑON CREEK", "Mill creek"],
        "code": ["1.10", "1.1", "007", "7"],
        "live": [9, 10, 100, 2],
        "dead": [10.5, 9, 20, 2],
        "day": pd.to_datetime(["2024-09-30", "2024-10-02", "2024-11-07", "2025-01-03"]),
        "note": ["x", None, "", "y"],
    }
)
CONDITIONS = {
    "name LIKE '%creek%'": "bcd",
    "NAME ILIKE 'cañon%' OR \"name\" = 'elk river'": "ac",
    "code = '1.10' OR code IN ('007')": "ac",
    "live > 9": "bc",
    "live = '10' OR 3 > live": "bd",
    "live > dead AND live + dead BETWEEN 19 AND 20": "b",
    "day >= '2024/10/02' AND day <= date '2024-11-07'": "bc",
    "live / 4 > 2.4 AND TRIM(code) <> '1.10'": "bc",
    "note IS NULL": "bc",
    "note <> ''": "ad",
    "CAST(live AS character(3)) LIKE '10%' AND SUBSTR(name, 1, 1) NOT IN ('B')": "c",
    "CONCAT(id, code) = 'd7'": "d",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("where")
    lines = [shapely.LineString([(x, 0), (x, 1)]) for x in range(4)]
    layer = gpd.GeoDataFrame(ROWS.assign(day=ROWS["day"].astype(str)), geometry=lines, crs=32610)
    for suffix in ("gpkg", "shp", "geojson"):
        layer.to_file(folder / f"rows.{suffix}")
    layer.to_parquet(folder / "rows.parquet")
    ROWS.to_csv(folder / "rows.csv", index=False, date_format="%m/%d/%Y")
    ROWS.to_excel(folder / "rows.xlsx", index=False)
    return folder


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet", "csv", "xlsx", None])
def test_a_condition_means_the_same_for_every_format(folder, suffix):
    source = folder / f"rows.{suffix}" if suffix else ROWS
    for where, expected in CONDITIONS.items():
        if suffix in ("csv", "xlsx", None):
            ids = read_table({"path": source, "where": where}, "rows").text("id")
        else:
            ids = read_layer(source, "line", where=where)["id"]
        assert "".join(ids) == expected, where


def test_rows_left_out_for_an_empty_cell_are_counted(folder):
    for source in (folder / "rows.gpkg", gpd.read_file(folder / "rows.gpkg")):
        with pytest.warns(DataWarning, match='left out 2 rows because a cell of "note" is empty'):
            layer = read_layer(source, "line", where="note <> 'x'")
        assert layer["id"].tolist() == ["d"]
        assert layer.attrs["left_out"] == {EMPTY_CELL: 2, NOT_SELECTED: 1}


def test_selecting_first_gives_the_features_that_selecting_last_does(folder):
    for name in ("rows.gpkg", "rows.shp"):
        whole = read_layer(folder / name, "line")
        part = read_layer(folder / name, "line", where="live > 9")
        pd.testing.assert_frame_equal(part, whole[1:3].reset_index(drop=True))
        assert part.crs == whole.crs


def test_a_geopackage_answers_for_its_other_tables(tmp_path):
    path = tmp_path / "atlas.gpkg"
    parallel(1, 2, 3).to_file(path, layer="streams")
    pyogrio.write_dataframe(pd.DataFrame({"id": ["a", "c"], "spawning": [0, 1]}), path, "coho")
    before = path.read_bytes()
    for where in (
        "reach_id IN (SELECT id FROM coho WHERE spawning)",
        "ST_SRID(geom) IS NOT NULL AND miles > 2",
    ):
        assert read_layer(path, "line", where=where)["reach_id"].tolist() == ["c"]
    for where in ("reach_id IN (SELECT id FROM chum)", "(SELECT 1); DROP TABLE coho"):
        with pytest.raises(InputError, match="SELECT"):
            read_layer(path, "line", where=where)
    assert path.read_bytes() == before


def test_feature_ids_and_shapes_may_be_asked_about(folder):
    def ids(name, where):
        layer = read_layer(folder / name, "line", where=where)
        assert "fid" not in map(str.lower, layer)
        return "".join(layer["id"])

    assert (ids("rows.gpkg", "fid < 3"), ids("rows.shp", "FID < 3")) == ("ab", "abc")
    assert ids("rows.gpkg", "ST_MinX(geom) > 1.5 AND geom IS NOT NULL") == "cd"
    assert ids("rows.shp", "OGR_GEOMETRY = 'LINESTRING' AND live = 2") == "d"


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("name = Elk", 'no column "Elk"'),
        ("name = 'Elk", "unpaired"),
        ("1) OR (1", "unpaired"),
        ("1; DROP TABLE cells", "one condition"),
        ("live IN (SELECT 1)", "one condition"),
        ("live > max(live) - 1", "cannot be used"),
        ("random() > 0", "cannot be used"),
        ("live >", "cannot be used"),
    ],
)
def test_anything_but_a_condition_on_a_row_is_refused(where, message):
    with pytest.raises(InputError, match=message):
        left_out_by(where, ROWS, "rows")
