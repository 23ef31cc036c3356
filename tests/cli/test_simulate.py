from pathlib import Path

import pandas as pd
import pytest

import geoframe as gf


def test_the_example_plan_runs(geoframe, examples):
    result = geoframe("simulate", "sampling/simulation.toml", "--replicates", 20)

    folder = Path("sampling/output/simulation")
    table = pd.read_csv(folder / "simulation.csv")
    assert table["n"].tolist() == [20, 40, 80] * 3
    assert len(pd.read_csv(folder / "replicates.csv")) == 180
    assert {path.stem for path in folder.glob("*.png")} == {"precision", "coverage", "bias"}
    assert (folder / "simulation.html").read_text("utf-8").count("data:image/svg") == 3
    assert "10 % non-response" in result.stdout and "±30 %" in result.stdout


def test_flags_give_what_the_library_gives(geoframe, basin):
    basin.assign(fish=basin.index % 7, effort=basin.index % 3 + 1).to_file("streams.gpkg")

    geoframe(
        *("simulate", "streams.gpkg", "--stratum", "stratum", "--column", "fish", "--seed", 2),
        *("--n", "10,14", "--n", "mainstem=3,tributary=9", "--method", "network,pps"),
        *("--intensity", "even", "--intensity", "effort", "--replicates", 10, "--target", 0.18),
    )

    expected = gf.simulate(
        gf.read_frame("streams.gpkg", stratum="stratum"),
        "fish",
        [10, 14, {"mainstem": 3, "tributary": 9}],
        method=["network", "pps"],
        intensity=[None, "effort"],
        target=0.18,
        replicates=10,
        seed=2,
    )
    written = pd.read_csv("simulation/simulation.csv")
    pd.testing.assert_frame_equal(written, expected.table, check_dtype=False)


def test_a_survey_plan_lends_its_own_design(geoframe, examples):
    result = geoframe("simulate", "sampling/grts.toml", "--empty-share", 0.6, "--replicates", 5)

    table = pd.read_csv("sampling/simulation/simulation.csv")
    assert table[["method", "n"]].to_numpy().tolist() == [["grts", 36]]
    assert "generated in clumps" in result.stdout


def test_a_population_flag_replaces_the_plans(geoframe, examples):
    flags = ("--empty-share", 0.6, "--n", 9, "--replicates", 2)

    assert "generated in clumps" in geoframe("simulate", "sampling/simulation.toml", *flags).stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--n", 9], "Give one population"),
        (["--n", 9, "--column", "fish", "--empty-share", 0.5], "Give one population"),
        (["--empty-share", 0.5], "How many sites?"),
        (["--n", "9,many", "--empty-share", 0.5], 'found "many"'),
        (["--n", 9, "--empty-share", 0.5, "--method", "grts,srs"], "srs"),
        (["--n", 9, "--column", "fish"], 'no column "fish"'),
    ],
)
def test_bad_flags_write_nothing(geoframe, examples, flags, message):
    assert message in geoframe("simulate", "layers/streams.geojson", *flags, status=2).stderr
    assert not Path("simulation").exists()
