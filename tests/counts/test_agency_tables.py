"""Tables of visits as agencies keep them: each gives the right fish-days, or is asked about."""

import pandas as pd
import pyogrio
import pytest

from geoframe import DataWarning, InputError, summarize_counts
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.io.tables.table import read_table

RUN = [0, 10, 40, 30, 8, 0]
FISH_DAYS = 7 * sum(RUN)


def fish_days(visits, same_day=None, species=None, **keys):
    found = summarize_counts(
        {"path": visits, **keys}, residence_days=10, same_day=same_day, species=species
    )
    return found["fish_days"].round(6).tolist()


@pytest.mark.parametrize(
    ("header", "cell", "meant"),
    [
        ("OE", 0.8, "efficiency"),
        ("ObsEff", 80, "efficiency"),
        ("% Seen", "80%", "efficiency"),
        ("Detection probability", 0.8, "efficiency"),
        ("Percent Habitat Surveyed", 80, "coverage"),
    ],
)
def test_a_share_under_another_header(weekly, header, cell, meant):
    visits = weekly(live=RUN).assign(**{header: cell})
    with pytest.raises(InputError, match=f'may mean "{meant}"'):
        fish_days(visits)
    assert fish_days(visits, columns={meant: header}) == [FISH_DAYS / 0.8]
    assert fish_days(visits, columns={meant: ""}) == [FISH_DAYS]
    with pytest.warns(DataWarning, match="not expanded"):
        assert fish_days(visits, columns={"live": "live"}) == [FISH_DAYS]


def test_a_one_among_percentages_is_asked_about(weekly):
    visits = weekly(live=RUN, PctSeen=[50, 1, 50, 50, 50, 50])
    with pytest.raises(InputError, match=r"row 3.*100% or 1%"):
        fish_days(visits, columns={"efficiency": "PctSeen"})


@pytest.mark.parametrize(
    ("header", "good", "bad", "meant", "codes"),
    [
        ("Use in AUC", "Y", "N", "include", {}),
        ("Valid", 1, 0, "include", {}),
        ("Discard", "", "x", "exclude", {}),
        ("Survey Status", "Done", "Not surveyed", "include", {"Done": "y", "Not surveyed": "n"}),
        ("Water Visibility", 1, 3, "visibility", {"visibility": {"3": "none"}}),
    ],
)
def test_a_visit_set_aside_under_another_header(weekly, header, good, bad, meant, codes):
    visits = weekly(live=RUN, **{header: [good, good, bad, good, good, good]})
    with pytest.raises(InputError, match=f'may mean "{meant}"'):
        fish_days(visits)
    assert fish_days(visits, columns={meant: header}, codes=codes) == [FISH_DAYS - 7 * 20]


def test_harmless_columns_are_named_and_not_asked_about(weekly):
    others = {"Pct_Cloud_Coverage": 40, "Visibility_ft": 3, "Valid": "Y", "Crew": "AB"}
    with recorded_accounts() as accounts:
        assert fish_days(weekly(live=RUN).assign(**others, include="x")) == [FISH_DAYS]
    assert accounts[0].unread == list(others)
    assert str(accounts[0]).endswith('"Valid", "Crew".')


def test_a_column_that_may_hold_more_of_the_fish(weekly):
    visits = weekly(live=RUN, live_unmarked=RUN)
    with pytest.raises(InputError, match="may or may not include"):
        fish_days(visits)
    assert fish_days(visits, columns={"live": ["live", "live_unmarked"]}) == [2 * FISH_DAYS]
    assert fish_days(visits.assign(live=2 * visits["live"], live_marked=RUN)) == [2 * FISH_DAYS]


def test_rows_of_dead_fish_are_not_added_to_the_live(weekly):
    visits = pd.concat([weekly(live=RUN, Status=status) for status in ("Live", "Dead")])
    with pytest.raises(InputError, match='found "Live" and "Dead"'):
        fish_days(visits, "sum")
    assert fish_days(visits, where="Status = 'Live'") == [FISH_DAYS]


def test_river_miles_that_show_a_short_walk(weekly):
    visits = weekly(live=RUN, LowerRM=[0] * 6, UpperRM=[2, 2, 1, 2, 2, 2])
    with pytest.raises(InputError, match="differ between visits"):
        fish_days(visits)
    ends = {"from_mile": "LowerRM", "to_mile": "UpperRM"}
    assert fish_days(visits, columns=ends) == [FISH_DAYS + 7 * 40]
    assert fish_days(visits, columns={"surveyed_miles": ""}) == [FISH_DAYS]
    assert fish_days(visits.assign(UpperRM=2)) == [FISH_DAYS]


@pytest.mark.parametrize(
    ("row", "typed"), [(2, "2024-10-27"), (2, "2026-10-27"), (5, "2024-11-17"), (5, "2052-11-17")]
)
def test_a_mistyped_year_is_asked_about(weekly, row, typed):
    visits = weekly(live=RUN).astype({"date": str})
    right, visits.loc[row, "date"] = visits.loc[row, "date"], typed
    with pytest.raises(InputError, match=typed):
        fish_days(visits)
    assert fish_days(visits, codes={typed: right}) == [FISH_DAYS]
    assert len(fish_days(visits, codes={typed: typed})) == 2


def test_seasons_listed_latest_first_are_no_slip(weekly):
    seasons = [weekly(start=f"{year}-10-13", live=RUN) for year in (2025, 2024, 2023)]
    assert fish_days(pd.concat(seasons)) == [FISH_DAYS] * 3
    assert fish_days(pd.concat(seasons)[::-1]) == [FISH_DAYS] * 3


def test_a_run_year_beside_month_and_day(weekly):
    visits = weekly(start="2024-12-09", live=RUN)
    days = visits.pop("date").dt
    with pytest.warns(DataWarning, match="past New Year"):
        assert fish_days(visits.assign(Year=2024, Month=days.month, Day=days.day)) == [FISH_DAYS]


@pytest.mark.parametrize(("column", "names"), [("species", ["chum", "coho"]), ("site_id", "ab")])
def test_files_whose_names_alone_tell_them_apart(weekly, tmp_path, column, names):
    paths = [tmp_path / f"{name}.csv" for name in names]
    for path, start in zip(paths, ("2025-10-13", "2025-10-15"), strict=True):
        weekly(start=start, live=RUN).drop(columns="site_id").to_csv(path, index=False)
    with pytest.raises(InputError, match=rf'{column} = "\(file name\)"'):
        fish_days(paths)
    assert fish_days(paths, columns={column: "(file name)"}) == [FISH_DAYS] * 2


def test_parts_are_added_but_exports_that_overlap_are_not(weekly):
    visits = weekly(live=RUN)
    with pytest.warns(DataWarning, match="2 repeated rows"):
        assert fish_days([visits[:4], visits[2:]], "sum") == [FISH_DAYS]
    upper = weekly(live=[0, 10, 5, 5, 8, 0])
    assert fish_days([visits, upper], "sum") == [FISH_DAYS + 7 * 28]
    with pytest.warns(DataWarning, match="fewer rows on 2025-10-27"):
        fish_days([visits, upper.drop(2)], "sum")


def test_streams_under_an_unknown_header_are_asked_about(weekly):
    visits = pd.concat([weekly("Elk Creek", live=RUN), weekly("Mill Cr", "2025-10-15", live=RUN)])
    with pytest.raises(InputError, match='"SYS_NM" may tell places apart'):
        fish_days(visits.rename(columns={"site_id": "SYS_NM"}))


def test_species_under_an_unknown_header_may_be_pooled(weekly):
    visits = pd.concat([weekly(live=RUN, Critter=name) for name in ("Coho", "Chum")])
    with pytest.raises(InputError, match='may mean "species"'):
        fish_days(visits)
    assert fish_days(visits, species="all") == [2 * FISH_DAYS]


def test_a_residence_table_may_spell_species_and_sites_otherwise(weekly):
    times = pd.DataFrame({"site_id": ["1.0"], "species": ["SH"], "residence_days": [7]})
    counts = summarize_counts(weekly("1", live=RUN, species="Steelhead"), residence_days=times)
    assert counts["spawners"].tolist() == [sum(RUN)]


@pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")
def test_unread_classes_and_shares_are_told_of_until_the_plan_says_otherwise(weekly):
    others = {"Mode": ["Foot", "Air"] * 3, "Q": [0.8] * 6, "Weather": ["Sun", "Rain"] * 3}
    visits = pd.concat(weekly(site, live=RUN, **others, Owner=site * 2) for site in "ab")
    with pytest.warns(DataWarning, match=r'unused = \["Mode", "Q"\]'):
        fish_days(visits)
    assert fish_days(visits, columns={"unused": ["Mode", "Q"]}) == [FISH_DAYS] * 2
    fish_days(visits, columns={"efficiency": "Q"}, where="Mode <> 'Boat'")


def test_a_length_is_converted_from_the_unit_of_its_header():
    lengths = pd.DataFrame({"Walked (ft)": [2640], "Length_m": [1609.344], "habitat_m": 2})
    columns = {"surveyed_miles": "Walked (ft)", "miles": "Length_m", "habitat_miles": "habitat_m"}
    table = read_table({"path": lengths, "columns": columns}, "sites")
    assert [table.numbers(name).item() for name in columns] == pytest.approx([0.5, 1, 2])


@pytest.mark.parametrize(
    ("header", "others"),
    [("Date (UTC)", []), ("When", ["globalid", "created_date", "last_edited_date"])],
)
def test_where_and_dates_go_by_the_local_day(header, others):
    rows = pd.DataFrame({header: ["2024-11-05 01:00", "2024-11-05 18:00"]})
    source = {
        "path": rows.assign(**dict.fromkeys(others, ("a", "b"))),
        "columns": {"date": header},
        "time_zone": "America/Los_Angeles",
        "where": f"[{header}] <= '2024-11-04'",
    }
    assert read_table(source, "visits").dates("date").tolist() == [pd.Timestamp("2024-11-04")]


def test_a_form_whose_counts_are_in_its_repeat(weekly, tmp_path):
    visits = weekly(live=RUN, GlobalID=list("abcdef")).rename(columns={"date": "Survey Date"})
    fish = pd.DataFrame({"ParentGlobalID": visits["GlobalID"], "live": visits.pop("live")})
    with pd.ExcelWriter(tmp_path / "form.xlsx") as book:
        visits.to_excel(book, sheet_name="survey_0", index=False)
        fish.to_excel(book, sheet_name="fish_1", index=False)
    for name, rows in {"survey": visits, "fish": fish}.items():
        pyogrio.write_dataframe(rows, tmp_path / "form.gpkg", layer=name)
    assert fish_days(tmp_path / "form.xlsx") == fish_days(tmp_path / "form.gpkg") == [FISH_DAYS]


@pytest.mark.parametrize(("usual", "other"), [("Mill Creek", "Mill Cr."), ("007", "7")])
def test_a_second_spelling_does_not_cut_a_curve_in_two(weekly, usual, other):
    visits = weekly([usual] * 4 + [other] * 2, live=RUN)
    with pytest.raises(InputError, match=f'other rows have "{usual}"'):
        fish_days(visits)
    assert fish_days(visits, codes={"site_id": {other: usual}}) == [FISH_DAYS]
    assert len(fish_days(visits, codes={"site_id": {other: other}})) == 2


def test_a_residence_time_for_one_place_does_not_go_to_all(weekly):
    visits = pd.concat(weekly(site, live=RUN) for site in ("Elk", "Mill"))
    times = pd.DataFrame({"System": ["Mill"], "residence_days": [20]})
    with pytest.raises(InputError, match='"System" may mean "site_id"'):
        summarize_counts(visits, residence_days=times)
    visits["residence_days"] = 7
    with pytest.raises(InputError, match="not read from the visits"):
        summarize_counts(visits)
    assert summarize_counts(visits, residence_days=visits)["spawners"].tolist() == [sum(RUN)] * 2


def test_what_a_visit_that_is_left_out_holds_does_not_matter(weekly):
    visits = weekly(live=[*RUN, 999, "flood"], exclude=[""] * 6 + ["yes"] * 2)
    assert fish_days(visits) == [FISH_DAYS]


def test_two_places_of_one_name_are_asked_about(weekly):
    visits = pd.concat(
        [weekly(live=RUN, WRIA="22"), weekly("a", "2025-10-15", live=RUN, WRIA="23")]
    )
    with pytest.raises(InputError, match='more than one "WRIA"'):
        fish_days(visits)
    assert fish_days(visits, columns={"site_id": ["WRIA", "site_id"]}) == [FISH_DAYS] * 2
    assert len(fish_days(visits.assign(Q=1), columns={"unused": ["WRIA", "Q"]})) == 1


def test_a_remark_that_belies_a_count_is_told_of(weekly):
    with pytest.warns(DataWarning, match='row 7 says "Not surveyed, flood"'):
        fish_days(weekly(live=RUN, Comments=[""] * 5 + ["Not surveyed, flood"]))
