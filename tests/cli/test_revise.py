import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geoframe as gf
from geoframe.revision.file import revision_map
from geoframe.steps.export import export
from tests.rivers import parallel

REVISED = "sampling/output/revised.gpkg"


@pytest.fixture
def no_prints(monkeypatch):
    """Leaves out the maps, which take most of a run's time."""
    monkeypatch.setattr("geoframe.steps.revise.write_map", lambda spec, path: None)


def test_the_plan_makes_a_frame_that_opens_with_no_flags(geoframe, examples):
    before = Path("layers/streams.geojson").read_bytes()
    said = geoframe("revise", "sampling/revision.toml")
    assert "Upstream is to the" in said.stdout
    assert Path("layers/streams.geojson").read_bytes() == before
    assert Path("sampling/output/revised_map.html").exists()

    frame = gf.read_frame(REVISED)
    strata = pd.read_csv("sampling/output/revised_strata.csv").set_index("stratum")
    assert frame.reaches["miles"].sum() == pytest.approx(strata["new_miles"]["total"])
    assert frame.log["reason"].tolist() == pd.read_csv("layers/edits.csv")["reason"].tolist()
    assert "N001" in set(frame.reaches["reach_id"])
    assert revision_map(REVISED).title == "Raven River frame revision"
    assert len(set(revision_map(REVISED).layers[1].labels)) == 4
    assert "Warning" not in geoframe("draw", REVISED, "--n", 10, "--seed", 1).stderr
    assert "already exists" in geoframe("revise", "sampling/revision.toml", status=2).stderr


def test_from_statuses_to_proposals_to_a_frame(geoframe, no_prints):
    sample = gf.draw(gf.read_frame(parallel(*[4.0] * 5), mouths=[(-123, 45)]), 5, seed=1)
    sample.save("draw.gpkg")
    sites = sample.sites.join(sample.segments.set_index("segment_id")["from_mile"], on="segment_id")
    status = sites[["site_id"]].assign(
        status=["non_target", "assume_zero", "surveyed", "assume_zero", "denied"],
        reason=[None, "Barrier", "barrier falls", "dry, no barrier", "barrier across the road"],
        surveyed_miles=[None, None, 0.25, None, None],
    )
    status.to_csv("status.csv", index=False)
    geoframe("revise", "draw.gpkg", "--status", "status.csv")
    edits = pd.read_csv("edits.csv").set_index("site_id").loc[sites["site_id"][:3]]
    at_stake = [1, 4 - sites["from_mile"][1], 3.75 - sites["from_mile"][2]]
    assert edits["miles_at_stake"].tolist() == pytest.approx(at_stake)
    assert len(pd.read_csv("edits.csv")) == 3

    assert "accept" in geoframe("revise", "draw.gpkg", "--edits", "edits.csv", status=2).stderr
    edits.assign(accept=["yes", "no", "yes"]).to_csv("edits.csv")
    geoframe("revise", "draw.gpkg", "--status", "status.csv", status=2)
    geoframe("revise", "draw.gpkg", "--edits", "edits.csv")
    revised = gf.read_frame("revised.gpkg")
    assert revised.reaches["miles"].sum() == pytest.approx(20 - at_stake[0] - at_stake[2])


def test_several_years_are_compared(geoframe, no_prints):
    for year, miles in ((2025, (4, 2)), (2026, (4, 1))):
        parallel(*miles, basin="elk")[["basin", "geometry"]].to_crs(4326).to_file(
            f"coho_{year}.shp"
        )
    export(gf.read_frame(parallel(5, 1, stratum="elk").to_crs(4326)), "coho_2027.gpkg")
    flags = ["--compare", "coho_2026.shp", "--compare", "coho_2027.gpkg", "--stratum", "basin"]
    for _ in range(2):
        said = geoframe("revise", "coho_2025.shp", *flags)
    assert "1.00 added, 1.00 removed" in said.stdout
    years = pd.read_csv("changes_years.csv").set_index("stratum").loc["elk"]
    assert years.to_dict() == pytest.approx({"2025": 6, "2026": 5, "2027": 6})
    assert gpd.read_file("changes.gpkg", layer="changes")["change"].tolist() == ["removed", "added"]
    again = [*flags, "-o", "coho_2027.gpkg", "--force"]
    assert "is an input" in geoframe("revise", "coho_2025.shp", *again, status=2).stderr


def test_one_task_must_be_chosen(geoframe):
    assert "Give one of" in geoframe("revise", "streams.shp", status=2).stderr


def test_a_frame_file_keeps_its_mouths_and_refuses_a_later_format(tmp_path):
    path = tmp_path / "frame.gpkg"
    export(gf.read_frame(parallel(1, 2, basin="elk"), mouths=[(-123, 45)]), path)
    assert gf.read_frame(path).mouths == ((-123, 45),)
    with pytest.warns(gf.DataWarning, match="may undo a revision"):
        assert gf.read_frame(path, stratum="basin").reaches["reach_id"].tolist() == ["a", "b"]
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE frame SET format_version = 99")
    with pytest.raises(gf.InputError, match="newer"):
        gf.read_frame(path)
