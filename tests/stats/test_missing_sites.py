"""Intervals where the missing sites lie together, or their weight falls on a few."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf

N = 36


def along_a_stream(density, denied):
    points = gpd.points_from_xy(5e5 + 4000.0 * np.arange(N), np.full(N, 5e6), crs=26910)
    weight = np.where(denied, 0, 100 / np.sum(~denied))
    columns = {"density": density, "weight": weight, "drawn_weight": 100 / N}
    status = np.where(denied, "denied", "surveyed")
    return gpd.GeoDataFrame(columns, geometry=points).assign(status=status)


def test_a_denied_block_widens_the_interval_and_leaves_the_standard_error():
    sites = along_a_stream(np.random.default_rng(1).gamma(1, 10, N), np.arange(N) < 12)
    with pytest.warns(gf.DataWarning, match="12 missing sites mostly lie together.* 33 %"):
        block = gf.estimate_total(sites)
    plain = gf.estimate_total(sites[12:])

    assert block.estimate == pytest.approx(plain.estimate)
    assert block.standard_error == pytest.approx(plain.standard_error)
    assert block.lower < plain.lower < plain.upper < block.upper
    assert gf.estimate_total(sites, interval="t").upper == pytest.approx(
        gf.estimate_total(sites[12:], interval="t").upper
    )


def test_it_holds_the_truth_where_density_changes_along_the_stream():
    rng, held, seasons = np.random.default_rng(2), np.zeros(2), 150
    apart = np.subtract.outer(np.arange(N), np.arange(N))
    for level in np.exp(rng.multivariate_normal(np.zeros(N), np.exp(-abs(apart) / 8) / 3, seasons)):
        sites = along_a_stream(level * rng.gamma(2, 5, N), np.arange(N) < 12)
        totals = gf.estimate_total(sites), gf.estimate_total(sites[12:])
        held += [total.lower <= 1000 * level.mean() <= total.upper for total in totals]

    least = 0.95 - 3 * np.sqrt(0.95 * 0.05 / seasons)
    assert held[0] / seasons > least > held[1] / seasons


def test_sites_missing_at_random_are_seldom_taken_for_a_block():
    rng, seasons = np.random.default_rng(3), 100
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(seasons):
            gf.estimate_total(along_a_stream(rng.gamma(1, 10, N), rng.permutation(N) < 12))

    alarms = sum("lie together" in str(each.message) for each in caught)
    assert alarms <= stats.binom.ppf(0.999, seasons, 0.05)


def by_basin(denied):
    basin = np.repeat(["a", "b", "c"], 12)
    redds = np.where(denied, np.nan, np.tile([1, 5, 9], 12) * np.where(basin == "a", 10, 1))
    status = np.where(denied, "denied", "surveyed")
    sites = pd.DataFrame({"basin": basin, "miles": 0.1, "redds": redds, "status": status})
    miles = pd.DataFrame({"basin": ["a", "b", "c"], "miles": 40})
    return gf.estimate_escapement(sites=sites, stratum_miles=miles, by="basin")


def test_without_points_a_block_is_a_whole_group():
    assert any("lie together" in text for text in by_basin(np.arange(N) >= 24).warnings)
    assert not any("lie together" in text for text in by_basin(np.arange(N) >= 30).warnings)


def test_a_total_that_rests_on_a_few_heavy_sites_has_few_degrees_of_freedom():
    degrees = by_basin(np.arange(N) < 9).estimates["degrees_of_freedom"].iloc[-1]

    # Three sites stand for the basin that holds five sixths of the fish.
    assert 2 < degrees < 4


def test_the_variance_allows_for_which_of_unequal_weights_are_missing():
    rng, seasons = np.random.default_rng(4), 400
    density = np.where(rng.random((seasons, N)) < 0.8, 16.0, 4.0)
    denied = rng.random((seasons, N)) < 0.25
    drawn = 1000 / N / density  # chances follow the fish, so with no denials every total is 1,000
    weight = ~denied * drawn * (drawn.sum(1) / (drawn * ~denied).sum(1))[:, None]
    columns = {"density": density, "drawn_weight": drawn, "weight": weight}
    columns["status"] = np.where(denied, "denied", "surveyed")
    columns["stratum"] = np.indices(density.shape)[0]
    table = gf.estimate_total(pd.DataFrame({k: v.ravel() for k, v in columns.items()})).table

    ratio = (table["standard_error"] ** 2).mean() / ((table["estimate"] - 1000) ** 2).mean()
    assert ratio == pytest.approx(1, abs=3 * np.sqrt(2 / seasons))


def test_a_group_that_lost_every_site_is_named():
    assert any('every site of "all / c"' in text for text in by_basin(np.arange(N) >= 24).warnings)


def test_the_order_of_rows_does_not_decide_which_sites_are_heavy():
    denied = np.isin(np.arange(N), [0, 1, 2, 3])  # the other eight gain by just 3 to 2
    assert by_basin(denied).estimates["degrees_of_freedom"].iloc[-1] == pytest.approx(31)
