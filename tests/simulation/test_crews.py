import numpy as np
import pytest

import geoframe as gf
from geoframe.field.site_values import with_curves, with_densities
from geoframe.field.status import read_status, with_status
from geoframe.frame.frame import river_of
from geoframe.simulation.crews import survey_season
from geoframe.simulation.fish import clumped_positions


def test_whole_generated_seasons_are_unbiased(frame):
    rng = np.random.default_rng(11)
    fish = clumped_positions(river_of(frame), 1500, 0.6, rng)
    totals = []
    for seed in range(60):
        sample = gf.draw(frame, 50, oversample=15, seed=seed)
        status, visits = survey_season(sample, fish, 2025, rng)
        sites = with_status(sample.sites, read_status(status, sample.sites))
        sites = with_densities(with_curves(sites, gf.area_under_curve(visits)), "spawners")
        totals.append(gf.estimate_total(sites).estimate)
    assert np.mean(totals) == pytest.approx(1500, abs=3.5 * np.std(totals) / len(totals) ** 0.5)
