import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal

import geoframe as gf
from tests.rivers import LOCAL, MILE, parallel

MILES = (10, 20, 30)


def frame_of(*miles, **columns):
    return gf.read_frame(parallel(*miles, **columns))


def imported(frame, rng, count=4):
    along = rng.random(count) * sum(MILES)
    row = np.searchsorted(np.cumsum(MILES), along)
    x = along - np.r_[0, np.cumsum(MILES)][row]
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(x * MILE, row * MILE), crs=LOCAL)
    return gf.import_sample(points, frame)


def assert_mean(values, truth):
    error = values.std(axis=0) / len(values) ** 0.5
    np.testing.assert_array_less(abs(values.mean(axis=0) - truth), 4.5 * error + 1e-3)


def miles_by_reach(sites):
    return sites.groupby("reach_id")["weight"].sum().reindex(list("abc"), fill_value=0.0)


def test_the_first_reserve_of_an_import_falls_on_every_mile_alike():
    frame, rng = frame_of(*MILES), np.random.default_rng(1)
    sample = imported(frame, rng)
    samples = [gf.add_reserves(sample, 1, seed=seed) for seed in range(40)]
    firsts = [sample.sites[sample.sites["use"] == "over"] for sample in samples]
    assert_mean(np.array([4 * miles_by_reach(sites) for sites in firsts]), MILES)
    one, other = (gf.add_reserves(s, 1).sites.geometry[4] for s in (sample, imported(frame, rng)))
    assert one != other


def test_a_total_with_added_reserves_in_use_is_unbiased_after_a_revision():
    old = frame_of(10, 20, boost=[1, 3])
    new = frame_of(*MILES, boost=[1, 3, 0.5])
    sums = []
    for seed in range(20):
        carried = gf.carry_over(gf.draw(old, 14, intensity="boost", seed=seed), new, seed=seed)
        sites = gf.add_reserves(carried, 12).sites
        sums.append(miles_by_reach(sites) * len(carried.sites) / len(sites))
    assert_mean(np.array(sums), MILES)


@pytest.mark.parametrize("method", ["grts", "pps"])
def test_other_sites_stay_and_more_reserves_only_add(method, tmp_path):
    frame = frame_of(*MILES, stratum=["x", "y", "y"])
    drawn = gf.draw(frame, 6, method=method, oversample=3, index=["a"], seed=1)
    carried = gf.carry_over(drawn, frame, seed=1)
    few, many = (gf.add_reserves(carried, {"y": count}) for count in (2, 7))
    for before, after in ((carried, few), (few, many)):
        kept = after.sites.set_index("site_id").loc[before.sites["site_id"]].reset_index()
        assert_geodataframe_equal(kept, before.sites)
    in_y = many.sites[many.sites["stratum"] == "y"]
    assert in_y["order"].tolist() == list(range(1, 14))
    assert many.sites["site_id"].is_unique
    assert set(many.sites["segment_id"]) == set(many.segments["segment_id"])
    many.save(tmp_path / "more.gpkg")
    assert gf.read_sample(tmp_path / "more.gpkg").design == many.design


def test_each_year_of_a_panel_design_gets_the_reserves():
    frame = frame_of(*MILES)
    drawn = gf.draw(frame, 4, panels=(1, 3), nest_panels=True, seed=1)
    more = gf.add_reserves(gf.carry_over(drawn, frame, seed=1), 5)
    for year in range(2025, 2028):
        sites = more.for_year(year).sites
        assert sites["use"].tolist() == ["base"] * 4 + ["over"] * 5
        assert sites["weight"].tolist() == pytest.approx([15] * 9)


def test_the_command_tops_up_an_import_and_then_its_file(geoframe):
    parallel(*MILES).to_file("streams.gpkg")
    imported(frame_of(*MILES), np.random.default_rng(1)).sites[["geometry"]].to_file("sites.gpkg")
    geoframe("draw", "streams.gpkg", "--sites", "sites.gpkg", "--oversample", 2, "--no-packet")
    before = gf.read_sample("draw.gpkg").sites
    again = ("draw", "draw.gpkg", "--no-packet", "--oversample")
    assert "--force" in geoframe(*again, 5, status=2).output
    assert "no more" in geoframe(*again, 2, "--force", status=2).output
    geoframe(*again, 5, "--force")
    after = gf.read_sample("draw.gpkg").sites
    assert after["use"].tolist() == ["base"] * 4 + ["over"] * 5
    pd.testing.assert_frame_equal(after[:6], before)
