"""The whole chinook study of sampling/study.toml, against the fish that it was generated from."""

from pathlib import Path

import pandas as pd
import pytest

from geoframe.plan.file import read_plan
from geoframe.plan.sections import report
from geoframe.steps._study import Run, compute_study

ROOT = Path(__file__).parents[2]
TRUTH = pd.read_csv(ROOT / "layers" / "study_truth.csv").set_index(["year", "by", "group"])["fish"]
# Some 30 estimates are checked, so one would be beyond this many standard errors once in 500 runs.
ERRORS = 4


@pytest.fixture(scope="module")
def study():
    plan = read_plan(ROOT / "sampling" / "study.toml")
    return compute_study(Run(plan, plan.options(report.Options)))


def tables_of(study, name):
    return next(part for part in study.parts if part.name == name).tables


def assert_near(rows, truth, estimate="estimate", error="standard_error"):
    assert len(rows) == len(truth) > 0
    assert (abs(rows[estimate].to_numpy() - truth) < ERRORS * rows[error].to_numpy()).all()


def test_every_method_in_every_year_finds_the_spawners(study):
    table = study.tables()["escapement"].query("method != 'weir count'")
    assert table["method"].value_counts().to_dict() == {
        **dict.fromkeys(["marks", "live counts", "calibrated index"], 3),
        "redd surveys": 1,
    }
    assert_near(table, [TRUTH[year, "fate", "spawned"] for year in table["year"]])


def test_the_runs_and_their_harvest_rates(study):
    table = study.tables()["terminal_run"]
    runs = table[table["part"] == "total"]
    fates = TRUTH.xs("fate", level="by").unstack(fill_value=0)
    fish, caught = fates.sum(axis=1), fates["tidewater"] + fates["river"]
    assert_near(runs, fish.to_numpy())
    assert_near(runs, (caught / fish).to_numpy(), "harvest_rate", "harvest_rate_se")
    assert_near(table[table["method"] == "creel"], [caught[2025]])


def test_fish_caught_above_the_trap_count_once(study):
    passed = tables_of(study, "Mark-recapture")["estimates"].query("stands and year == 2025")
    by_area = tables_of(study, "Creel")["estimates"].groupby("area")["estimate"].sum()
    answer = study.summary().set_index("result")["estimate"]
    assert answer["escapement"] == pytest.approx(passed["estimate"].item() - by_area["river"])
    assert answer["terminal run"] == pytest.approx(
        passed["estimate"].item() + by_area["tidewater"] + TRUTH[2025, "fate", "broodstock"]
    )
    assert answer["terminal run"] == pytest.approx(answer.drop("terminal run").sum())


def test_the_tags_split_the_very_escapement_that_is_reported(study):
    parts = tables_of(study, "Radio tags")["partition"]
    assert parts["estimate"].sum() == pytest.approx(study.summary()["estimate"][0], rel=1e-12)
    assert_near(parts, [TRUTH[2025, "stratum", group] for group in parts["group"]])


def test_the_shares_of_sexes_and_ages(study):
    shares = tables_of(study, "Mark-recapture")["composition"].query("year == 2025")
    for by, other in (("sex", "age"), ("age", "sex")):
        rows = shares[shares[other] == "all"]
        truth = [TRUTH[2025, by, group] / TRUTH[2025, "fate", "spawned"] for group in rows[by]]
        assert_near(rows, truth, "share", "share_se")


def test_every_subject_spells_its_verdicts_alike(study):
    tables = [*study.tables().values(), *(t for part in study.parts for t in part.tables.values())]
    verdicts = [table["meets_goal"] for table in tables if "meets_goal" in table]
    assert len(verdicts) > 7
    assert set(pd.concat(verdicts).dropna()) <= {"yes", "no"}
