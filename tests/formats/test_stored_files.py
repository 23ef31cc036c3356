"""What each released version stored still opens whole. Each folder here is one version's files."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pyogrio
import pytest

import geoframe as gf
from geoframe.plan.file import read_plan

VERSIONS = sorted(Path(__file__).parent.glob("version_*"))
RECORDS = {
    "panels.gpkg": "design",
    "frame.gpkg": "frame",
    "results.gpkg": "run",
    "revision.gpkg": "revision",
    "telemetry.gpkg": "telemetry",
}

pytestmark = pytest.mark.filterwarnings("error:.*edited since:geoframe.errors.DataWarning")


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    """A scratch copy of one version's files, in the folder where the command runs."""
    return shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)


def assert_holds(table, path, layer):
    """Every column and row that GDAL alone finds in the file is in the table."""
    raw = pyogrio.read_dataframe(path, layer=layer)
    assert len(raw)
    for column in raw:
        assert table[column].dropna().to_dict() == raw[column].dropna().to_dict(), column
    assert len(table) == len(raw)


def test_the_first_version_is_kept():
    assert VERSIONS[0].name == "version_1"


@pytest.mark.parametrize(
    ("name", "method", "seed", "more"),
    [
        ("panels", "grts", 1, ()),
        ("pps", "pps", 2, ["alternates"]),
        ("carried", "grts", 1, ["changes"]),
    ],
)
def test_a_draw_opens_whole_and_can_be_saved_again(stored, name, method, seed, more):
    path = stored / f"{name}.gpkg"
    first = gf.read_sample(path)
    first.save(stored / "again.gpkg")
    again = gf.read_sample(stored / "again.gpkg")
    assert again.design == first.design
    assert (again.design.method, again.seed) == (method, seed)
    for layer in ("sites", "segments", *more):
        assert_holds(getattr(again, layer), path, layer)
    assert_holds(again.frame.reaches, path, "reaches")


def test_panels_give_the_same_sites_and_weights_each_year(stored):
    sample = gf.read_sample(stored / "panels.gpkg")
    for year, due in pd.read_csv(stored / "schedule.csv").groupby("year"):
        sites = sample.for_year(year).sites
        for column in ("site_id", "order", "weight"):
            assert sites[column].tolist() == pytest.approx(due[column].tolist())


def test_the_plan_and_its_draw_give_the_estimate_that_was_stored(stored, geoframe):
    geoframe("estimate", "plan.toml", "--year", 2027, "-o", "again")
    then, now = (pd.read_csv(stored / folder / "estimates.csv") for folder in (".", "again"))
    numbers = ["stratum", "sites", "miles", "estimate"]
    pd.testing.assert_frame_equal(now[numbers], then[numbers])
    # The stored variance is local. Unnested panels of unequal weights get the independent one.
    sites = pd.read_csv(stored / "again" / "site_outcomes.csv").query(
        "weight > 0 and use != 'census'"
    )
    z = (sites["weight"] * sites["density"]).groupby(sites["stratum"])
    variance = z.size() * z.var()
    # The mainstem's denied site held an eighth of its weight, and takes the mean density.
    main = sites.query("stratum == 'mainstem'")
    own = main["weight"] * main["density"]
    residuals = own - main["weight"] * own.sum() / main["weight"].sum()
    variance["mainstem"] += len(main) * (residuals.var() - own.var()) / 8
    assert (now["standard_error"] ** 2).tolist() == pytest.approx([*variance, variance.sum()])
    assert set(then) <= set(now)


def test_results_open_whole(stored):
    path = stored / "results.gpkg"
    results = gf.read_results(path)
    for layer in ("estimates", "sites", "segments", "reaches", "visits"):
        assert_holds(getattr(results, layer), path, layer)
    assert results.tables
    for number, table in enumerate(results.tables.values(), 1):
        assert_holds(table, path, f"table_{number}")
    assert (results.title, results.options["residence_days"]) == ("Generated river", 12)


def test_a_revised_frame_keeps_its_log_and_takes_the_old_sites(stored):
    old, new = (gf.read_frame(stored / name) for name in ("frame.gpkg", "revision.gpkg"))
    assert_holds(old.reaches, stored / "frame.gpkg", "reaches")
    assert_holds(new.reaches, stored / "revision.gpkg", "reaches")
    assert_holds(new.log, stored / "revision.gpkg", "log")
    then = gf.read_sample(stored / "carried.gpkg").changes
    now = gf.carry_over(gf.read_sample(stored / "panels.gpkg"), new, seed=3).changes
    assert now[["site_id", "change"]].equals(then[["site_id", "change"]])


@pytest.mark.parametrize("name", RECORDS)
def test_a_file_is_mapped_and_a_newer_one_refused(stored, name):
    assert "LineString" in gf.make_map(stored / name).get_root().render()
    with closing(sqlite3.connect(stored / name)) as file, file:
        file.execute(f'UPDATE "{RECORDS[name]}" SET format_version = 999')
    with pytest.raises(gf.InputError, match=r"format version 999.*Upgrade"):
        gf.make_map(stored / name)


def test_an_old_check_file_is_known_as_one(stored, geoframe):
    assert "check.gpkg" in geoframe("check", "plan.toml").output


def test_a_newer_plan_is_refused(tmp_path):
    (tmp_path / "plan.toml").write_text("format_version = 999\nnew_key = 1\n")
    with pytest.raises(gf.InputError, match=r"format version 999.*Upgrade"):
        read_plan(tmp_path / "plan.toml")
