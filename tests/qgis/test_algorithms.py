"""The algorithms give what the commands give, and their plans repeat them."""

import json
import shutil
import subprocess
import tomllib
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geoframe as gf

FRAME = {"INPUT": "layers/streams.geojson", "REACH_ID": "reach_id", "STRATUM": "stratum"}
DRAW = "sampling/output/grts/draw.gpkg"
SEASON = {"INPUT": DRAW, "STATUS": "layers/grts_status.csv"}
# For each algorithm: the commands that make its inputs, and its parameters.
CASES = {
    "check": ([], {**FRAME, "OUTPUT": "check.gpkg"}),
    "draw": ([], {**FRAME, "N": "mainstem=4,tributary=9", "SEED": 0, "OUTPUT": "draw.gpkg"}),
    "verify": (["draw"], {**SEASON, "REPLACE_ZEROS": True}),
    "estimate": (["draw"], {**SEASON, "VISITS": "layers/grts_visits.csv", "BY": "basin"}),
    "counts": ([], {"INPUT": "layers/counts_visits.csv", "RESIDENCE_DAYS": 12, "TAIL": 0}),
    "size": (["draw", "estimate"], {"INPUT": "sampling/output/grts/results", "TARGET": 20}),
    "simulate": ([], {**FRAME, "EMPTY_SHARE": 0.5, "N": 10, "REPLICATES": 20, "SEED": 1}),
    "calibrate": ([], {"INPUT": "sampling/calibration.toml"}),
    "recapture": ([], {"MARKED": 880, "INSPECTED": 694, "RECAPTURED": 192, "SEED": 1}),
    "partition": ([], {"TOTAL": 3078, "STANDARD_ERROR": 0, "COUNTS": "mainstem=83,tributary=18"}),
    "telemetry": ([], {"INPUT": "sampling/chinook.toml", "BY": "basin"}),
    "creel": ([], {"INPUT": "sampling/creel.toml"}),
    "trend": ([], {"INPUT": "sampling/trend.toml"}),
    "report": ([], {"INPUT": "sampling/study.toml"}),
    "revise": ([], {**FRAME, "EDITS": "layers/edits.csv", "OUTPUT": "revised.gpkg"}),
}


def results_in(folder):
    """Every table and layer of results under a folder."""
    found = {path.relative_to(folder): path.read_text("utf-8") for path in folder.rglob("*.csv")}
    for path in folder.glob("*.gpkg"):
        for layer in gpd.list_layers(path).dropna()["name"]:
            found[path.name, layer] = gpd.read_file(path, layer=layer).to_wkt().to_csv()
    assert found
    return found


def test_every_algorithm_has_a_case(qgis):
    offered = qgis("[one.name() for one in plugin._provider.algorithms()]")
    assert set(offered) == {*CASES, "plan", "edits"}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_an_algorithm_and_its_plan_give_the_results_of_the_command(name, qgis, survey, geoframe):
    earlier, parameters = CASES[name]
    for command in earlier:
        geoframe(command, survey / "sampling" / "grts.toml")
    parameters = {k: survey / v if "/" in str(v) else v for k, v in parameters.items()}
    file = parameters.pop("OUTPUT", "")
    words = [name]
    for key, value in parameters.items():
        words += [f"--{key.lower().replace('_', '-')}"] * (key != "INPUT")
        words += [value] * (value is not True)
    geoframe(*words, "-o", survey / "by command" / file)

    parameters["OUTPUT"] = survey / "in QGIS" / file
    found = qgis("run(name, **parameters)", name=name, parameters=parameters)
    assert found["ok"], found["errors"]
    geoframe(name, found["PLAN"], "-o", survey / "by plan" / file)
    expected = results_in(survey / "by command")
    assert results_in(survey / "in QGIS") == expected
    assert results_in(survey / "by plan") == expected


@pytest.mark.slow
def test_qgis_process_runs_a_plan(qgis_environment, survey, geoframe):
    plan = survey / "sampling" / "counts.toml"
    words = ["run", "geoframe:plan", "--json", "--", f"INPUT={plan}", "COMMAND=counts"]
    program = shutil.which("qgis_process.bin") or "qgis_process"
    done = subprocess.run([program, *words], env=qgis_environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    geoframe("counts", plan, "-o", "by command")
    output = Path(json.loads(done.stdout)["results"]["OUTPUT"])
    assert results_in(output) == results_in(Path("by command"))


def test_a_dialog_that_is_left_alone_gives_no_flag(qgis):
    code = """
        found = {}
        for one in plugin._provider.algorithms():
            blank = {p.name(): p.defaultValue() for p in one.parameterDefinitions()}
            found |= one._given(blank, new_context())
        found
    """
    assert qgis(code) == {}


@pytest.mark.slow
def test_a_draw_from_a_selection_is_styled_repeatable_and_replaced_safely(qgis, survey, geoframe):
    draw = survey / "coho" / "draw.gpkg"
    code = """
        chosen = selection(add(path), "basin <> 'Raven River'")
        drawing = dict(INPUT=chosen, REACH_ID="reach_id", OUTPUT=draw, PACKET=False)
        run("draw", N=6, **drawing)
    """
    found = qgis(code, path=survey / FRAME["INPUT"], draw=draw)
    assert found["ok"], found["errors"]
    assert found["progress"] == sorted(found["progress"])
    assert len(set(found["progress"])) > 3
    assert qgis("shown('draw sites').renderer().type()") == "RuleRenderer"
    sample = gf.read_sample(draw)
    assert "Raven River" not in set(sample.frame.reaches["basin"])

    # No seed was given, and the folder has moved with the copy of the selection in it.
    shutil.copytree(draw.parent, "moved")
    geoframe("draw", "moved/draw_plan.toml", "-o", "again.gpkg")
    pd.testing.assert_frame_equal(gf.read_sample("again.gpkg").sites, sample.sites)
    assert "qgis_inputs" in tomllib.loads(Path(found["PLAN"]).read_text())["frame"]["path"][:11]

    before = {path: path.read_bytes() for path in draw.parent.glob("*.toml")}
    stopped = qgis("run('draw', 'Writing the draw file', N=9, FORCE=True, **drawing)")
    assert stopped["errors"] == ["Cancelled. Nothing was changed."]
    edited = qgis("shown('draw sites').startEditing()\nrun('draw', N=9, FORCE=True, **drawing)")
    assert "is being edited" in edited["errors"][0]
    assert {path: path.read_bytes() for path in before} == before
    assert not list(draw.parent.glob(".geoframe-*"))
    pd.testing.assert_frame_equal(gf.read_sample(draw).sites, sample.sites)

    assert qgis("shown('draw reaches').setSubsetString(\"reach_id = 'R040'\")")
    assert qgis("shown('draw sites').rollBack()\nrun('draw', N=9, FORCE=True, **drawing)")["ok"]
    assert qgis("len(list(shown('draw sites').getFeatures()))") == 9
    assert "R040" in qgis("shown('draw reaches').subsetString()")
    assert not list(draw.parent.glob("replaced_*"))


def test_a_sheet_is_read_and_warnings_and_errors_come_whole(qgis, survey, geoframe):
    visits = pd.read_csv(survey / "layers" / "counts_visits.csv")
    with pd.ExcelWriter(survey / "book.xlsx") as book:
        visits.assign(live="<many>").to_excel(book, sheet_name="bad", index=False)
        pd.concat([visits, visits[:1]]).to_excel(book, sheet_name="good", index=False)
    code = "run('counts', INPUT=add(f'{book}|layername={sheet}'), RESIDENCE_DAYS=9, OUTPUT=out)"
    names = {"book": survey / "book.xlsx", "out": survey / "out"}
    good, bad = (qgis(code, sheet=sheet, **names) for sheet in ("good", "bad"))
    said = geoframe("counts", good["PLAN"], "-o", "again").stderr
    assert good["warnings"]
    assert "\n".join(good["warnings"]).count("Warning:") == said.count("Warning:")
    assert results_in(Path("again")) == results_in(survey / "out")
    assert good["REPORT"] == str(survey / "out" / "report.html")
    assert bad["errors"][0].count("<many>") > 0
    assert not bad["ok"]


def test_edits_drawn_on_the_map_revise_the_frame(qgis, survey):
    path = survey / FRAME["INPUT"]
    frame = gf.read_frame(path, reach_id="reach_id", stratum="stratum")
    lines = gpd.read_file(path).set_index("reach_id").geometry
    barrier, dry = (lines[reach].interpolate(0.5, normalized=True) for reach in ("R003", "R040"))
    x, y = lines["R001"].coords[-1]
    added = f"LINESTRING ({x} {y}, {x} {y - 0.01})"
    code = """
        frame = dict(INPUT=add(path), REACH_ID="reach_id", STRATUM=["stratum"])
        assert run("edits", OUTPUT=folder + "/edits.gpkg", **frame)["ok"]
        points, lines = shown("map edits"), shown("added habitat")
        add_feature(points, barrier, reason="Falls")
        add_feature(points, dry, action="remove", reason="Dry")
        add_feature(lines, added, reach_id="007", stratum="tributary", reason="Culvert")
        run("revise", EDITS=points, OUTPUT=folder + "/revised.gpkg", **frame)
    """
    found = qgis(code, path=path, folder=survey, barrier=barrier.wkt, dry=dry.wkt, added=added)
    assert found["ok"], found["errors"]
    rows = [
        {"action": "barrier", "longitude": barrier.x, "latitude": barrier.y},
        {"action": "remove", "reach_id": "R040"},
        {"action": "add", "reach_id": "007", "stratum": "tributary", "wkt": added},
    ]
    expected = gf.revise_frame(frame, pd.DataFrame(rows)).reaches.set_index("reach_id")["miles"]
    revised = gf.read_frame(survey / "revised.gpkg").reaches.set_index("reach_id")["miles"]
    pd.testing.assert_series_equal(revised.sort_index(), expected.sort_index())
    changes = qgis("[line['change'] for line in shown('revised changes').getFeatures()]")
    assert set(changes) == {"added", "removed"}
    stored = "add(folder + '/edits.gpkg|layername=map_edits').editorWidgetSetup(1).type()"
    assert qgis(stored) == "ValueMap"


@pytest.fixture
def link(profile):
    """The plugin's record of where geoframe is, which is put back afterwards."""
    path = profile / "python" / "plugins" / "geoframe_qgis" / "link.json"
    original = path.read_bytes()
    yield path
    path.write_bytes(original)


def test_a_python_that_has_moved_is_named_with_the_remedy(qgis, link, survey):
    link.write_text(json.dumps({**json.loads(link.read_text()), "python": "/moved/python"}))
    [error] = qgis("run('recapture', MARKED=1, OUTPUT=folder)", folder=survey)["errors"]
    assert "/moved/python" in error
    assert "Find geoframe's Python" in error


def test_the_plugin_renews_itself_after_an_upgrade(qgis, link):
    current = json.loads(link.read_text())
    link.write_text(json.dumps({**current, "files": {"version.py": [0, 0]}}))
    qgis("geoframe_qgis.link.follow_upgrade()")
    assert json.loads(link.read_text()) == current
