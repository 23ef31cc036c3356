import numpy as np
import pytest

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.simulation.crews import survey_season
from geoframe.simulation.fish import clumped_positions


@pytest.mark.slow
def test_whole_generated_seasons_are_unbiased(frame):
    rng = np.random.default_rng(11)
    fish = clumped_positions(river_of(frame), 1500, 0.6, rng)
    census, index = np.split(frame.reaches["reach_id"].to_numpy()[:4], 2)
    totals = []
    for seed in range(30):
        sample = gf.draw(frame, 50, oversample=15, census=census, index=index, seed=seed)
        status, visits = survey_season(sample, fish, 2025, rng)
        results = gf.estimate_escapement(sample, visits=visits, status=status)
        totals.append(results.estimates["estimate"].iloc[-1])
    assert np.mean(totals) == pytest.approx(1500, abs=3.5 * np.std(totals) / len(totals) ** 0.5)
