import numpy as np
import pandas as pd
import pytest

import geoframe as gf

IDS = [f"s{number}" for number in range(10)]
RUN = [0, 0, 0, 4, 10, 16, 8, 2, 0]  # 280 fish-days


def visits(ids=IDS, start="2025-10-13", **columns):
    weeks = max(len(values) for values in columns.values() if isinstance(values, list))
    dates = pd.date_range(start, periods=weeks, freq="7D")
    return pd.concat(pd.DataFrame({"site_id": site, "date": dates, **columns}) for site in ids)


def total(table=None, **options):
    """The total over 100 miles, from ten sites of a mile each."""
    sites, miles = pd.DataFrame({"site_id": IDS, "miles": 1}), pd.DataFrame({"miles": [100]})
    results = gf.estimate_escapement(sites=sites, stratum_miles=miles, visits=table, **options)
    return results.estimates.iloc[-1]


@pytest.mark.parametrize(("column", "right"), [("live", 100 * 280 / 11.3), ("new_redds", 4000)])
def test_sites_abandoned_before_the_run_say_nothing_of_it(column, right):
    table = pd.concat([visits(IDS[:6], **{column: RUN}), visits(IDS[6:], **{column: RUN[:2]})])
    with pytest.warns(gf.DataWarning, match="4 sites did not qualify, having visits that miss"):
        assert total(table)["estimate"] == pytest.approx(right)
    assert total(table, max_missed_share=1)["estimate"] == pytest.approx(0.6 * right)


@pytest.mark.parametrize(("seen", "right"), [([0, 5, 10, 15, 20, 20], 2050), ([0, 0, 20], 2000)])
def test_redds_that_still_show_have_a_life_to_run(seen, right):
    assert total(visits(visible_redds=seen), redd_life_days=40)["estimate"] == pytest.approx(right)


def test_a_measured_redd_life_brings_its_error():
    flagged = pd.DataFrame({"flagged": "2025-11-01", "gone": ["2025-11-15", "2025-11-29"]})
    table = visits(visible_redds=RUN)
    measured, known = total(table, flagged_redds=flagged), total(table, redd_life_days=21)
    added = np.sqrt(measured["standard_error"] ** 2 - np.nan_to_num(known["standard_error"]) ** 2)
    assert added == pytest.approx(known["estimate"] * 7 / 21)


def test_two_species_are_a_question():
    chinook = visits(new_redds=[4, 3], species="chinook")
    table = pd.concat([chinook, visits(start="2025-12-01", new_redds=[2, 3], species="coho")])
    with pytest.raises(gf.InputError, match='"chinook", "coho"'):
        total(table)
    assert total(table, species="coho")["estimate"] == pytest.approx(500)


def test_species_pooled_on_purpose_are_added_even_where_their_counts_agree():
    table = pd.concat(visits(new_redds=[4, n], species=fish) for fish, n in [("a", 3), ("b", 1)])
    assert total(table, species="all")["estimate"] == pytest.approx(1200)


def test_how_far_each_visit_walked_is_used_or_asked_about():
    table = visits(live=[0, 5, 2, 0], miles_surveyed=[0.5, 0.5, 0.2, 0.5])
    assert total(table, residence_days=7)["estimate"] == pytest.approx(100 * 20)
    with pytest.raises(gf.InputError, match='"km_walked" may mean "surveyed_miles"'):
        total(table.rename(columns={"miles_surveyed": "km_walked"}))
    with pytest.raises(gf.InputError, match="Give it for them all"):
        total(table.assign(miles_surveyed=[None, 0.5, None, None] * 10))


def test_columns_that_only_describe_the_day_are_no_question():
    table = visits(live=[0, 5, 2, 0], pct_ice_covered=10, coverage="full")
    with pytest.warns(gf.DataWarning, match='"coverage" has words'):
        assert total(table, residence_days=7)["estimate"] == pytest.approx(700)


def test_a_weekly_sheet_with_species_and_a_lost_week(tmp_path):
    coho = pd.DataFrame([[0, 6, "Lost", 10, 4, 0]] * 10, columns=range(44, 50))
    coho = coho.assign(site_id=IDS, species="coho")
    pd.concat([coho, coho.assign(species="chum")]).to_csv(tmp_path / "new.csv", index=False)
    options = {"weekly": {"new_redds": tmp_path / "new.csv"}, "year": 2025}
    with pytest.raises(gf.InputError, match="--species"):
        total(**options)
    with pytest.warns(gf.DataWarning, match="80.0 redds were added at 10 sites"):
        assert total(**options, species="coho")["estimate"] == pytest.approx(2800)


def test_a_residence_table_and_assumed_zeros():
    times = pd.DataFrame({"site_id": ["s0", None], "residence_days": [5, 10]})
    zeros = pd.DataFrame({"end": ["2025-11-09"]})
    found = total(visits(live=[0, 2]), residence_days=times, zeros=zeros)
    assert found["estimate"] == pytest.approx(10 * 27 * (1 / 5 + 9 / 10))


def index_total(column, last_reach):
    """Ten index reaches with one run, but for the visits to the last. Gives that reach's value."""
    table = pd.concat([visits(IDS[:9], **{column: RUN}), visits(IDS[9:], **{column: last_reach})])
    if column == "new_redds":
        table["visible_redds"] = table[column]
    surveys = pd.DataFrame(
        {"site_id": IDS, "use": "index", "stream": "elk", "from_mile": range(10)}
    )
    results = gf.estimate_escapement(
        surveys=surveys.assign(to_mile=range(1, 11)), visits=table, residence_days=7, count=column
    )
    return results.sites[results.quantity].iloc[-1]


@pytest.mark.parametrize("column", ["live", "new_redds"])
def test_an_index_reach_given_up_in_the_run_is_filled_but_keeps_what_was_found(column):
    assert index_total(column, RUN[:5]) == pytest.approx(40)
    assert index_total(column, [0, 0, 0, 20, 50]) == pytest.approx(70)


def test_an_index_reach_keeps_the_new_redds_found_after_a_gap():
    with pytest.warns(gf.DataWarning, match='"s9" have gaps'):
        assert index_total("new_redds", [0, 0, *[None] * 6, 35]) == 35


def test_a_part_walk_that_is_told_twice_is_asked_about():
    status = pd.DataFrame({"site_id": IDS[:1], "status": "surveyed", "surveyed_miles": 0.5})
    table = visits(live=RUN, coverage=0.5)
    with pytest.raises(gf.InputError, match=r'"s0" was walked in part.*expanded twice'):
        total(table, status=status)
    # Half of the half mile of one site, and half of the mile of each other.
    table["surveyed_miles"] = np.where(table["site_id"] == "s0", 0.25, 0.5)
    found = total(table, status=status, residence_days=10)["estimate"]
    assert found == pytest.approx(10 * 28 * (4 + 9 * 2))


def test_a_supplemental_reach_is_expanded_by_the_miles_of_its_one_visit():
    surveys = {"site_id": ["a", "b", "c"], "use": ["index", "index", "supplemental"]}
    index = visits(["a", "b"], new_redds=[4, 10, 6], visible_redds=[4, 10, 8], surveyed_miles=1)
    once = visits(["c"], "2025-10-20", visible_redds=[15], surveyed_miles=1)
    results = gf.estimate_escapement(
        surveys=pd.DataFrame(surveys).assign(miles=[1, 1, 2]), visits=pd.concat([index, once])
    )
    assert results.estimates["estimate"].iloc[-1] == pytest.approx(20 + 20 + 2 * 15 * 2)


def test_a_site_with_rows_of_another_species_only_is_named():
    table = visits(new_redds=[4, 3], species="coho")
    table.loc[table["site_id"] == "s3", "species"] = "chum"
    with pytest.warns(gf.DataWarning, match='"s3" has rows of other species only'):
        total(table, species="coho")


def test_redds_beside_no_live_fish_are_pointed_out():
    with pytest.warns(gf.DataWarning, match='more of "new_redds"'):
        total(visits(live=0, new_redds=[4, 3]))


def test_zeros_filled_in_for_a_denied_site_are_refused():
    table = pd.concat([visits(IDS[:9], live=RUN), visits(IDS[9:], live=[0] * 9, status="denied")])
    with pytest.raises(gf.InputError, match=r'"status": found "denied", but the row has counts'):
        total(table)
    table["live"] = table["live"].where(table["status"].isna())
    assert total(table, residence_days=10)["estimate"] == pytest.approx(2800)


def test_a_column_that_was_not_read_is_named():
    with pytest.warns(gf.DataWarning, match='no use was made of "Method"'):
        total(visits(live=RUN, Method=["air", "foot", "foot"] * 3))


def test_ids_match_whether_or_not_a_program_wrote_them_as_decimals():
    sites = pd.DataFrame({"site_id": ["1", "2"], "stratum": "7", "miles": 1})
    results = gf.estimate_escapement(
        sites=sites,
        stratum_miles=pd.DataFrame({"stratum": ["7.0"], "miles": 10}),
        visits=visits(["1.0", "2.0"], new_redds=[1, 2]),
        status=pd.DataFrame({"site_id": ["2.0"], "status": "surveyed", "surveyed_miles": 0.5}),
    )
    assert results.estimates["estimate"].iloc[-1] == pytest.approx(5 * (3 + 6))
