import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from tests.rivers import layer, line, parallel


@pytest.fixture(scope="module")
def coho():
    """Sampled lightly on a, heavily on b, and not at all on c."""
    strata = ["light", "heavy", "none", "light"]
    return gf.read_frame(parallel(30, 10, 8, 12, stratum=strata))


@pytest.fixture(scope="module")
def chinook():
    """Parts of the coho streams under other ids, and a mainstem of its own."""
    lines = [line((x, row), (end, row)) for row, (x, end) in enumerate([(-6, 18), (0, 6), (0, 8)])]
    streams = layer(*lines, line((0, 9), (12, 9)), id=list("wxyz"), boost=[1, 1, 2, 1.5])
    return gf.read_frame(streams.assign(kind="light"), reach_id="id", stratum="kind")


N = {"light": 9, "heavy": 9, "none": 0}


@pytest.mark.parametrize(("method", "intensity"), [("grts", None), ("network", "boost")])
@pytest.mark.slow
def test_adopted_and_new_sites_together_are_unbiased(
    coho, chinook, assert_unbiased, method, intensity
):
    samples = []
    for seed in range(40):
        other = gf.draw(coho, N, oversample=4, seed=seed)
        sample = gf.draw(chinook, 25, method=method, intensity=intensity, adopt=other, seed=seed)
        samples.append(sample)
        base = other.sites[(other.sites["use"] == "base")]
        inside = base.geometry.distance(chinook.reaches.union_all()) < 0.01
        assert set(sample.sites["site_id"][sample.sites["adopted"]]) == set(base["site_id"][inside])
        assert not set(sample.sites["site_id"][~sample.sites["adopted"]]) & set(
            other.sites["site_id"]
        )
        assert len(sample.sites) == 25
    assert_unbiased(samples)


def test_sites_can_be_adopted_from_a_revised_panel_and_carried_on(assert_unbiased):
    first, second = gf.read_frame(parallel(20)), gf.read_frame(parallel(20, 10, miles=[30, 10]))
    ours, revised = gf.read_frame(parallel(14, 10, 6)), gf.read_frame(parallel(17, 8, 6))
    samples = []
    for seed in range(20):
        other = gf.carry_over(gf.draw(first, 6, panels=(1, 3), seed=seed), second, seed=seed)
        sample = gf.draw(ours, 18, adopt=other.for_year(2027), seed=seed)
        samples.append(gf.carry_over(sample, revised, seed=seed))
    assert samples[0].sites["adopted"].any()
    assert_unbiased(samples)


def test_reserves_stand_in_for_any_base_site_and_change_none(coho, chinook):
    other = gf.draw(coho, N, seed=1)
    plain, spare = (gf.draw(chinook, 25, oversample=k, adopt=other, seed=2).sites for k in (0, 25))
    pd.testing.assert_frame_equal(plain, spare[:25])
    np.testing.assert_allclose(spare["weight"][25:].sum(), chinook.reaches["miles"].sum())


def test_what_cannot_be_adopted_is_refused(coho, chinook):
    other = gf.draw(coho, N, panels=(1, 3), seed=1)
    for options, message in [
        ({"adopt": other}, "which year"),
        ({"adopt": other.sites}, "not a sample"),
        ({"adopt": other.for_year(1), "panels": (1, 3)}, "into panels"),
    ]:
        with pytest.raises(gf.InputError, match=message):
            gf.draw(chinook, 20, **options)
