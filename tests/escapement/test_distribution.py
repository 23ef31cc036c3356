import numpy as np
import pandas as pd
import pytest
from scipy import stats

from geoframe.escapement.distribution import (
    density_distribution,
    distribution_section,
    season_distribution,
)

SITES = pd.DataFrame({"use": "base", "weight": 5.0, "density": [0, 0, 0, 2, 2, 9, 16, 30]})


def test_equal_weights_give_the_sample_s_own_distribution_with_binomial_limits():
    table = density_distribution(SITES, at=[0, 10, 99])
    assert table["miles"].tolist() == [15, 30, 40]
    assert table["standard_error"][0] == pytest.approx((3 / 8 * 5 / 8 / 7) ** 0.5)
    assert table["lower"][0] == pytest.approx(stats.beta.ppf(0.025, 7 * 3 / 8, 7 * 5 / 8 + 1))
    assert table[["lower", "upper"]].iloc[2].tolist() == pytest.approx([0.025 ** (1 / 8), 1])


def test_what_is_not_habitat_is_left_out_and_a_census_has_no_error():
    status = ["non_target", "assume_zero", *["surveyed"] * 6]
    assert density_distribution(SITES.assign(status=status))["share"][0] == pytest.approx(2 / 7)
    census = density_distribution(SITES.assign(use="census"))
    np.testing.assert_array_equal(census["lower"], census["upper"])


def test_the_report_says_it_in_its_own_units():
    words = distribution_section(season_distribution(SITES), "redds", "kilometres").blocks[0]
    assert words.startswith("Half of the habitat has 1.24 redds per kilometre or fewer")
    assert season_distribution(SITES.assign(use="supplemental")) is None
