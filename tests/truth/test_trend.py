"""Fish that fall by exactly 5 % a year, through panels, denied sites and a revised frame."""

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.escapement.file import write_results
from geoframe.plan.file import Plan, read_plan
from geoframe.plan.sections import trend
from geoframe.steps.trend import compute_trend
from geoframe.trends.map import change_map

pytestmark = pytest.mark.filterwarnings("ignore::geoframe.errors.DataWarning")

YEARS = range(2020, 2025)
DENSITY = {"mainstem": 40.0, "tributary": 10.0}


def redds(sample, year):
    """Two visits to each site that is due, which find its stratum's density."""
    sites = pd.DataFrame(sample.for_year(year).sites)
    count = sites["stratum"].map(DENSITY) * sites["segment_miles"] * 0.95 ** (year - YEARS[0])
    visit = sites[["site_id"]].assign(new_redds=count / 2)
    return pd.concat(visit.assign(date=day) for day in (f"{year}-12-28", f"{year + 1}-01-04"))


def test_every_season_of_a_panel_draw_from_one_plan(frame, tmp_path):
    sample = gf.draw(frame, 12, panels=(1, 3), seed=4)
    sample.save(tmp_path / "draw.gpkg")
    years = [year for year in YEARS if year != 2022]
    visits = pd.concat(redds(sample, year) for year in years)
    denied = sample.for_year(2024).sites["site_id"].iloc[-1]
    visits = visits[(visits["site_id"] != denied) | (visits["date"] < "2024-06")]
    visits.to_csv(tmp_path / "visits.csv", index=False)
    (tmp_path / "status.csv").write_text(f"site_id,status,year\n{denied},denied,2024\n")
    (tmp_path / "wild.csv").write_text("year,wild_fraction\n2020,0.8\n2021,0.4\n2023,0.1\n")
    (tmp_path / "plan.toml").write_text(
        '[estimate]\ndraw = "draw.gpkg"\nvisits = "visits.csv"\nstatus = "status.csv"\n'
        'wild = "wild.csv"\n[trend]\ngeneration = 2\n'
    )
    plan = read_plan(tmp_path / "plan.toml")
    found = compute_trend(plan, plan.options(trend.Options))

    first = (frame.reaches["stratum"].map(DENSITY) * frame.reaches["miles"]).sum()
    truth = first * 0.95 ** np.array([0, 1, np.nan, 3, 4])
    totals = found.tables["series"].query("group == 'total'").set_index("quantity")
    np.testing.assert_allclose(totals.loc["redds", "estimate"], truth)
    np.testing.assert_allclose(totals.loc["wild", "estimate"], 2 * truth[:4] * [0.8, 0.4, 1, 0.1])
    means = np.sqrt(truth * np.r_[np.nan, truth[:-1]])
    np.testing.assert_allclose(totals.loc["redds", "geometric_mean"], means)
    trends = found.tables["trends"].set_index("quantity")["estimate"]
    np.testing.assert_allclose(trends[["redds", "adults"]], -0.05)
    np.testing.assert_allclose(trends["occupied_miles"], 0, atol=1e-9)
    change = found.tables["changes"].iloc[0]
    assert change["estimate"] == pytest.approx(truth[4] - truth[3])
    assert 0 < change["paired_sites"] < 12
    assert found.options.panels == (1, 3)
    lines, points = change_map(found.analysis).layers
    for layer in (lines.features, points.features):
        expected = layer["stratum"].map(DENSITY) * (0.95**4 - 0.95**3)
        np.testing.assert_allclose(layer["change"], expected)


def test_added_habitat_is_no_rise(basin, tmp_path):
    """The first two seasons lack the tributaries, and the later ones have them."""
    for year in range(2020, 2024):
        layer = basin if year > 2021 else basin[basin["stratum"] == "mainstem"]
        frame = gf.read_frame(layer, reach_id="reach_id", stratum="stratum")
        sample = gf.draw(frame, 8 if year > 2021 else 4, panels=(1,), seed=4)
        redds(sample, year).to_csv(tmp_path / "visits.csv", index=False)
        results = gf.estimate_escapement(sample, visits=tmp_path / "visits.csv", year=year)
        (tmp_path / str(year)).mkdir()
        write_results(results, tmp_path / str(year) / "results.gpkg")
    folders = sorted(path for path in tmp_path.iterdir() if path.is_dir())
    found = compute_trend(Plan(), trend.Options(results=folders, compare=(2021, 2022)))

    totals = found.analysis.of_lead(found.tables["series"])
    assert totals["estimate"].iloc[2] > 1.3 * totals["estimate"].iloc[1]
    trends = found.tables["trends"].query("group == 'total'").set_index("quantity")["estimate"]
    assert trends[["redds", "adults"]].tolist() == pytest.approx([-0.05, -0.05])
    changes = found.tables["changes"].query("group == 'total'").set_index("quantity")
    assert changes.loc["redds", "relative_change"] == pytest.approx(-0.05)
    added = found.tables["series"].query("group == 'tributary'")
    assert added["common_estimate"].isna().all()
    assert pd.isna(changes.loc["adults", "estimate"])
    assert "habitat that every frame has" in found.lead
    assert not any(
        layer.name.startswith("Estimated") for layer in change_map(found.analysis).layers
    )
