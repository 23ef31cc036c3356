"""Counts whose own spread says too little of their error."""

import numpy as np
import pandas as pd
import pytest

import geoframe as gf

MILES = pd.DataFrame({"stratum": ["a", "b"], "miles": [1000, 20]})


def beside_a_small_stratum(redds):
    counts = [redds] * 3 + [4, 9, 6, 2, 1, 8]
    return pd.DataFrame({"stratum": list("aaabbbbbb"), "miles": 1.0, "redds": counts})


def run(site, days=range(0, 71, 7)):
    """A run of 2,507 fish-days."""
    day = np.array(days)
    live = np.round(100 * np.exp(-0.5 * ((day - 35) / 10) ** 2))
    date = pd.Timestamp("2025-10-20") + pd.to_timedelta(day, "D")
    return pd.DataFrame({"site_id": site, "date": date, "live": live})


@pytest.mark.parametrize("interval", ["log", "t"])
def test_a_stratum_whose_sites_agree_keeps_its_doubt_in_the_total(interval):
    sites = beside_a_small_stratum(1)
    results = gf.estimate_escapement(sites=sites, stratum_miles=MILES, interval=interval, goal=25)
    total = results.estimates.iloc[-1]
    weighed = sites.assign(density=sites["redds"], weight=[1000 / 3] * 3 + [20 / 6] * 6)

    # A thousand of the 1,100 rest on three redds, whose Poisson error is 58 %.
    assert total["upper"] > 1100 + 1.9 * 577
    assert gf.estimate_total(weighed, interval=interval).upper > 1100 + 1.9 * 577
    assert total["meets_goal"] == "no"


def test_equal_counts_on_slightly_unequal_miles_are_no_sign_of_precision():
    sites = pd.DataFrame({"stratum": "a", "miles": [0.98, 1, 1.02, 1, 0.99], "redds": 1})
    total = gf.estimate_escapement(sites=sites, stratum_miles=MILES[:1]).estimates.iloc[-1]

    assert total["upper"] > 2 * total["estimate"]
    assert "no spread" in total["note"]


def test_the_total_says_that_a_stratum_has_only_zeros():
    results = gf.estimate_escapement(sites=beside_a_small_stratum(0), stratum_miles=MILES)

    assert "only zeros" in results.estimates["note"].iloc[-1]


def test_the_error_of_efficiency_is_set_against_the_visits_own():
    given = {"observer_efficiency_se": 0.1}
    own = gf.summarize_counts(run("a").assign(efficiency=0.5, coverage=0.8), **given)
    shared = gf.summarize_counts(run("a").assign(coverage=0.8), observer_efficiency=0.5, **given)

    assert own["standard_error"].item() == pytest.approx(shared["standard_error"].item())
    assert own["standard_error"].item() > 0.2 * own["spawners"].item()


@pytest.mark.parametrize("days", [[0, 7, 14, 21, 49, 56, 63], range(0, 36, 7)])
def test_a_curves_limits_allow_for_the_part_that_was_not_seen(days):
    row = gf.summarize_counts(run("a", days), residence_days=10).iloc[0]

    assert row["lower"] < row["spawners"] < 170
    assert row["upper"] > 250.7


def test_the_single_step_warns_of_a_site_that_was_left_early():
    visits = pd.concat([run("a"), run("b"), run("left", range(0, 22, 7))])

    with pytest.warns(gf.DataWarning, match='site "left" miss over 15 %'):
        gf.area_under_curve(visits)


def test_a_census_reach_walked_in_part_keeps_its_doubt_in_the_total():
    sites = beside_a_small_stratum(3)[2:].assign(
        miles=[1000] + [1] * 6, surveyed_miles=1, use=["census"] + ["base"] * 6
    )
    total = gf.estimate_escapement(sites=sites, stratum_miles=MILES).estimates.iloc[-1]

    assert total["upper"] > 2 * total["estimate"]


def test_a_basin_whose_sites_agree_rests_on_its_own_fish():
    redds = [1] * 5 + [30, 28, 35, 25, 32]
    sites = pd.DataFrame({"basin": ["lower"] * 5 + ["upper"] * 5, "miles": 1.0, "redds": redds})
    miles = pd.DataFrame({"basin": ["lower", "upper"], "miles": 50})
    results = gf.estimate_escapement(
        sites=sites, stratum_miles=miles, by="basin", post_stratify="basin"
    )

    assert results.tables["Redds by basin"]["upper"][0] > 100


def test_a_rich_census_reach_walked_in_part_may_be_unlike_its_rest():
    sites = pd.DataFrame({"stratum": "a", "miles": 1.0, "redds": [4, 9, 6, 2, 1, 8]})
    census = {"stratum": "b", "miles": 20, "surveyed_miles": 2, "redds": 600, "use": "census"}
    sites = pd.concat([sites, pd.DataFrame([census | {"status": "surveyed"}])], ignore_index=True)
    total = gf.estimate_escapement(sites=sites, stratum_miles=MILES).estimates.iloc[-1]

    # 5,400 of the 11,000 rest on two miles, whose mean is good to about 70 %.
    assert total["estimate"] == pytest.approx(11_000)
    assert total["upper"] > 11_000 + 1.96 * 0.7 * 5400


def test_index_reaches_that_agree_on_three_redds_give_an_unsure_ratio():
    surveys = pd.DataFrame(
        {
            "site_id": list("abc"),
            "use": ["index", "index", "supplemental"],
            "miles": 1,
            "season_total": [2, 4, None],
            "peak_count": [1, 2, 1000],
        }
    )
    total = gf.estimate_escapement(surveys=surveys).estimates.iloc[-1]

    assert total["upper"] > 2006 + 1.96 * 2000 / np.sqrt(3)


def by_sites(residence, **options):
    sites = pd.DataFrame({"site_id": list("abcdef"), "miles": 1.0})
    visits = pd.concat(map(run, sites["site_id"]))
    residence = sites[["site_id"]].assign(**residence)
    options |= {"stratum_miles": pd.DataFrame({"miles": [60]}), "residence_days": residence}
    return gf.estimate_escapement(sites=sites, visits=visits, **options).estimates.iloc[-1]


def test_one_error_of_residence_times_that_differ_by_site_does_not_average_out():
    total = by_sites({"residence_days": np.linspace(9.99, 10.01, 6)}, residence_days_se=1.0)

    assert total["standard_error"] == pytest.approx(total["estimate"] / 10, rel=1e-3)


def test_the_limits_take_in_a_range_of_residence_times():
    total = by_sites({"residence_days": 10, "low": 7, "high": 13})

    assert total["lower"] < total["estimate"] * 10 / 13
    assert total["upper"] == pytest.approx(total["estimate"] * 10 / 7, rel=0.01)


def test_supplemental_reaches_cannot_have_a_residence_time_of_their_own():
    surveys = pd.DataFrame({"site_id": list("abc"), "use": ["index", "index", "supplemental"]})
    with pytest.warns(gf.DataWarning, match="residence_days differs between the reaches"):
        gf.estimate_escapement(
            surveys=surveys.assign(miles=1),
            visits=pd.concat([run("a"), run("b"), run("c", [35])]),
            residence_days={"a": 7, "b": 7, "c": 14},
        )


def test_an_index_reach_with_more_fish_than_the_estimate_is_pointed_out():
    sites = pd.DataFrame({"stratum": "b", "miles": 1, "redds": [1, 2, 3, 500]})
    sites["use"] = ["base"] * 3 + ["index"]
    with pytest.warns(gf.DataWarning, match="alone had 500 redds, and the estimate is 40"):
        gf.estimate_escapement(sites=sites, stratum_miles=MILES[1:])
