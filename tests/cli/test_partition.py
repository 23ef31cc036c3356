from pathlib import Path

import pandas as pd
import pytest


def test_radio_tags_split_a_total_with_its_error(geoframe):
    total = ("--total", 3078, "--standard-error", 277.56)
    geoframe("partition", *total, "--counts", "mainstem=83,tributary=18", "-o", "out")
    mainstem = pd.read_csv("out/partition.csv").iloc[0]
    assert (round(mainstem["share"], 2), round(mainstem["estimate"])) == (0.82, 2529)
    assert round(mainstem["standard_error"], 1) == 256.5


def test_ages_from_a_plan_against_a_goal(geoframe):
    counts = "counts = { 2 = 2, 3 = 69, 4 = 118, 5 = 123, 6 = 4 }"
    Path("plan.toml").write_text(f"[partition]\ntotal = 3172\n{counts}\nshare_goal = 5\n")
    assert "taken as exact" in geoframe("partition", "plan.toml").stderr
    parts = pd.read_csv("partition/partition.csv")
    assert parts["estimate"].round().tolist() == [20, 693, 1184, 1235, 40]
    assert (parts["share_precision"] <= 0.05).tolist() == [True, True, False, False, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--total", 9), "Give a total and"),
        (("--total", 9, "--counts", "83,18"), "Name each group"),
        (("--total", 9, "--counts", "a=1,a=2"), "Name each group"),
        (("--total", 9, "--standard-error", -1, "--counts", "a=2"), "standard error"),
    ],
)
def test_bad_input_writes_nothing(geoframe, arguments, message):
    assert message in geoframe("partition", *arguments, status=2).stderr
    assert not Path("partition").exists()
