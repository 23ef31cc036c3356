import numpy as np
import pandas as pd
import pytest

from geoframe.creel.short_trips import SHOWN, shortness_of_lucky_trips


@pytest.mark.parametrize("fish_per_survey", [1, 5, 100])
def test_luck_that_falls_by_chance_seldom_shows_short_trips(fish_per_survey):
    rng, surveys, each = np.random.default_rng(1), 2000, 200
    hours = rng.gamma(4, 1, surveys * each)
    fish = rng.poisson(hours * fish_per_survey / (4 * each))
    trips = pd.DataFrame({"fish": fish, "hours": hours, "angler_hours": hours, "complete": True})
    shortness = shortness_of_lucky_trips(trips, np.arange(len(hours)) // each)[::each]
    assert (shortness > SHOWN).mean() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / surveys)
    assert (shortness > 3).mean() < 0.00135 + 3 * np.sqrt(0.00135 / surveys)
