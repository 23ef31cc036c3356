from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from tests.rivers import MILE, layer, line


def jackknife(season, peak, others):
    """A stratum's total and standard error, a reach at a time."""
    n, reaches = len(season), len(season) + len(others)
    left_out = [(sum(season) - c) / (sum(peak) - v) for c, v in zip(season, peak, strict=True)]
    mean, a = sum(left_out) / n, n * (1 - (n - 1) / reaches)
    ratio = a * sum(season) / sum(peak) - (a - 1) * mean
    variance = (1 - n / reaches) * (n - 1) / n * sum((r - mean) ** 2 for r in left_out)
    return sum(season) + ratio * sum(others), (sum(peak) + sum(others)) * variance**0.5


@pytest.fixture
def river():
    """Elk River runs ten miles east from its mouth. Mill Creek joins at mile 7."""
    lines = [
        line((4, 0), (0, 0)),
        line((4, 0), (10, 0)),
        line((7, 0), (7, 2)),
        line((0, 9), (1, 9)),
    ]
    streams = layer(
        *lines,
        reach_id=["low", "high", "mill", "apart"],
        stream=["Elk River", "Elk River", "Mill Creek", "Lone Creek"],
        miles=[4, 6, 2, 1],
        start=[10, 14, 0, 0],
    )
    mouth = gpd.GeoSeries.from_xy([0], [0], crs=streams.crs).to_crs(4326)[0]
    return gf.read_frame(
        streams, reach_id="reach_id", habitat_miles="miles", mouths=[(mouth.x, mouth.y)]
    )


@pytest.fixture
def surveys():
    return pd.DataFrame(
        {
            "site_id": ["a", "b", "c"],
            "use": ["index", "index", "supplemental"],
            "stream": "elk river",
            "from_mile": [0, 3, 6],
            "to_mile": [2, 5, 8],
            "season_total": [8, 20, None],
            "peak_count": [4, 10, 3],
        }
    )


def test_the_log_interval_allows_for_filled_miles():
    surveys = pd.DataFrame(
        {
            "site_id": [*"abcde"],
            "use": ["index"] * 4 + ["unsurveyed"],
            "stream": "Elk",
            "from_mile": [0, 1, 2, 3, 4],
            "to_mile": [1, 2, 3, 4, 9],
            "miles": [1, 1, 1, 1, 5],
            "season_total": [4, 20, 6, 10, None],
        }
    )
    total = gf.estimate_escapement(surveys=surveys).estimates.iloc[-1]
    # Five miles take d's 10 a mile, and the ratio's own error gives way to a Poisson count's.
    filling = np.var([4, 20, 6, 10], ddof=1) * (5**2 + 5**2) * (3.182446 / 1.959964) ** 2
    factor = np.exp(1.959964 * np.sqrt(np.log1p((filling + 50**2) / 90**2)))
    assert (total["estimate"], total["standard_error"]) == (90, 0)
    assert total["upper"] == pytest.approx(90 * factor, rel=1e-5)


def test_surveys_land_by_river_mile_and_the_rest_takes_its_neighbours_density(river, surveys):
    results = gf.estimate_escapement(river, surveys=surveys, by="stream", goal=0.25)
    pieces = results.segments.set_index("segment_id")
    assert pieces["density"].to_dict() == pytest.approx(
        {"low_1": 4, "low_2": 4, "low_3": 10, "high_1": 10, "high_2": 10, "high_3": 3}
        | {"high_4": 3, "mill_1": 3, "apart_1": np.nan},
        nan_ok=True,
    )
    assert pieces["basis"][["low_3", "high_3", "mill_1", "apart_1"]].tolist() == [
        *("index", "supplemental", "neighbour", "not_covered")
    ]
    assert np.array(pieces.geometry["high_3"].bounds) / MILE == pytest.approx(
        [6, 0, 8, 0], abs=1e-3
    )
    assert results.reaches["redds"].tolist() == pytest.approx([22, 32, 6, np.nan], nan_ok=True)
    total = results.estimates.iloc[-1]
    assert total[["sites", "estimate", "miles_not_covered"]].tolist() == pytest.approx([3, 60, 1])
    assert "6.0 miles filled" in total["note"]
    assert pd.isna(total["meets_goal"])
    assert results.tables["Redds by stream"]["estimate"][0] == pytest.approx(54)


def test_river_miles_may_start_above_zero_and_a_survey_may_be_a_reach(river, surveys):
    surveys[["from_mile", "to_mile"]] += 10
    mill = {"site_id": "d", "use": "assume_zero", "reach_id": "mill"}
    surveys = pd.concat([surveys, pd.DataFrame([mill])])
    results = gf.estimate_escapement(river, surveys=surveys, river_mile="start")
    assert results.reaches["redds"][:3].tolist() == pytest.approx([22, 32, 0])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"to_mile": [3.5, 5, 8]}, "row 3.*overlaps survey a"),
        ({"to_mile": [0, 5, 8]}, "zero miles"),
        ({"from_mile": [0, 3, 16], "to_mile": [2, 5, 18]}, "not in the frame"),
        ({"stream": "Elks"}, "no such stream"),
        ({"reach_id": "lo"}, "no such reach"),
        ({"season_total": 5}, 'row 4, column "season_total"'),
    ],
)
def test_bad_surveys_are_refused(river, surveys, columns, message):
    with pytest.raises(gf.InputError, match=message):
        gf.estimate_escapement(river, surveys=surveys.assign(**columns))


def test_live_fish_are_expanded_from_the_week_of_the_supplemental_surveys():
    dates = ["2021-12-20", "2021-12-30", "2022-01-09", "2022-01-19"]
    counts = {"a": [0, 8, 4, 0], "b": [0, 2, 6, 0], "c": [0, 5, 5, 0]}
    rows = [(site, *visit) for site in counts for visit in zip(dates, counts[site], strict=True)]
    rows += [("d", "2022-01-08", 7), ("e", "2022-01-11", 2), ("late", "2022-02-20", 0)]
    surveys = pd.DataFrame({"site_id": [*"abcde", "late"], "miles": 1})
    results = gf.estimate_escapement(
        surveys=surveys.assign(use=["index"] * 3 + ["supplemental"] * 3),
        visits=pd.DataFrame(rows, columns=["site_id", "date", "live"]),
        residence_days=10,
    )
    total = results.estimates.iloc[-1]
    expected = jackknife([12, 8, 10], [4, 6, 5], [7, 2])
    assert (total["estimate"], total["standard_error"]) == pytest.approx(expected)
    assert (results.quantity, total["miles_not_covered"]) == ("spawners", 1)
    assert any('"late" is treated as unsurveyed' in warning for warning in results.warnings)


def test_redds_that_cannot_be_expanded_never_take_a_neighbours_zero(surveys):
    results = gf.estimate_escapement(
        surveys=surveys.assign(season_total=[0, 0, None], peak_count=[0, 0, 30])
    )
    assert results.sites["basis"].tolist() == ["index", "index", "not_covered"]
    assert results.estimates["miles_not_covered"].tolist() == [2, 2]


def test_ids_may_hold_the_river_miles_and_an_overlap_is_warned_of(surveys):
    names = ["Elk River_0-2:Mouth to Hwy 6", "Elk River_1.5-5.0", "Mill Creek_0-0.5 (was 0925)"]
    surveys = surveys[["use", "season_total", "peak_count"]].assign(site_id=names)
    with pytest.warns(gf.DataWarning, match='"Elk River_1.5-5.0" overlaps'):
        results = gf.estimate_escapement(surveys=surveys)
    assert results.sites["miles"].tolist() == [2, 3.5, 0.5]


def test_the_plan_of_index_reaches_is_mapped(geoframe, examples):
    geoframe("estimate", "sampling/index_reaches.toml", "-o", "results")
    total = pd.read_csv("results/estimates.csv").iloc[-1]
    reaches = gpd.read_file("results/results.gpkg", layer="reaches")
    assert reaches["redds"].sum() == pytest.approx(total["estimate"])
    assert (examples / "results" / "map.html").exists()
    tables = ("surveys", "visits", "flagged_redds")
    rows = sum(len(pd.read_csv(f"layers/index_{name}.csv")) for name in tables)
    assert len(pd.read_csv("results/input_rows.csv")) == rows


def test_the_wenatchee_index_and_peak_counts(geoframe, data):
    folder = data / "wenatchee-steelhead"
    lengths = pd.read_csv(folder / "reach_lengths.csv").query("river == 'Wenatchee'")
    # W3 is listed as an index reach but was walked once as a peak survey, and W6 is in three parts.
    part = lengths["index"].mask(lengths["reach"] == "W3", "N")
    lengths["site_id"] = lengths["reach"] + " / " + part
    surveys = lengths.groupby("site_id", as_index=False).agg(kilometres=("length_km", "sum"))
    surveys["use"] = np.where(surveys["site_id"].str.endswith("Y"), "index", "supplemental")
    surveys.to_csv("surveys.csv", index=False)
    Path("plan.toml").write_text(
        f"""[estimate]
        surveys = "surveys.csv"
        [estimate.visits]
        path = '{folder / "2022_Steelhead Data.xlsx"}'
        sheet = "Census 2022"
        columns = {{ site_id = ["Reach", "Index"], date = "Survey.Date" }}
        """,
        encoding="utf-8",
    )
    geoframe("estimate", "plan.toml")
    total = pd.read_csv("results/estimates.csv").iloc[-1]
    # W2, W6, W8, W9 and W10, and their visible redds in the first week of May.
    expected = jackknife([0, 4, 2, 4, 4], [0, 3, 1, 3, 3], [0, 0, 0, 0, 0, 4, 4])
    assert (total["estimate"], total["standard_error"]) == pytest.approx(expected)
    missed = lengths.query("site_id in ['W2 / N', 'W6 / N', 'W7 / N']")["length_km"].sum()
    assert total["miles_not_covered"] == pytest.approx(missed * 1000 / MILE)


def test_the_newaukum_weekly_workbooks(geoframe, data):
    new = data / "newaukum-coho" / "2021CohoNewRedds_25Apr2022.xlsx"
    visible = data / "newaukum-coho" / "VisibleCohoRedds25Apr2022.xlsx"
    Path("plan.toml").write_text(
        f"""[estimate]
        year = 2021
        weekly.new_redds = {{ path = '{new}', columns = {{ site_id = "reach" }} }}
        weekly.visible_redds = {{ path = '{visible}', columns = {{ site_id = "reach" }} }}
        [estimate.surveys]
        path = '{visible}'
        columns = {{ site_id = "reach", use = "Survey Type" }}
        codes = {{ Supp = "supplemental", DNS = "unsurveyed", "" = "excluded" }}
        """,
        encoding="utf-8",
    )
    geoframe("estimate", "plan.toml")

    sheet = pd.read_excel(visible, engine="openpyxl").set_index("reach")
    sheet = sheet[sheet["Survey Type"].isin(["Index", "Supp"])]
    weeks = (
        pd.read_excel(new, engine="openpyxl").set_index("reach").reindex(sheet.index).iloc[:, 1:]
    )
    is_index = (sheet["Survey Type"] == "Index") & (weeks.count(axis=1) > 1)
    # Two were walked for only a part of the run.
    cut_short = (
        pd.read_csv("results/site_outcomes.csv").query("use == 'index'").dropna(subset="reason")
    )
    cut_short = cut_short["site_id"][cut_short["reason"].str.contains("miss over")]
    assert len(cut_short) == 2
    is_index &= ~sheet.index.isin(cut_short)
    season = weeks[is_index].sum(axis=1)
    peak = sheet[49].fillna(sheet[48]).fillna(sheet[50])
    paired = peak[is_index].dropna()
    total, error = jackknife(season[paired.index], paired, peak[~is_index].dropna())
    filled = pd.read_csv("results/site_outcomes.csv").query("basis == 'neighbour'")["redds"].sum()
    found = pd.read_csv("results/estimates.csv").iloc[0]
    assert found["estimate"] == pytest.approx(total + season.drop(paired.index).sum() + filled)
    assert found["standard_error"] == pytest.approx(error)


def test_a_second_spelling_of_a_stratum_is_refused(surveys):
    with pytest.raises(gf.InputError, match="Spell it one way"):
        gf.estimate_escapement(surveys=surveys.assign(stratum=["main", "main", "Main"]))


def test_a_week_whose_header_cannot_be_read_is_not_dropped_in_silence(tmp_path):
    sheet = tmp_path / "new.csv"
    sheet.write_text("site_id,2021 total,44,45 (flood),46,47*\na,10,1,2,3,4\n", encoding="utf-8")
    surveys = pd.DataFrame({"site_id": ["a"], "use": "index", "miles": 1})
    with pytest.warns(gf.DataWarning, match=r'column "45 \(flood\)", "47\*" is not read'):
        gf.estimate_escapement(surveys=surveys, weekly={"new_redds": sheet}, year=2021)


def test_a_survey_shorter_than_its_reach_gives_its_density_to_the_rest(river):
    surveys = pd.DataFrame(
        {"site_id": list("abc"), "reach_id": ["low", "high", "mill"], "miles": 1}
    )
    surveys = surveys.assign(use=["index", "index", "supplemental"], season_total=[20, 20, None])
    with pytest.warns(gf.DataWarning, match="fewer miles than the stream"):
        results = gf.estimate_escapement(river, surveys=surveys.assign(peak_count=10))
    assert results.reaches["redds"][:3].tolist() == pytest.approx([80, 120, 40])
    total = results.estimates.iloc[-1]
    assert total[["estimate", "miles_filled"]].tolist() == pytest.approx([240, 9])
    assert 40 <= total["lower"] < 240 < total["upper"] < np.inf


def test_jacks_and_the_error_of_residence_time_pass_through_the_ratio():
    dates = ["2021-12-20", "2021-12-30", "2022-01-09", "2022-01-19"]
    rows = [(site, *visit) for site in "ab" for visit in zip(dates, [0, 8, 4, 0], strict=True)]
    visits = pd.DataFrame([*rows, ("c", dates[1], 16)], columns=["site_id", "date", "live"])
    results = gf.estimate_escapement(
        surveys=pd.DataFrame(
            {"site_id": list("abc"), "use": ["index", "index", "supplemental"], "miles": 1}
        ),
        visits=visits.assign(jacks=visits["live"] / 4),
        residence_days=10,
        residence_days_se=1,
    )
    for table, fish in ((results.estimates, 48), (results.tables["Jacks by stratum"], 12)):
        assert table[["estimate", "cv"]].iloc[-1].tolist() == pytest.approx([fish, 0.1])
