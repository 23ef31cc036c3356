from datetime import time
from itertools import cycle, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf
from geoframe.creel.cards import compare_cards
from geoframe.creel.parts import same_rate
from geoframe.creel.survey import creel_harvest
from geoframe.simulation.anglers import DAY_HOURS, END, START, generate_creel

MONDAY, TUESDAY, FRIDAY, SUNDAY = (f"2025-09-0{day}" for day in (1, 2, 5, 7))


@pytest.fixture
def counts():
    times = ["4:00 PM", "8:00 AM", "12:00 PM"]
    days = [MONDAY] * 3 + [TUESDAY] * 3
    return pd.DataFrame({"date": days, "time": times * 2, "anglers": [10, 8, 12, 3, 6, 6]})


@pytest.fixture
def interviews():
    return pd.DataFrame(
        {
            "date": [MONDAY] * 3 + [TUESDAY] * 3,
            "hours": [2, 4, 2, 1, 2, 0.25],
            "anglers": [1, 1, 2, 1, 2, 1],
            "fish": [0, 1, 2, 1, 2, 1],
            "complete": ["yes"] * 3 + ["no"] * 3,
        }
    )


def run(counts, interviews, **options):
    options = {"day_hours": 10, "start": MONDAY, "end": FRIDAY, **options}
    return creel_harvest(counts, interviews, **options)


def test_both_designs_by_separate_arithmetic(counts, interviews):
    # On Tuesday, three anglers have had 1, 0.5 and 0.5 fish an hour.
    total = run(counts, interviews)
    assert total.estimate == pytest.approx(5 * (100 * 0.3 + 50 * 2 / 3) / 2)
    assert total.details["effort"] == 375
    assert "half an hour" in total.details["interviews"]["left_out"][5]


def test_one_days_variance_by_separate_arithmetic(counts, interviews):
    trips = interviews[:3].assign(hours=4, anglers=1)
    effort_variance, rate_variance = 100 * (16 + 4) / 12, (1 - 12 / 100) / (3 * 4**2)
    variance = (100**2 - effort_variance) * rate_variance + 0.25**2 * effort_variance
    assert run(counts[:3], trips, end=MONDAY).standard_error ** 2 == pytest.approx(variance)


def test_the_daily_rise_and_fall_is_not_read_as_error(counts, interviews):
    days = run(counts.assign(anglers=[4, 2, 20, 2, 1, 10]), interviews).details["days"]
    assert days["effort_variance"].tolist() == pytest.approx([0, 0])


@pytest.mark.parametrize("met", [1, 2, 3])
def test_a_few_trips_a_day_under_a_bag_limit_give_the_true_harvest(met):
    """Each day 15 anglers get their fish in two hours, and 15 get none in six."""
    days = pd.date_range(MONDAY, periods=32)
    counts = pd.DataFrame(product(days, (1, 2, 3)), columns=["date", "round"]).assign(anglers=10)
    draws = cycle(product([(2, 1), (6, 0)], repeat=met))
    rows = [(day, *trip) for day in days for trip in next(draws)]
    trips = pd.DataFrame(rows, columns=["date", "hours", "fish"]).assign(anglers=1, complete="yes")
    total = run(counts, trips, day_hours=12, end=days[-1], period="season", weekends=False)
    assert total.estimate == pytest.approx(480)


def test_a_busy_day_weighs_by_its_effort_and_not_its_interviews(counts):
    days, hours = [MONDAY] * 2 + [TUESDAY] * 8, [2] * 2 + [5] * 8
    trips = pd.DataFrame({"date": days, "hours": hours, "fish": 1, "anglers": 1, "complete": "yes"})
    assert run(counts, trips, end=TUESDAY).estimate == pytest.approx(100 / 2 + 50 / 5)


def test_parties_in_progress_count_once_for_each_angler(counts):
    parties = [(1, 1)] * 5 + [(1, 0)] * 15 + [(4, 4)] * 20
    trips = pd.DataFrame(parties, columns=["anglers", "fish"]).assign(date=MONDAY, hours=5)
    total = run(counts[:3].assign(anglers=100), trips, end=MONDAY, trips="in_progress")
    assert total.estimate == pytest.approx(170)


@pytest.mark.parametrize(
    ("shifts", "effort"),
    [
        ({"shift": [*"aabb"], "shift_hours": [4, 4, 8, 8]}, 120),
        ({"shift": [*"aabb"], "day_hours": [4, None, 8, None]}, 120),
        ({"shift_hours": [4, 4, 8, 8]}, 120),
        ({"shift": [*"aabb"], "shift_hours": [4, 4, 2, 2], "shift_chance": 0.25}, 480),
        ({}, 30 * 2 + 30 * 2.5),
    ],
)
def test_shifts_of_unequal_length(interviews, shifts, effort):
    times = ["7:00", "9:00", "12:00", "16:00"]
    counts = pd.DataFrame({"date": MONDAY, "time": times, "anglers": [30, 30, 0, 0], **shifts})
    assert run(counts, interviews, day_hours=12, end=MONDAY).details["effort"] == effort


def test_no_fish_seen_or_trips_that_agree_still_leave_an_interval(counts, interviews):
    flat, trips = counts[:3].assign(anglers=10), interviews[:3].assign(hours=4, anglers=1)
    none = run(flat, trips.assign(fish=0), end=MONDAY)
    assert (none.lower, none.upper) == pytest.approx((0, stats.chi2.ppf(0.975, 2) / 2 * 100 / 12))
    assert run(flat, trips.assign(fish=1), end=MONDAY).standard_error > 0


def test_trip_lengths_as_a_spreadsheet_keeps_them(counts, interviews):
    typed = interviews[:3].assign(hours=[time(2, 0), 4, "2:00"])
    assert run(counts[:3], typed, end=MONDAY).estimate == pytest.approx(30)
    fractions = pd.concat([interviews[:3]] * 5).eval("hours = hours / 24")
    with pytest.raises(gf.InputError, match="fraction"):
        run(counts, fractions)


def test_a_column_party_joins_no_rows_of_a_sheet_with_a_row_a_party(counts, interviews):
    assert run(counts, interviews.assign(party=2)).estimate == run(counts, interviews).estimate


def test_a_season_is_chosen_and_never_pooled(counts, interviews):
    both = [
        pd.concat([t, t.assign(date=t["date"].str.replace("2025", "2026"))])
        for t in (counts, interviews)
    ]
    with pytest.raises(gf.InputError, match="--year"):
        run(*both, start=None, end=None)
    chosen = run(*both, start=None, end=None, year=2026)
    assert chosen.estimate == pytest.approx(100 * 0.3 + 50 * 2 / 3)
    assert run(*both).estimate == run(counts, interviews).estimate


def test_types_that_were_counted_together_share_the_effort(counts):
    kinds = pd.DataFrame({"angler_type": ["guided", "private"], "anglers": [1, 3], "fish": [2, 1]})
    trips = pd.concat([kinds] * 8).assign(date=MONDAY, hours=2, complete="yes")
    boats = counts[:3].assign(angler_type="boat")
    with pytest.raises(gf.InputError, match="counted_as"):
        run(boats, trips)
    together = {"guided": "boat", "private": "boat"}
    groups = run(boats, trips, end=MONDAY, counted_as=together).details["groups"]
    np.testing.assert_allclose(groups[["effort", "estimate"]], [[25, 25], [75, 12.5]])
    assert (groups["p"] < 0.05).all()


def test_the_test_of_catch_rates_rejects_equal_ones_one_time_in_twenty():
    rng, runs = np.random.default_rng(4), 150
    trips = pd.DataFrame({"stratum": [1, 2] * 100, "group": ["guided"] * 40 + ["private"] * 160})
    trips["angler_hours"] = rng.uniform(1, 12, 200)
    fish = rng.poisson(0.1 * (trips["angler_hours"] * trips["stratum"]).to_numpy(), (runs, 200))
    p = np.array([same_rate(trips.assign(fish=f), "group", ["stratum"]) for f in fish])
    assert (p < 0.05).mean() <= 0.05 + 3 * np.sqrt(0.05 * 0.95 / runs)
    assert p.mean() == pytest.approx(0.5, abs=4 * np.sqrt(1 / 12 / runs))


def test_the_creel_against_catch_cards():
    cards = pd.DataFrame({"year": [2000, 2001], "cards": [1500, 1876]})
    found = compare_cards(cards, None, 2001, 1436)
    assert list(found) == ["catch_cards"]
    assert round(100 * found["catch_cards"]["ratio"][1], 2) == 76.55
    cards = pd.DataFrame(
        {"year": range(2001, 2005), "cards": [10, 20, 30, 40], "creel": [9, 17, None, None]}
    )
    found = compare_cards(cards, None, 2003, 25)
    assert found["catch_cards"]["estimate"][3] == pytest.approx(33)


def test_a_day_without_interviews_takes_the_stratums_rate(counts, interviews):
    with pytest.warns(gf.DataWarning, match=f"stratum's rate.*{TUESDAY}"):
        total = run(counts, interviews, trips="complete", end=TUESDAY)
    assert total.details["days"]["rate_borrowed"].tolist() == [False, True]
    assert total.estimate == pytest.approx(150 * 0.3)
    # One rate serves both days, so its error applies to all of the effort at once.
    alone = run(counts[:3], interviews[:3], end=MONDAY)
    assert total.cv == pytest.approx(alone.cv, rel=0.05)


def test_unsampled_strata_are_unknown_and_closed_days_are_not_expanded(counts, interviews):
    with pytest.warns(gf.DataWarning, match='"2025-09 weekend" has no sampled day'):
        total = run(counts, interviews, end=SUNDAY, holidays=[FRIDAY], closed=["2025-09-04"])
    assert total.table["days"].tolist() == [3, 3]
    assert total.table["estimate"].isna().tolist() == [False, True]
    assert (total.estimate, total.details["days_not_covered"]) == pytest.approx((95, 3))


def test_effort_with_no_interviews_at_all_is_unknown(counts, interviews):
    areas = pd.concat([counts.assign(area="bay"), counts.assign(area="river")])
    total = run(areas, interviews.assign(area="bay"), period="week", weekends=False)
    assert total.table["estimate"].isna().tolist() == [False, True]
    assert total.estimate == run(counts, interviews).estimate


def test_sections_add_and_a_round_that_missed_one_is_left_out(counts, interviews):
    sections = pd.concat([counts.assign(section="a"), counts.assign(section="b")[1:]])
    with pytest.warns(gf.DataWarning, match="1 round left out"):
        days = run(sections, interviews).details["days"]
    assert days[["counts", "effort"]].values.tolist() == [[2, 200], [3, 100]]


@pytest.mark.parametrize("access", [True, False])
def test_intervals_cover_a_simulated_harvest(access):
    """The surveys go through in one call, each as an area, which is far quicker."""
    rng, runs = np.random.default_rng(9), 100
    *tables, truth = zip(*(generate_creel(rng, access=access) for _ in range(runs)), strict=True)
    season = {"day_hours": DAY_HOURS, "start": START, "end": END}
    areas = [pd.concat(t.assign(area=f"{n:03d}") for n, t in enumerate(each)) for each in tables]
    strata = creel_harvest(*areas, **season).table
    strata["variance"] = strata["standard_error"] ** 2
    harvest, variance = strata.groupby("area")[["estimate", "variance"]].sum().T.values
    factor = np.exp(stats.t.ppf(0.975, 25) * np.sqrt(np.log1p(variance / harvest**2)))
    lower, upper = harvest / factor, harvest * factor
    ratio, covered = harvest / truth, (lower < truth) & (truth < upper)
    assert ratio.mean() == pytest.approx(1, abs=4 * ratio.std() / np.sqrt(runs))
    assert covered.mean() >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / runs)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda c, i: (c, i), {"day_hours": None}, "day_hours"),
        (lambda c, i: (c, i), {"day_hours": 30}, "24"),
        (lambda c, i: (c, i), {"end": "2025-08-01"}, "before it starts"),
        (lambda c, i: (c, i), {"start": "1/9/25"}, "start"),
        (lambda c, i: (c, i), {"start": FRIDAY}, "No count"),
        (lambda c, i: (pd.concat([c, c]), i), {}, "another row"),
        (lambda c, i: (c.drop(columns="time"), i), {}, '"round" or "time"'),
        (lambda c, i: (c.assign(area="a"), i), {}, '"area"'),
        (lambda c, i: (c.assign(area=[*["bay"] * 5, "Bay."]), i), {}, "row 7.*Spell it one way"),
        (lambda c, i: (c.assign(area="a"), i.assign(area="b")), {}, 'found "b"'),
        (lambda c, i: (c, i.drop(columns="complete")), {}, '"complete"'),
        (lambda c, i: (c, i.assign(fish=None)), {}, "Write 0"),
        (lambda c, i: (c, i.assign(species=["coho", "chum"] * 3)), {}, "--species"),
        (lambda c, i: (c, i.assign(species="coho")), {"species": "chum"}, 'only "coho"'),
        (lambda c, i: (c, pd.concat([i.assign(fate=f) for f in "KR"])), {}, '"party"'),
        (lambda c, i: (c, i.assign(fate=None)), {}, "kept or released"),
        (lambda c, i: (c.assign(shift="am", shift_hours=4), i), {}, "shift_chance"),
        (lambda c, i: (c.assign(shift=[*"abc"] * 2, shift_hours=4), i), {}, "more than the day"),
        (lambda c, i: (c.assign(round=[1, 2, 3] * 2, shift=[*"aab"] * 2), i), {}, "shift_hours"),
        (lambda c, i: (c, i.assign(hours=90)), {}, 'column "hours"'),
        (lambda c, i: (c, i.assign(date=FRIDAY)), {}, "No interview"),
    ],
)
def test_bad_input_is_refused(counts, interviews, change, options, message):
    with pytest.raises(gf.InputError, match=message):
        run(*change(counts, interviews), **options)


def by_place(counts):
    later = counts.assign(time=["4:30 PM", "8:30 AM", "12:30 PM"] * 2)
    return pd.concat([counts.assign(place="bay"), later.assign(place="river")])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda c, i: (c, i.rename(columns={"anglers": "party"})), {}, "taken as one angler"),
        (lambda c, i: (c, i.assign(angler_type=[*"ab"] * 3)), {}, "counts have no such"),
        (lambda c, i: (by_place(c), i), {}, '"place" is not used.*averaged'),
        (lambda c, i: (c, i.assign(fish=1)), {}, "Every interview had fish"),
        (lambda c, i: (c, i), {"day_hours": 6}, "span more than day_hours"),
        (lambda c, i: (c, i), {"closed": "2024-09-03"}, "not in the season"),
        (lambda c, i: (c, i), {"end": "2026-09-05", "period": "season"}, "368 open days"),
    ],
)
def test_slips_that_change_the_harvest_give_a_warning(counts, interviews, change, options, message):
    with pytest.warns(gf.DataWarning, match=message):
        run(*change(counts, interviews), **options)


def test_a_sound_survey_with_notes_gives_no_such_warning(counts, interviews, recwarn):
    ends = ["4:30 PM", "8:30 AM", "12:30 PM"] * 2
    run(counts.assign(clerk=[*"aaabbb"], ended=ends), interviews.assign(species="coho"))
    assert [str(w.message) for w in recwarn if "too few" not in str(w.message)] == []


def test_trip_lengths_in_minutes(counts, interviews):
    typed = interviews[:3].eval("hours = hours * 60").rename(columns={"hours": "Fished (min)"})
    sheet = {"path": typed, "columns": {"hours": "Fished (min)"}}
    assert run(counts[:3], sheet, end=MONDAY).estimate == pytest.approx(30)
