from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.plan.file import Plan
from geoframe.plan.sections import trend
from geoframe.steps.trend import compute_trend

pytestmark = pytest.mark.filterwarnings("ignore::geoframe.errors.DataWarning")

RELEASED = Path(__file__).parents[1] / "formats" / "version_1" / "results.gpkg"


@pytest.fixture
def follow(tmp_path):
    def run(*texts, **options):
        paths = [tmp_path / f"table_{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return compute_trend(Plan(), trend.Options(**({"results": paths or ()} | options)))

    return run


def test_gaps_zeros_and_open_limits_are_shown_against_the_goal(follow):
    found = follow(
        "year,estimate,standard_error,lower,upper\n2001,900,50,800,1010\n2002,510,90,360,720\n"
        "2004,450,90,300,660\n2005,200,30,150,270\n2006,0,0,0,inf\n",
        escapement_goal=500,
    )
    verdicts = ["above", "likely above", "", "likely below", "below", "unknown"]
    assert found.tables["series"]["against_goal"].tolist() == verdicts
    assert found.tables["series"]["note"][2] == "no estimate for this year"
    assert found.tables["changes"][["estimate", "upper"]].values.tolist() == [[-200, np.inf]]
    assert any("stands in as 100" in warning for warning in found.warnings)
    assert found.tables["rows"][["outcome", "rows"]].values.tolist() == [["used", 5]]
    assert "No estimate" in found.sections()[0].blocks[1].axes[0].get_legend_handles_labels()[1]


def test_a_table_whose_miles_change_shows_no_change_across_them(follow):
    rows = "".join(f"{2000 + i},{m * 9},{m},{m}\n" for i, m in enumerate([50] * 4 + [90] * 4))
    found = follow("year,spawners,se,miles\n" + rows, compare=(2003, 2004))
    assert found.tables["trends"]["estimate"][0] == pytest.approx(0, abs=1e-9)
    assert found.tables["changes"]["estimate"].isna().all()
    assert found.tables["series"]["geometric_mean"].dropna().round().tolist() == [450, 810]


def test_the_first_release_s_results_join_a_table(follow, tmp_path):
    year = gf.read_results(RELEASED).options["year"] or 2030
    (tmp_path / "old.csv").write_text(f"year,estimate\n{year - 2},700\n{year - 1},750\n")
    found = follow(results=tmp_path / "old.csv", seasons={year: RELEASED})
    totals = found.analysis.of_lead(found.tables["series"])
    assert totals["estimate"].round().tolist() == [700, 750, 817]
    with pytest.raises(gf.InputError, match="more than once"):
        follow(results=[tmp_path / "old.csv"] * 2)


def test_species_are_never_joined(follow):
    coho, chum = "year,species,estimate\n2001,Coho,5\n", "year,species,estimate\n2002,chum,9\n"
    with pytest.raises(gf.InputError, match=r"is of Coho; table_1\.csv is of chum"):
        follow(coho, chum)
    with pytest.raises(gf.InputError, match="Choose one with --species"):
        follow(coho + "2001,chum,9\n")


def test_counts_and_marks_have_series_of_their_own(geoframe, tmp_path):
    visits = [
        f"{stream},{year}-11-{day:02},{live * (year - 2018)}\n"
        for stream in ("Elk", "Mill")
        for year in (2019, 2020, 2021)
        for day, live in ((1, 0), (8, 10), (15, 25), (22, 9), (29, 0))
    ]
    (tmp_path / "visits.csv").write_text("site_id,date,live\n" + "".join(visits))
    (tmp_path / "marks.csv").write_text(
        "year,marked,inspected,recaptured\n2019,99,99,19\n2020,99,99,9\n"
    )
    geoframe("counts", "visits.csv", "-o", "counts")
    geoframe("recapture", "--counts", "marks.csv", "-o", "marks")
    found = compute_trend(Plan(), trend.Options(results=["counts", "marks"]))
    series = found.tables["series"].set_index(["quantity", "group"]).sort_index()["estimate"]
    assert series["fish", "total"].tolist() == [499, 999]
    assert series["peak_live", "Mill"].tolist() == [25, 50, 75]
    assert series["spawners", "Elk"].tolist() == pytest.approx(np.arange(1, 4) * 44 * 7 / 11.3)
    assert ("spawners", "total") not in series.index


def test_twenty_years_of_the_siletz_run_from_a_plan_to_a_report(data, geoframe, tmp_path):
    surveys = data / "siletz-coho" / "spawner_surveys.csv"
    (tmp_path / "miles.csv").write_text("miles\n285.9\n")
    (tmp_path / "plan.toml").write_text(
        f"[estimate]\nstratum_miles = 'miles.csv'\n[estimate.sites]\npath = '{surveys}'\n"
        "columns = { miles = 'surveyed_miles', spawners = 'adults_auc' }\n"
    )
    geoframe("trend", "plan.toml")
    series = pd.read_csv(tmp_path / "trend" / "series.csv").query("quantity == 'spawners'")
    sites = pd.read_csv(surveys).eval("density = adults_auc / surveyed_miles")
    expected = 285.9 * sites.groupby("year")["density"].mean()
    # The length walked is read from the file's kilometres, which are rounded to four places.
    np.testing.assert_allclose(series["estimate"], expected, rtol=5e-4)
    assert "From 1998 to 2017" in (tmp_path / "trend" / "report.html").read_text(encoding="utf-8")


def test_size_takes_a_plan_s_whole_history(geoframe, examples):
    geoframe("size", "sampling/trend.toml", "-o", "size")
    assert pd.read_csv(examples / "size" / "size.csv")["seasons"].iloc[-1] == 8
