from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import geoframe as gf
from geoframe.design.packet.gps import write_gpx, write_kml
from geoframe.design.packet.site_list import site_list
from tests.rivers import layer, line, parallel

PANELS = "sampling/rotating_panel.toml"
STORED = Path("sampling/output/rotating_panel/draw.gpkg")


@pytest.fixture
def plan(examples):
    """Writes a plan on the example streams with this [draw] table."""

    def write(draw):
        frame = 'path = "layers/streams.geojson"\nreach_id = "reach_id"\nstratum = "stratum"'
        Path("plan.toml").write_text(f"[frame]\n{frame}\n[draw]\npacket = false\n{draw}")
        return "plan.toml"

    return write


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), "utf-8")


@pytest.mark.slow
def test_the_panel_plan_draws_once_and_runs_a_season(geoframe, examples):
    first = geoframe("draw", PANELS, "--year", 2027, "--no-packet").stdout
    assert "Pielou" in first and "27y-3" in first
    stored = STORED.read_bytes()
    assert "Using the sample stored" in geoframe("draw", PANELS, "--year", 2028).stdout
    assert STORED.read_bytes() == stored
    listed = pd.read_csv(STORED.with_name("draw_2028") / "sites.csv")
    assert (
        listed["site_id"].tolist()
        == gf.read_sample(STORED).for_year(2028).sites["site_id"].tolist()
    )
    schedule = pd.read_csv(STORED.with_name("draw_panels.csv"), index_col="year")
    assert set(listed["panel"].dropna()) == set(schedule.loc[2028])
    assert "layer_styles" in pyogrio.list_layers(STORED)[:, 0]

    assert "no_gravel" in geoframe("verify", PANELS, "--year", 2027).stdout
    assert "Give the year" in geoframe("verify", PANELS, status=2).stderr
    geoframe("estimate", PANELS, "--year", 2027)
    results = STORED.with_name("results")
    total = pd.read_csv(results / "estimates.csv").iloc[-1]
    assert abs(total["estimate"] - 2400) < 4 * total["standard_error"]
    geoframe("size", results, "--target", "30%", "--overall", 18, "--group", "g=mainstem,tributary")
    size = pd.read_csv("size/size.csv", index_col="name")["sites"]
    assert size["total"] == pytest.approx(size["g"] * (30 / 18) ** 2, abs=3)
    assert Path("size/curve.png").stat().st_size > 10_000

    past = f'past = "{results.as_posix()}"'
    Path("next.toml").write_text(
        '[frame]\npath = "layers/streams.geojson"\nreach_id = "reach_id"\nstratum = "stratum"\n'
        f"[draw]\nn = 30\npacket = false\nallocation.{past}\n"
        f'intensity_from.counts = "{results.as_posix()}"\n'
    )
    geoframe("draw", "next.toml")
    following = gf.read_sample("draw.gpkg")
    assert sum(following.design.n.values()) == 30
    assert following.frame.reaches["intensity"].std() > 0.05


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        (PANELS, "tributary = 24", "tributary = 28", 'another "n"'),
        (PANELS, "seed = 2027", "seed = 1", 'another "seed"'),
        (PANELS, "[1, 3, 9, 27]", "[1, 3]", 'another "panels"'),
        (PANELS, '"50%"', '"75%"', 'another "oversample"'),
        (PANELS, 'index = ["R002"]', "", 'another "index"'),
        ("layers/streams.geojson", '"quality": "low"', '"quality": "high"', 'another "intensity"'),
        ("layers/streams.geojson", "-123.90692", "-123.907", "--carry-over"),
    ],
)
def test_a_plan_or_frame_that_has_changed_is_noticed(geoframe, examples, path, old, new, message):
    geoframe("draw", PANELS)
    edit(path, old, new)
    assert message in geoframe("draw", PANELS, "--year", 2028, status=2).stderr
    assert not STORED.with_name("draw_2028").exists()
    assert "for 2028" in geoframe("draw", STORED, "--year", 2028, "--no-packet").stdout


def test_a_plan_carries_its_sites_over_and_then_uses_them(geoframe, examples):
    geoframe("draw", PANELS)
    streams = gpd.read_file("layers/streams.geojson")
    streams[:-8].to_file("layers/streams.geojson")
    edit(PANELS, "# carry_over", "carry_over")
    assert "is an input" in geoframe("draw", PANELS, "--force", status=2).stderr
    edit(PANELS, 'output = "output/rotating_panel/draw.gpkg"', 'output = "next.gpkg"')
    assert "Retired" in geoframe("draw", PANELS, "--year", 2028, "--no-packet").stdout
    changes = pd.read_csv("sampling/next_changes.csv")
    sites = gf.read_sample(STORED).sites
    gone = sites["site_id"][sites["reach_id"].isin(streams["reach_id"][-8:])]
    assert set(changes["site_id"][changes["change"] == "retired"]) == set(gone)
    assert "Using the sample" in geoframe("draw", PANELS, "--year", 2029, "--no-packet").stdout


def test_a_year_without_panels_writes_nothing(geoframe, plan):
    assert "has no panels" in geoframe("draw", plan("n = 9"), "--year", 2027, status=2).stderr
    assert not Path("draw.gpkg").exists()


@pytest.mark.slow
def test_the_packet_reads_back_blank_and_filled_in(geoframe, plan):
    geoframe("draw", plan('n = 6\noversample = 2\ncensus = ["R001"]\nseed = 1'), "--packet")
    packet, sample = Path("draw_packet"), gf.read_sample("draw.gpkg")
    assert {"map.html", "map.pdf", "sites.gpx", "sites.kml"} <= {p.name for p in packet.iterdir()}
    sheets = pd.read_excel(packet / "sites.xlsx", sheet_name=None, engine="openpyxl")
    assert [len(sheet) for sheet in sheets.values()] == [7, 2]
    assert sheets["Sites"]["stream"].iloc[-1] == "Raven River"
    verified = geoframe("verify", "plan.toml").stdout
    assert "nothing to call up" in verified and "estimate plan.toml --status" in verified

    sheets = ["--visits", packet / "visits.csv", "--status", packet / "status.csv"]
    blank = geoframe("estimate", "draw.gpkg", *sheets)
    assert "No estimate" in blank.stdout and "no usable count" in blank.stderr
    table = pd.read_csv("results/estimates.csv")
    assert table[["estimate", "standard_error", "lower", "upper"]].isna().all(axis=None)

    visits = pd.read_csv(packet / "visits.csv")
    filled = pd.concat(
        [visits.assign(date=f"2027-11-{d}", live=k) for d, k in [(10, 0), (15, 113), (20, 0)]]
    )
    filled.to_csv(packet / "visits.csv", index=False)
    geoframe("estimate", "draw.gpkg", *sheets)
    used = sample.sites[sample.sites["use"] != "over"]
    total = pd.read_csv("results/estimates.csv")["estimate"].iloc[-1]
    assert total == pytest.approx((50 * used["weight"] / used["segment_miles"]).sum())

    stored = Path("draw.gpkg").read_bytes()
    other_sites = ["draw", "plan.toml", "--force", "--seed", 2]
    assert "visits.csv was filled in for the earlier" in geoframe(*other_sites, status=2).stderr
    assert Path("draw.gpkg").read_bytes() == stored
    more = geoframe("draw", "plan.toml", "--packet", "--force", "--oversample", 4)
    assert "so it is kept" in more.stderr and not (packet / "call_up.csv").exists()
    assert len(pd.read_csv(packet / "visits.csv")) == len(filled)
    assert "Do not hand it out" not in geoframe(*other_sites[:3], "--oversample", 6).stderr
    (packet / "visits.csv").unlink()
    assert "Do not hand it out" in geoframe(*other_sites).stderr
    imported = ["--sites", packet / "spsurvey.gpkg", "--census", "R001", "-o", "again.gpkg"]
    geoframe("draw", plan(""), *imported)
    again = gf.read_sample("again.gpkg").sites.set_index("site_id")["weight"]
    np.testing.assert_allclose(again[sample.sites["site_id"]], sample.sites["weight"])


def test_a_stored_draw_gives_its_packet_and_takes_no_design(geoframe, monkeypatch):
    monkeypatch.setattr("geoframe.design.packet.folder.write_map", lambda spec, path: None)
    sample = gf.draw(gf.read_frame(parallel(30)), 4, seed=1)
    sample.save("saved.gpkg")
    refused = geoframe("draw", "saved.gpkg", "--oversample", 5, "-o", "b.gpkg", status=2).stderr
    assert '"oversample", "output" would have no effect' in refused
    assert "geoframe verify saved.gpkg" in geoframe("draw", "saved.gpkg").stdout
    listed = pd.read_csv("saved_packet/sites.csv")
    assert listed["segment_id"].tolist() == sample.sites["segment_id"].tolist()


def test_the_list_and_gps_files_give_both_ends_going_upstream(tmp_path):
    streams = layer(line((0, 3), (0, 0)), GNIS_NAME=["Elk <b>& \x07Deer"])
    frame = gf.read_frame(streams, mouths=[(-123.0, 45.0)])
    sample = gf.draw(frame, 1, method="pps", seed=1)
    listed = site_list(sample).sort_values("from_mile")
    assert sorted(listed["use"]) == ["alternate", "alternate", "base"]
    first = listed.iloc[0]
    assert (first["lower_longitude"], first["lower_latitude"]) == (-123.0, 45.0)
    # On zone 10's central meridian, 45° north is 4,982,950 m, and a mile is 1,609.3 × 0.9996 m.
    utm = ["lower_utm_zone", "lower_easting", "lower_northing", "upper_northing"]
    assert first[utm].tolist() == ["10N", 500_000, 4_982_950, 4_984_559]
    write_gpx(listed, tmp_path / "sites.gpx")
    write_kml(listed, "Sites", tmp_path / "sites.kml")
    ends = gpd.read_file(tmp_path / "sites.gpx", layer="waypoints")
    np.testing.assert_allclose(sorted(ends.geometry.y[1::2]), sorted(listed["upper_latitude"]))
    assert ends["name"].is_unique and ends["desc"][0].startswith("Elk <b>&  Deer")
    marks = gpd.read_file(tmp_path / "sites.kml", layer="Base sites")
    walked = sample.segments.to_crs(4326).geometry[0]
    assert shapely.hausdorff_distance(marks.geometry[0], walked) < 1e-6


def test_a_plan_makes_an_intensity_from_redds_by_segment(geoframe, plan):
    past = '[draw.intensity_from]\npoints = "layers/redds.geojson"\nby = "segment"'
    geoframe("draw", plan(f'n = 20\npanels = [1, 2]\nindex = ["R002"]\n{past}'), "--year", 1)
    reaches = gf.read_sample("draw.gpkg").frame.reaches.set_index("reach_id")
    assert {"R001_1", "R001_2", "R002"} <= set(reaches.index)
    assert reaches["miles"].sum() == pytest.approx(145.5, abs=0.05)
    assert reaches["intensity"].min() == 0.3 and reaches["intensity"].max() > 1.5
    assert "Using the sample" in geoframe("draw", "plan.toml", "--year", 2).stdout


def test_a_plan_caps_strata_and_adopts_a_year_of_another(geoframe, plan):
    geoframe("draw", PANELS)
    adopt = f'adopt = "{STORED.as_posix()}"\nadopt_year = 2027'
    geoframe("draw", plan(f"n = 40\nallocation.max_percent = 50\n{adopt}"))
    sample = gf.read_sample("draw.gpkg")
    assert sample.design.n["tributary"] == 40 and 20 < sample.design.n["mainstem"] < 27
    assert sample.sites["adopted"].sum() == 32


def test_flags_alone_make_a_panel_draw(geoframe):
    parallel(30, 4).to_file("streams.gpkg")
    flags = ["--n", 6, "--panels", "1, 3", "--oversample", "50%", "--index", "b"]
    assert "--year" in geoframe("draw", "streams.gpkg", *flags).stdout
    uses = gf.read_sample("draw.gpkg").for_year(2027).sites["use"].value_counts()
    assert uses.to_dict() == {"base": 6, "over": 3, "index": 1}
    assert (
        "only 34 segments"
        in geoframe("draw", "streams.gpkg", "--n", 35, "--force", status=2).stderr
    )
