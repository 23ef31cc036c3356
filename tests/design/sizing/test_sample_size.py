import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf
from geoframe.design.sizing.sample_size import sample_size


def stratum(name, miles, mean, deviation, sites=20):
    """Sites with exactly this mean and standard deviation."""
    shape = (np.arange(sites) % 10 == 0).astype(float)
    density = mean + deviation * (shape - shape.mean()) / shape.std(ddof=1)
    return pd.DataFrame({"stratum": name, "weight": miles / sites, "density": density})


def needed(result):
    return result.table.set_index("name")["sites"].to_dict()


def test_the_1997_example_needs_144_sites():
    """Density 10, SD 15 and B = 0.25, by Jacobs and Nickelson's formula, put right."""
    season = pd.concat([stratum("north", 900, 10, 15), stratum("south", 2300, 10, 15)])
    for target in (25, 0.25):
        assert needed(sample_size(season, target=target)) == dict.fromkeys(
            ["north", "south", "total"], 144
        )


def test_groups_overall_target_and_neyman():
    season = pd.concat(
        [stratum("a", 100, 10, 10), stratum("b", 300, 20, 40), stratum("c", 50, 4, 8)]
    )
    options = {"target": 30, "overall": 18, "groups": {"coast": ["a", "b"]}}
    by_miles = sample_size(season, **options)
    # Coast: (100²·10²/0.25 + 300²·40²/0.75) / (0.15² · 7,000²) = 177.8.
    # Total: 450 · (100·10² + 300·40² + 50·8²) / (0.09² · 7,200²) = 528.5.
    assert needed(by_miles) == {"a": 45, "b": 178, "c": 178, "coast": 178, "total": 529}
    neyman = sample_size(season, allocation="neyman", **options)
    # (100·10 + 300·40)² / (0.15² · 7,000²) = 153.3
    assert needed(neyman)["coast"] == 154
    assert neyman.allocation.query("group == 'coast'")["sites"].tolist() == [12, 142]
    curve = by_miles.curve.query("name == 'total'").set_index("sites")["precision_percent"]
    assert curve.is_monotonic_decreasing
    assert curve[529] == pytest.approx(18 * (528.54 / 529) ** 0.5, rel=1e-4)


def test_the_number_found_gives_that_precision_in_repeated_sampling():
    rng = np.random.default_rng(1)
    density = rng.gamma(0.6, 20, 4000)
    n = needed(sample_size(pd.DataFrame({"density": density}), target=30))["total"]
    means = rng.choice(density, (4000, n)).mean(axis=1)
    assert 2 * means.std() / density.mean() == pytest.approx(0.30, rel=4 / 8000**0.5)


def test_seasons_are_averaged_and_a_larger_run_does_not_count_for_more():
    seasons = [stratum("a", 400, 10, 10), stratum("a", 400, 500, 1000)]
    stacked = pd.concat(season.assign(year=2020 + k) for k, season in enumerate(seasons))
    for past in (seasons, stacked):
        row = sample_size(past, target=20).table.iloc[0]
        assert row[["seasons", "sites", "sites_worst_season"]].tolist() == [2, 250, 400]


def test_a_census_adds_fish_and_no_variance_and_missing_sites_nothing():
    others = pd.DataFrame(
        {
            "stratum": "a",
            "use": ["census", "base", "index"],
            "weight": [10, 0, 0],
            "density": [400, None, 9],
        }
    )
    season = pd.concat([stratum("a", 400, 10, 20), others])
    assert needed(sample_size(season, target=20))["a"] == 100


def test_strata_without_fish_or_a_variance_get_no_number():
    season = pd.concat(
        [stratum("a", 500, 10, 10), stratum("empty", 50, 0, 0), stratum("one", 9, 5, 1)[:1]]
    )
    with pytest.warns(gf.DataWarning) as caught:
        sites = sample_size(season).table.set_index("name")["sites"]
    assert sites.isna().tolist() == [False, True, True, False]
    assert [str(w.message)[:7] for w in caught] == ["Under t", "No fish"]


@pytest.mark.parametrize(
    ("season", "options", "message"),
    [
        (stratum("a", 9, 0, 0), {}, "no variance to plan from"),
        (stratum("a", 9, 5, 1), {"groups": {"g": ["b"]}}, '"b", which is in no past season'),
        (stratum("a", 9, 5, 1), {"target": 300}, "give 30 or 0.3"),
        (pd.DataFrame({"stratum": ["a", "b"], "density": 1}), {}, 'no column "weight"'),
        (pd.DataFrame({"weight": 1, "density": [1, None, 2]}), {}, "row 3"),
    ],
)
def test_what_cannot_be_sized_is_refused(season, options, message):
    with pytest.raises(gf.InputError, match=message):
        sample_size(season, **options)


def test_the_sites_as_reported_allow_for_few_having_fish():
    past = pd.DataFrame({"density": [0] * 16 + [8, 9, 10, 13]})
    total = sample_size(past, target=80).table.iloc[-1]
    cv = past["density"].std() / past["density"].mean()
    n = total["sites_as_reported"] - np.array([1, 0])
    before, at = stats.t.ppf(0.975, n / 5) * cv / n**0.5
    assert before > 0.8 >= at
    assert total["sites_as_reported"] > 1.3 * total["sites"]
