import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.escapement.post_strata import post_strata, scaled_to_miles
from geoframe.escapement.totals import site_contributions
from geoframe.stats.contributions import Shares, add_up
from geoframe.stats.intervals import share_limits, total_limits


def test_a_shared_wild_fraction_has_the_variance_that_simulation_gives():
    rng, n, read, replicates = np.random.default_rng(8), 40, np.array([12, 25]), 500
    sites, results = pd.DataFrame({"stratum": np.arange(n) // 20, "weight": 1.0}), []
    for _ in range(replicates):
        basin = rng.integers(0, 2, n)  # basins cut across the strata
        wild = rng.binomial(read, [0.5, 0.7])
        share = wild / read
        variance = share * (1 - share) / (read - 1)
        shares = Shares(basin, share, variance, read - 1.0, *share_limits(wild, read))
        parts = site_contributions(sites.assign(density=rng.gamma(2, 5, n)), "density", None)
        total = add_up(parts, np.zeros(n, dtype=int), 1, "t", shares)
        results.append([total["estimate"][1], total["standard_error"][1] ** 2])
    totals, variances = np.transpose(results)
    assert totals.mean() == pytest.approx(240, abs=3.5 * totals.std() / replicates**0.5)
    assert variances.mean() == pytest.approx(totals.var(), rel=3.5 * (2 / replicates) ** 0.5)


@pytest.mark.slow
def test_post_strata_have_the_variance_that_simulation_gives():
    rng, n, replicates = np.random.default_rng(9), 30, 600
    areas = pd.DataFrame({"stratum": np.repeat(range(replicates), 2)})
    areas = areas.assign(land=["poor", "rich"] * replicates, miles=[60.0, 40.0] * replicates)
    area = 2 * np.repeat(range(replicates), n) + (rng.random(n * replicates) < 0.4)
    sites = areas.iloc[area].assign(miles=1.0, spawners=rng.gamma(3, 1 + 5 * (area % 2)))
    table = gf.estimate_escapement(sites=sites, stratum_miles=areas, post_stratify="land").estimates
    totals = table["estimate"][:-1]
    assert totals.mean() == pytest.approx(900, abs=3.5 * totals.std() / replicates**0.5)
    variance = (table["standard_error"][:-1] ** 2).mean()
    assert variance == pytest.approx(totals.var(), rel=3.5 * (2.3 / replicates) ** 0.5)


def test_a_class_without_two_sites_is_pooled_and_keeps_its_miles():
    areas = pd.DataFrame({"stratum": "s", "label": list("abc"), "miles": [50.0, 30.0, 20.0]})
    area = np.array([0, 0, 0, 1, 1])
    with pytest.warns(gf.DataWarning, match='"b", "c" are pooled'):
        part = post_strata(areas, area, pd.Series(["surveyed"] * 5))
    weight = scaled_to_miles(np.full(5, 20.0), part[area], areas["miles"].to_numpy(), part)
    assert weight.tolist() == pytest.approx([50 / 3] * 3 + [25] * 2)


def test_the_lower_limit_is_never_below_the_fish_that_a_census_counted():
    sites = pd.DataFrame({"use": ["census", "base", "base"], "weight": 1, "density": [100, 0, 30]})
    assert gf.estimate_total(sites).lower == pytest.approx(100 + gf.estimate_total(sites[1:]).lower)


@pytest.mark.parametrize("interval", ["log", "t", "normal"])
def test_only_a_census_has_an_interval_of_no_width(interval):
    def limits(use, density):
        sites = pd.DataFrame({"use": use, "weight": 10, "density": density})
        total = gf.estimate_total(sites, interval=interval)
        return total.lower, total.upper

    assert limits("census", [3, 3]) == (60, 60)
    assert limits(["census", "base", "base"], [3, 0, 0]) == (30, np.inf)
    lower, upper = limits("base", [3] * 5)
    assert lower < 140 < 160 < upper < 400


def test_a_multipliers_error_never_narrows_an_interval():
    same, known = np.ones(50), np.linspace(0, 1, 50)
    upper = total_limits(
        same, same / 4, same, "log", expanded=same, seen=same, known_variance=known
    )[1]
    assert (np.diff(upper) > 0).all()
