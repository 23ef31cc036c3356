"""Fish whose every move is known are heard daily without error, so each answer is exact.

A stem runs east for 20 miles from its mouth. Two creeks of 6 miles join it, at miles 10 and 15.
"""

from itertools import combinations, product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.plan.sections import frame, recapture, telemetry
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import EXIT, generate_tags
from geoframe.steps.telemetry import compute_season
from tests.rivers import LOCAL, MILE, layer, line

OPENING, RAIN = pd.Timestamp("2025-10-01"), 24
POOL, TRAP = (7, 0), (3, 0)
STREAMS = layer(
    *(line((20, 0), (0, 0)), line((10, 6), (10, 0)), line((15, -6), (15, 0))),
    reach_id=["stem", "north", "south"],
    stratum=["main", "side", "side"],
    basin=["a", "a", "b"],
)
# Each spawner's reach, redd, days alive there, and where its carcass comes to rest.
SPAWNERS = [
    ("stem", (13, 0), 9, (11, 0)),
    ("stem", (18, 0), 12, (17, 0)),
    ("north", (10, 2), 8, (8, 0)),
    ("north", (10, 4), 14, (10, 3)),
    ("north", (10, 5), 11, (9, 0)),
    ("south", (15, -1), 10, (13, 0)),
    ("south", (15, -3), 13, (14, 0)),
    ("south", (15, -5), 7, (15, -4)),
]
OTHER_FATES = ["harvested", "died_before_spawning", "regurgitated", "left_basin", "lost"]
OPTIONS = {
    "by": ("stratum", "basin"),
    "total": ("given", "marks"),
    "spawning_from": (True, False),
    "sightings": (True, False),
    "delay": (0, 2),
    "wider": (True, False),
    "places": ("columns", "layer"),
    "other_fish": (True, False),
    "files": (1, 2),
    "goal_in": ("points", "relative"),
}
# Ten of the ways to choose three runs of five, after a first run: every two columns differ.
RUNS = [
    {
        name: levels[run in chosen]
        for (name, levels), chosen in zip(
            OPTIONS.items(), combinations(range(1, 6), 3), strict=True
        )
    }
    for run in range(6)
]


def stay(place, first, days, activity="alive"):
    return [(day, *place, activity, None) for day in range(first, first + days)]


def crews_tables(sightings, delay):
    wait = stay(POOL, 2, RAIN - 1)
    lives = []
    for _, redd, days, carcass in SPAWNERS:
        on_redd = stay(redd, RAIN + 1, days + delay)
        if sightings:
            on_redd[3:4] = stay(redd, RAIN + 4, 1, "spawning")
        lives.append(wait + on_redd + stay(carcass, RAIN + 1 + days + delay, 15, "dead"))
    lives += [
        wait[:10] + stay(POOL, 12, 1, "harvested"),
        wait[:12] + stay(POOL, 14, 15, "dead"),
        stay(TRAP, 1, 15, "dead"),
        [*stay((2, 0), 1, 1), (2, np.nan, np.nan, None, "bay")],
        wait[:15],
    ]
    rows = [(f"T{tag}", *fix) for tag, life in enumerate(lives) for fix in life]
    fixes = pd.DataFrame(rows, columns=["tag_id", "date", "x", "y", "activity", "receiver"])
    fixes = fixes.assign(date=OPENING + pd.to_timedelta(fixes["date"], unit="D"))
    fixes[["x", "y"]] *= MILE
    tags = pd.DataFrame({"tag_id": fixes["tag_id"].unique(), "date": OPENING, "receiver": "trap"})
    return tags, fixes


def with_other_fish(tags, fixes):
    """Add coho, and the next year's chinook under the same codes, which all hold in the pool."""
    tags = tags.assign(species="Chinook")
    coho = tags.assign(species="Coho", tag_id="C" + tags["tag_id"])
    pooled = fixes.assign(x=POOL[0] * MILE, y=0, activity="spawning", receiver=None)
    year = pd.DateOffset(years=1)
    return (
        pd.concat([tags, coho, tags.assign(date=tags["date"] + year)]),
        pd.concat(
            [
                fixes,
                pooled.assign(tag_id="C" + fixes["tag_id"]),
                pooled.assign(date=fixes["date"] + year),
            ]
        ),
    )


def run_step(folder, chosen):
    tags, fixes = crews_tables(chosen["sightings"], chosen["delay"])
    if chosen["other_fish"]:
        tags, fixes = with_other_fish(tags, fixes)
    tags.to_csv(folder / "tags.csv", index=False)
    receivers = pd.DataFrame({"receiver": ["trap", "bay"], "x": [TRAP[0] * MILE, 100], "y": 0})
    receivers.to_csv(folder / "receivers.csv", index=False)
    paths = []
    for number in range(chosen["files"]):
        part = fixes[number :: chosen["files"]]
        if chosen["places"] == "layer":
            paths.append(folder / f"fixes{number}.gpkg")
            points = gpd.GeoSeries.from_xy(part["x"].array, part["y"].array, crs=LOCAL)
            points = points.where(part["x"].notna().array).to_crs(4326).array
            gpd.GeoDataFrame(part.drop(columns=["x", "y"]), geometry=points).to_file(paths[-1])
        else:
            paths.append(folder / f"fixes{number}.csv")
            part.to_csv(paths[-1], index=False)
    STREAMS.to_file(folder / "streams.gpkg")
    wider = layer(*STREAMS.geometry, line((5, 4), (5, 0))).to_crs(32610)
    wider.to_file(folder / "wider.gpkg")
    options = telemetry.Options(
        tags=folder / "tags.csv",
        fixes=paths,
        receivers=folder / "receivers.csv",
        fixes_crs=LOCAL,
        exits=["bay"],
        streams=folder / "wider.gpkg" if chosen["wider"] else None,
        spawning_from=(OPENING + pd.Timedelta(days=RAIN)).date()
        if chosen["spawning_from"]
        else None,
        mortality_delay_days=chosen["delay"],
        by=chosen["by"],
        goal=35,
        goal_in=chosen["goal_in"],
        **({"total": 2000, "total_se": 0} if chosen["total"] == "given" else {}),
        **({"species": "chinook", "year": 2025} if chosen["other_fish"] else {}),
    )
    # Chapman's estimate is 87 * 230 / 10 - 1.
    marks = recapture.Options(marked=86, inspected=229, recaptured=9, replicates=1000, seed=1)
    streams = frame.Options(path=folder / "streams.gpkg", reach_id="reach_id", stratum="stratum")
    return compute_season(streams, options, marks, None), len(fixes)


def test_the_runs_hold_every_pair_of_options():
    for one, other in combinations(OPTIONS, 2):
        assert {(run[one], run[other]) for run in RUNS} == set(
            product(OPTIONS[one], OPTIONS[other])
        )


@pytest.mark.parametrize("chosen", RUNS)
def test_every_reported_number_is_the_truth(tmp_path, chosen):
    season, rows = run_step(tmp_path, chosen)
    fates, parts = season.tables["fates"], season.tables["partition"].set_index("group")
    reach, _, days, _ = map(list, zip(*SPAWNERS, strict=True))
    assert fates["fate"].tolist() == ["spawned"] * 8 + OTHER_FATES
    assert fates["reach_id"][:8].tolist() == reach
    assert fates["residence_days"][:8].tolist() == days
    assert season.tables["residence"]["mean_days"].iloc[-1] == np.mean(days)
    assert season.tables["fate_table"]["total"][:-1].sum() == 13

    share = pd.Series(reach).map(STREAMS.set_index("reach_id")[chosen["by"]]).value_counts() / 8
    mapped = season.results.reaches.groupby("group")["spawners"].sum()
    assert parts["share"].to_dict() == share.to_dict()
    for found in (parts["estimate"], mapped):
        assert found.to_dict() == pytest.approx((2000 * share).to_dict())
    assert (parts["lower"] < parts["estimate"]).all()
    assert (parts["estimate"] < parts["upper"]).all()
    # Eight tags give each share to about 27 points, which meets the goal in points only.
    half = (parts["share_upper"] - parts["share_lower"]) / 2
    meets = half <= 0.35 * (share[half.index] if chosen["goal_in"] == "relative" else 1)
    assert parts["meets_goal"].tolist() == meets.map({True: "yes", False: "no"}).tolist()
    account = next(one for one in season.results.accounts if one.name.startswith("fixes"))
    assert (account.read, account.used) == (rows, len(season.tables["snapped_fixes"]))


def test_the_order_of_rows_the_names_and_the_crs_change_nothing(basin):
    rng = np.random.default_rng(8)
    plain = gf.read_frame(basin, reach_id="reach_id", stratum="stratum")
    river = river_of(plain)
    # Two searches a day, with no times, leave the order of a day's fixes open.
    study = generate_tags(river, clumped_positions(river, 500, 0.5, rng), 60, rng, survey_days=0.5)
    renamed = basin.assign(reach_id=basin["reach_id"].str[::-1], stratum=basin["stratum"].str[::-1])
    renamed = renamed.sample(frac=1, random_state=1).to_crs(4326)
    tags, fixes = (
        table.assign(tag_id=table["tag_id"].str[::-1]).sample(frac=1, random_state=2)
        for table in (study.tags, study.fixes)
    )
    options = {"receivers": study.receivers, "exits": EXIT}
    one = gf.track_tags(plain, study.tags, study.fixes, **options)
    turned = gf.read_frame(renamed, reach_id="reach_id", stratum="stratum")
    other = gf.track_tags(turned, tags, fixes, **options)

    fates = other.fates.set_axis(other.fates["tag_id"].str[::-1]).loc[one.fates["tag_id"]]
    assert fates["fate"].tolist() == one.fates["fate"].tolist()
    for column in ("river_mile", "travelled_miles", "residence_days"):
        np.testing.assert_allclose(fates[column], one.fates[column], rtol=2e-3, atol=0.01)
    numbers = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(other.partition(900)[numbers], one.partition(900)[numbers])
