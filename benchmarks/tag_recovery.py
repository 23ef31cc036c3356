"""Radio tags against a known truth: ``python benchmarks/tag_recovery.py [SEASONS]``.

Each season has a basin and a run of its own, and rows with the same searches share its fish. Within
each row of the table, the other options are drawn at random, so that every pair of them meets.
The exit status is 1 if a bias is beyond its limit, or intervals hold less often than they should.
"""

import sys
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.simulation.basin import generate_basin
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import EXIT, SPAWNING_FROM, generate_tags
from geoframe.stats.estimate import as_estimate

FIRST_SEED, TAGS, RUN, TOTAL_CV = 9000, 200, 3000, 0.08
LEAST_HELD = 93  # percent
CASES = {  # days between searches, spawning_from, and the most that the mainstem may be off
    "Daily": (1, SPAWNING_FROM, 2),
    "Every 2.5 days": (2.5, SPAWNING_FROM, 2),
    "Weekly": (7, SPAWNING_FROM, 4),
    "Every 2.5 days, no spawning_from": (2.5, None, 4),
    "Weekly, no spawning_from": (7, None, 4),
}
OPTIONS = {
    "by": ("stratum", "basin"),
    "total": ("exact", "estimated"),
    "sightings": ("noted", "none"),
    "exits": ("given", "none"),
    "coordinates": ("degrees", "projected"),
}


def season(seed):
    """One basin's results in every case."""
    rng = np.random.default_rng(seed)
    basin = generate_basin(rng, length_km=rng.uniform(25, 50))
    frame = gf.read_frame(basin, reach_id="reach_id", stratum="stratum")
    river = river_of(frame)
    redds = clumped_positions(river, RUN, rng.uniform(0.3, 0.8), rng)
    studies = {
        days: generate_tags(river, redds, TAGS, rng, survey_days=days)
        for days in sorted({days for days, *_ in CASES.values()})
    }
    for name, (days, spawning_from, _) in CASES.items():
        study = studies[days]
        chosen = {option: str(rng.choice(levels)) for option, levels in OPTIONS.items()}
        cv = TOTAL_CV * (chosen["total"] == "estimated")
        total = len(study.spawners) * rng.lognormal(0, cv)
        tracking = gf.track_tags(
            frame,
            study.tags,
            hand_in(study, chosen, basin.crs),
            receivers=study.receivers,
            fixes_crs=basin.crs,
            spawning_from=spawning_from,
            mortality_delay_days=1,
            exits=[EXIT] if chosen["exits"] == "given" else [],
        )
        parts = tracking.partition(as_estimate("total", (total, cv * total)), by=chosen["by"])
        groups = basin.set_index("reach_id")[chosen["by"]]
        yield {"case": name, **chosen, **scores(study, tracking, parts.set_index("group"), groups)}


def hand_in(study, chosen, crs):
    """The fixes, as the crews would write them."""
    fixes = study.fixes
    if chosen["sightings"] == "none":
        fixes = fixes.replace({"activity": {"spawning": "alive"}})
    if chosen["coordinates"] == "projected":
        points = gpd.GeoSeries.from_xy(fixes["longitude"], fixes["latitude"], crs=4326).to_crs(crs)
        placed = fixes["longitude"].notna().to_numpy()
        x, y = (np.where(placed, axis, np.nan) for axis in (points.x, points.y))
        fixes = fixes.drop(columns=["longitude", "latitude"]).assign(x=x, y=y)
    return fixes


def scores(study, tracking, parts, groups):
    """Bias is against the tagged fish, and coverage against the whole run."""
    truth, fates = study.truth, tracking.fates
    run = study.spawners.map(groups).value_counts().reindex(parts.index, fill_value=0)
    found = fates["stratum"][fates["fate"] == "spawned"].dropna()
    true = truth["stratum"].dropna()
    residence = tracking.residence()
    true_days = truth["residence_days"].mean()
    return {
        "fates_right": 100 * (fates["fate"] == truth["fate"]).mean(),
        "strata_right": 100 * (found == truth["stratum"][found.index]).mean(),
        "mainstem_bias": 100 * ((found == "mainstem").mean() - (true == "mainstem").mean()),
        "shares_held": 100 * (run / run.sum()).between(parts.share_lower, parts.share_upper).mean(),
        "parts_held": 100 * run.between(parts["lower"], parts["upper"]).mean(),
        "residence_bias": 100 * (residence.estimate / true_days - 1),
    }


def main(seasons=100):
    warnings.simplefilter("ignore", gf.DataWarning)
    seeds = range(FIRST_SEED, FIRST_SEED + seasons)
    runs = pd.DataFrame([row for seed in seeds for row in season(seed)])
    by_case = runs.groupby("case", sort=False)
    table = by_case.mean(numeric_only=True).assign(bias_se=by_case["mainstem_bias"].sem())
    print(table.round(1).to_string())
    for option in OPTIONS:
        print(runs.groupby(option).mean(numeric_only=True).round(1).to_string())
    biased = table["mainstem_bias"].abs() > [most for *_, most in CASES.values()]
    return int(biased.any() or (table[["shares_held", "parts_held"]] < LEAST_HELD).any(axis=None))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
