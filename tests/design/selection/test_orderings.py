import numpy as np
import pytest

import geoframe as gf
from geoframe.design.selection.orderings import QuadtreeOrder
from geoframe.design.selection.stratum import circles_of
from geoframe.frame.frame import river_of
from tests.rivers import layer, line


def test_quadrants_stay_together_and_are_shuffled_independently():
    x, y = np.divmod(np.arange(16), 4)
    quadrant, corner = x // 2 * 2 + y // 2, x % 2 * 2 + y % 2
    order, rng = QuadtreeOrder(x + 0.0, y + 0.0), np.random.default_rng(1)

    orders = np.array([order.shuffled(rng) for _ in range(2000)]).reshape(-1, 4, 4)

    assert (quadrant[orders] == quadrant[orders[:, :, :1]]).all()
    assert len(np.unique(quadrant[orders[:, :, 0]], axis=0)) == 24
    alike = (corner[orders[:, 0]] == corner[orders[:, 1]]).all(axis=1).mean()
    assert alike == pytest.approx(1 / 24, abs=4 * (1 / 24 / 2000) ** 0.5)


def test_a_branch_goes_first_in_proportion_to_the_others_length():
    fork = layer(line((0, 1), (0, 0)), line((1, 1), (0, 1)), line((0, 4), (0, 1)))
    river = river_of(gf.read_frame(fork, mouths=[(-123, 45)]))
    circle, rng = circles_of(river, "network", 1.0, "equal")[0], np.random.default_rng(1)

    second = np.array([circle.miles[circle.order.shuffled(rng)[1]] for _ in range(2000)])

    assert (second < 2).mean() == pytest.approx(0.75, abs=4 * (0.75 * 0.25 / 2000) ** 0.5)
