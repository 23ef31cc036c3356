import pandas as pd
import pytest

PLAN = """
format_version = 1

[creel]
species = "SH"
unit = "cars"
trips = "complete"
day_hours = 12
start = 2019-02-01
end = 2019-04-30

[creel.counts]
path = "{folder}/effort_2019.csv"
where = "[Survey.Type] <> 'TieIn'"
columns.cars = "Car_Count"

[creel.interviews]
path = "{folder}/interviews_2019.csv"
columns.party = ["Page #", "Row"]
columns.cars = "Num_Cars"
columns.hours = "Fishing_time_corrected"
columns.fish = "Qty"
"""


def test_the_skagit_files_give_a_harvest_from_a_plan_alone(data, geoframe, tmp_path):
    """Rounds count cars at 20 places. A party has a row for each section and kind of fish."""
    folder = data / "skagit-creel"
    (tmp_path / "plan.toml").write_text(PLAN.format(folder=folder.as_posix()))
    geoframe("creel", "plan.toml")

    counts = pd.read_csv(folder / "effort_2019.csv").query("`Survey.Type` != 'TieIn'")
    rounds = counts.groupby(["Survey_Date", "CountNum"])["Car_Count"]
    effort = 12 * rounds.sum()[rounds.count() == 20].groupby("Survey_Date").mean()
    rows = pd.read_csv(folder / "interviews_2019.csv")
    rows = rows.query("CompleteTrip == 'Yes' and Num_Cars > 0")
    hours = pd.to_timedelta(rows["Fishing_time_corrected"] + ":00").dt.seconds / 3600
    again = rows.duplicated(["Survey_Date", "Page #", "Row", "SectionName"])
    car_hours = (hours * rows["Num_Cars"])[~again].groupby(rows["Survey_Date"]).sum()

    def expanded(daily):
        dates, season = pd.to_datetime(daily.index), pd.date_range("2019-02-01", "2019-04-30")
        open_days = season.to_series().groupby([season.month, season.day_of_week >= 5]).size()
        return (daily.groupby([dates.month, dates.day_of_week >= 5]).mean() * open_days).sum()

    total = pd.read_csv("creel/estimates.csv").iloc[-1]
    assert total["effort"] == pytest.approx(expanded(effort))
    catch = pd.read_csv("creel/catch.csv").set_index(["species", "fate"])
    assert total["estimate"] == pytest.approx(catch.at[("SH", "kept"), "estimate"])
    for fate in ("kept", "released"):
        steelhead = (rows["Species"] == "SH") & (rows["Fate"] == fate[0].upper())
        fish = rows["Qty"].where(steelhead, 0).groupby(rows["Survey_Date"]).sum()
        found = catch.loc["SH", fate]
        assert found["fish_reported"] == fish[fish.index.isin(effort.index)].sum()
    # Each stratum's ratio, with days weighted by effort. That leaves out only the small allowance
    # for days whose trips differ in length.
    parties = rows.drop_duplicates(["Survey_Date", "Page #", "Row"]).groupby("Survey_Date").size()
    fish, car_hours, weight = (s.reindex(effort.index) for s in (fish, car_hours, effort / parties))
    dates = pd.to_datetime(effort.index)
    above, below = (
        (weight * each).groupby([dates.month, dates.day_of_week >= 5]).transform("sum")
        for each in (fish, car_hours)
    )
    assert found["estimate"] == pytest.approx(expanded(effort * above / below), rel=0.01)
