import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf


@pytest.fixture
def case(reference):
    def sites(name):
        rows = reference("variance_sites").query("case == @name")
        return gpd.GeoDataFrame(rows, geometry=gpd.points_from_xy(rows["x"], rows["y"]))

    return sites


@pytest.mark.parametrize("name", ["equal_25", "unequal_60", "strata_3", "clusters_120"])
@pytest.mark.parametrize("variance", ["local", "independent"])
def test_totals_and_standard_errors_match_spsurvey(case, reference, name, variance):
    answer = reference("variance_answers").set_index("case").loc[name]
    total = gf.estimate_total(case(name), variance=variance)
    assert total.estimate == pytest.approx(answer["estimate"], rel=1e-7)
    assert total.standard_error == pytest.approx(answer[f"se_{variance}"], rel=1e-7)


def test_the_variance_follows_the_method(case):
    sites = case("equal_25")
    for method, variance in [("pps", "independent"), ("grts", "local"), ("network", "local")]:
        assert gf.estimate_total(sites.assign(method=method)).table["variance"].item() == variance


def test_the_three_intervals():
    sites = pd.DataFrame(
        {"stratum": list("aaabbbb"), "weight": 2.0, "density": [1, 5, 9, 0, 2, 4, 30]}
    )
    a, b = 3 * np.var([2, 10, 18], ddof=1), 4 * np.var([0, 4, 8, 60], ddof=1)
    error, t = np.sqrt(a + b), stats.t.ppf(0.975, (a + b) ** 2 / (a**2 / 2 + b**2 / 3))
    factor = np.exp(t * np.sqrt(np.log(1 + (error / 102) ** 2)))
    for interval, expected in {
        "log": (102 / factor, 102 * factor),
        "t": (102 - t * error, 102 + t * error),
        "normal": (102 - 1.959964 * error, 102 + 1.959964 * error),
    }.items():
        total = gf.estimate_total(sites, interval=interval)
        assert (total.lower, total.upper) == pytest.approx(expected)


def test_the_log_interval_has_no_more_degrees_of_freedom_than_sites_above_zero():
    sites = pd.DataFrame({"weight": 2.0, "density": [5, 9, 30] + [0] * 17})
    for interval, degrees in (("log", 3), ("t", 19)):
        assert gf.estimate_total(sites, interval=interval).details[
            "degrees_of_freedom"
        ] == pytest.approx(degrees)


def test_the_variance_follows_the_strata_in_which_sites_were_drawn(case):
    sites = case("equal_25")
    split = sites.assign(stratum=sites["density"] > sites["density"].median(), drawn_stratum="all")
    assert gf.estimate_total(split).standard_error == pytest.approx(
        gf.estimate_total(sites).standard_error
    )


def test_unevenly_spread_sites_get_the_mean_of_the_two_variances(case, reference):
    answer = reference("variance_answers").set_index("case").loc["equal_25"]
    total = gf.estimate_total(case("equal_25").assign(evenly_spread=False))
    both = answer["se_local"] ** 2 + answer["se_independent"] ** 2
    assert total.standard_error**2 == pytest.approx(both / 2, rel=1e-6)


def test_unevenly_spread_sites_of_unequal_weight_get_the_independent_variance(case):
    total = gf.estimate_total(case("unequal_60").assign(evenly_spread=False))
    assert total.table["variance"].item() == "independent"


def test_a_domain_is_the_total_with_zeros_outside_it(case):
    sites = case("strata_3")
    sites["east"] = sites["x"] > sites["x"].median()
    east = gf.estimate_total(sites, by="east").table.set_index("east").loc[True]
    zeroed = gf.estimate_total(sites.assign(density=sites["density"] * sites["east"]))
    assert east["estimate"] == pytest.approx(zeroed.estimate)
    assert east["standard_error"] == pytest.approx(zeroed.standard_error)


def test_thin_strata_say_so():
    sites = pd.DataFrame(
        {
            "stratum": ["one", "none", "zeros", "zeros", "census"],
            "use": ["base"] * 4 + ["census"],
            "weight": [5, 0, 3, 3, 2],
            "density": [4, None, 0, 0, 10],
        }
    )
    with pytest.warns(gf.DataWarning) as caught:
        total = gf.estimate_total(sites)
    assert (total.estimate, total.standard_error) == (40, 20)
    assert np.isnan(total.table.set_index("stratum").loc["none", "estimate"])
    messages = " ".join(str(warning.message) for warning in caught)
    for words in ("single site", "no usable site", "only zeros", "fewer than five"):
        assert words in messages


def test_under_four_sites_use_the_independent_variance_aloud(case):
    with pytest.warns(gf.DataWarning, match="under four sites"):
        assert gf.estimate_total(case("equal_25")[:3]).table["variance"].item() == "independent"


@pytest.mark.parametrize("count", [12, 150])
def test_sites_in_one_place_have_a_variance(count):
    rng = np.random.default_rng(1)
    points = gpd.points_from_xy(np.arange(count) // 6, np.zeros(count))
    sites = gpd.GeoDataFrame({"weight": 1.0, "density": rng.random(count)}, geometry=points)
    assert 0 < gf.estimate_total(sites).standard_error < count


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"density": [1, None]}, "a site with weight needs a number"),
        ({"weight": [1, -1]}, "0 or more"),
        ({"use": ["base", "over"]}, "reserves counted at their drawn weight"),
        ({"status": ["surveyed", "assume_zero"]}, "counts as zero"),
    ],
)
def test_tables_that_would_give_a_wrong_total_are_refused(columns, message):
    with pytest.raises(gf.InputError, match=message):
        gf.estimate_total(pd.DataFrame({"weight": [1, 1], "density": [1, 2], **columns}))


def test_a_denied_site_cannot_pass_as_a_zero():
    sites = pd.DataFrame({"weight": 10, "status": ["surveyed", "denied"], "density": [5, 0]})
    with pytest.raises(gf.InputError, match=r'found "denied".*apply_status'):
        gf.estimate_total(sites)


def test_a_census_reach_is_added_to_the_limits_of_the_random_sites():
    random = pd.DataFrame({"use": "base", "weight": 10.0, "density": [0, 1, 0, 6, 2, 2]})
    census = pd.DataFrame({"use": ["census"], "weight": 20.0, "density": 30.0})
    alone, both = gf.estimate_total(random), gf.estimate_total(pd.concat([random, census]))
    assert (both.lower, both.upper) == pytest.approx((alone.lower + 600, alone.upper + 600))
