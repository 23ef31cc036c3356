import pytest

import geoframe as gf
from geoframe.design.sizing.rules import allocate
from tests.rivers import parallel


@pytest.fixture(scope="module")
def strata():
    streams = parallel(
        50, 200, 100, 3, stratum=list("abcd"), quality=["high", "fair", "low", "fair"]
    )
    return gf.read_frame(streams)


@pytest.mark.parametrize(
    ("n", "rule", "expected"),
    [
        (37, {}, [5, 20, 10, 2]),
        (42, {"factors": {"high": 4, "fair": 1, "low": 0}, "column": "quality"}, [20, 20, 0, 2]),
        (30, {"factors": {"a": 1, "b": 0, "c": 1, "d": 0}}, [10, 0, 20, 0]),
        (42, {"deviations": {"a": 10, "b": 1, "c": 3, "d": 0}}, [20, 8, 12, 2]),
        (38, {"deviations": {"a": 1, "b": 1, "c": 1, "d": 900}}, [5, 20, 10, 3]),
        (30, {"max_percent": 30}, [15, 30, 30, 2]),
        (17, {"census": ["b"]}, [5, 0, 10, 2]),
    ],
)
def test_each_rule_gives_the_counts_worked_by_hand(strata, n, rule, expected):
    assert allocate(strata, n, **rule) == dict(zip("abcd", expected, strict=True))


def test_a_percentage_of_reserves_is_rounded_up_in_each_stratum(strata):
    sample = gf.draw(strata, {"a": 10, "b": 11, "c": 0, "d": 2}, oversample="20 %")
    assert sample.design.oversample == {"a": 2, "b": 3, "c": 0, "d": 1}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"factors": {"a": 1}}, 'found "b", "c", "d"'),
        ({"factors": dict.fromkeys("abcd", 0)}, "No habitat"),
        ({"factors": dict.fromkeys("abcd", -1)}, "0 or more"),
        ({"deviations": {"a": 1, "b": 1, "c": 1}}, 'stratum "d"'),
        ({"max_percent": 0.3}, "such as 30"),
        ({"max_percent": 30, "factors": {}}, "different rules"),
    ],
)
def test_bad_rules_are_refused(strata, rule, message):
    with pytest.raises(gf.InputError, match=message):
        allocate(strata, 20, **rule)
