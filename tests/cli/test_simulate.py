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
    assert {path.stem for path in folder.glob("*.png")} == {
        "precision",
        "coverage",
        "bias",
        "errors",
        "densities",
    }
    assert (folder / "simulation.html").read_text("utf-8").count("data:image/svg") == 5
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
        (["--n", 9, "--column", "fish"], "nor a column"),
    ],
)
def test_bad_flags_write_nothing(geoframe, examples, flags, message):
    assert message in geoframe("simulate", "layers/streams.geojson", *flags, status=2).stderr
    assert not Path("simulation").exists()


def write_plan(basin, draw):
    basin.assign(fish=basin.index % 7).to_file("streams.gpkg")
    frame = '[frame]\npath = "streams.gpkg"\nreach_id = "reach_id"\nstratum = "stratum"\n'
    Path("plan.toml").write_text(f"{frame}[simulate]\nreplicates = 4\nseed = 1\n[draw]\n{draw}")


def test_the_plans_classes_and_allocation_are_simulated(geoframe, basin):
    classes = {"high": 4, "moderate": 2, "low": 1}
    write_plan(
        basin,
        'n = 20\nintensity = "quality"\nintensity_classes = { high = 4, moderate = 2, low = 1 }\n'
        "[draw.allocation]\nfactors = { mainstem = 0, tributary = 1 }",
    )

    geoframe("simulate", "plan.toml", "--column", "fish")

    frame = gf.read_frame("streams.gpkg", reach_id="reach_id", stratum="stratum")
    frame.reaches["effort"] = frame.reaches["quality"].map(classes)
    n = {"mainstem": 0, "tributary": 20}
    expected = gf.simulate(frame, "fish", n, intensity="effort", replicates=4, seed=1).replicates
    written = pd.read_csv("simulation/replicates.csv")
    assert written["estimate"].tolist() == pytest.approx(expected["estimate"].tolist())


def test_an_intensity_by_segment_keeps_the_populations_total(geoframe, basin):
    basin.set_geometry(basin.interpolate(0.5, normalized=True))[::3].to_file("redds.gpkg")
    past = '[draw.intensity_from]\npoints = "redds.gpkg"\nby = "segment"'
    write_plan(basin, f'n = 20\ncensus = ["R002"]\n{past}')

    result = geoframe("simulate", "plan.toml", "--column", "fish")

    total = pd.read_csv("simulation/simulation.csv")["total"].item()
    assert total == pytest.approx(sum(basin.index % 7))
    assert '"census" cannot be simulated' in result.stderr
    assert "look better" in geoframe("simulate", "plan.toml", "--points", "redds.gpkg").stderr
