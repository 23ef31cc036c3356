import numpy as np
import pytest

import geoframe as gf
from tests.rivers import parallel


def spread(status, weight=2.0):
    """A site on each of three reaches, of 3, 1 and 2 miles. A surveyed one has 10 redds."""
    frame = gf.read_frame(parallel(3, 1, 2), reach_id="reach_id", habitat_miles="miles")
    points = frame.reaches[["geometry"]].assign(geometry=frame.reaches.interpolate(0.1, True))
    sample = gf.import_sample(points.assign(weight=weight), frame)
    sites = sample.sites.sort_values("reach_id")[["site_id"]].assign(status=status)
    visits = sites.assign(date="2025-11-10", new_redds=10)
    return gf.estimate_escapement(sample, status=sites, visits=visits, min_visits=1)


def test_own_values_stay_and_the_rest_is_spread_evenly():
    results = spread(["surveyed", "assume_zero", "denied"])
    segments, reaches = results.segments.sort_values("reach_id"), results.reaches
    assert segments["redds"].tolist() == pytest.approx([10, 0, 5])
    assert segments["basis"].tolist() == ["walked", "assume_zero", "stratum_average"]
    assert reaches["redds"].tolist() == pytest.approx([20, 0, 10])
    assert reaches["basis"].tolist() == ["part_walked", "assume_zero", "stratum_average"]


def test_no_reach_goes_negative():
    with pytest.warns(gf.DataWarning, match="scales them"):
        results = spread(["surveyed", "assume_zero", "assume_zero"], [0.8, 2.6, 2.6])
    assert results.reaches["redds"].tolist() == pytest.approx([8, 0, 0])


def test_a_reach_is_not_zero_just_because_a_part_of_it_is():
    assert spread(["assume_zero", "unqualified", "denied"]).reaches["redds"].isna().all()


def test_no_zero_is_spread_where_the_good_habitat_is_not_covered():
    results = spread(["unqualified", "assume_zero", "denied"])
    for table in (results.segments.sort_values("reach_id"), results.reaches):
        assert table["basis"].tolist() == ["not_covered", "assume_zero", "not_covered"]
        np.testing.assert_array_equal(table["redds"], [np.nan, 0, np.nan])
