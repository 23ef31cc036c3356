import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from typer.testing import CliRunner

import geoframe as gf
from geoframe.cli.app import app
from geoframe.steps._maps import describe_map, make_map
from tests.browser import HOSTILE, open_page  # noqa: F401
from tests.rivers import parallel

# ruff: noqa: F811

ROOT = Path(__file__).parents[2]
RESULTS = "sampling/output/grts/results"
DRAW = "sampling/output/grts/draw.gpkg"
FATES = "sampling/output/chinook/telemetry"
REVISED = "sampling/output/revised.gpkg"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A folder where the example plans have written a file of every kind."""
    folder = tmp_path_factory.mktemp("saved")
    for name in ("layers", "sampling"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("output"))
    steps = {"draw": "grts", "estimate": "grts", "telemetry": "chinook", "revise": "revision"}
    for command, plan in steps.items():
        result = CliRunner().invoke(app, [command, str(folder / "sampling" / f"{plan}.toml")])
        assert result.exit_code == 0, result.output
    return folder


def first(path, layer):
    """The first feature of a layer, and a point on it in longitude and latitude."""
    features = gpd.read_file(path, layer=layer).dropna(subset="geometry")
    shape = features.geometry.iloc[:1]
    if shape.geom_type.iloc[0] != "Point":
        shape = shape.to_crs(3857).interpolate(0.37, normalized=True)
    return features.iloc[0], shape.to_crs(4326).iloc[0]


@pytest.mark.parametrize(
    ("target", "options", "file", "layer", "key", "legend"),
    [
        (DRAW, ["--kind", "frame"], DRAW, "reaches", "reach_id", "Stratum (habitat miles)"),
        ("sampling/grts.toml", ["--kind", "draw"], DRAW, "sites", "site_id", "Base site"),
        (
            RESULTS,
            ["--breaks", "3,33"],
            f"{RESULTS}/results.gpkg",
            "segments",
            "segment_id",
            "3 to 33",
        ),
        (FATES, [], f"{FATES}/telemetry.gpkg", "fates", "tag_id", "Spawned"),
        (REVISED, [], REVISED, "changes", "reach_id", "Removed"),
    ],
    ids=["frame", "draw", "density", "fates", "revision"],
)
@pytest.mark.slow
def test_each_kind_of_map_is_redrawn_from_its_file(
    geoframe, saved, open_page, target, options, file, layer, key, legend
):
    printed = geoframe("map", saved / target, *options, "--title", HOSTILE, "-o", "new/it.png")
    assert sorted(path.name for path in Path("new").glob("[!.]*")) == [
        "it.html",
        "it.pdf",
        "it.png",
    ]
    assert "it.html in a browser" in printed.stdout
    tab = open_page("new/it.html")
    assert tab.page.inner_text("h1") == HOSTILE
    assert legend in tab.text
    feature, point = first(saved / file, layer)
    assert tab.colour(point) is not None
    assert feature[key] in tab.click(point)


@pytest.mark.parametrize("folder", [RESULTS, FATES])
def test_the_reports_of_the_example_plans_open_cleanly(saved, open_page, folder):
    tab = open_page(saved / folder / "report.html")
    assert "To repeat this" in tab.text
    assert tab.page.frames[1].evaluate("geoframe.layers.length") >= 2


def test_a_plan_gives_its_results_in_its_classes_and_the_map_goes_beside_them(geoframe, saved):
    plan = saved / "sampling/classes.toml"
    plan.write_text('[estimate]\noutput = "output/grts/results"\nbreaks = [7, 77]')
    assert "An estimated" in geoframe("map", plan).stdout
    assert "over 7 to 77" in (saved / RESULTS / "results_map.html").read_text("utf-8")


def test_statuses_are_of_the_year_and_a_site_is_shown_where_it_was_walked(frame):
    sample = gf.draw(frame, 4, method="pps", seed=1)
    other = sample.alternates.iloc[0]
    status = pd.DataFrame(
        {
            "site_id": other["site_id"],
            "year": [2024, 2025],
            "status": ["denied", "surveyed"],
            "segment_id": [None, other["segment_id"]],
        }
    )
    *_, segments, _, sites = describe_map(sample, status, 2025, None, None).layers
    site = sites.features.set_index("site_id").loc[other["site_id"]]
    assert site["status"] == "Surveyed"
    assert site.geometry.distance(other.geometry) < 1e-6
    assert other["segment_id"] in set(segments.features["segment_id"])


def test_a_status_table_colours_a_draw(saved):
    status = pd.read_csv(saved / "layers/grts_status.csv")
    sites = describe_map(saved / DRAW, status, None, None, None).layers[-1]
    shown = pd.Series(sites.labels, index=sites.features["site_id"])
    assert set(shown.index[shown == "Surveyed"]) == {
        *status.query("status == 'surveyed'")["site_id"]
    }


def test_a_year_shows_only_the_panels_that_are_due(frame):
    sample = gf.draw(frame, 6, panels=(1, 3), seed=1)
    spec = describe_map(sample, None, 2027, None, None)
    assert spec.title == "Survey sites for 2027"
    assert [*spec.layers[-1].features["site_id"]] == [*sample.for_year(2027).sites["site_id"]]


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("nowhere.gpkg", [], "nowhere.gpkg"),
        (DRAW, ["--kind", "heat"], "must be one of"),
        (DRAW, ["--kind", "fates"], "holds no telemetry file"),
        (DRAW, ["--breaks", "1,2"], "breaks is for a density map"),
        (DRAW, ["--stratum", "basin"], "--stratum is for a stream layer"),
        (DRAW, ["-o", "draw.gpkg"], ".html"),
        (RESULTS, ["--breaks", "5,2"], "rising numbers"),
        (RESULTS, ["--year", "2025"], "year is for a draw map"),
        ("sampling/grts.toml", ["--kind", "revision"], "no output under [revise]"),
    ],
)
def test_a_bad_request_says_why_and_writes_nothing(geoframe, saved, target, options, message):
    assert message in geoframe("map", saved / target, *options, status=2).stderr
    assert not list(Path().iterdir())


def test_what_the_library_returns_can_be_mapped(saved):
    layers, sample = saved / "layers", gf.read_sample(saved / DRAW)
    frame = sample.frame

    def top_layer(source):
        return describe_map(source, None, None, None, None).layers[-1]

    tables = {name: layers / f"grts_{name}.csv" for name in ("visits", "status")}
    results = gf.estimate_escapement(sample, **tables)
    assert "per mile" in top_layer(results).name
    tracking = gf.track_tags(
        frame,
        layers / "chinook_radio_tags.csv",
        layers / "chinook_fixes.csv",
        receivers=layers / "chinook_receivers.csv",
    )
    spawned = tracking.fates["fate"] == "spawned"
    assert top_layer(tracking).labels.count("Spawned") == spawned.sum() > 0
    comparison = gf.compare_frames(frame, gf.Frame(frame.reaches.iloc[1:]))
    assert top_layer(comparison).labels == ["Removed"]


@pytest.mark.parametrize(
    "command",
    [
        "recapture --marked 880 --inspected 694 --recaptured 192",
        "creel {}/sampling/creel.toml",
        "calibrate {}/sampling/calibration.toml",
        f"size {{}}/{RESULTS} --target 30",
        "simulate {0}/layers/streams.geojson --points {0}/layers/redds.geojson --n 9 "
        "--replicates 20",
    ],
    ids=lambda command: command.split()[0],
)
@pytest.mark.slow
def test_every_other_page_opens_cleanly_and_fits_a_phone(geoframe, saved, open_page, command):
    geoframe(*(word.format(saved) for word in command.split()), "-o", "out")
    (path,) = Path("out").glob("*.html")
    page = open_page(path, width=390).page
    assert any(letter.isdigit() for letter in page.inner_text(".lead"))
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_anything_else_cannot_be_mapped(frame):
    with pytest.raises(gf.InputError, match="Cannot map a GeoDataFrame"):
        make_map(frame.reaches)


def test_a_plan_gives_its_units_and_landmarks_to_a_map(geoframe):
    parallel(10.0).to_file("creek.gpkg")
    Path("traps.csv").write_text("name,longitude,latitude\nSmolt trap,-122.9,45\n")
    Path("plan.toml").write_text(
        'units = "kilometres"\n[frame]\npath = "creek.gpkg"\n[map]\nlandmarks = "traps.csv"'
        '\n[telemetry]\nreceivers = "not_yet.csv"'
    )
    said = geoframe("map", "plan.toml").output
    assert "16.1 kilometres" in said
    assert "receivers are left off the map" in said
    page = Path("creek_map.html").read_text("utf-8")
    assert "Smolt trap" in page
    assert "Habitat kilometres" in page
    refused = geoframe("map", "plan.toml", "--beside", "creek.gpkg", status=2)
    assert "--beside is for a density map" in refused.output
