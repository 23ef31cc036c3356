import numpy as np
import pytest

import geoframe as gf
from geoframe.stats.terminal_run import terminal_run


def test_the_umpqua_in_2002():
    run = terminal_run((13_064, 2093), (948, 0))
    assert (run.estimate, run.standard_error) == (14_012, 2093)
    assert round(100 * run.details["harvest_rate"], 2) == 6.77
    assert round(100 * run.details["harvest_rate_se"], 2) == 1.01
    south = gf.chapman(1141, 2357, 256, seed=1)
    with_broodstock = terminal_run(south, (0, 0), removals=165)
    assert round(with_broodstock.estimate) == 10_642
    assert with_broodstock.standard_error == south.standard_error


def test_errors_match_a_simulation():
    runs = 100_000
    escaped, caught = np.random.default_rng(1).normal([5000, 2000], [200, 150], (runs, 2)).T
    fish = escaped + caught + 300
    run = terminal_run((5000, 200), (2000, 150), removals=300)
    assert run.standard_error == pytest.approx(fish.std(), rel=0.01)
    assert run.details["harvest_rate_se"] == pytest.approx((caught / fish).std(), rel=0.01)
    assert np.mean((run.lower < fish) & (fish < run.upper)) == pytest.approx(0.95, abs=0.004)


@pytest.mark.parametrize(
    ("escapement", "harvest", "message"),
    [
        ((-1, 2), (3, 1), "escapement"),
        ((10, 2), (3, -1), "harvest, standard error"),
        ((10, 2, 3), (3, 1), "value and its standard error"),
        ((0, 0), (0, 0), "no run"),
    ],
)
def test_bad_input_is_refused(escapement, harvest, message):
    with pytest.raises(gf.InputError, match=message):
        terminal_run(escapement, harvest)
