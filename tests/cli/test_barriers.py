"""A barrier that a plan or a revised frame knows is on every later map, and in QGIS."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import geoframe as gf
from geoframe.frame.barriers import logged_barriers
from tests.display.test_qgis import styled

FALLS = {"action": "barrier", "longitude": -123.65907, "latitude": 44.28629, "reason": "Falls"}


def barriers_on(page):
    text = page if isinstance(page, str) else page.read_text("utf-8")
    layers = json.loads(re.search(r"geoframeData = (.*?);</script>", text)[1])["layers"]
    return [
        layer["fields"][0]["texts"][code]
        for layer in layers
        if layer["name"] == "Barriers"
        for code in layer["fields"][0]["codes"]
    ]


def test_a_barrier_goes_from_the_edits_to_the_results(examples, geoframe):
    geoframe("map", "sampling/revision.toml", "-o", "before.html")
    geoframe("revise", "sampling/revision.toml", "-o", "next.gpkg")
    geoframe("draw", "next.gpkg", "--n", 12, "--seed", 1, "-o", "draw.gpkg")
    sites = gf.read_sample("draw.gpkg").sites
    sites[["site_id"]].assign(status="surveyed").to_csv("status.csv", index=False)
    counts = ("--status", "status.csv", "--points", "layers/redds.geojson")
    geoframe("estimate", "draw.gpkg", *counts, "-o", "results")
    for page in ("before.html", "next_map.html", "results/map.html"):
        assert barriers_on(Path(page)) == ["Falls"], page
    for source in ("draw.gpkg", "results", gf.read_frame("next.gpkg")):
        assert barriers_on(gf.make_map(source).get_root().render()) == ["Falls"]

    path = "results/results.gpkg"
    assert styled(path, "landmarks", "name") == {"Falls": ["Barriers: Barrier"]}
    lines = gf.read_results(path).predictions
    unsure = styled(path, "predictions", "geoframe_fid", "How unsure")
    assert [len(labels) for labels in unsure.values()] == [1] * len(lines)
    assert len({label for [label] in unsure.values() if label.startswith("Width")}) >= 3
    assert "Raven River" in set(lines["stream"])


def test_a_barrier_is_gone_once_habitat_is_added_above_it():
    streams = Path(__file__).parents[2] / "layers" / "streams.geojson"
    frame = gf.read_frame(streams, reach_id="reach_id", stratum="stratum")
    cut = gf.revise_frame(frame, pd.DataFrame([FALLS]))
    [[place]] = [layer.features.geometry for layer in logged_barriers(cut)]
    assert (place.x, place.y) == pytest.approx((FALLS["longitude"], FALLS["latitude"]), abs=1e-3)
    line = f"LINESTRING ({place.x} {place.y}, {place.x} {place.y - 0.005})"
    ladder = {"action": "add", "reach_id": "new", "stratum": "tributary", "reason": "Ladder"}
    assert logged_barriers(gf.revise_frame(cut, pd.DataFrame([ladder | {"wkt": line}]))) == []
