import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.escapement.index.ratio import expand_peak_counts, jackknife_ratio


def expand(season, peak):
    surveys = pd.DataFrame({"stratum": "s", "season_total": season, "peak_count": peak})
    totals, ratios = expand_peak_counts(surveys.astype({"season_total": float}))
    return totals, ratios.iloc[0]


def test_the_jackknife_by_separate_arithmetic():
    totals, ratio = expand([9, 4, 8, None, None], [3, 2, 5, 6, 1])
    left_out = np.array([12 / 7, 17 / 8, 13 / 5])
    a = 3 * (1 - 2 / 5)
    expected = a * 21 / 10 - (a - 1) * left_out.mean()
    assert totals.sum() == pytest.approx(21 + 7 * expected)
    spread = ((left_out - left_out.mean()) ** 2).sum()
    assert ratio["standard_error"] ** 2 == pytest.approx(17**2 * (1 - 3 / 5) * 2 / 3 * spread)


def test_a_jackknife_below_one_gives_way_to_the_simple_ratio():
    _, ratio = expand([20, 10, None, None], [20, 1, 5, 5])
    assert (ratio["ratio"], ratio["rule"]) == (30 / 21, "simple: the jackknife is below 1")


def test_one_index_reach_with_a_count_gives_the_simple_ratio_and_a_wide_error():
    with pytest.warns(gf.DataWarning, match="only one index reach"):
        totals, ratio = expand([6, 2, None], [4, 0, 5])
    assert (totals.tolist(), ratio["standard_error"]) == ([6, 2, 10], 10)


def test_without_a_ratio_supplemental_reaches_are_unknown_not_zero():
    with pytest.warns(gf.DataWarning, match="cannot be expanded"):
        totals, _ = expand([6, None], [0, 5])
    assert totals.isna().tolist() == [False, True]


@pytest.mark.parametrize(("n", "reaches"), [(4, 14), (7, 14), (10, 40)])
def test_the_total_is_nearly_unbiased_and_its_variance_within_a_fifth(n, reaches):
    rng = np.random.default_rng(2002)
    errors, variances, truths = [], [], []
    for _ in range(8000):
        season = rng.poisson(rng.gamma(3, 10, reaches)) + 2.0
        peak = 1.0 + rng.binomial(season.astype(int) - 1, rng.beta(10, 10, reaches))
        ratio, variance, _ = jackknife_ratio(season[:n], peak[:n], reaches)
        errors.append(ratio * peak[n:].sum() - season[n:].sum())
        variances.append(variance * peak.sum() ** 2)
        truths.append(season.sum())
    assert abs(np.mean(errors)) < 0.01 * np.mean(truths)
    assert np.mean(variances) == pytest.approx(np.mean(np.square(errors)), rel=0.2)
