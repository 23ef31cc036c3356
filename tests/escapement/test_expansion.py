import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from tests.rivers import layer, line


def river(reaches, stratum=None, **columns):
    """One-mile reaches, end to end."""
    lines = [line((mile + 1, 0), (mile, 0)) for mile in range(reaches)]
    streams = layer(*lines, reach_id=[f"r{i:03}" for i in range(reaches)], miles=1, **columns)
    return gf.read_frame(streams, reach_id="reach_id", habitat_miles="miles", stratum=stratum)


def sites_on(frame, reaches, **options):
    points = gpd.GeoDataFrame(geometry=frame.reaches.centroid.iloc[list(reaches)].array)
    return gf.import_sample(points, frame, **options)


def run(sample, density, denied=(), **options):
    """Walk all the sites but those on the `denied` reaches. `density` is by reach."""
    reach = sample.sites["reach_id"].str[1:].astype(int)
    status = sample.sites[["site_id"]].assign(
        status=np.where(reach.isin(denied), "denied", "surveyed")
    )
    redds = np.broadcast_to(density, len(sample.frame.reaches))[reach]
    visits = status.assign(date="2025-11-10", new_redds=redds)[~reach.isin(denied)]
    return gf.estimate_escapement(sample, visits=visits, status=status, min_visits=1, **options)


def by(results, column, value="estimate"):
    return results.tables[f"Redds by {column}"].set_index(column)[value].to_dict()


@pytest.mark.parametrize("lower", [10, 30])
def test_denied_weight_stays_in_its_basin(lower):
    frame = river(100, basin=["lower"] * 50 + ["upper"] * 50)
    sample = sites_on(frame, range(2, 100, 5))
    results = run(sample, np.repeat([lower, 10], 50), range(30), by="basin")
    truth = {"lower": 50 * lower, "upper": 500}
    assert by(results, "basin") == pytest.approx(truth | {"total": sum(truth.values())})
    assert results.reaches.groupby("basin")["redds"].sum().to_dict() == pytest.approx(truth)


def test_miles_without_a_site_borrow_the_stratums_density_and_only_a_census_is_certain():
    frame = river(107, basin=["river"] * 100 + ["creek"] * 6 + ["ditch"])
    results = run(sites_on(frame, range(5, 100, 10), census=["r100", "r106"]), 10, by="basin")
    assert by(results, "basin") == pytest.approx(
        {"creek": 60, "ditch": 10, "river": 1000, "total": 1070}
    )
    table = results.tables["Redds by basin"].set_index("basin")
    assert (table["upper"] > table["lower"]).tolist() == [True, False, True, True]
    assert table.loc["creek", "lower"] >= 10


def test_groups_add_up_agree_with_the_map_and_leave_a_full_samples_total_alone():
    rng = np.random.default_rng(3)
    columns = {"basin": np.repeat(list("abcdef"), 10), "land": rng.choice(["farm", "wood"], 60)}
    sample = gf.draw(
        river(60, **columns, chance=rng.choice([1, 3], 60)), 9, intensity="chance", seed=1
    )
    density = rng.poisson(rng.gamma(1, 8, 60))
    results, plain = run(sample, density, by=["basin", "land"]), run(sample, density)
    pd.testing.assert_frame_equal(results.estimates, plain.estimates)
    for column in columns:
        mapped = results.reaches.groupby(column)["redds"].sum().to_dict()
        assert by(results, column) == pytest.approx(
            mapped | {"total": plain.estimates["estimate"][0]}
        )


def test_a_sample_on_new_strata_is_scaled_to_their_miles():
    good = np.random.default_rng(1).random(100) < 0.4
    after = river(100, "land", land=np.where(good, "good", "poor"))
    drawn = gf.draw(river(100), 16, seed=1)
    imported = gf.import_sample(drawn.sites[["weight", "geometry"]], after)
    density = np.where(good, 40, 2)
    for sample in (gf.carry_over(drawn, after, seed=1), imported):
        truth = [40 * good.sum(), 2 * (~good).sum(), density.sum()]
        assert run(sample, density).estimates["estimate"].tolist() == pytest.approx(truth)


def test_a_groups_variance_is_that_of_its_mean_where_the_groups_are_alike():
    """Two basins with the same sites: each has 50² s² ÷ 10, but for the total's extra freedom."""
    redds = [3, 9, 0, 14, 7, 1, 22, 5, 8, 11]
    sites = pd.DataFrame({"basin": np.repeat(["a", "b"], 10), "redds": redds * 2, "miles": 1})
    strata = pd.DataFrame({"basin": ["a", "b"], "miles": 50})
    results = gf.estimate_escapement(sites=sites, stratum_miles=strata, by="basin")
    expected = 50 * np.std(redds, ddof=1) / 10**0.5
    assert by(results, "basin", "standard_error")["a"] == pytest.approx(expected, rel=0.1)


def test_an_assumed_zero_that_stands_for_a_denied_basin_is_warned_of():
    sites = pd.DataFrame(
        {
            "basin": ["lower"] * 5 + ["upper"] * 5,
            "status": ["surveyed"] * 5 + ["denied"] * 4 + ["non_target"],
            "redds": [10] * 5 + [None] * 5,
        }
    ).assign(miles=1.0)
    miles = pd.DataFrame({"basin": ["lower", "upper"], "miles": 50})
    results = gf.estimate_escapement(sites=sites, stratum_miles=miles, by="basin")

    assert any("stands for many missing sites" in warning for warning in results.warnings)


@pytest.mark.parametrize("added", [False, True])
def test_reserves_of_one_former_stratum_do_not_shift_weight_to_it(added):
    """The rich half has no reserves, and the poor half calls up all of its own."""
    columns = {"old": ["rich"] * 40 + ["poor"] * 40}
    reserves = {"rich": 0, "poor": 10}
    first = gf.draw(river(80, "old", **columns), 20, oversample=reserves, seed=1)
    sample = gf.carry_over(first, river(80, **columns), seed=1)
    sample = gf.carry_over(gf.add_reserves(sample, 10), sample.frame) if added else sample
    sites = gf.apply_status(sample.sites, sample.sites[["site_id"]].assign(status="surveyed"))
    later = ~sites["site_id"].isin(first.sites["site_id"])
    weight = sites["weight"][~later].groupby(sites["drawn_stratum"]).sum()
    assert weight.tolist() == pytest.approx([40 * 30 / len(sites)] * 2)
    assert sites["weight"].sum() == pytest.approx(80)


def test_river_miles_that_fall_short_of_every_visit_are_asked_about():
    sample = sites_on(river(20), [2, 7, 12, 17])
    visits = sample.sites[["site_id"]].assign(date="2025-11-10", from_mile=3.0)
    visits = visits.assign(to_mile=[3.5, 4, 4, 4], new_redds=[5, 10, 10, 10])
    with pytest.raises(gf.InputError, match="river miles fall short"):
        gf.estimate_escapement(sample, visits=visits, min_visits=1)
    mapped = {"path": visits, "columns": {"from_mile": "from_mile", "to_mile": "to_mile"}}
    results = gf.estimate_escapement(sample, visits=mapped, min_visits=1)
    assert results.estimates["estimate"].iloc[-1] == pytest.approx(200)


def test_reserves_added_across_former_strata_are_pointed_out():
    columns = {"old": ["rich"] * 40 + ["poor"] * 40}
    first = gf.draw(river(80, "old", **columns), 20, seed=1)
    sample = gf.add_reserves(gf.carry_over(first, river(80, **columns), seed=1), 4)
    with pytest.warns(gf.DataWarning, match="added across former strata"):
        run(sample, 10)


def test_a_former_stratums_limits_do_not_hang_on_sites_outside_it():
    columns = {"old": ["rich"] * 40 + ["poor"] * 40}
    first = gf.draw(river(80, "old", **columns), 20, seed=1)
    density = np.random.default_rng(1).poisson(30, 80) * np.tile([1, 3], 40)
    before, after = (
        run(sample, density, by="old", variance="independent").tables["Redds by old"]
        for sample in (first, gf.carry_over(first, river(80, **columns), seed=1))
    )
    assert not after["note"].str.contains("no spread").any()
    # A t quantile on ten sites a basin, and not a rough guide of the whole estimate or more.
    assert (after["upper"] - after["estimate"] < 3 * before["standard_error"]).all()
