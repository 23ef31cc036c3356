"""The blocked, sparse arithmetic against kriging as the textbook writes it."""

import numpy as np
import pytest
from scipy import sparse, stats

from geoframe.stats import kriging


def test_one_model_gives_the_conditional_normal_and_its_left_out_predictions(monkeypatch):
    for name, value in {
        "_RANGES": (3.0,),
        "_NUGGETS": (0.2,),
        "_SLOPES": (0.1,),
        "_CONTRASTS": (0.5,),
        "_PERSISTENCES": (0.7,),
        "_LEAST_WEIGHT": 0.5,
        "_BLOCK": 7,
    }.items():
        monkeypatch.setattr(kriging, name, value)
    rng, mile = np.random.default_rng(1), np.arange(30.0)
    size, covariate, group = np.log(31 - mile), rng.normal(size=30), (mile > 14).astype(int)
    place, season = np.r_[0:30:2, 0:30:5], np.repeat([0, 1], [15, 6])
    density, walked = (1.2 + np.sin(place / 4)) ** 2, rng.uniform(0.5, 1, 21)
    apart = abs(mile[:, None] - mile[place])
    found = kriging.krige(
        kriging.Observations(place, season, density, walked, apart[place]),
        kriging.Places(np.ones(30), size, covariate[:, None], group, sparse.csr_array(1 + apart)),
    )

    at, when = np.r_[place, 0:30], np.r_[season, np.zeros(30)]
    d, same = abs(mile[at, None] - mile[at]), when[:, None] == when
    k = 0.8 * np.exp(-d / 3 - 0.5 * abs(size[at, None] - size[at])) + 0.1 * (d == 0)
    k = k * np.where(same, 1, 0.7) + 100 + 0.1 * same + 0.1 * (group[at, None] == group[at])
    k += 0.1 * np.outer(covariate[at], covariate[at]) + np.diag(0.1 / np.r_[walked, np.ones(30)])
    level = np.sqrt(density).mean()
    y = np.sqrt(density) - level
    scale = y @ np.linalg.solve(k[:21, :21], y) / 20

    def expected(target, given):
        weights = np.linalg.solve(k[np.ix_(given, given)], k[given, target])
        spread = np.sqrt(scale * (k[target, target] - weights @ k[given, target]))
        return stats.norm(level + weights @ y[given], spread).expect(np.square, lb=0, ub=9)

    seen = np.arange(21)
    assert found.density[[0, 3, 29]] == pytest.approx([expected(21 + i, seen) for i in (0, 3, 29)])
    assert found.left_out[4] == pytest.approx(expected(4, np.delete(seen, 4)))
