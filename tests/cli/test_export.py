from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geoframe as gf
from geoframe.steps.export import export

READERS = {
    "csv": pd.read_csv,
    "xlsx": partial(pd.read_excel, engine="openpyxl"),
    "parquet": gpd.read_parquet,
}


@pytest.fixture
def sample(frame, geoframe):
    sample = gf.draw(frame, 6, seed=1)
    sample.save("draw.gpkg")
    return sample


@pytest.mark.filterwarnings("ignore:The default engine")
@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet", "csv", "xlsx"])
def test_one_layer_in_each_format(geoframe, sample, suffix):
    geoframe("export", "draw.gpkg", "--layer", "sites", "-o", f"out.{suffix}")
    sites = READERS.get(suffix, gpd.read_file)(f"out.{suffix}")
    assert sites["site_id"].tolist() == sample.sites["site_id"].tolist()
    assert sites["weight"].tolist() == pytest.approx(sample.sites["weight"].tolist())


def test_every_layer_gets_a_file_and_none_is_replaced_unasked(geoframe, sample):
    geoframe("export", "draw.gpkg", "-o", "out/draw.shp")
    names = {path.name for path in Path("out").iterdir()}
    assert {"draw_sites.shp", "draw_sites_fields.csv", "draw_design.csv"} <= names
    assert "--force" in geoframe("export", "draw.gpkg", "-o", "out/draw.shp", status=2).stderr
    geoframe("export", "draw.gpkg", "-o", "out/draw.shp", "--force")
    geoframe("export", "draw.gpkg", "-o", "draw.gpkg", "--force", status=2)
    assert (
        '"sites"' in geoframe("export", "draw.gpkg", "-o", "a.csv", "--layer", "x", status=2).stderr
    )


def test_a_sample_from_the_library(sample):
    export(sample, "crews.xlsx")
    sheets = pd.read_excel("crews.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["sites", "segments"]
    assert sheets["sites"]["latitude"].tolist() == pytest.approx(
        sample.sites.to_crs(4326).geometry.y
    )
    export(sample, "copy.gpkg")
    assert gf.read_sample("copy.gpkg").seed == 1


def test_an_earlier_export_goes_only_by_force(geoframe, sample):
    geoframe("export", "draw.gpkg", "-o", "draw.csv")
    one = ["export", "draw.gpkg", "-o", "draw.csv", "--layer", "sites"]
    assert "draw_sites.csv" in geoframe(*one).stderr and Path("draw_sites.csv").exists()
    geoframe(*one, "--force")
    assert list(Path().glob("*.csv")) == [Path("draw.csv")]


def test_a_time_without_a_zone_comes_out_of_a_geopackage_without_one(tmp_path):
    gf.export(pd.DataFrame({"time": pd.to_datetime(["2025-11-03 14:30"])}), tmp_path / "a.gpkg")
    gf.export(tmp_path / "a.gpkg", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "time\n2025-11-03 14:30:00\n"
