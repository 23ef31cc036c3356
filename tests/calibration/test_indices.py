import pandas as pd
import pytest

import geoframe as gf
from geoframe.calibration.indices import survey_indices

DATES = ["2024-12-23", "2024-12-30", "2025-01-06"]


@pytest.fixture
def visits():
    return pd.DataFrame(
        {
            "site_id": [*"aaabbb"],
            "date": DATES * 2,
            "live": [10, 4, 0, 0, 6, 2],
            "dead": [0, 2, 3, 0, 4, 1],
            "visible_redds": [1, 5, 2, 0, 2, 3],
        }
    )


@pytest.fixture
def sites():
    sets = ["mainstem", "tributary", "Standard"]
    return pd.DataFrame({"site_id": [*"aba"], "miles": [2, 0.5, 2], "survey_set": sets})


def values(visits, sites, survey_set="pooled"):
    table = survey_indices(visits, sites, residence_days=14, redd_life_days=7)
    return table[table["survey_set"] == survey_set].set_index(["year", "index"])["value"]


def test_the_nine_indices_by_separate_arithmetic_across_new_year(visits, sites):
    assert values(visits, sites)[2024].to_dict() == pytest.approx(
        {
            "peak_per_mile": (10 / 2 + 10 / 0.5) / 2,
            "peak_per_mile_by_week": (6 / 2 + 10 / 0.5) / 2,
            "live_auc_per_mile": (7 * 14 / 2 + 7 * 8 / 0.5) / 14 / 2,
            "peak_redds_per_mile": (5 / 2 + 3 / 0.5) / 2,
            "redd_auc_per_mile": (8 / 2 + 5 / 0.5) / 2,
            "dead": 5,
            "dead_per_mile": (5 / 2 + 5 / 0.5) / 2,
            "peak_dead_per_mile": (3 / 2 + 4 / 0.5) / 2,
            "peak_dead_per_mile_by_week": (2 / 2 + 4 / 0.5) / 2,
        }
    )
    assert values(visits, sites, "standard")[2024, "peak_per_mile"] == 5


def test_seasons_are_kept_apart_and_miles_may_change(visits, sites):
    later = visits.assign(date=pd.to_datetime(visits["date"]) + pd.Timedelta(weeks=52))
    both = pd.concat([visits, later.astype({"date": "str"})])
    years = pd.concat([sites.assign(year=2024), sites.assign(year=2025, miles=1)])
    dead = values(both, years).xs("dead_per_mile", level="index")
    assert dead.to_dict() == {2024: 6.25, 2025: 5}


def test_blank_counts_are_not_zeros(visits, sites):
    visits["dead"] = visits["dead"].where(visits["site_id"] == "a")
    with pytest.warns(gf.DataWarning, match="3 visits with a blank"):
        assert values(visits, sites)[2024, "dead_per_mile"] == 2.5
    found = values(visits.drop(columns=["dead", "visible_redds"]), sites)
    assert found[2024].index.tolist() == ["live_auc_per_mile"]


@pytest.mark.parametrize("blank", ["live", "dead"])
def test_a_blank_beside_the_highest_count_does_not_lose_the_peak(blank):
    seen = "dead" if blank == "live" else "live"
    visits = pd.DataFrame(
        {"site_id": "a", "date": DATES, seen: [300, 2600, 400], blank: [0, None, 70]}
    )
    found = values(visits, pd.DataFrame({"site_id": ["a"], "miles": 1}), "all")[2024]
    assert found[["peak_per_mile", "peak_per_mile_by_week"]].tolist() == [2600, 2600]


def test_a_visit_that_covered_half_the_site_is_expanded_once_in_every_index(visits, sites):
    half = visits.assign(coverage=0.5)
    assert values(half, sites).tolist() == pytest.approx((2 * values(visits, sites)).tolist())


def test_totals_and_errors_among_sites(visits, sites):
    table = survey_indices(visits, sites, totals=True).query("survey_set == 'pooled'")
    found = table.set_index("index")[["value", "standard_error"]]
    assert found.loc["dead_per_mile"].tolist() == pytest.approx([6.25, 3.75])
    assert found.loc["dead_total"].tolist() == pytest.approx([10, 0])
    # The ratio's residuals are 5 - 4 * 2 and 5 - 4 * 0.5.
    assert found.loc["dead_total_per_mile"].tolist() == pytest.approx([4, 3 / 1.25])


def test_a_total_that_lacks_a_site_is_not_given(visits, sites):
    visits["dead"] = visits["dead"].where(visits["site_id"] == "a")
    table = survey_indices(visits, sites.assign(survey_set="all")[:2], totals=True)
    assert {"dead_total", "dead_total_per_mile"} & set(table["index"]) == {"dead_total_per_mile"}


def test_visits_of_two_species_are_asked_about(visits, sites):
    both = pd.concat([visits.assign(species="coho"), visits.assign(species="chum", live=99)])
    with pytest.raises(gf.InputError, match="species"):
        survey_indices(both, sites)
    chosen = survey_indices(both, sites, species="coho")
    pd.testing.assert_frame_equal(chosen, survey_indices(visits, sites))


def test_bad_sites_are_refused(visits, sites):
    for table, message in (
        (sites.assign(miles=0), "above 0"),
        (sites[:1], 'no row for "b in 2024"'),
        (pd.concat([sites, sites]), "repeats"),
        (sites.assign(year=24), "year"),
    ):
        with pytest.raises(gf.InputError, match=message):
            survey_indices(visits, table)


def test_indices_warn_of_a_site_missing_in_one_season_and_of_a_season_moved_back():
    sites = pd.DataFrame({"site_id": ["a", "b"], "miles": 1})
    dates = ["2020-03-02", "2020-03-02", "2021-03-01"]
    visits = pd.DataFrame({"site_id": ["a", "b", "a"], "date": dates, "dead": 2})
    with pytest.warns(gf.DataWarning, match='not in its mean, in "all 2021"'):
        gf.survey_indices(visits, sites)
    visits.loc[3] = ["b", "2020-12-03", 1]
    with pytest.warns(gf.DataWarning, match="2020-03-02 on are taken as the season of 2019"):
        gf.survey_indices(visits, sites)


def test_part_walks_and_pooled_species_by_separate_arithmetic():
    days = ["2025-11-01", "2025-11-08", "2025-11-15"]
    visits = pd.DataFrame({"site_id": "a", "date": days, "live": [0, 10, 0], "dead": [0, 2, 4]})
    both = pd.concat(visits.assign(species=name) for name in ("coho", "chum"))
    sites = pd.DataFrame({"site_id": ["a"], "miles": 2})
    for table, species in ((visits.assign(miles_surveyed=1), None), (both, "all")):
        values = gf.survey_indices(table, sites, species=species).set_index("index")["value"]
        found = values[["peak_per_mile", "dead_per_mile", "live_auc_per_mile"]].tolist()
        assert found == pytest.approx([12, 6, 70 / 11.3])
    with pytest.raises(gf.InputError, match="its other row has another"):
        gf.survey_indices(visits, sites.loc[[0, 0]].assign(miles=[2, 1], survey_set=["a", "b"]))


@pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")
def test_a_site_is_not_said_to_miss_the_runs_of_other_seasons():
    visits = pd.concat(
        pd.DataFrame(
            {"date": pd.date_range(f"{year}-10-01", periods=5, freq="7D"), "site_id": site}
        ).assign(live=[0, 20, 60, 20, 0])
        for year in (2020, 2021)
        for site in "ab"
    )
    indices = gf.survey_indices(
        visits, pd.DataFrame({"site_id": ["a", "b"], "miles": 1}), residence_days=7
    )
    assert indices.query("index == 'live_auc_per_mile'")["value"].tolist() == [100, 100]
