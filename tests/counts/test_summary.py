import numpy as np
import pandas as pd
import pytest

from geoframe.counts.summary import summarize_counts
from geoframe.errors import DataWarning, InputError

RUN = [0, 5, 19, 41, 22, 13, 0]  # 700 fish-days


def one(visits, residence_days=10, **options):
    return summarize_counts(visits, residence_days=residence_days, **options).squeeze(axis="index")


def test_a_date_and_a_count_are_enough(weekly):
    counts = one(weekly(start="2025-12-10", live=RUN).drop(columns="site_id"))
    assert list(counts.index[:11]) == [
        *("site_id", "species", "year", "visits", "peak_live", "peak_total"),
        *("fish_days", "spawners", "lower", "upper", "note"),
    ]
    assert counts["year":"spawners"].tolist() == [2025, 7, 41, 41, 700, 70]
    assert counts["lower"] < 70 < counts["upper"]
    assert counts["note"] == ""


def test_each_stream_species_and_season_is_a_curve(weekly):
    runs = [("coho", "2023-12-10"), ("coho", "2024-12-10"), ("steelhead", "2024-03-01")]
    visits = pd.concat(
        weekly(site, day, live=RUN, species=fish) for site in "ab" for fish, day in runs
    )
    visits = visits.rename(columns={"site_id": "Stream"}).assign(year=visits["date"].dt.year)
    counts = summarize_counts(visits, residence_days={"Coho": 10, "steelhead": 20})
    expected = [["coho", 2023, 70], ["coho", 2024, 70], ["steelhead", 2024, 35]]
    assert counts[["species", "year", "spawners"]].values.tolist() == expected * 2
    chosen = summarize_counts(visits, residence_days=10, species="coho", year=2023)
    assert chosen["fish_days"].tolist() == [700, 700]


def test_two_columns_of_places_are_asked_about(weekly):
    visits = weekly(live=[1, 2], stream=["x", "y"], reach=["1", "2"]).drop(columns="site_id")
    with pytest.raises(InputError, match='"stream", "reach" may tell places apart'):
        one(visits)


def test_a_date_from_a_year_and_a_day():
    visits = pd.DataFrame({"Year": 2019, "Day": ["7-Jul", "17-Jul", "27-Jul"], "live": [0, 9, 0]})
    assert one({"path": visits, "columns": {"date": ["Year", "Day"]}})["fish_days"] == 90


def test_counts_are_expanded_by_visit_and_a_blank_dead_count_keeps_the_peak(weekly):
    visits = weekly(
        live=[0, 30, 40, 0],
        dead=[0, 5, None, 9],
        efficiency=[None, 0.5, None, 1],
        coverage=[1, 0.5, 0.8, None],
    )
    counts = one(visits)
    peaks = ["peak_live", "peak_total", "expanded_peak_live", "expanded_peak_total"]
    assert counts[peaks].tolist() == [40, 40, 120, 140]
    assert counts[["raw_fish_days", "fish_days"]].tolist() == [7 * 70, 7 * 170]
    assert one(visits, observer_efficiency=0.5)["fish_days"] == 7 * 220
    with pytest.raises(InputError, match=r"give 0\.8 for 80 %"):
        one(visits.assign(efficiency=80))


def test_residence_from_the_closest_row_with_a_range_or_an_error(weekly):
    visits = pd.concat(weekly(site, live=RUN, species=f) for site in "ab" for f in ("chum", "coho"))
    times = pd.DataFrame(
        [(None, "chum", 10, None, None, None), (None, "coho", 10, None, None, 2.0)]
        + [("b", "Chum", None, 10, 30, None)] * 2,
        columns=["site_id", "species", "residence_days", "low", "high", "standard_error"],
    )
    plain, with_error, ranged, _ = summarize_counts(visits, residence_days=times).itertuples()
    assert (plain.spawners, ranged.spawners) == (70, 35)
    assert with_error.standard_error == pytest.approx(np.hypot(plain.standard_error, 70 * 0.2))
    assert (ranged.spawners_low, ranged.spawners_high) == pytest.approx((700 / 30, 70))
    assert (ranged.lower, ranged.upper) == pytest.approx((plain.lower / 3, plain.upper))
    with pytest.warns(DataWarning, match='no value for "a coho 2025"'):
        counts = summarize_counts(visits, residence_days={"chum": 10})
    assert counts["spawners"].isna().tolist() == [False, True] * 2


def test_the_residence_time_of_coho_is_not_lent_in_silence(weekly):
    with pytest.warns(DataWarning, match="Oregon coho, 11.3 days, is used for chum"):
        summarize_counts(weekly(live=RUN, species="chum"))


def test_assumed_zeros_replace_the_tail_only_outside_the_visits(weekly):
    visits = weekly(live=[4, 2])  # 13 and 20 October
    assert one(visits, tail="residence")["fish_days"] == 21 + (4 + 2) * 10 / 2
    dates = pd.DataFrame({"site_id": "a", "date": ["2025-10-10", "2025-11-09"]})
    assert one(visits, zeros=dates)["fish_days"] == 21 + 4 * 3 / 2 + 2 * 20 / 2
    inside = pd.DataFrame({"start": ["2025-10-10"], "end": "2025-10-20"})
    with pytest.warns(DataWarning, match="after the last visit, so the tail is used"):
        counts = one(visits, zeros=inside, tail=1)
    assert counts["fish_days"] == 21 + 4 * 3 / 2 + 2 * 1 / 2
    assert counts["bracketed"] == "no"
    assert "fewer than four visits" in counts["note"]


@pytest.mark.parametrize(("same_day", "count"), [("mean", 15), ("max", 20), ("sum", 30)])
def test_two_counts_on_a_day(weekly, same_day, count):
    visits = pd.concat([weekly(live=[0, 10, 0]), weekly(live=[None, 20])])
    with pytest.raises(InputError, match="set same_day"):
        one(visits)
    counts = one(visits, same_day=same_day)
    assert counts[["visits", "peak_live", "fish_days"]].tolist() == [3, count, 7 * count]


def test_a_column_leaves_visits_out_and_jacks_are_apart(weekly):
    visits = weekly(live=[0, 10, 99, 0], jacks=[0, 2, 9, 0], exclude=[None, "no", "yes", None])
    assert one(visits)[["peak_live", "spawners", "jacks"]].tolist() == [10, 10.5, 2.1]


def test_a_visit_that_saw_nothing_is_a_zero_for_every_species(weekly):
    visits = weekly(live=[0, 4, 0], species=[None, "coho", None])
    visits = pd.concat([visits, weekly(start="2025-10-20", live=[8], species="chum")])
    counts = summarize_counts(visits, residence_days=7, tail="none")
    assert counts[["species", "spawners"]].values.tolist() == [["chum", 8], ["coho", 4]]


def test_redds_and_spawners_side_by_side_with_a_lost_visit(weekly):
    visits = weekly(
        new_redds=[0, 6, "lost", 10, 4, 0],
        live=[0, 10, None, 10, 0, 0],
        visible_redds=[0, 6, None, 6, 0, 0],
    )
    counts = one(visits, redd_life_days=21)
    assert counts[["redds", "redds_added", "spawners", "redds_by_curve"]].tolist() == [28, 8, 21, 6]
    assert one(visits.replace("lost", None))["redds"] == 20


def test_a_stream_given_up_before_the_run_is_noted(weekly):
    visits = pd.concat([weekly("a", live=RUN), weekly("b", "2025-10-06", live=[0, 0])])
    counts = summarize_counts(visits, residence_days=10)
    assert counts["note"].str.contains("miss part of the run").tolist() == [False, True]


@pytest.mark.parametrize("header", ["Survey Life", "Best guess"])
def test_a_residence_time_beside_its_range_is_not_passed_over(weekly, header):
    life = pd.DataFrame({header: [10], "Low": [8], "High": [20]})
    if header != "Survey Life":
        with pytest.raises(InputError, match=header):
            one(weekly(live=RUN), life)
        life = {"path": life, "columns": {"residence_days": header}}
    assert one(weekly(live=RUN), life)["spawners"] == 70


@pytest.mark.parametrize("parts", [["Live Males", "Live Females"], ["live", "Holding"]])
def test_live_fish_in_several_columns_are_asked_about(weekly, parts):
    visits = weekly(dead=RUN).assign(**dict.fromkeys(parts, RUN))
    with pytest.raises(InputError, match=parts[1]):
        one(visits)
    assert one({"path": visits, "columns": {"live": parts}})["spawners"] == 140


def test_a_winter_under_one_year_may_be_listed_latest_first(weekly):
    visits = weekly(start="2025-12-10", live=RUN)[::-1]
    days = pd.to_datetime(visits["date"]).dt.strftime("%d-%b")
    assert one(visits.assign(year=2025, date=days))["year":"spawners"].tolist()[::5] == [2025, 70]


def test_a_winter_dated_in_one_calendar_year_is_pointed_out(weekly):
    visits = weekly(start="2025-12-10", live=RUN)
    visits["date"] = pd.to_datetime(visits["date"]).dt.strftime("2025-%m-%d")
    with pytest.warns(DataWarning, match="every date is in 2025"):
        one(visits.sort_values("date"))


@pytest.mark.parametrize("species", [None, "chum"])
def test_a_species_that_is_listed_only_when_seen_is_pointed_out(weekly, species):
    chum = weekly(live=RUN, species="chum").query("live > 0")
    with pytest.warns(DataWarning, match='"chum" has no count of 0'):
        one(pd.concat([weekly(live=RUN, species="coho"), chum]), species=species)


def test_sections_walked_on_different_days_are_not_taken_to_be_added(weekly):
    def sections(upper_start):
        starts = {"lower": "2025-10-01", "upper": upper_start}
        return pd.concat(weekly(start=day, live=RUN, section=name) for name, day in starts.items())

    assert one(sections("2025-10-01"), same_day="sum")["spawners"] == 140
    with pytest.raises(InputError, match='more than one "section"'):
        one(sections("2025-10-02"), same_day="sum")


@pytest.mark.parametrize("species", [None, "coho"])
def test_where_leaves_rows_out_of_a_table_of_several_species(weekly, species):
    visits = pd.concat(
        weekly(live=RUN, species=fish, method=how)
        for fish in ("coho", "chum")
        for how in ("foot", "air")
    )
    table = {"path": visits, "where": "method <> 'air'"}
    counts = summarize_counts(table, residence_days=10, species=species)
    assert counts["spawners"].tolist() == [70] * (1 if species else 2)


def test_a_row_that_totals_the_sections_is_not_added_to_them(weekly):
    parts = {"lower": 1, "upper": 2, "All": 3}
    visits = pd.concat(weekly(live=np.multiply(RUN, n), section=s) for s, n in parts.items())
    with pytest.raises(InputError, match='"All", and its count is that of the other rows'):
        one(visits, same_day="sum")
    assert one({"path": visits, "where": "section <> 'All'"}, same_day="sum")["spawners"] == 210


def test_a_count_that_a_join_repeats_is_not_added(weekly):
    visits = pd.concat(
        weekly(live=np.multiply(RUN, n), section=section, carcass=f"{section}{carcass}")
        for section, n in {"lower": 1, "upper": 2}.items()
        for carcass in range(2)
    )
    with pytest.raises(InputError, match="repeated for each carcass"):
        one(visits, same_day="sum")


def test_what_is_written_on_another_species_row_or_in_a_spare_column_is_pointed_out(weekly):
    visits = pd.concat([weekly(live=RUN, species="chum", efficiency=[0.5] * 7), weekly(live=RUN)])
    with pytest.warns(DataWarning, match="no efficiency, though another row"):
        one(visits.fillna({"species": "coho"}), species="coho")
    visits = weekly(live_males=RUN, live_unknown=RUN)
    with pytest.warns(DataWarning, match='no use was made of "live_unknown"'):
        one({"path": visits, "columns": {"live": "live_males"}})
    with pytest.raises(InputError, match='"stream_life", which is not read'):
        summarize_counts(weekly(live=RUN, stream_life=[8] * 7))


def test_files_whose_headers_differ_share_one_mapping(weekly):
    files = [weekly("a", live=RUN, efficiency=[0.5] * 7), weekly("b", live=RUN, seen=[0.25] * 7)]
    counts = one({"path": files, "columns": {"efficiency": "seen"}})
    assert counts["spawners"].tolist() == [140, 280]


def test_a_year_and_a_day_with_its_month_need_no_mapping():
    days = pd.date_range("2025-10-01", periods=7, freq="7D").strftime("%d-%b")
    assert one(pd.DataFrame({"Year": 2025, "Day": days, "live": RUN}))["spawners"] == 70


def test_a_table_of_times_may_spell_a_stream_in_capitals(weekly):
    life = pd.DataFrame({"site_id": ["MILL CREEK", None], "residence_days": [7, 10]})
    assert one(weekly("Mill Creek", live=RUN), life)["spawners"] == 100


def test_counts_by_pool_are_added_though_some_agree(weekly):
    pools = pd.concat(weekly(live=RUN, total=RUN, pool=[pool] * 7) for pool in range(3))
    pools = pd.concat([pools, weekly(live=[1] * 7, total=[1] * 7, pool=[3] * 7)])
    assert one(pools, same_day="sum", tail="none")["fish_days"] == 3 * 700 + 42


def test_reaches_told_apart_only_by_river_miles_are_not_one_curve(weekly):
    visits = pd.concat(
        weekly(start=day, live=RUN, from_mile=[low] * 7, to_mile=[low + 1] * 7)
        for low, day in enumerate(["2025-10-01", "2025-10-02"])
    )
    with pytest.raises(InputError, match="do not overlap"):
        one(visits)
    apart = one({"path": visits, "columns": {"site_id": ["site_id", "from_mile"]}})
    assert apart["spawners"].tolist() == [70, 70]


@pytest.mark.parametrize("header", ["year", "Season", "Return Year"])
def test_a_residence_time_may_hold_for_one_season_only(weekly, header):
    visits = pd.concat(weekly(start=f"{year}-10-01", live=RUN) for year in (2023, 2024))
    life = pd.DataFrame({header: [None, "2024"], "residence_days": [10, 20]})
    assert one(visits, life)["spawners"].tolist() == [70, 35]


@pytest.mark.parametrize("total", ["live", "total_live"])
def test_live_fish_that_take_in_the_jacks_are_asked_about(weekly, total):
    visits = weekly(adults=RUN, jacks=RUN, **{total: np.multiply(RUN, 2)})
    with pytest.raises(InputError, match="adults"):
        one(visits)
    assert one({"path": visits, "columns": {"live": "adults"}})["spawners"] == 70


def test_a_table_of_redds_may_note_live_fish_as_it_likes(weekly):
    assert one(weekly(new_redds=RUN, live_males=RUN))["redds"] == 100


@pytest.mark.parametrize("headers", [("low", "high"), ("Min", "Max"), ("Low", "High", "days")])
def test_a_table_with_only_a_range_gives_its_middle(weekly, headers):
    life = pd.DataFrame([[5, 15, None][: len(headers)]], columns=headers)
    assert one(weekly(live=RUN), life)["spawners"] == 70


def test_a_running_total_of_redds_is_pointed_out(weekly):
    with pytest.warns(DataWarning, match="running total"):
        one(weekly(new_redds=np.cumsum(RUN)))
