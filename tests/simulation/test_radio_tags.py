import numpy as np
import pytest

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import EXIT, SPAWNING_FROM, generate_tags
from geoframe.telemetry.rules import FATES
from geoframe.telemetry.tracking import track_tags


@pytest.fixture(scope="module")
def season(basin):
    """Enough fish that a share recovered has a standard error of 0.003."""
    frame = gf.read_frame(basin, reach_id="reach_id", stratum="stratum")
    rng, river = np.random.default_rng(1), river_of(frame)
    study = generate_tags(river, clumped_positions(river, 3000, 0.5, rng), 4000, rng)
    rules = {"exits": [EXIT], "spawning_from": SPAWNING_FROM, "mortality_delay_days": 1}
    return study.truth, track_tags(
        frame, study.tags, study.fixes, receivers=study.receivers, **rules
    )


def test_95_percent_of_fates_and_spawning_strata_are_recovered(season):
    truth, result = season
    assert set(truth["fate"]) == set(FATES)
    right = result.fates["fate"] == truth["fate"]
    assert right.mean() >= 0.95
    in_place = right & (result.fates["stratum"] == truth["stratum"])
    assert in_place[truth["fate"] == "spawned"].mean() >= 0.95


def test_carcasses_drift_enough_that_the_last_fix_would_not_do(season):
    truth, result = season
    last = result.fixes.groupby("tag_id")["stratum"].last()
    spawners = truth[truth["fate"] == "spawned"]
    assert (spawners["tag_id"].map(last) == spawners["stratum"]).mean() < 0.8
