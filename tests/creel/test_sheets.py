"""Sheets on which a plain reading would give a wrong harvest, or too narrow an interval."""

from itertools import cycle, product

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.creel.report import creel_tables, findings
from geoframe.stats.estimate import RESULTS

DAY = "2025-09-01"
COUNTS = pd.DataFrame({"date": DAY, "round": [1, 2, 3], "anglers": 10})
TRIPS = pd.DataFrame(
    {"date": DAY, "hours": 4, "anglers": 2, "fish": [0, 2] * 10, "complete": "yes"}
)


def run(counts=COUNTS, trips=TRIPS, **options):
    options = {"day_hours": 12, "start": DAY, "end": DAY, "weekends": False, **options}
    return gf.creel_harvest(counts, trips, **{"period": "season", **options})


def on(table, **levels):
    """The table once for each combination of the levels."""
    places = pd.DataFrame(product(*levels.values()), columns=list(levels))
    return table.drop(columns=list(levels), errors="ignore").merge(places, how="cross")


@pytest.mark.parametrize("sampled", [1, 6])
def test_areas_sampled_on_the_same_days_are_no_more_precise_than_their_sum(sampled):
    days = pd.date_range(DAY, periods=sampled)
    counts = on(COUNTS, date=days).eval("anglers = date.dt.day")
    whole = run(counts.eval("anglers = 2 * anglers"), on(TRIPS, date=days), end="2025-09-30")
    halves = run(on(counts, area="ab"), on(TRIPS, date=days, area="ab"), end="2025-09-30")
    assert halves.details["effort_se"] == pytest.approx(whole.details["effort_se"])
    assert (halves.lower, halves.upper) == pytest.approx((whole.lower, whole.upper), rel=0.05)


def test_areas_sampled_on_other_days_are_independent():
    counts, trips = (on(t, date=pd.date_range(DAY, periods=8)) for t in (COUNTS, TRIPS))
    counts, trips = (t.assign(area=t["date"].dt.day % 2) for t in (counts, trips))
    total = run(counts.eval("anglers = date.dt.day"), trips, end="2025-09-30")
    assert total.standard_error == pytest.approx(np.hypot.reduce(total.table["standard_error"]))


def test_under_a_bag_limit_completed_trips_are_used_alone():
    done = TRIPS.assign(anglers=1, fish=[0, 1] * 10, hours=[6, 2] * 10)
    with pytest.warns(gf.DataWarning, match="sign of a bag limit.*Completed trips alone"):
        total = run(trips=pd.concat([done, done.assign(fish=0, hours=2, complete="no")]))
    assert total.estimate == pytest.approx(120 * 10 / 80)


FISHING = pd.concat([TRIPS.assign(fish=[0, 1] * 10, released=1, complete="no")] * 3)


@pytest.mark.parametrize(
    ("trips", "options", "rate"),
    [
        (FISHING, {}, 1 / 16),
        (FISHING.assign(fish=0), {}, 0),
        (FISHING[:4], {"bag_limit": True}, 1 / 16),
    ],
)
def test_trips_in_progress_under_a_bag_limit_give_no_harvest(trips, options, rate):
    with pytest.warns(gf.DataWarning, match="only trips in progress, under a bag limit"):
        total = run(trips=trips, samples=pd.DataFrame({"sex": [*"fm"]}), **options)
    tables = creel_tables(total, goal=25)
    assert tables["estimates"][RESULTS].isna().all(axis=None)
    assert "bag limit" in tables["estimates"]["note"][0]
    assert tables["days"]["harvest"].isna().all()
    assert tables["catch"]["estimate"].tolist() == pytest.approx([np.nan, 15], nan_ok=True)
    assert findings(total)[0].startswith(
        "There is no estimate of the harvest, from an effort of 120"
    )
    assert run(trips=trips, bag_limit=False).estimate == pytest.approx(120 * rate)


def test_a_fishery_with_no_completed_trips_is_left_out_of_a_total_under_a_bag_limit():
    trips = pd.concat([TRIPS.assign(angler_type="boat"), FISHING.assign(angler_type="bank")])
    estimates = creel_tables(run(on(COUNTS, angler_type=["bank", "boat"]), trips))["estimates"]
    assert estimates["estimate"].tolist() == pytest.approx([np.nan, 15, 15], nan_ok=True)
    assert "leaves out 1 stratum" in estimates["note"][2]


def test_a_limit_that_some_parties_fish_on_past_is_told_from_the_short_lucky_trips():
    done = pd.concat([TRIPS.assign(hours=[6, 2] * 10)] * 2)
    met = FISHING.assign(fish=[2] + [0] * 59)
    assert run(trips=pd.concat([done, met])).estimate == pytest.approx(120 * 20 / 160)


@pytest.mark.parametrize("met", [1, 2, 3])
def test_strata_of_a_few_trips_under_a_bag_limit_give_the_true_harvest(met):
    """Each day 15 anglers get their fish in two hours, and 15 get none in six. A week has one
    sampled day, and every draw of its trips comes up equally often."""
    days = pd.date_range(DAY, periods=32, freq="7D")
    draws = cycle(product([(2, 1), (6, 0)], repeat=met))
    rows = [(day, *trip) for day in days for trip in next(draws)]
    trips = pd.DataFrame(rows, columns=["date", "hours", "fish"]).assign(anglers=1, complete="yes")
    total = run(on(COUNTS, date=days), trips, period="week", end=days[-1] + pd.Timedelta(days=6))
    # Each week's own ratio would give 100, 25 and 14 % too many.
    assert total.estimate == pytest.approx(15 * 7 * 32)


def test_the_error_of_drawn_shifts_is_seen_though_each_stratum_has_only_one():
    """Mornings have 20 angler hours and afternoons 100, so each day's effort is 80 off."""
    days = pd.date_range(DAY, periods=40, freq="7D")
    counts = on(COUNTS, date=days).assign(shift_hours=4, shift_chance=0.5)
    morning = counts["date"].isin(days[::2])
    counts = counts.assign(shift=np.where(morning, "am", "pm"), anglers=np.where(morning, 5, 25))
    closed = pd.date_range(DAY, days[-1]).difference(days)
    total = run(counts, on(TRIPS, date=days), period="week", end=days[-1], closed=closed)
    assert total.details["effort_se"] == pytest.approx(80 * np.sqrt(40))


def test_the_harvest_is_of_fish_kept_where_all_that_were_caught_are_given_too():
    assert run(trips=TRIPS.assign(kept=[0, 1] * 10)).estimate == pytest.approx(120 * 10 / 160)
    with pytest.raises(gf.InputError, match="more than were caught"):
        run(trips=TRIPS.assign(kept=1))


def test_a_party_with_a_row_for_each_fish_is_refused():
    with pytest.raises(gf.InputError, match="repeats a party"):
        run(trips=TRIPS.assign(interview_id=np.arange(20) // 2, fish=1))


def test_numbered_rounds_are_weighted_by_their_times_too():
    times = ["7:00", "9:00", "12:00", "16:00"]
    counts = pd.DataFrame({"date": DAY, "round": range(4), "time": times})
    assert run(counts.assign(anglers=[30, 30, 0, 0])).details["effort"] == 30 * 2 + 30 * 2.5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.assign(shift="am", shift_hours=4, shift_chance=0.5), "one part of the day"),
        (lambda c: c.assign(time=(5 + c["round"]).astype(str) + ":00"), "one part of the day"),
    ],
)
def test_counts_of_only_a_part_of_the_day_give_a_warning(change, message):
    counts = change(on(COUNTS, date=pd.date_range(DAY, periods=30)))
    with pytest.warns(gf.DataWarning, match=message):
        run(counts, TRIPS.assign(area="a"), end="2025-09-30")


def test_samples_are_of_kept_fish_and_weigh_by_their_areas_harvest():
    rows = [("a", "f", "kept", 20), ("b", "m", "kept", 80), ("a", "m", "released", 50)]
    samples = pd.DataFrame(rows, columns=["area", "sex", "fate", "count"])
    total = run(on(COUNTS, area="ab"), on(TRIPS, area="ab"), samples=samples)
    assert total.details["composition"]["share"].tolist() == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("header", "trips"),
    [
        ("GroupSize", TRIPS.rename(columns={"anglers": "GroupSize"})),
        ("NumAnglersInParty", TRIPS.rename(columns={"anglers": "NumAnglersInParty"})),
        ("Outcome", TRIPS.assign(Outcome=["Kept"] * 10 + ["Released"] * 10)),
    ],
)
def test_a_column_that_would_change_the_harvest_is_asked_about(header, trips):
    with pytest.raises(gf.InputError, match=header):
        run(trips=trips)


def test_a_rows_fate_is_heeded_beside_a_column_of_released_fish():
    trips = TRIPS.assign(released=1, fate=["kept"] * 10 + ["released"] * 10, party=range(20))
    assert run(trips=trips).estimate == pytest.approx(120 * 10 / 160)


def test_places_under_another_header_are_asked_about():
    counts = on(COUNTS, Reach="ab")
    with pytest.raises(gf.InputError, match='"Reach" may mean "section"'):
        run(counts.assign(time=[f"{hour}:00" for hour in range(8, 14)]).drop(columns="round"))
    assert run({"path": counts, "columns": {"section": "Reach"}}).estimate == 2 * run().estimate


@pytest.mark.parametrize(
    ("counted", "message", "days"),
    [
        ("date.dt.day < 10", "counted only from 2025-09-01 to 2025-09-09", [1, 10]),
        ("date.dt.day in [21, 29]", "counted only from 2025-09-21 to 2025-09-29", [20, 30]),
        (
            "not 7 < date.dt.day < 25",
            "not counted between 2025-09-07 and 2025-09-25",
            [1, 7, 25, 30],
        ),
    ],
)
def test_an_area_with_a_shorter_season_is_asked_about_and_then_has_its_own(counted, message, days):
    counts, trips = (
        on(table, date=pd.date_range(DAY, periods=15, freq="2D"), area="ab").query(
            f"area == 'a' or {counted}"
        )
        for table in (COUNTS, TRIPS)
    )
    with pytest.raises(gf.InputError, match=f'"b" was {message}.*seasons'):
        run(counts, trips, end="2025-09-30")
    seasons = {"b": [f"2025-09-{day:02d}" for day in days]}
    total = run(counts, trips, end="2025-09-30", seasons=seasons)
    assert total.estimate == pytest.approx(15 * (30 + (np.diff(days)[::2] + 1).sum()))


@pytest.mark.parametrize(
    ("seasons", "message"), [({"c": [DAY, DAY]}, 'no area.*"c"'), ({"a": [DAY]}, "first and last")]
)
def test_a_wrong_season_is_refused(seasons, message):
    with pytest.raises(gf.InputError, match=message):
        run(on(COUNTS, area="ab"), on(TRIPS, area="ab"), seasons=seasons)


def test_a_run_of_the_species_is_not_left_out_of_its_harvest():
    trips = TRIPS.assign(party=range(20), species=["Chinook"] * 10 + ["Fall Chinook"] * 10)
    with pytest.raises(gf.InputError, match='"Fall Chinook", which may be "chinook"'):
        run(trips=trips, species="chinook")


def test_bank_and_boat_under_another_header_are_asked_about():
    with pytest.raises(gf.InputError, match='"Mode" may mean "angler_type"'):
        run(on(COUNTS, Mode=["Bank", "Boat"]))


@pytest.mark.parametrize("header", ["Boat_Anglers", "AnglersInBoats", "Shore"])
def test_anglers_in_a_column_of_their_own_are_asked_about(header):
    counts = COUNTS.assign(**{header: 5})
    with pytest.raises(gf.InputError, match=f'"{header}" may hold more anglers'):
        run(counts)
    assert run({"path": counts, "columns": {"anglers": ["anglers", header]}}).estimate == 22.5
    assert run({"path": counts, "columns": {"other_anglers": ""}}).estimate == 15


def test_anglers_that_add_up_to_the_count_need_no_question():
    assert run(COUNTS.assign(Boat_Anglers=4, Bank_Anglers=6, Angler_Hours=40)).estimate == 15


def test_an_area_is_the_same_however_its_accent_is_encoded():
    assert run(COUNTS.assign(area="R\u00edo"), TRIPS.assign(area="Ri\u0301o")).estimate == 15


def test_the_seasons_that_are_suggested_leave_out_a_closure():
    counts, trips = (
        on(table, date=pd.date_range(DAY, periods=15, freq="2D"), area="ab").query(
            "area == 'a' or date.dt.day < 6 or date.dt.day > 24"
        )
        for table in (COUNTS, TRIPS)
    )
    with pytest.raises(gf.InputError, match="2025-09-01, 2025-09-05, 2025-09-25, 2025-09-29"):
        run(counts, trips, end="2025-09-30")


def test_a_limit_on_two_species_together_is_seen_when_the_rarer_is_chosen():
    species = ["coho"] * 59 + ["chinook"]
    trips = FISHING.assign(party=range(60), species=species).drop(columns="released")
    with pytest.warns(gf.DataWarning, match="sign of a bag limit"):
        assert np.isnan(run(trips=trips, species="chinook").estimate)


def test_sections_with_rates_of_their_own_are_asked_about():
    """The pool has a quarter of the anglers, three times the rate, and most of the interviews."""
    counts = pd.DataFrame(
        {"date": DAY, "round": [1, 2] * 2, "section": [*"rrpp"], "anglers": [30, 30, 10, 10]}
    )
    trips = pd.DataFrame({"section": ["r"] * 20 + ["p"] * 60, "fish": [1] * 20 + [3] * 60})
    trips = trips.assign(date=DAY, hours=5, anglers=1, complete="yes")
    with pytest.raises(gf.InputError, match="about 144 fish in all, and together 240"):
        run(counts, trips)
    as_areas = ({"path": table, "columns": {"area": "section"}} for table in (counts, trips))
    assert run(*as_areas).estimate == pytest.approx(12 * (30 * 0.2 + 10 * 0.6))
    assert run(counts, {"path": trips, "columns": {"section": ""}}).estimate == pytest.approx(240)
    with pytest.warns(gf.DataWarning, match="75 % of the effort is in a section with no"):
        run(counts, trips.query("section == 'p'"))


def test_ages_read_more_often_for_one_sex_keep_the_sexes_shares():
    rows = [("f", 4, 90), ("f", None, 10), ("m", 3, 40), ("m", None, 60)]
    parts = run(samples=pd.DataFrame(rows, columns=["sex", "age", "count"])).details["composition"]
    assert parts["share"].tolist() == pytest.approx([0.5] * 6)
    assert parts["count"].tolist() == [100, 100, 40, 90, 90, 40]


def test_a_day_that_missed_its_last_count_takes_the_usual_fall():
    days = pd.date_range(DAY, periods=5)
    day = pd.DataFrame({"time": ["8:00", "12:00", "16:00"], "anglers": [36, 18, 6]})
    counts = on(day, date=days).reset_index(drop=True)
    counts = counts[(counts["time"] != "16:00") | (counts["date"] < days[3])]
    with pytest.warns(gf.DataWarning, match="lack one of the usual times"):
        total = run(counts, on(TRIPS, date=days), end=days[-1])
    assert total.details["effort"] == pytest.approx(5 * 12 * 20)
