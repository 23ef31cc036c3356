import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf
from geoframe.trends import model
from geoframe.trends.power import trend_power, years_needed
from geoframe.trends.trend import estimate_trend

YEARS = np.arange(2000, 2020)


def series(totals, cv=0.2, **columns):
    return pd.DataFrame(
        {"year": YEARS, "estimate": totals, "standard_error": cv * totals, **columns}
    )


def year_effects(rng, count):
    effects = rng.normal(0, 0.3, (count, len(YEARS)))
    for year in range(1, len(YEARS)):
        effects[:, year] = 0.4 * effects[:, year - 1] + (1 - 0.4**2) ** 0.5 * effects[:, year]
    return effects + rng.normal(0, np.log1p(0.2**2) ** 0.5, effects.shape)


def test_without_sampling_error_or_autocorrelation_it_is_least_squares(monkeypatch):
    monkeypatch.setattr(model, "AUTOCORRELATIONS", np.zeros(1))
    logs = 7 + year_effects(np.random.default_rng(1), 1)[0]
    found, line = estimate_trend(series(np.exp(logs), cv=0)), stats.linregress(YEARS, logs)
    half = stats.t.ppf(0.975, 18) * line.stderr
    expected = np.expm1(line.slope + np.array([0, -half, half]))
    assert [found.estimate, found.lower, found.upper] == pytest.approx(expected, abs=2e-5)
    assert "% a year" in repr(found)


def test_false_alarms_are_rare_and_power_is_as_stated():
    logs, count = year_effects(np.random.default_rng(2), 2000), 2000
    fit = model.fit_lines(YEARS * 1.0, logs, np.log1p(0.04) * np.eye(20), np.zeros(20, int))
    assert (abs(fit.below(0) - 0.5) > 0.475).mean() < 0.05
    found = (fit.below(-np.log(0.95)) > 0.975).mean()
    stated = trend_power(cv=0.2, year_sd=0.3, autocorrelation=0.4, years=20, replicates=count)[
        "power"
    ][0]
    assert abs(stated - found) < 4 * (2 * 0.25 / count) ** 0.5


def test_missing_years_keep_their_places():
    falling = series(1000 * 0.95 ** np.arange(20))
    falling.loc[[3, 4], "estimate"] = np.nan
    with pytest.warns(gf.DataWarning, match='"2003", "2004" has no usable estimate'):
        found = estimate_trend(falling.drop([9, 10, 11])[::-1])
    assert found.estimate == pytest.approx(-0.05)


def test_zeros_at_the_end_are_a_fall():
    with pytest.warns(gf.DataWarning, match="stands in as 5 "):
        found = estimate_trend(series(np.r_[[500.0] * 16, [0] * 4], miles=100, sites=10))
    assert found.estimate < -0.05


def test_a_step_in_the_miles_is_no_trend():
    miles = np.where(YEARS < 2010, 100.0, 200.0)
    with pytest.warns(gf.DataWarning, match='miles covered change in "2010"'):
        assert estimate_trend(series(7 * miles, miles=miles)).estimate == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (series(np.ones(20))[:2], "at least 3 years"),
        (series(np.ones(20)).assign(year=2000), "one row a year"),
        (series(-np.ones(20)), "0 or more"),
        (series(np.ones(20)).assign(estimate="many"), "must be a number"),
        (series(np.ones(20), species=["coho", "chum"] * 10), "the species"),
    ],
)
def test_bad_series_are_refused(table, message):
    with pytest.raises(gf.InputError, match=message):
        estimate_trend(table)


def test_sites_and_panels_buy_power_and_a_census_has_the_most():
    setting = {"cv": 0.5, "year_sd": 0.15, "years": [15, 25, 35], "replicates": 500}
    power = trend_power(sites=[20, 80, np.inf], **setting)
    assert years_needed(power)["years"].is_monotonic_decreasing
    assert np.diff(power["power"][power["years"] == 15]).min() > 0.05
    panels = trend_power(panels=[1], site_correlation=0.8, **setting)
    assert panels["power"][1] > power["power"][1]
    with pytest.raises(gf.InputError, match=r"give -0\.05"):
        trend_power(change=-5, **setting)
