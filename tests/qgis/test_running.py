"""geoframe's side of a run, which needs no QGIS."""

import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import geoframe as gf
from geoframe.cli.app import app
from geoframe.qgis.description import describe

DIGEST = describe({one.name: one.callback for one in app.registered_commands})["digest"]


@pytest.fixture
def serve(geoframe):
    """Gives the last thing that geoframe says to the plugin."""

    def ask(command, digest=DIGEST, **values):
        request = {"command": command, "values": values, "digest": digest, "cancel": "cancel"}
        lines = json.dumps(request, default=str) + '\n""' * 3
        result = CliRunner().invoke(app, ["qgis", "--serve"], lines, catch_exceptions=False)
        return json.loads(result.stdout.splitlines()[-1])

    return ask


def saved(result):
    assert "error" not in result, result["error"]
    return tomllib.loads(Path(result["plan"]).read_text("utf-8"))


def test_a_plugin_of_another_geoframe_is_refused(serve):
    assert "Restart QGIS" in serve("recapture", digest="older")["error"]


def test_a_fraction_is_not_cut_to_a_whole_number(serve):
    assert 'MARKED: found "8.5"' in serve("recapture", MARKED="8.5")["error"]


def test_a_run_without_a_seed_is_repeated_by_its_plan(serve, geoframe):
    result = serve("recapture", MARKED="880", INSPECTED="694", RECAPTURED="192")
    geoframe("recapture", result["plan"], "-o", "again")
    assert "seed" in saved(result)["recapture"]
    assert Path("again/estimates.csv").read_text() == Path("recapture/estimates.csv").read_text()


def test_two_sheets_of_a_workbook_keep_what_the_plan_says_of_their_tables(serve, examples):
    with pd.ExcelWriter("book.xlsx") as book:
        for name in ("tagged", "carcasses"):
            pd.read_csv(f"layers/chinook_{name}.csv").to_excel(book, sheet_name=name, index=False)
    Path("mine.toml").write_text(
        '[recapture]\nreplicates = 1000\ntagged = { path = "a.csv", codes = { NC = "" } }\n'
    )
    sheets = {
        name.upper(): {"path": "book.xlsx", "sheet": name} for name in ("tagged", "carcasses")
    }
    table = saved(serve("recapture", INPUT={"path": "mine.toml"}, **sheets))["recapture"]
    assert table["tagged"] == {"path": "../book.xlsx", "sheet": "tagged", "codes": {"NC": ""}}
    assert table["carcasses"] == {"path": "../book.xlsx", "sheet": "carcasses"}
    assert table["replicates"] == 1000


def test_a_years_packet_leaves_the_plan_of_the_draw_alone(serve, basin):
    basin.to_file("streams.gpkg")
    drawn = serve("draw", INPUT={"path": "streams.gpkg"}, N="8", PANELS="1,3")
    before = Path(drawn["plan"]).read_text()
    assert saved(drawn)["draw"]["seed"] == gf.read_sample("draw.gpkg").design.seed
    packet = serve("draw", INPUT={"path": "draw.gpkg"}, YEAR="2027")
    assert Path(drawn["plan"]).read_text() == before
    assert "--year 2027" in Path(packet["plan"]).read_text()


def test_a_flag_that_displaces_a_key_of_the_plan_does_so_in_the_saved_plan(
    serve, examples, geoframe
):
    later = [{"path": "layers/streams.geojson"}]
    result = serve("revise", INPUT={"path": "sampling/revision.toml"}, COMPARE=later)
    assert saved(result)["revise"] == {"compare": ["../layers/streams.geojson"]}
    geoframe("revise", result["plan"])
