import numpy as np
import pandas as pd
import pytest

from geoframe.errors import DataWarning
from geoframe.escapement.reaches import spread_total


def spread(weight, **columns):
    reaches = pd.DataFrame({"reach_id": list("abc"), "stratum": "s", "miles": [3.0, 1.0, 2.0]})
    segments = reaches.assign(segment_id=["a_1", "b_1", "c_1"], miles=1.0)
    sites = segments.assign(
        use="base",
        status=["surveyed", "assume_zero", "denied"],
        density=[10, 0, np.nan],
        weight=weight,
        miles_not_covered=0.0,
    )
    cell = pd.Series(0, index=reaches["reach_id"])
    return spread_total(sites.assign(**columns), segments, reaches, cell, "redds")


def test_own_values_stay_and_the_rest_is_spread_evenly():
    segments, reaches = spread([3, 3, 0])
    assert segments["redds"].tolist() == [10, 0, 5]
    assert segments["basis"].tolist() == ["walked", "assume_zero", "stratum_average"]
    assert reaches["redds"].tolist() == [20, 0, 10]
    assert reaches["basis"].tolist() == ["part_walked", "assume_zero", "stratum_average"]


def test_no_reach_goes_negative():
    with pytest.warns(DataWarning, match="scales them"):
        _, reaches = spread([0.8, 5.2, 0])
    assert reaches["redds"].tolist() == [8, 0, 0]


def test_a_reach_is_not_zero_just_because_a_part_of_it_is():
    _, reaches = spread(
        [2, 0, 0],
        status=["assume_zero", "unqualified", "denied"],
        density=[0, np.nan, np.nan],
        miles_not_covered=[0, 4, 0],
    )
    assert reaches["redds"].isna().all()


def test_no_zero_is_spread_where_the_good_habitat_is_not_covered():
    segments, reaches = spread(
        [0, 2, 0],
        status=["unqualified", "assume_zero", "denied"],
        density=[np.nan, 0, np.nan],
        miles_not_covered=[4, 0, 0],
    )
    for table in (segments, reaches):
        assert table["basis"].tolist() == ["not_covered", "assume_zero", "not_covered"]
        assert table["redds"].isna().tolist() == [True, False, True]
