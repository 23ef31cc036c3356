"""A stem runs east from its mouth for 20 miles. A creek joins it at mile 10, from 6 miles north."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.telemetry.tracking import track_tags
from tests.rivers import LOCAL, MILE, layer, line

STEM, CREEK = line((20, 0), (0, 0)), line((10, 6), (10, 0))
RELEASE = 4


@pytest.fixture(scope="module")
def river():
    streams = layer(STEM, CREEK, id=["stem", "creek"], kind=["main", "side"], area=["a", "b"])
    return gf.read_frame(streams, reach_id="id", stratum="kind", habitat_miles=None)


def tables(*stories, **calls):
    """Tags 1, 2... released on day 0. A fix is (day, stem mile or (x, y) or receiver, activity)."""
    rows = []
    for number, story in enumerate(stories, 1):
        for day, place, activity in story:
            row = {"tag_id": number, "date": pd.Timestamp("2025-10-01") + pd.Timedelta(days=day)}
            if isinstance(place, str):
                row["receiver"] = place
            elif place is not None:
                row["x"], row["y"] = np.multiply(place if np.ndim(place) else (place, 0), MILE)
            rows.append({**row, "activity": activity})
    tags = {"tag_id": range(1, len(stories) + 1), "date": "2025-10-01", "x": RELEASE * MILE, "y": 0}
    return pd.DataFrame({**tags, **calls}), pd.DataFrame(rows)


def track(river, *stories, calls=(), **options):
    receivers = pd.DataFrame({"receiver": ["bay", "dam"], "x": [-3 * MILE, 15 * MILE], "y": 0})
    options = {"receivers": receivers, "fixes_crs": LOCAL, "exits": ["bay"], **options}
    return track_tags(river, *tables(*stories, **dict(calls)), **options)


def stay(place, *days, activity="alive"):
    return [(day, place, activity) for day in days]


UP_CREEK = (10, 3)
SPAWNER = [*stay(8, 4), *stay(UP_CREEK, 6, 10, 14, 18), *stay(7, 20, 30, 60, activity="dead")]
ON_STEM = [*stay(16, 6, 10, 14), *stay(15, 16, activity="dead")]

STORIES = {
    "its carcass drifts to another stratum": (SPAWNER, "spawned", 13),
    "seen spawning beats a longer hold": (
        [*stay(8, 4, 12, 20), (22, UP_CREEK, "spawning"), (24, 9, "dead")],
        "spawned",
        13,
    ),
    "the longer of two holds": ([*stay(8, 4, 10), *stay(16, 12, 20, 24)], "spawned", 16),
    "spent, it lingers downstream": ([*stay(UP_CREEK, 6, 10, 16), *stay(8, 18, 23)], "spawned", 13),
    "a code misread in a hold": (
        [*stay(8, 4, 8), (12, 18, "alive"), *stay(8, 16, 20)],
        "spawned",
        8,
    ),
    "a false mortality signal": (
        [*stay(6, 4), (5, 7, "dead"), *stay(16, 8, 12, 16)],
        "spawned",
        16,
    ),
    "a carcass clears the signal": (
        [*stay(16, 6, 12), (14, 14, "dead"), (16, 9, "alive"), (30, 9, "dead"), (40, 9, "alive")],
        "spawned",
        16,
    ),
    "no activity, and a carcass that lies long": (
        [*stay(UP_CREEK, 6, 14, activity=None), *stay(7, 20, 60, activity=None)],
        "spawned",
        13,
    ),
    "a slow swim in short steps is no hold": (
        [(day / 4, 4 + day / 10, "alive") for day in range(1, 100)],
        "lost",
        13.9,
    ),
    "held by a receiver": (stay("dam", 6, 8, 12), "spawned", 15),
    "spent, it passes the exit": ([*stay(16, 6, 14), (18, "bay", None)], "spawned", 16),
    "its tag is found after it spawned": (
        [*stay(16, 6, 14), (20, 15, "regurgitated")],
        "spawned",
        16,
    ),
    "caught after a hold, and reported from town": (
        [*stay(8, 4, 12), (13, (8, 30), "harvested")],
        "harvested",
        8,
    ),
    "dead on the way": (
        [(4, 7, "alive"), (6, 11, "alive"), *stay(9, 8, 30, activity="dead")],
        "died_before_spawning",
        9,
    ),
    "shed at the trap": (stay(3.9, 9, 30, activity="dead"), "regurgitated", 3.9),
    "shed, without a sensor": (stay(3.9, 2, 9, 30, activity=None), "regurgitated", 3.9),
    "shed a little way up": ([(1, 7, "alive"), (3, 8, "dead")], "regurgitated", 8),
    "alive by the trap": (stay(4.2, 5, 10, 15), "spawned", 4.2),
    "out by the exit": ([(2, 3, "alive"), (4, "bay", None)], "left_basin", 3),
    "last heard far downstream": ([(2, 3, "alive"), (4, 1, "alive")], "left_basin", 1),
    "silent on the way": ([(2, 7, "alive"), (4, 11, "alive")], "lost", 11),
    "never heard": ([], "lost", RELEASE),
}


@pytest.fixture(scope="module")
def told(river):
    return track(river, *(story for story, _, _ in STORIES.values()))


@pytest.mark.parametrize("name", STORIES)
def test_each_story_gets_its_fate_and_place(told, name):
    fish = told.fates.iloc[list(STORIES).index(name)]
    assert (fish["fate"], fish["river_mile"]) == pytest.approx(STORIES[name][1:], abs=0.01)
    assert fish["reason"].endswith(".")


def test_fates_add_up_to_the_tags_applied(told):
    table = told.fate_table()
    assert table.columns.tolist() == ["fate", "sex", "main", "side", "total"]
    assert table["total"][:-1].sum() == table["total"].iloc[-1] == len(STORIES)
    assert table.set_index("fate")["side"]["spawned"] == 4


def test_rows_may_come_in_any_order(river):
    tags, fixes = tables(SPAWNER, ON_STEM)
    plain, turned = (track_tags(river, tags, f, fixes_crs=LOCAL) for f in (fixes, fixes[::-1]))
    pd.testing.assert_frame_equal(plain.fates, turned.fates)


def test_a_fix_goes_to_its_true_place_between_vertices(river):
    fix = track(river, [(2, (10.1, 2.345), "alive")]).fixes.iloc[0]
    assert (fix["reach_id"], fix["stratum"]) == ("creek", "side")
    found = fix["river_mile"], fix["moved_metres"] / MILE, fix.geometry.y / MILE
    assert found == pytest.approx((12.345, 0.1, 2.345), rel=1e-4)


def test_degrees_and_utm_give_the_same_places_on_a_frame_in_degrees(river):
    tags, fixes = tables(SPAWNER)
    points = gpd.GeoSeries.from_xy(fixes.pop("x"), fixes.pop("y"), crs=LOCAL)
    frame, tags = gf.read_frame(river.reaches.to_crs(4326)), tags[["tag_id"]]
    degrees, utm = points.to_crs(4326), points.to_crs(32610)
    for columns in ({"Lon": degrees.x, "Lat": degrees.y}, {"Easting": utm.x, "Northing": utm.y}):
        result = track_tags(frame, tags, fixes.assign(**columns), fixes_crs=32610)
        assert result.fixes["river_mile"].tolist() == pytest.approx([8, *[13] * 4, 7, 7, 7], 1e-3)


def test_distance_range_and_residence_count_only_the_living_fish(river):
    story = [(4, 14, "alive"), *SPAWNER[1:]]
    result = track(river, story)
    fish = result.fates.iloc[0]
    assert (fish["travelled_miles"], fish["range_miles"]) == pytest.approx((10 + 7, 13), 1e-4)
    assert result.routes.length.item() == pytest.approx(13 * MILE, 1e-4)
    assert fish["residence_days"] == 19 - 5
    assert track(river, story, mortality_delay_days=0.5).residence().estimate == 13.5


@pytest.mark.parametrize(
    "story",
    [stay(16, 6, 10, 14), [*stay(16, 6, 10), (40, 15, "dead")], stay(16, 6, 14, activity=None)],
)
def test_a_stay_without_a_known_end_gives_no_residence_time(river, story):
    fish = track(river, story).fates.iloc[0]
    assert fish["fate"] == "spawned"
    assert np.isnan(fish["residence_days"])


def test_a_longer_wait_gives_way_to_the_last_hold_and_is_doubted_if_in_season(river):
    story = [*stay(8, 4, 14, 24), *stay(UP_CREEK, 27, 35)]
    with pytest.warns(gf.DataWarning, match="1 fate in doubt.*taken for a wait"):
        fish = track(river, story).fates.iloc[0]
    assert (fish["stratum"], fish["other_stratum"]) == ("side", "main")
    fish = track(river, story, spawning_from="2025-10-24").fates.iloc[0]
    assert fish["stratum"] == "side"
    assert fish[["doubt", "other_stratum"]].isna().all()


def test_fish_that_wait_and_move_on_show_when_spawning_began(river):
    waiter = [*stay(8, 4, 8, 12, 16, 20), *stay(UP_CREEK, 24, 28, 32), (34, 9, "dead")]
    died_waiting = [*stay(8, 4, 8, 12), (14, 8, "dead")]
    with pytest.warns(gf.DataWarning, match="taken as 2025-10-21"):
        result = track(river, died_waiting, *[waiter] * 5)
    assert result.fates["fate"].tolist() == ["died_before_spawning", *["spawned"] * 5]
    assert result.fates["other_stratum"][0] == "main"
    assert track(river, died_waiting, *[ON_STEM] * 5).fates["fate"][0] == "spawned"


def test_a_carcass_above_every_live_fix_shows_a_spawner_but_not_its_place(river):
    story = [*stay(8, 4, 8), *stay(UP_CREEK, 22, 29, activity="dead")]
    fish = track(river, story).fates.iloc[0]
    assert fish["fate"] == "spawned"
    assert fish[["stratum", "residence_days"]].isna().all()


def test_residence_leaves_out_the_approach_and_the_drift_within_the_hold(river):
    story = [(4, 12, "alive"), (5, 15.6, "alive"), *stay(16, *range(6, 16)), (16, 15.7, "alive")]
    assert track(river, [*story, (17, 15.3, "dead")]).fates["residence_days"].item() == 10


def test_doubts_widen_the_limits_on_the_side_that_they_point_to(river):
    torn = [*stay(8, 4, 14, 24), *stay(UP_CREEK, 27, 35)]
    parts = track(river, *[ON_STEM] * 6, *[torn] * 4).partition(1000)
    plain = gf.partition(1000, {"main": 6, "side": 4})
    # If two of the four belong in the mainstem, it has 200 more.
    assert parts["upper"][0] == pytest.approx(600 + np.hypot(plain["upper"][0] - 600, 200))
    # It has 20 fewer if, for each of the four that passed through it, 0.05 were counted there.
    assert parts["lower"][0] == pytest.approx(600 - np.hypot(600 - plain["lower"][0], 20))
    assert parts["share_lower"][1] == pytest.approx(1 - parts["share_upper"][0])
    assert (parts["standard_error"] > plain["standard_error"]).all()


def test_a_group_that_fish_pass_through_may_be_too_high_unless_its_own_were_seen(river):
    plain = gf.partition(1000, {"main": 2, "side": 8})
    parts = track(river, *[ON_STEM] * 2, *[SPAWNER] * 8).partition(1000)
    assert parts["lower"][0] == pytest.approx(200 - np.hypot(200 - plain["lower"][0], 40))
    assert parts["upper"][0] == pytest.approx(plain["upper"][0])
    assert parts["standard_error"].tolist() == pytest.approx(plain["standard_error"].tolist())
    seen = [(5, 16, "spawning"), *ON_STEM]
    parts = track(river, *[seen] * 2, *[SPAWNER] * 8).partition(1000)
    assert parts["lower"].tolist() == pytest.approx(plain["lower"].tolist())


@pytest.mark.parametrize(
    "late",
    [
        stay(9, 323, activity=None),
        stay(9, 150, 155, 160, activity=None),
        stay(9, 200, activity="dead"),
        stay(9, 376, 380, 384),
    ],
)
def test_a_tag_heard_long_after_its_season_stays_lost(river, late):
    with pytest.warns(gf.DataWarning, match="long after its season"):
        fates = track(river, [(11, 9, "alive"), *late], spawning_from="2025-10-10").fates
    assert fates["fate"].item() == "lost"


def test_a_spring_fish_unheard_all_summer_still_spawns(river):
    assert track(river, [(5, 8, "alive"), *stay(16, 150, 155)]).fates["fate"].item() == "spawned"


@pytest.mark.parametrize("exits", [["bay"], None])
def test_a_fish_that_drops_back_far_from_the_mouth_is_lost(river, exits):
    story = [(2, 17.5, "alive"), (5, 15, "alive")]
    result = track(river, story, calls={"x": 18 * MILE}, exits=exits)
    assert result.fates["fate"].item() == "lost"


def test_a_mouth_that_every_fish_runs_to_is_refused_unless_it_was_given():
    lines = layer(line((0, 0), (20, 0)))
    with pytest.raises(gf.InputError, match="mouth is probably in the wrong place"):
        track(gf.read_frame(lines), *[ON_STEM] * 5)
    top = lines.boundary.to_crs(4326).iloc[0].geoms[1]
    with pytest.warns(gf.DataWarning, match="mouth is probably"):
        track(gf.read_frame(lines, mouths=[(top.x, top.y)]), *[ON_STEM] * 5)


def test_doubtful_fixes_are_listed_and_left_off_the_route(river):
    story = [(-2, 19, "alive"), (1, None, "alive"), (2, (5, 3), "alive"), (3.1, 6, "alive")]
    story += [(3.11, "dam", "dead"), (3.12, "dam", "dead"), (3.2, 6.1, "alive"), (3.21, 19, None)]
    with pytest.warns(gf.DataWarning) as caught:
        result = track(river, story)
    assert result.fixes["problem"].fillna("").tolist() == [
        *("before tagging", "no coordinates", "too far from any stream", ""),
        *("impossible speed", "impossible speed", "", "impossible speed"),
    ]
    assert any(
        "3 fixes of 8" in str(w.message) and '"6", "7", "9"' in str(w.message) for w in caught
    )
    assert result.fixes["moved_metres"][2] == pytest.approx(3 * MILE, 1e-3)
    fish = result.fates.iloc[0]
    assert (fish["fate"], fish["fixes_left_out"]) == ("lost", 6)
    assert fish["travelled_miles"] == pytest.approx(2.1, 1e-3)


def test_fixes_on_one_day_without_times_are_not_too_fast(river):
    assert track(river, [(0, 9, None), (0, 15, None)]).fixes["problem"].isna().all()


def test_a_column_of_times_orders_the_day(river):
    tags, fixes = tables([(2, 9, None), (2, 8, None)])
    result = track_tags(river, tags, fixes.assign(time=["1:30 PM", "9:15"]), fixes_crs=LOCAL)
    assert result.fixes["date"].dt.strftime("%H:%M").tolist() == ["09:15", "13:30"]


def test_a_biologists_call_overrides_the_rules(river):
    calls = {
        "fate": ["Harvested", "spawned", "spawned", "spawned", None],
        "reason": ["Tag returned.", None, None, None, None],
        "spawning_reach": [None, "creek", None, None, None],
        "spawning_stratum": [None, None, "side", None, None],
    }
    result = track(river, SPAWNER, ON_STEM, [], [], ON_STEM, calls=calls)
    fates = result.fates
    assert fates["overridden"].tolist() == [True] * 4 + [False]
    assert fates["reason"][0].startswith("Called in the tags table: Tag returned. By the rules: sp")
    assert fates["stratum"].fillna("").tolist() == ["main", "side", "side", "", "main"]
    assert fates.geometry[1].y == pytest.approx(3 * MILE)
    assert fates["residence_days"].notna().tolist() == [False] * 4 + [True]
    with pytest.warns(gf.DataWarning, match='Tag "4" spawned in no known stratum'):
        assert result.partition(90)["estimate"].tolist() == [30, 60]


def test_the_parts_go_back_onto_the_reaches(river):
    result = track(river, SPAWNER, ON_STEM, ON_STEM, ON_STEM, stay(3.9, 9, activity="dead"))
    total = gf.Estimate(1200, 100, 1000, 1400, pd.DataFrame())
    parts = result.partition(total, by="area")
    expected = gf.partition(total, {"a": 3, "b": 1})
    expected = expected.loc[:, :"standard_error"]  # The limits also allow for passing fish.
    pd.testing.assert_frame_equal(parts[expected.columns], expected)
    reaches = result.reaches(parts, by="area").set_index("reach_id")
    assert reaches["density"].to_dict() == pytest.approx({"stem": 45, "creek": 50}, 1e-4)
    assert reaches["spawners"].sum() == pytest.approx(1200)
    with pytest.raises(gf.InputError, match="not by"):
        result.reaches(parts)


def test_none_in_twenty_and_twenty_in_twenty_keep_real_intervals(river):
    parts = track(river, *[ON_STEM] * 20).partition(1000)
    np.testing.assert_allclose(parts[["lower", "upper"]], [[838.9, 1000], [0, 161.1]], atol=0.1)


def test_a_wider_layer_keeps_fish_that_leave_the_frame(river):
    wider = gf.read_frame(
        layer(line((20, 0.01), (-5, 0.01)), line((10, 12), (10, 0.01)), line((-2, 5), (-2, 0.01)))
    )
    result = track(river, SPAWNER, stay((10, 9), 6, 14), stay((-2, 3), 6, 14), streams=wider)
    assert result.fates["fate"].tolist() == ["spawned", "spawned", "left_basin"]
    assert result.fates["river_mile"][:2].tolist() == pytest.approx([18, 24], abs=0.02)
    parts = result.partition(100).set_index("group")
    assert parts["estimate"].to_dict() == {"main": 0, "side": 50, "outside the frame": 50}


def test_a_gap_between_pieces_is_left_out_of_the_range_with_a_warning():
    frame = gf.read_frame(layer(STEM, line((8, 0.2), (7, 0.2))))
    with pytest.warns(gf.DataWarning, match="do not join"):
        result = track(frame, [(2, (7.5, 0.2), "alive"), (4, 12, "alive")])
    assert result.fates["range_miles"].item() == pytest.approx(8, 1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t, f: (t, f.rename(columns={"x": "y", "y": "x"})), "CRS or the order"),
        (lambda t, f: (t, f.rename(columns={"x": "lon", "y": "lat"})), "must be decimal degrees"),
        (lambda t, f: (t, f.drop(columns="x")), "longitude and latitude, or x and y"),
        (lambda t, f: (t, f.assign(x=None)), "no fix has coordinates"),
        (lambda t, f: (t, f.assign(x=None, receiver="weir")), 'row 2, column "receiver"'),
        (lambda t, f: (t, f.assign(tag_id="01")), 'row 2, column "tag_id": found "01"'),
        (lambda t, f: (t, f.assign(activity="M")), 'column "activity": found "M"'),
        (lambda t, f: (pd.concat([t, t]), f), "another row has it"),
        (lambda t, f: (t.assign(fate="eaten"), f), 'column "fate": found "eaten"'),
        (lambda t, f: (t.assign(spawning_reach="creek"), f), 'Write "spawned"'),
        (lambda t, f: (t.assign(fate="spawned", spawning_reach="elk"), f), "no such reach"),
    ],
)
def test_bad_tables_are_refused(river, change, message):
    with pytest.raises(gf.InputError, match=message):
        track_tags(river, *change(*tables(SPAWNER)), fixes_crs=LOCAL)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixes_crs": None}, "with their CRS"),
        ({"hold_days": -1}, "hold_days: found -1"),
        ({"spawning_from": "autumn"}, "must be a date"),
        ({"exits": "sea"}, '"sea" is not in the table of receivers'),
    ],
)
def test_bad_options_are_refused(river, options, message):
    with pytest.raises(gf.InputError, match=message):
        track(river, SPAWNER, **options)


@pytest.mark.parametrize(("miles", "cause"), [(0.4, "wrong datum"), (3, "CRS, zone and datum")])
def test_many_fixes_off_the_stream_stop_the_run_with_the_likely_cause(river, miles, cause):
    story = [(day, (day / 2, miles * (day % 2)), "alive") for day in range(2, 14)]
    with pytest.raises(gf.InputError, match=f"6 of its 12 places.*{cause}.*--streams"):
        track(river, story)


def test_a_fish_in_a_stream_that_the_layer_lacks_is_doubted(river):
    away = (5, 3)
    result = track(
        river, [(4, 5, "alive"), (9, away, "spawning")], stay(away, 5, 9, 14), *[ON_STEM] * 2
    )
    assert result.fates["fate"][:2].tolist() == ["spawned", "lost"]
    assert result.fates["doubt"].notna().tolist() == [True, True, False, False]
    assert pd.isna(result.fates["stratum"][0])


@pytest.mark.parametrize("known", [["tag_id"], ["tag_id", "date"]])
def test_a_fish_first_heard_on_its_redd_is_not_taken_for_a_shed_tag(river, known):
    tags, fixes = tables(stay(16, 20, 24, 28, activity=None))
    assert track_tags(river, tags[known], fixes, fixes_crs=LOCAL).fates["fate"].item() == "spawned"


def test_tags_that_are_never_placed_alive_get_fates_and_no_routes(river):
    tags, fixes = tables(stay(16, 20, activity="dead"), [])
    result = track_tags(river, tags[["tag_id", "date"]], fixes, fixes_crs=LOCAL)
    assert result.fates["fate"].tolist() == ["died_before_spawning", "lost"]
    assert result.routes.empty
    with pytest.raises(gf.InputError, match="cannot be split"):
        result.partition(100)


def test_a_stray_seen_spawning_in_another_river_takes_no_share(river):
    wider = gf.read_frame(layer(STEM, line((10, 12), (10, 0)), line((20, -9), (0, -9))))
    stray, above = (stay(place, 9, 14, activity="spawning") for place in ((8, -9), (10, 9)))
    result = track(river, ON_STEM, stray, above, streams=wider, exits=None)
    assert result.fates["fate"].tolist() == ["spawned", "left_basin", "spawned"]
    assert result.partition(100)["estimate"].tolist() == [50, 0, 50]


def test_a_stay_longer_than_a_spawner_lives_is_doubted(river):
    with pytest.warns(gf.DataWarning, match='tag "1".*over 60 days'):
        result = track(river, stay(16, 6, 40, 75), ON_STEM)
    assert result.fates["doubt"].notna().tolist() == [True, False]


@pytest.mark.parametrize(("day", "message"), [(None, "not set"), ("2024-10-05", "Check its year")])
def test_a_missing_or_idle_spawning_from_gives_a_warning(river, day, message):
    with pytest.warns(gf.DataWarning, match=f"spawning_from.*{message}"):
        track(river, ON_STEM, spawning_from=day)


def test_tags_that_vanish_up_a_creek_widen_its_share(river):
    """Half the run goes up a creek that is searched only once."""
    stories = [ON_STEM] * 12 + [SPAWNER] * 4 + [stay(UP_CREEK, 6)] * 8
    with pytest.warns(gf.DataWarning, match="8 fates in doubt.*Went unheard"):
        parts = track(river, *stories).partition(1000).set_index("group")
    assert parts.at["side", "share"] == 4 / 16
    assert gf.partition(1000, {"side": 4, "main": 12})["share_upper"][0] < 0.5
    assert parts.at["side", "share_upper"] > 0.5


def test_scarce_fixes_place_a_fish_at_its_highest_stop_or_nowhere(river):
    drifted = [(7, UP_CREEK, "alive"), (14, 8, "alive"), (28, 7, "dead")]
    glimpsed = [(6, 7, "alive"), (9, 8, "alive"), (15, 7, "dead")]
    carcass_above = [*stay(9.9, 6, 13), *stay((10, 0.8), 27, activity="dead")]
    fates = track(river, drifted, glimpsed, carcass_above, spawning_from="2025-10-05").fates
    assert fates["fate"].tolist() == ["spawned"] * 3
    assert fates["stratum"].fillna("").tolist() == ["side", "", ""]


def test_a_tag_that_a_spreadsheet_wrote_as_a_decimal_is_the_same_tag(river):
    tags, fixes = tables(SPAWNER)
    fixes["tag_id"] = "1.0"
    assert track_tags(river, tags, fixes, fixes_crs=LOCAL).fates["fate"].item() == "spawned"


def test_searches_that_end_while_the_fish_live_are_pointed_out(river):
    with pytest.warns(UserWarning, match="8 of 8 tags were still alive"):
        track(river, *[stay(8, 4, 8, 12)] * 8)
