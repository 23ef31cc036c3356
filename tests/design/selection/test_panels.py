import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.design.balance import balance
from geoframe.design.selection.panels import panel_turns
from tests.rivers import parallel

CYCLES = (1, 3, 9, 27)


def base_ids(sample):
    return set(sample.sites["site_id"][sample.sites["use"] == "base"])


@pytest.mark.parametrize("method", ["grts", "network", "pps"])
def test_years_share_the_sites_that_their_cycles_say(frame, method):
    n = {"mainstem": 8, "tributary": 24}
    sample = gf.draw(frame, n, method=method, panels=CYCLES, oversample="25%", seed=1)
    assert sample.sites["panel"].nunique() == 40
    for start in (1, 2027):
        first = base_ids(sample.for_year(start))
        shared = [len(first & base_ids(sample.for_year(start + k))) for k in (1, 3, 9, 27)]
        assert shared == [8, 16, 24, 32]


def test_every_year_is_a_whole_sample_when_the_cycles_do_not_divide_n(frame):
    sample = gf.draw(
        frame, {"mainstem": 5, "tributary": 11}, panels=(2, 5, 1), oversample=6, seed=2
    )
    miles = frame.reaches.groupby("stratum")["miles"].sum()
    for whole in (sample, *map(sample.for_year, range(2020, 2030))):
        base = whole.sites[whole.sites["use"] == "base"]
        np.testing.assert_allclose(base.groupby("stratum")["weight"].sum(), miles)
    year = sample.for_year(2027)
    assert year.sites["use"].value_counts().to_dict() == {"base": 16, "over": 6}
    assert set(year.segments["segment_id"]) == set(year.sites["segment_id"])
    assert set(year.sites["panel"]) == set(sample.schedule([2027]).iloc[0, 1:])
    for _, sites in year.sites.groupby("stratum"):
        assert sites["order"].tolist() == list(range(1, len(sites) + 1))
        assert sites["use"].is_monotonic_increasing


def test_each_year_is_unbiased(assert_unbiased):
    frame = gf.read_frame(parallel(0.7, 2, 10, 4.4, boost=[8, 3, 1, 2]))
    samples = [gf.draw(frame, 7, panels=CYCLES, intensity="boost", seed=s) for s in range(60)]
    for year in (2027, 2041):
        assert_unbiased([sample.for_year(year) for sample in samples])


def test_each_year_is_better_spread_than_independent_sites(frame):
    def score(method):
        samples = (gf.draw(frame, 24, method=method, panels=CYCLES, seed=s) for s in range(5))
        return np.mean([balance(s.for_year(y)) for s in samples for y in (2027, 2028, 2040)])

    assert score("grts") < 0.75 * score("pps")


@pytest.mark.parametrize("cycles", [CYCLES, (2, 4), (6,)])
def test_no_two_sites_of_any_year_share_a_point_and_a_year_has_one_in_each_slot(cycles):
    turns, rank, cycle, panel = panel_turns(10, 35, cycles)
    assert np.diff(np.sort(turns)).min() > 1e-6
    for year in range(27):
        due = turns[(rank < 10) & (panel == year % cycle)]
        assert sorted(np.floor(due * 10 + 1e-9)) == list(range(10))


def test_more_reserves_or_another_stratum_change_no_panel(frame):
    def tributary(mainstem, reserves):
        n = {"mainstem": mainstem, "tributary": 7}
        sample = gf.draw(frame, n, panels=CYCLES, oversample={"tributary": reserves}, seed=2)
        return sample.sites[sample.sites["stratum"] == "tributary"].reset_index(drop=True)

    few = tributary(4, 2)
    pd.testing.assert_frame_equal(few, tributary(8, 20)[: len(few)])


def test_panels_are_stored(frame, tmp_path):
    sample = gf.draw(frame, 12, method="pps", panels=[1, 3], index=["R001"], seed=4)
    sample.save(tmp_path / "draw.gpkg")
    again = gf.read_sample(tmp_path / "draw.gpkg")
    assert again.design == sample.design
    year = again.for_year(2030)
    pd.testing.assert_frame_equal(year.sites, sample.for_year(2030).sites, check_like=True)
    assert set(year.alternates["site_id"]) <= set(year.sites["site_id"])
    assert "index-R001" in set(year.sites["site_id"])


def test_a_year_needs_panels(frame):
    with pytest.raises(gf.InputError, match="no panels, so it cannot give year 2027"):
        gf.draw(frame, 8).for_year(2027)
    with pytest.raises(gf.InputError, match="only the panels of 2027"):
        gf.draw(frame, 12, panels=(1, 3)).for_year(2027).for_year(2028)


@pytest.mark.parametrize("panels", [(), (0, 3), (1.5,), "1,3", 3, (10**9,)])
def test_bad_cycles_are_refused(frame, panels):
    with pytest.raises(gf.InputError, match="panels"):
        gf.draw(frame, 8, panels=panels)


@pytest.mark.parametrize("cycles", [(1, 3, 9, 27), (1, 2, 4), (1, 6, 12), (1, 5)])
def test_nested_panels_put_each_years_sites_within_one_another(cycles):
    turns, rank, cycle, panel = panel_turns(len(cycles), 9, cycles, nested=True)
    assert len(np.unique(turns.round(9))) == len(turns)
    offset = turns * len(cycles) % 1
    for year in range(max(cycles)):
        due = (rank < len(cycles)) & (panel == year % cycle)
        ordered = offset[due][np.argsort(cycle[due])]
        assert (abs(np.diff(ordered)) < 0.5 / np.array(cycles[:-1])).all()


def test_nested_panels_are_unbiased_in_any_year_and_are_stored(assert_unbiased, tmp_path):
    frame = gf.read_frame(parallel(3, 7, 20))
    samples = [gf.draw(frame, 4, panels=(1, 3, 9), nest_panels=True, seed=s) for s in range(60)]
    assert_unbiased([sample.for_year(2026) for sample in samples])
    samples[0].save(tmp_path / "draw.gpkg")
    stored = gf.read_sample(tmp_path / "draw.gpkg")
    assert stored.design.nest_panels
    assert stored.sites["evenly_spread"].all()
    assert not gf.draw(frame, 4, panels=(1, 3, 9), seed=1).sites["evenly_spread"].any()
