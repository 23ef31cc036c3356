import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf
from geoframe.creel.survey import creel_harvest
from geoframe.io.tables.table import TableFile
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
    effort, effort_variance = np.array([100, 50]), 100 * np.array([16 + 4, 0 + 9]) / 12
    rate = np.array([0.3, 0.75])
    rate_variance = np.array([(0.36 + 0.04 + 0.64) / ((10 / 3) ** 2 * 6), 0.125 / 2])
    within = (effort**2 - effort_variance) * rate_variance + rate**2 * effort_variance
    harvest = effort * rate
    total = run(counts, interviews)
    assert total.estimate == pytest.approx(5 * harvest.mean())
    variance = 5 * 3 * harvest.var(ddof=1) / 2 + 5 / 2 * within.sum()
    assert total.standard_error**2 == pytest.approx(variance)
    assert total.details["effort"] == 375
    assert "half an hour" in total.details["interviews"]["left_out"][5]


def test_a_day_without_interviews_takes_the_stratums_rate(counts, interviews):
    with pytest.warns(gf.DataWarning, match=f"stratum's rate.*{TUESDAY}"):
        total = run(counts, interviews, trips="complete", end=TUESDAY)
    assert total.details["days"]["rate_borrowed"].tolist() == [False, True]
    assert total.estimate == pytest.approx(150 * 0.3)
    # One rate serves both days, so its error applies to all of the effort at once.
    rate_variance, effort_variance = 1.04 / ((10 / 3) ** 2 * 6), 2900 / 12
    variance = (150**2 - effort_variance) * rate_variance + 0.09 * effort_variance
    assert total.standard_error**2 == pytest.approx(variance)


def test_unsampled_strata_are_unknown_and_closed_days_are_not_expanded(counts, interviews):
    with pytest.warns(gf.DataWarning, match='"2025-09 weekend" has no sampled day'):
        total = run(counts, interviews, end=SUNDAY, holidays=[FRIDAY], closed=["2025-09-04"])
    assert total.table["days"].tolist() == [3, 3]
    assert total.table["estimate"].isna().tolist() == [False, True]
    assert (total.estimate, total.details["days_not_covered"]) == (3 * 33.75, 3)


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
    variance = strata["standard_error"] ** 2
    strata = strata.assign(variance=variance, spread=variance**2 / (strata["sampled_days"] - 1))
    harvest, variance, spread = (
        strata.groupby("area")[["estimate", "variance", "spread"]].sum().T.values
    )
    log_error = np.sqrt(np.log1p(variance / harvest**2))
    factor = np.exp(stats.t.ppf(0.975, variance**2 / spread) * log_error)
    lower, upper = harvest / factor, harvest * factor
    alone = creel_harvest(*(each[0] for each in tables), **season)
    assert (alone.lower, alone.upper) == pytest.approx((lower[0], upper[0]))
    ratio, covered = harvest / truth, (lower < truth) & (truth < upper)
    assert ratio.mean() == pytest.approx(1, abs=4 * ratio.std() / np.sqrt(runs))
    assert covered.mean() >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / runs)


def test_the_skagit_creel(data):
    """Steelhead caught. The counts are of cars, so a party's effort is in car hours."""
    path = data / "skagit-creel" / "effort_2019.csv"
    headers = {"date": "Survey_Date", "round": "CountNum", "section": "SectionName"}
    rows = pd.read_csv(path.with_name("interviews_2019.csv"))
    rows["fish"] = rows["Qty"].where(rows["Species"] == "SH", 0)
    # A party has a row for each species that it caught, in each section that it fished.
    party = ["Survey_Date", "Page #", "Row"]
    rows["hours"] = pd.to_timedelta(rows["Fishing_time_corrected"] + ":00").dt.seconds / 3600
    rows.loc[rows.duplicated([*party, "SectionName"]), "hours"] = 0
    parties = rows.groupby(party, as_index=False).agg(
        fish=("fish", "sum"),
        hours=("hours", "sum"),
        anglers=("Num_Cars", "first"),
        complete=("CompleteTrip", "first"),
    )
    parties = parties.query("anglers > 0")
    total = creel_harvest(
        TableFile(path, {**headers, "anglers": "Car_Count"}),
        TableFile(parties, {"date": "Survey_Date"}),
        day_hours=12,
        start="2019-02-01",
        end="2019-04-30",
        trips="complete",
    )
    assert total.table["estimate"].notna().sum() == 6
    assert parties["fish"].sum() < total.lower < total.estimate < total.upper

    cars = pd.read_csv(path).query("`Survey.Type` == 'Creel'").groupby(["Survey_Date", "CountNum"])
    cars = cars["Car_Count"].sum()[cars["Car_Count"].count() == 20].groupby("Survey_Date").mean()
    done = parties.query("complete == 'Yes'").eval("effort = hours * anglers")
    sums = done.groupby("Survey_Date")[["fish", "effort"]].sum()
    daily = (12 * cars * sums["fish"] / sums["effort"]).reindex(cars.index)
    dates = pd.to_datetime(daily.index)
    weekends = daily[(dates.month == 3) & (dates.day_of_week >= 5)]
    march = total.table.query("period == '2019-03' and day_type == 'weekend'")
    assert march["estimate"].item() == pytest.approx(10 * weekends.mean(skipna=False))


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
        (lambda c, i: (c, i.assign(species=["coho", "chum"] * 3)), {}, "one row a party"),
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
