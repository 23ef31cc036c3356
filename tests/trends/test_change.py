import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf
from geoframe.trends.change import estimate_change


def season(density, ids=None, weight=10.0, **columns):
    ids = range(len(density)) if ids is None else ids
    return pd.DataFrame({"site_id": ids, "weight": weight, "density": density, **columns})


BEFORE, AFTER = np.array([4, 8, 12, 6, 10, 30]), np.array([3, 9, 7, 2, 8, 21])


def test_the_same_sites_give_a_paired_t_interval_in_any_order():
    found = estimate_change(season(BEFORE), season(AFTER)[::-1])
    expected = stats.ttest_rel(60 * AFTER, 60 * BEFORE).confidence_interval()
    assert (found.lower, found.upper) == pytest.approx(tuple(expected))
    assert found.details["paired_sites"] == 6
    assert found.details["relative_change"] == pytest.approx(50 / 70 - 1)


def test_other_sites_add_their_own_variance_and_weights_may_differ():
    found = estimate_change(season(BEFORE), season(AFTER, [0, 1, 2, 7, 8, 9], weight=10.05))
    parts = (10.05 * AFTER[:3] - 10 * BEFORE[:3], 10 * BEFORE[3:], 10.05 * AFTER[3:])
    assert found.estimate == pytest.approx(10.05 * 50 - 700)
    assert found.standard_error**2 == pytest.approx(sum(3 * z.var(ddof=1) for z in parts))


def test_separate_draws_are_not_paired_by_their_ids(frame):
    one, other = (gf.draw(frame, 12, seed=s).sites.assign(density=range(1, 13)) for s in (1, 2))
    found = estimate_change(one, other)
    assert found.details["paired_sites"] <= 1
    apart = np.hypot(*(gf.estimate_total(sites).standard_error for sites in (one, other)))
    assert found.standard_error == pytest.approx(apart, rel=0.2)
    assert estimate_change(one, one.to_crs(4326).assign(density=3)).details["paired_sites"] == 12


def test_a_stratum_that_one_season_lacks_is_no_change_in_fish():
    before = season([*BEFORE, 50, 70], stratum=["elk"] * 6 + ["mill"] * 2)
    for after in (before[:6], before.assign(weight=[10] * 6 + [0] * 2)):
        with pytest.warns(gf.DataWarning, match='"mill" lacks a usable site'):
            found = estimate_change(before, after.assign(density=after["density"] + 1))
        assert found.estimate == pytest.approx(60)
        assert found.table["estimate"].isna().tolist() == [False, True]


def test_other_miles_are_warned_of():
    with pytest.warns(gf.DataWarning, match="0 miles before and 90"):
        estimate_change(season(BEFORE), season(AFTER, weight=15))


def test_a_census_has_no_error_but_zeros_have_no_limits():
    census = estimate_change(season(BEFORE, use="census"), season(AFTER, use="census"))
    assert (census.lower, census.upper) == (-200, -200)
    with pytest.warns(gf.DataWarning, match="Only 0 sites"):
        zeros = estimate_change(season(0 * BEFORE), season(0 * AFTER))
    assert (zeros.estimate, zeros.lower, zeros.upper) == (0, -np.inf, np.inf)


def test_groups_add_up_to_the_whole():
    basin = list("aabbcc")
    found = estimate_change(season(BEFORE, basin=basin), season(AFTER, basin=basin), by="basin")
    assert found.table.set_index("basin")["estimate"].to_dict() == {"a": 0, "b": -90, "c": -110}
