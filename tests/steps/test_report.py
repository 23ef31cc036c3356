import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.plan.file import read_plan
from geoframe.plan.sections import report
from geoframe.steps._study import Run, compute_study
from geoframe.study.totals import from_creel

LAYERS = (Path(__file__).parents[2] / "layers").as_posix()
MARKS = "[recapture]\nmarked = 204\ninspected = 2357\nrecaptured = 36\n"
FRAME = f"[frame]\npath = '{LAYERS}/streams.geojson'\nreach_id = 'reach_id'\nstratum = 'stratum'\n"
TAGS = (
    f"[telemetry]\ntags = '{LAYERS}/study_radio_tags.csv'\nfixes = '{LAYERS}/study_fixes.csv'\n"
    f"receivers = '{LAYERS}/study_receivers.csv'\n"
)
SITES = "[estimate]\nsites = 'sites.csv'\nstratum_miles = 'strata.csv'\n"


@pytest.fixture
def study(tmp_path):
    def run(text):
        (tmp_path / "plan.toml").write_text(text)
        plan = read_plan(tmp_path / "plan.toml")
        run = Run(plan, plan.options(report.Options))
        return compute_study(run), run

    return run


def tables_of(found, name):
    return next(part for part in found.parts if part.name == name).tables


def test_a_simple_study_stays_simple(geoframe):
    Path("plan.toml").write_text(
        MARKS + "[partition]\ncounts = { '<b>' = 83, tributary = 18 }\n[size]\ntarget = 30\n"
        "[report]\ngiven = [{ name = 'cards', estimate = 948, quantity = 'harvest' }]\n"
    )
    printed = geoframe("report", "plan.toml", "--goal", 25, "-o", "out").output
    assert "13,064" in printed
    assert "misses the goal of ±25 %" in printed
    page = Path("out/report.html").read_text("utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == [
        *("The answer", "Marking", "Escapement", "Ages and sexes", "Harvest and terminal run"),
        *("Warnings", "Methods and inputs"),
    ]
    assert "<b>" not in page
    assert "count twice" in page
    assert "not run here: [size]" in page
    sheets = pd.read_excel("out/report.xlsx", None, engine="openpyxl")
    assert sheets["Summary"]["estimate"].round().tolist() == [13_064, 948, 14_012]
    assert sheets["Summary"]["meets_goal"][0] == "no"
    # With no seed in the plan, the one that was taken is recorded and serves every part.
    seed = int(re.search(r"seed = (\d+)", page)[1])
    marks = gf.chapman(204, 2357, 36, seed=seed)
    assert sheets["Summary"]["standard_error"][0] == pytest.approx(marks.standard_error)
    parts = gf.partition(marks, {"a": 83, "b": 18})
    assert sheets["Shares of a total"]["upper"].tolist() == pytest.approx(parts["upper"].tolist())


def test_no_sites_are_drawn(study, tmp_path):
    with pytest.raises(
        gf.InputError, match=r"\[estimate\] There is no draw file .* draws no sites"
    ):
        study(FRAME + f"[draw]\nn = 30\n[estimate]\nvisits = '{LAYERS}/grts_visits.csv'\n")
    assert [path.name for path in tmp_path.iterdir()] == ["plan.toml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FRAME, "nothing to report"),
        (MARKS + "[report]\nescapement = 'weir'", 'Choose among "marks"'),
        (MARKS + "[report]\nharvest_in_escapement = true", "no .creel"),
        ("[report]\ngiven = [{ name = 'a', estimate = 1.5, quantity = 'removals' }]", "exact"),
        ("[report]\ngiven = [{ name = 'a', estimate = 1, in_escapement = true }]", "needs"),
    ],
)
def test_a_plan_that_cannot_be_reported_is_refused(study, text, message):
    with pytest.raises(gf.InputError, match=message):
        study(text)


def test_each_year_of_redds_becomes_adults_with_the_error_of_the_multiplier(study, tmp_path):
    sites = pd.DataFrame({"year": np.repeat([2001, 2002], 5), "redds": [4, 8, 12, 6, 10] * 2})
    sites.assign(miles=1).to_csv(tmp_path / "sites.csv", index=False)
    (tmp_path / "strata.csv").write_text("miles\n50\n")
    found, _ = study(SITES + "adults_per_redd = 2.5\nadults_per_redd_se = 0.5\n")
    earlier, latest = found.tables()["escapement"][["estimate", "lower", "upper"]].to_numpy()
    assert latest[0] == 1000
    assert earlier == pytest.approx(latest, rel=0.01)


def test_the_fisheries_above_the_marking_site_keep_their_correlation():
    strata = pd.DataFrame({"area": list("abc"), "estimate": 100.0, "standard_error": 10.0})
    whole = gf.Estimate(300, np.sqrt(300 + 6 * 50), 0, 0, strata, {"species": None, "year": None})
    below, above = from_creel(whole, None, ["a", "b"]).portions
    assert (below.value.standard_error, above.in_escapement) == (pytest.approx(10), True)
    assert above.value.standard_error == pytest.approx(np.sqrt(200 + 2 * 50))
    with pytest.raises(gf.InputError, match='no area "d"'):
        from_creel(whole, None, ["d"])


def test_a_trend_is_of_the_same_numbers(study):
    old = SITES.replace("= '", f"= '{LAYERS}/old_seasons_")
    found, _ = study(old + "[trend]")
    series = tables_of(found, "Trend")["series"].query(
        "group == 'total' and quantity == 'spawners'"
    )
    assert len(series) == 8
    assert series["upper"].tolist() == found.tables()["escapement"]["upper"].tolist()


def test_a_shared_residence_time_does_not_average_out_over_the_streams(study, tmp_path):
    dates = pd.date_range("2025-10-01", periods=9, freq="7D")
    curve = pd.DataFrame({"date": dates, "live": [0, 11, 135, 607, 1000, 607, 135, 11, 0]})
    curve.merge(pd.DataFrame({"site_id": range(9)}), how="cross").to_csv(tmp_path / "visits.csv")
    found, _ = study("[counts]\nvisits = 'visits.csv'\nresidence_days = 10\nresidence_days_se = 2")
    row = found.tables()["escapement"].iloc[0]
    assert row["estimate"] == pytest.approx(9 * 7 * 2506 / 10)
    assert row["standard_error"] / row["estimate"] == pytest.approx(0.2, rel=0.01)
    assert "beyond the 9 sites" in row["note"]


def test_the_tags_split_what_stands_and_lend_their_residence_time_from_this_run(study):
    counts = (
        f"[counts]\nvisits = '{LAYERS}/study_counts.csv'\n"
        "residence_days = 'telemetry/telemetry.gpkg'\n"
    )
    found, run = study(
        FRAME + TAGS + "total = 99\n" + counts + "[report]\nescapement = 'live counts'"
    )
    tags = tables_of(found, "Radio tags")
    assert tags["partition"]["estimate"].sum() == pytest.approx(found.summary()["estimate"][0])
    days = tables_of(found, "Counts")["counts"]["residence_days"]
    assert (days == tags["residence"]["mean_days"].iloc[-1]).all()
    assert any("and not total" in warning for warning in run.warnings)
