import numpy as np
import pytest

from geoframe.design.status.weights import adjust_weights
from geoframe.stats.variance import stratum_variance


def seasons(zero, unqualified, denied, replicates=6000, n=40):
    """Totals and variances of seasons on 100 miles, where good habitat has 10 fish a mile."""
    rng = np.random.default_rng(5)
    size = replicates * n
    no_access = rng.random(size) < denied
    good = rng.random(size) >= zero
    failed = ~no_access & good & (rng.random(size) < unqualified)
    surveyed, every = ~no_access & good & ~failed, np.ones(size, dtype=bool)
    season = np.arange(size) // n
    weight, _ = adjust_weights(every * 100 / n, season, every, no_access, failed, surveyed)
    z = (weight * surveyed * rng.gamma(0.7, 10 / 0.7, size)).reshape(-1, n)
    usable = (weight > 0).reshape(-1, n)
    variances = [stratum_variance(row[kept], None)[0] for row, kept in zip(z, usable, strict=True)]
    return z.sum(axis=1), np.array(variances)


def test_the_total_is_unbiased_with_a_fifth_assumed_zero_and_a_fifth_unqualified():
    totals, _ = seasons(0.2, 0.2, 0)
    assert totals.mean() == pytest.approx(800, abs=3.5 * totals.std() / len(totals) ** 0.5)


@pytest.mark.parametrize(("rates", "most"), [((0.2, 0.2, 0.4), 1.15), ((0.4, 0.5, 0.3), 1.3)])
def test_heavy_non_response_never_makes_the_variance_too_small(rates, most):
    totals, variances = seasons(*rates)
    # The variance of 6,000 skewed totals is itself known to about 2.5 %.
    assert 0.93 < variances.mean() / totals.var() < most
