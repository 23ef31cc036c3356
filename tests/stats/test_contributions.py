from functools import partial

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.escapement.post_strata import post_stratify
from geoframe.escapement.totals import site_contributions
from geoframe.stats.contributions import Contributions, Shares, StratumError, add_up
from geoframe.stats.variance import stratum_variance


def test_a_shared_wild_fraction_has_the_variance_that_simulation_gives():
    rng, n, read = np.random.default_rng(8), 40, np.array([12, 25])
    errors = [
        StratumError(rows, n / 2 - 1, partial(stratum_variance, local=None))
        for rows in np.split(np.arange(n), 2)
    ]
    results = []
    for _ in range(1000):
        basin = rng.integers(0, 2, n)  # basins cut across the strata
        share = rng.binomial(read, [0.5, 0.7]) / read
        shares = Shares(basin, share, share * (1 - share) / (read - 1), read - 1.0)
        parts = Contributions(rng.gamma(2, 5, n), np.ones(n), np.arange(n), basin < 0, errors)
        total = add_up(parts, np.zeros(n, dtype=int), 1, "t", shares)
        results.append([total["estimate"][1], total["standard_error"][1] ** 2])
    totals, variances = np.transpose(results)
    assert totals.mean() == pytest.approx(240, abs=3.5 * totals.std() / 1000**0.5)
    assert variances.mean() == pytest.approx(totals.var(), rel=3.5 * (2 / 1000) ** 0.5)


def test_post_strata_have_the_variance_that_simulation_gives():
    rng, n, replicates = np.random.default_rng(9), 30, 1000
    areas = pd.DataFrame({"stratum": np.repeat(range(replicates), 2)})
    areas = areas.assign(label=["poor", "rich"] * replicates, miles=[60.0, 40.0] * replicates)
    area = 2 * np.repeat(range(replicates), n) + (rng.random(n * replicates) < 0.4)
    weight, cell = post_stratify(areas.iloc[area].assign(miles=100 / n), areas)
    sites = areas.iloc[area].assign(weight=weight, density=rng.gamma(3, 1 + 5 * (area % 2)))
    parts = site_contributions(sites, "density", None, cell[area])
    table = add_up(parts, area // 2, replicates, "t")[:-1]
    totals = table["estimate"]
    assert totals.mean() == pytest.approx(900, abs=3.5 * totals.std() / replicates**0.5)
    variance = (table["standard_error"] ** 2).mean()
    assert variance == pytest.approx(totals.var(), rel=3.5 * (2.3 / replicates) ** 0.5)


def test_a_class_without_two_sites_is_pooled_and_keeps_its_miles():
    areas = pd.DataFrame({"stratum": "s", "label": list("abc"), "miles": [50.0, 30.0, 20.0]})
    with pytest.warns(gf.DataWarning, match='"b", "c" are pooled'):
        weight, _ = post_stratify(areas.iloc[[0, 0, 0, 1, 1]].assign(miles=20.0), areas)
    assert weight.tolist() == pytest.approx([50 / 3] * 3 + [25] * 2)


def test_the_lower_limit_is_never_below_the_fish_that_a_census_counted():
    sites = pd.DataFrame({"use": ["census", "base", "base"], "weight": 1, "density": [100, 0, 30]})
    assert gf.estimate_total(sites).lower == 100
