"""How many generated fates the rules recover: ``python benchmarks/tag_recovery.py``."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import EXIT, SPAWNING_FROM, generate_tags
from geoframe.telemetry.tracking import track_tags

STREAMS = Path(__file__).parent.parent / "layers" / "streams.geojson"
SEASONS, TAGS = 10, 500
CASES = {
    "daily": (1, SPAWNING_FROM),
    "every 2.5 days": (2.5, SPAWNING_FROM),
    "weekly": (7, SPAWNING_FROM),
    "every 2.5 days, no spawning_from": (2.5, None),
}


def judged(seed, survey_days, spawning_from):
    """One generated season's fish, with what is true of each beside what was found."""
    rng = np.random.default_rng(seed)
    frame = gf.read_frame(STREAMS, reach_id="reach_id", stratum="stratum")
    redds = clumped_positions(river_of(frame), 3000, 0.5, rng)
    study = generate_tags(river_of(frame), redds, TAGS, rng, survey_days=survey_days)
    rules = {"exits": [EXIT], "spawning_from": spawning_from, "mortality_delay_days": 1}
    result = track_tags(frame, study.tags, study.fixes, receivers=study.receivers, **rules)
    return study.truth.add_prefix("true_").join(result.fates)


def main():
    warnings.simplefilter("ignore", gf.DataWarning)
    rows = {}
    for name, case in CASES.items():
        fish = pd.concat([judged(seed, *case) for seed in range(100, 100 + SEASONS)])
        true, found = (fish[fish[column] == "spawned"] for column in ("true_fate", "fate"))
        in_place = (true["fate"] == "spawned") & (true["stratum"] == true["true_stratum"])
        rows[name] = {
            "fates_%": 100 * (fish["fate"] == fish["true_fate"]).mean(),
            "strata_%": 100 * in_place.mean(),
            "mainstem_%": 100 * (found["stratum"] == "mainstem").mean(),
            "true_mainstem_%": 100 * (true["true_stratum"] == "mainstem").mean(),
            "residence": fish["residence_days"].mean(),
            "true_residence": fish["true_residence_days"].mean(),
        }
    print(pd.DataFrame(rows).T.round(1).to_string())


if __name__ == "__main__":
    main()
