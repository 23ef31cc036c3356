from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geoframe as gf
from geoframe.plan.file import read_plan
from geoframe.plan.sections import recapture
from geoframe.steps.recapture import compute_recapture
from geoframe.telemetry.file import telemetry_map
from tests.browser import open_page  # noqa: F401

FLAGS = [
    *("layers/streams.geojson", "--reach-id", "reach_id", "--stratum", "stratum"),
    *("--tags", "layers/chinook_radio_tags.csv", "--fixes", "layers/chinook_fixes.csv"),
    *("--receivers", "layers/chinook_receivers.csv"),
]


def test_the_chinook_plan_runs_from_marks_to_the_partitioned_map(geoframe, examples):
    geoframe("draw", "sampling/chinook.toml")
    printed = geoframe("telemetry", "sampling/chinook.toml").stdout
    folder = Path("sampling/output/chinook/telemetry")
    marks = read_plan(Path("sampling/chinook.toml")).options(recapture.Options)
    total = compute_recapture(marks).results.only()
    assert f"{total.estimate:,.0f} spawners" in printed
    fates = pd.read_csv(folder / "fates.csv")
    assert fates["tag_id"].equals(pd.read_csv("layers/chinook_radio_tags.csv")["tag_id"])
    counts = fates[fates["fate"] == "spawned"].groupby("stratum").size()
    expected = gf.partition(total, counts)
    parts = pd.read_csv(folder / "partition.csv")
    same = ["group", "count", "share", "estimate"]
    pd.testing.assert_frame_equal(parts[same], expected[same])
    assert (parts["upper"] - parts["lower"] > expected["upper"] - expected["lower"]).all()
    reaches = gpd.read_file(folder / "telemetry.gpkg", layer="reaches")
    assert reaches.groupby("stratum")["spawners"].sum().tolist() == pytest.approx(parts["estimate"])
    layers = telemetry_map(folder / "telemetry.gpkg").layers
    receivers, routes, shaded, places = (
        next(layer for layer in layers if layer.name.startswith(start))
        for start in ("Receivers", "Routes", "Spawners", "Tags: spawning")
    )
    assert receivers.named
    assert receivers.features["receiver"].tolist() == ["trap", "river_mouth"]
    assert len(set(shaded.labels)) == 2
    assert len(routes.features) == (fates["range_miles"] > 0).sum()
    assert len(places.features) == len(fates)
    report = (folder / "report.html").read_text("utf-8")
    assert "residence_days = " in report
    assert all(text in report for text in ("permanent_mark = yes", "year = 2025", "seed = 1"))


def test_a_given_total_is_split_by_sub_basin(geoframe, examples):
    geoframe("telemetry", *FLAGS, "--total", 2000, "--total-se", 150, "--by", "basin")
    parts = pd.read_csv("telemetry/partition.csv")
    assert set(parts["group"]) == set(gpd.read_file("layers/streams.geojson")["basin"])
    p, v = parts["share"], parts["share_se"] ** 2
    assert parts["estimate"].sum() == pytest.approx(2000)
    goodman = 2000**2 * v + p**2 * 150**2 - v * 150**2
    assert (parts["standard_error"] ** 2).tolist() == pytest.approx(goodman.tolist())


def test_the_total_must_be_of_the_tags_own_season(geoframe, examples):
    plan = Path("sampling/chinook.toml")
    plan.write_text(plan.read_text().replace("\n[recapture]\n", "\n[recapture]\nyear = 2024\n"))
    assert '"2024"' in geoframe("telemetry", plan, "--year", 2025, status=2).stderr


def test_without_a_total_the_shares_stand_alone(geoframe, examples):
    assert "No total was given" in geoframe("telemetry", *FLAGS).stdout
    parts = pd.read_csv("telemetry/partition.csv")
    assert "estimate" not in parts
    assert parts["share"].sum() == pytest.approx(1)
    fixes = pd.read_csv("layers/chinook_fixes.csv")
    blank = fixes.index[fixes["longitude"].isna() & fixes["receiver"].isna()] + 2
    doubtful = pd.read_csv("telemetry/doubtful_fixes.csv")
    assert doubtful["row"][doubtful["problem"] == "no coordinates"].tolist() == blank.tolist()


def test_a_season_without_spawners_still_gets_its_fates_and_map(geoframe, examples, open_page):  # noqa: F811
    tag = "<b>{{7*7}}</b>"
    Path("tags.csv").write_text(f"tag_id\n{tag}\nunheard\n")
    Path("fixes.csv").write_text(f"tag_id,date,lon,lat\n{tag},2025-10-01,-123.91207,44.38629\n")
    files = ("--tags", "tags.csv", "--fixes", "fixes.csv")
    result = geoframe("telemetry", "layers/streams.geojson", *files, "--total", 900)
    assert "2 tags: 2 lost." in result.stdout
    assert "cannot be split" in result.stderr
    assert pd.read_csv("telemetry/partition.csv").empty
    place = pd.read_csv("telemetry/fates.csv").loc[0, ["longitude", "latitude"]]
    assert tag in open_page(Path("telemetry/map.html")).click(shapely.Point(*place))


def test_exchanged_coordinates_end_with_status_2_and_no_output(geoframe, examples):
    fixes = Path("layers/chinook_fixes.csv")
    fixes.write_text(fixes.read_text().replace("longitude,latitude", "latitude,longitude"))
    assert "swapped" in geoframe("telemetry", *FLAGS, status=2).stderr
    assert not Path("telemetry").exists()
