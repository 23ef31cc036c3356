import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.design.balance import balance, grains_of, pielou
from geoframe.design.reuse.imports import import_sample
from geoframe.design.selection.stratum import circles_of
from geoframe.frame.frame import river_of
from tests.rivers import layer, line


def test_the_score_is_that_of_shares_worked_by_hand():
    frame = gf.read_frame(layer(line((0, 0), (10, 0))))
    at = frame.reaches.geometry.repeat(3).interpolate([0.1, 0.3, 0.9], normalized=True)
    shares = np.array([0.2, 0.4, 0.4])
    assert balance(import_sample(at.to_frame("geometry"), frame)) == pytest.approx(
        1 + shares @ np.log(shares) / np.log(3), abs=1e-3
    )


def test_unequal_rates_are_not_marked_down():
    streams = layer(line((0, 0), (30, 0)), line((0, 50), (30, 50)), s=["a", "b"])
    sample = gf.draw(
        gf.read_frame(streams, stratum="s"), {"a": 25, "b": 5}, method="network", seed=1
    )
    assert balance(sample) < 0.01
    assert balance(sample, stratum="a") < 0.01
    assert pd.isna(balance(gf.draw(sample.frame, {"a": 5, "b": 0}), stratum="b"))


@pytest.mark.parametrize(("method", "most"), [("grts", 0.026), ("network", 0.018), ("pps", None)])
def test_the_newaukum_targets(newaukum, method, most):
    """At n = 25, spsurvey 5.6.0 scores 0.028 on this frame, and independent draws 0.063."""
    river, rng = river_of(newaukum), np.random.default_rng(25)
    even = np.ones(len(river.miles))
    grains, circle = grains_of(river, even, 25), circles_of(river, method, 1.0, "equal")[0]
    draws = (circle.select(even, 25, 0, rng) for _ in range(200))
    scores = np.array([pielou(grains, *river.lines.plane_at(sites)) for sites in draws])
    if most is None:
        assert scores.mean() == pytest.approx(0.063, abs=4 * scores.std() / 200**0.5)
    else:
        assert scores.mean() <= most
