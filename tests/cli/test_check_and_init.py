import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

import geoframe as gf
from tests.rivers import LOCAL, MILE, layer, line, parallel


def planned(path="plan.toml"):
    return tomllib.loads(Path(path).read_text("utf-8"))["frame"]


@pytest.fixture
def faulty(tmp_path):
    lines = [line((0, 0), (4, 0)), line((4, 0), (0, 0)), line((0, 2), (1e-4, 2)), None]
    layer(*lines, id=list("aabc"), zone=["x", "x", None, "x"]).to_file(tmp_path / "streams.gpkg")
    return "streams.gpkg"


def test_check_reports_errors_and_writes_where_they_are(geoframe, faulty):
    printed = geoframe("check", faulty, "--reach-id", "id", "--stratum", "zone").stdout
    for words in ("(empty)", "that id is repeated", "4.0 miles count twice", "2 separate pieces"):
        assert words in printed
    doubts, markers = (gpd.read_file("check.gpkg", layer=name) for name in ("doubts", "markers"))
    assert set(doubts["kind"]) == {"repeated_id", "empty_stratum", "no_line", "duplicate", "sliver"}
    assert (doubts.distance(markers).dropna() < 1e-6).all()
    assert dict(pyogrio.list_layers("check.gpkg"))["doubts"] == "MultiLineString"
    styled = pyogrio.read_dataframe("check.gpkg", layer="layer_styles")["f_table_name"]
    assert set(styled) == {"reaches", "doubts", "markers", "mouths"}


def test_check_replaces_its_own_file_and_no_other(geoframe, faulty):
    geoframe("check", faulty)
    geoframe("check", faulty)
    Path("other.gpkg").write_bytes(Path(faulty).read_bytes())
    assert "--force" in geoframe("check", faulty, "-o", "other.gpkg", status=2).stderr
    assert "is an input" in geoframe("check", faulty, "-o", faulty, "--force", status=2).stderr


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "csv"])
def test_check_writes_any_format_even_with_nothing_to_report(geoframe, suffix):
    parallel(3).to_file("sound.gpkg")
    assert "Nothing is in doubt" in geoframe("check", "sound.gpkg", "-o", f"a.{suffix}").stdout
    layer(None, line((0, 0), (3, 0))).to_file("blank.gpkg")
    assert "no line" in geoframe("check", "blank.gpkg", "-o", f"b.{suffix}").stdout
    assert Path(f"a.{suffix}").exists()
    assert Path(f"b.{suffix}").exists()


def test_draw_gives_the_quick_doubts(geoframe, faulty):
    assert "count twice" in geoframe("draw", faulty, "--n", 2).stderr


def test_init_joins_tiny_lines_and_its_plan_draws_whole_miles(geoframe):
    lines = [line((x + 0.05, 0), (x, 0)) for x in np.arange(200) / 20]
    layer(*lines).assign(len_km=0.0805, miles_old=3.0).to_file("streams.gpkg")
    assert "join_miles" in geoframe("init", "streams.gpkg").stdout
    assert planned() == {"path": "streams.gpkg", "join_miles": 1}
    text = Path("plan.toml").read_text()
    assert '# habitat_miles = "len_km"\n# length_unit = "km"' in text
    geoframe("draw", "plan.toml")
    sample = gf.read_sample("draw.gpkg")
    np.testing.assert_allclose(sample.sites["segment_miles"], 1, rtol=1e-3)
    assert len(sample.frame.sources) == 200


def test_init_keeps_the_habitat_miles_of_a_frame(geoframe):
    parallel(5, 5).assign(miles=4.5).to_file("frame.gpkg")
    geoframe("init", "frame.gpkg")
    assert planned()["habitat_miles"] == "miles"


def test_init_carries_flags_into_a_plan_in_another_folder(geoframe):
    parallel(20, 20, zone=["a", "b"]).drop(columns="stratum").to_file("streams.gpkg")
    halves = [shapely.box(x * MILE, -MILE, (x + 10) * MILE, 2 * MILE) for x in (0, 10)]
    gpd.GeoDataFrame({"name": ["W", "E"]}, geometry=halves, crs=LOCAL).to_file("basins.gpkg")
    flags = ["--basins", "basins.gpkg", "--basin-name", "name", "--clip", "--mouth", "-123,45"]
    geoframe("init", "streams.gpkg", "--stratum", "zone", *flags, "-o", "coho/plan.toml")
    assert planned("coho/plan.toml")["basins"] == "../basins.gpkg"
    assert "W / a" in geoframe("check", "coho/plan.toml").stdout
    mouths = gpd.read_file("coho/check.gpkg", layer="mouths")
    assert sorted(mouths["basis"]) == ["found", "given"]


def test_init_proposes_leaving_out_the_coastline(geoframe):
    parallel(5, 5, 5, FType=[460, 566, 460]).to_file("streams.gpkg")
    geoframe("init", "streams.gpkg")
    Path("plan.toml").write_text(Path("plan.toml").read_text().replace("# where", "where"))
    assert "Frame of 2 reaches" in geoframe("check", "plan.toml").stdout


def test_the_plan_for_a_single_short_line_draws(geoframe):
    layer(line((0, 0), (0.4, 0))).to_file("streams.gpkg")
    geoframe("init", "streams.gpkg")
    assert "1 base site" in geoframe("draw", "plan.toml").stdout


def test_a_draw_file_opens_as_its_frame_with_no_flags(geoframe):
    lines = [line((x + 0.25, 0), (x, 0)) for x in np.arange(24) / 4]
    layer(*lines).assign(feet=1200).to_file("streams.gpkg")
    flags = ["--habitat-miles", "feet", "--length-unit", "feet", "--join-miles", 1]
    geoframe("draw", "streams.gpkg", "--n", 2, "--mouth", "-123,45", *flags)
    frame = gf.read_frame("draw.gpkg")
    assert frame.reaches["miles"].sum() == pytest.approx(24 * 1200 / 5280)
    assert (len(frame.sources), frame.mouths) == (24, ((-123, 45),))
    assert "given" in geoframe("check", "draw.gpkg").stdout
    geoframe("init", "draw.gpkg")
    assert planned() == {"path": "draw.gpkg"}
