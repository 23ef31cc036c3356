from pathlib import Path

import pandas as pd
import pytest


def test_the_calibration_plan(geoframe, examples):
    assert "The surveyors differ" in geoframe("calibrate", "sampling/calibration.toml").stdout
    folder = Path("sampling/output/calibration")
    factors = pd.read_csv(folder / "factors.csv")
    assert len(factors) == 4 * 9 + 1
    assert factors["cv"].is_monotonic_increasing
    earlier = pd.read_csv(folder / "back_calculated.csv")
    assert set(earlier["year"]) == {2016, 2017, 2018, 2019}
    assert set(earlier["survey_set"]) == {"standard", "given"}
    for name in ("auc_on_redds", "random_on_standard"):
        assert pd.read_csv(folder / f"{name}.csv")["estimate"].notna().all()
    assert "Back-calculated years" in (folder / "report.html").read_text("utf-8")


def test_a_table_of_years_alone_gives_the_published_factor(geoframe, reference):
    aerial = reference("calibration").query("survey_set == 'aerial'")
    aerial[["year", "escapement", "index_value", "note"]].to_csv("years.csv", index=False)
    assert "15.8 %" in geoframe("calibrate", "years.csv", "--leave-out", 1998).stdout
    earlier = pd.read_csv("calibration/back_calculated.csv").squeeze()
    assert earlier["estimate"] == pytest.approx(319 * 3.203473392)
    assert earlier["outside_range"]
    assert "1898" in geoframe("calibrate", "years.csv", "--leave-out", 1898, status=2).stderr


def test_the_escapements_own_error_and_limits_are_not_ranked_as_indices(geoframe):
    years = pd.DataFrame({"year": [2001, 2002, 2003], "escapement": [100, 220, 290]})
    others = ["Escapement SE", "lower 95% CI", "upper_95", "lower_river_redds"]
    years.assign(**dict.fromkeys(others, years["escapement"] / 2)).to_csv("years.csv", index=False)
    geoframe("calibrate", "years.csv")
    assert pd.read_csv("calibration/factors.csv")["index"].tolist() == ["lower_river_redds"]


def test_a_prediction_beyond_the_fitted_range_warns(geoframe):
    Path("pairs.csv").write_text("standard,random\n10,3\n20,5\n40,11\n90,\n")
    result = geoframe("calibrate", "--random-on-standard", "pairs.csv")
    assert "outside the fitted range" in result.stderr
    Path("pairs.csv").write_text("standard,random\n10,3\n20,5\n40,11\n70,19\n")
    result = geoframe("calibrate", "--random-on-standard", "pairs.csv", status=2)
    assert "total of the others" in result.stderr


def test_the_creel_plan(geoframe, examples):
    printed = geoframe("creel", "sampling/creel.toml").stdout
    assert "rows read" in printed
    assert "bag limit" in Path("sampling/output/creel/report.html").read_text("utf-8")
    assert len(list(Path("sampling/output/creel").glob("*.csv"))) == 3
    estimates = pd.read_csv("sampling/output/creel/estimates.csv")
    assert estimates["days"].iloc[-1] == 2 * 61
    assert estimates["estimate"].iloc[-1] == pytest.approx(estimates["estimate"][:-1].sum())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["calibrate"], "nothing to calibrate"),
        (["calibrate", "--visits", "visits.csv"], "both visits and sites"),
        (["creel", "counts.csv"], "both counts and interviews"),
    ],
)
def test_a_missing_table_is_asked_for(geoframe, arguments, message):
    assert message in geoframe(*arguments, status=2).stderr
