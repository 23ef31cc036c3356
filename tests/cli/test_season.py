import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geoframe as gf

RESULTS = {"estimates.csv", "results.gpkg", "map.html", "report.html"}


def total_of(folder, quantity):
    """The total, once the reaches are seen to add up to it in each stratum."""
    estimates = pd.read_csv(Path(folder) / "estimates.csv").set_index("stratum")["estimate"]
    reaches = gpd.read_file(Path(folder) / "results.gpkg", layer="reaches")
    sums = reaches.groupby("stratum")[quantity].sum(min_count=1)
    assert sums.to_dict() == pytest.approx(estimates.drop("total").to_dict(), nan_ok=True)
    assert {path.name for path in Path(folder).iterdir()} >= RESULTS
    return estimates["total"]


@pytest.mark.slow
def test_the_demo_estimates_its_known_truth(geoframe):
    printed = geoframe("demo").stdout
    assert "generated" in printed
    assert "truth is 4,000" in printed
    assert "report.html" in printed
    rows = re.findall(r"^(\S.*?)" + r"\s+([\d,]+)" * 4 + r"\s+(yes|no)\s*$", printed, re.MULTILINE)
    assert len(rows) == 4
    for _, *numbers, verdict in rows:
        truth, _, lower, upper = (int(number.replace(",", "")) for number in numbers)
        assert (verdict == "yes") == (lower <= truth <= upper)
    assert "in twenty" in printed
    assert Path("demo/recapture/report.html").exists()
    assert Path("demo/telemetry/map.html").exists()
    error = pd.read_csv("demo/estimates.csv")["standard_error"].iloc[-1]
    assert total_of("demo", "spawners") == pytest.approx(4000, abs=3.5 * error)
    geoframe(
        "estimate", "demo/draw.gpkg", "--visits", "demo/visits.csv", "--status", "demo/status.csv"
    )
    assert total_of("results", "spawners") == total_of("demo", "spawners")


def test_the_demo_leaves_a_real_folder_alone(geoframe):
    Path("visits.csv").write_text("ours")
    assert "new folder" in geoframe("demo", ".", status=2).stderr
    assert Path("visits.csv").read_text() == "ours"


@pytest.mark.parametrize("name", ["grts", "stratified_1998"])
@pytest.mark.slow
def test_the_example_plans_run(geoframe, examples, name):
    geoframe("draw", f"sampling/{name}.toml")
    geoframe("estimate", f"sampling/{name}.toml")
    assert total_of(f"sampling/output/{name}/results", "spawners") > 0


def test_init_writes_a_plan_that_draws_and_flags_override_it(geoframe, examples):
    geoframe("init", "layers/streams.geojson", "-o", "coho/plan.toml")
    printed = geoframe("draw", "coho/plan.toml", "--n", "mainstem=3,tributary=4").stdout
    sample = gf.read_sample("coho/draw.gpkg")
    assert sample.design.n == {"mainstem": 3, "tributary": 4}
    assert f"seed {sample.seed}" in printed


def test_only_redds_in_the_drawn_segments_of_the_newaukum_count(geoframe, data):
    folder = data / "newaukum-coho"
    geoframe("draw", folder / "Newaukum_CohoGRTS_SurveyFrame.shp", "--n", 25, "--seed", 1)
    geoframe("estimate", "draw.gpkg", "--points", folder / "CohoRedds_2019.shp")
    sample = gf.read_sample("draw.gpkg")
    segments = gf.split_segments(sample.frame)
    redds = gpd.read_file(folder / "CohoRedds_2019.shp").to_crs(segments.crs)
    nearest = redds.sjoin_nearest(segments).groupby(level=0)["segment_id"].first()
    count = sample.sites["segment_id"].map(nearest.value_counts())
    expected = (sample.sites["weight"] * count / sample.sites["segment_miles"]).sum()
    assert total_of("results", "redds") == pytest.approx(expected)


def test_points_far_from_any_stream_are_listed(geoframe, data):
    folder = data / "newaukum-coho"
    geoframe("draw", folder / "Newaukum_CohoGRTS_SurveyFrame.shp", "--n", 25, "--seed", 1)
    result = geoframe("estimate", "draw.gpkg", "--points", folder / "CohoRedds_2020.shp")
    assert "3 points of 808 left out" in result.stderr
    assert (pd.read_csv("results/points.csv")["outcome"] == "too far from any stream").sum() == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("elk,2025-11-01,3", 'visits.csv, row 2, column "site_id": found "elk"'),
        ("all_001,2025-11-01,-3", 'visits.csv, row 2, column "live": found "-3"'),
        ("all_001,2025-11-01,3\nall_001,2025-11-01,4", "row 3"),
    ],
)
def test_bad_counts_end_with_status_2_and_no_output(geoframe, examples, rows, message):
    geoframe("draw", "layers/streams.geojson", "--n", 5)
    Path("visits.csv").write_text(f"site_id,date,live\n{rows}\n")
    assert message in geoframe("estimate", "draw.gpkg", "--visits", "visits.csv", status=2).stderr
    assert not Path("results").exists()


def test_a_draw_file_needs_force_to_be_replaced(geoframe, examples):
    arguments = ("draw", "layers/streams.geojson", "--n", 5)
    geoframe(*arguments, "--seed", 1)
    assert "--force" in geoframe(*arguments, status=2).stderr
    geoframe(*arguments, "--seed", 2, "--force")
    assert gf.read_sample("draw.gpkg").seed == 2
