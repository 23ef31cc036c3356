import pandas as pd
import pytest

from geoframe.errors import DataWarning
from geoframe.estimation.spreading import spread_total


def spread(total):
    reaches = pd.DataFrame({"reach_id": list("abc"), "stratum": "s", "miles": [3.0, 1.0, 2.0]})
    segments = reaches.assign(segment_id=["a_1", "b_1", "c_1"], miles=1.0)
    sites = segments.assign(status=["surveyed", "assume_zero", "denied"], density=[10, 0, None])
    return spread_total(sites, segments, reaches, pd.Series({"s": total}), "redds")


def test_own_values_stay_and_the_rest_is_spread_evenly():
    segments, reaches = spread(30.0)
    assert segments["redds"].tolist() == [10, 0, 5]
    assert segments["basis"].tolist() == ["walked", "assume_zero", "stratum_average"]
    assert reaches["redds"].tolist() == [20, 0, 10]
    assert reaches["basis"].tolist() == ["part_walked", "assume_zero", "stratum_average"]


def test_no_reach_goes_negative():
    with pytest.warns(DataWarning, match="scales them"):
        _, reaches = spread(8.0)
    assert reaches["redds"].tolist() == [8, 0, 0]


def test_a_stratum_without_an_estimate_is_not_zero():
    _, reaches = spread(float("nan"))
    assert reaches["basis"].iloc[2] == "not_covered"
    assert pd.isna(reaches["redds"].iloc[2])
