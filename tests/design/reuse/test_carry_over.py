import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import geoframe as gf
from geoframe.design.reuse.overlap import overlap_of
from tests.rivers import MILE, layer, line, parallel


def changes(sample, change):
    return set(sample.changes["site_id"][sample.changes["change"] == change])


def river(*reaches):
    """Straight reaches, each given as (id, row, from mile, to mile, stratum, boost, miles)."""
    ids, _, _, _, strata, boost, miles = zip(*reaches, strict=True)
    lines = [line((start, row), (end, row)) for _, row, start, end, *_ in reaches]
    return gf.read_frame(layer(*lines, reach_id=ids, stratum=strata, boost=boost, miles=miles))


@pytest.fixture(scope="module")
def revision(basin):
    """A generated frame, and the same with a tenth of its miles removed and a tenth added."""
    whole = gf.read_frame(basin, reach_id="reach_id", stratum="stratum").reaches
    whole = whole.sample(frac=1, random_state=0)
    share = whole["miles"].cumsum() / whole["miles"].sum()
    whole["boost"] = whole["quality"].map({"high": 3, "moderate": 1, "low": 0.5})
    whole["part"] = np.where(share > 10 / 11, "added", whole["stratum"] + whole["quality"])
    return gf.read_frame(whole[share <= 10 / 11]), gf.read_frame(whole[share > 1 / 11])


@pytest.mark.parametrize(
    ("method", "intensity"), [("grts", None), ("network", "boost"), ("pps", "boost")]
)
@pytest.mark.slow
def test_sites_on_remaining_habitat_stay_and_totals_are_unbiased(
    revision, assert_unbiased, method, intensity
):
    old, new = revision
    samples = []
    for seed in range(25):
        sample = gf.draw(old, 45, method=method, intensity=intensity, oversample=10, seed=seed)
        samples.append(carried := gf.carry_over(sample, new, seed=seed))
        remains = sample.sites[sample.sites["reach_id"].isin(new.reaches["reach_id"])]
        assert changes(carried, "stayed") == set(remains["site_id"])
        assert changes(carried, "retired") == set(sample.sites["site_id"]) - set(remains["site_id"])
    kept = carried.sites.set_index("site_id").loc[remains["site_id"]].reset_index()
    same = ["site_id", "use", "reach_id", "segment_miles", "weight", "geometry"]
    pd.testing.assert_frame_equal(
        kept[same], remains[same].reset_index(drop=True), check_exact=True
    )
    fresh = carried.sites[carried.sites["site_id"].isin(changes(carried, "new"))]
    assert not fresh["reach_id"].isin(old.reaches["reach_id"]).any()
    assert_unbiased(samples, "part")


BEFORE = [
    ("trimmed", 0, 0, 12, "a", 1, 12),
    ("extended", 1, 0, 6, "a", 2, 6),
    ("split", 2, 0, 10, "a", 1, 10),
    ("richer", 3, 0, 5, "b", 1, 5),
    ("moved", 4, 0, 8, "b", 1, 8),
    ("boosted", 5, 0, 7, "b", 1, 7),
    ("opened", 6, 0, 6, "none", 1, 6),
    ("closed", 7, 0, 4, "a", 1, 4),
    ("stays_out", 8, 0, 3, "none", 1, 3),
]
AFTER = [
    ("trimmed", 0, 3, 9, "a", 1, 6),
    ("extended", 1, -2.5, 9, "a", 2, 11.5),
    ("split_1", 2, 4, 0, "a", 1, 4),
    ("split_2", 2, 4, 10, "new", 1, 6),
    ("richer", 3, 0, 5, "b", 1, 9),
    ("moved", 4, 0, 8, "a", 1, 8),
    ("boosted", 5, 0, 7, "b", 4, 7),
    ("opened", 6, 0, 6, "b", 1, 6),
    ("closed", 7, 0, 4, "none", 1, 4),
    ("stays_out", 8, 0, 3, "none", 1, 3),
    ("tiny", 9, 0, 0.6, "new", 1, 0.6),
]
N = {"a": 24, "b": 7, "none": 0}


def test_every_kind_of_change_leaves_each_reach_with_its_own_miles(assert_unbiased):
    old, new = river(*BEFORE), river(*AFTER)
    samples = [
        gf.carry_over(gf.draw(old, N, intensity="boost", seed=s), new, seed=s) for s in range(40)
    ]
    miles = new.reaches.set_index("reach_id")["miles"]
    assert_unbiased(samples, miles=miles.mask(miles.index.isin(["closed", "stays_out"]), 0.0))
    assert set(samples[0].changes["reason"].dropna()) == {
        "no longer on habitat",
        "now in a census reach or an unsampled stratum",
    }


def test_panels_stay_and_each_year_is_unbiased(assert_unbiased):
    old, new = river(*BEFORE[:3]), river(*AFTER[:3])
    samples = []
    for seed in range(25):
        sample = gf.draw(old, 13, panels=(1, 3, 9), oversample=4, seed=seed)
        samples.append(carried := gf.carry_over(sample, new, seed=seed))
    both = carried.sites.merge(sample.sites, on="site_id")
    assert len(both) and (both["panel_x"] == both["panel_y"]).all()
    assert carried.sites["panel"].notna().all()
    for year in (2027, 2031):
        assert_unbiased([sample.for_year(year) for sample in samples])


def test_year_after_year_restored_habitat_is_drawn_afresh_under_new_ids(assert_unbiased, tmp_path):
    whole, cut = gf.read_frame(parallel(10, 6, 4)), gf.read_frame(parallel(7, 6))
    samples = []
    for seed in range(12):
        sample = gf.draw(whole, 15, oversample=3, seed=seed)
        issued = set(sample.sites["site_id"])
        for year, frame in enumerate([cut, whole, cut, whole]):
            if seed == 0:
                sample.save(tmp_path / f"{year}.gpkg")
                sample = gf.read_sample(tmp_path / f"{year}.gpkg")
            sample = gf.carry_over(sample, frame, seed=seed)
            assert not changes(sample, "new") & issued
            issued |= changes(sample, "new")
        samples.append(sample)
    assert len(sample.design.history) == 4
    assert len(changes(sample, "new")) >= 5
    assert_unbiased(samples)


def test_reserves_on_added_habitat_are_mixed_into_the_order():
    old, new = gf.read_frame(parallel(30)), gf.read_frame(parallel(30, 30))
    sample = gf.draw(old, 10, oversample=10, seed=1)
    sites = gf.carry_over(sample, new, seed=1).sites
    assert sites["order"].tolist() == list(range(1, len(sites) + 1))
    assert sites["use"].is_monotonic_increasing
    assert sites["site_id"][sites["reach_id"] == "a"].tolist() == sample.sites["site_id"].tolist()
    lead = np.cumsum(np.where(sites["reach_id"][sites["use"] == "over"] == "a", 1, -1))
    assert len(lead) == 20 and abs(lead).max() == 1


def test_a_site_near_remaining_habitat_but_not_on_it_retires():
    """The side channel is 10 m off, and the mainstem is cut in two, so it is matched by place."""
    off = 10 / MILE
    old = gf.read_frame(layer(line((0, 0), (9, 0)), line((1, off), (8, off)), line((4, 0), (4, 2))))
    new = gf.read_frame(layer(line((0, 0), (5, 0)), line((5, 0), (9, 0))))
    sample = gf.draw(old, 150, segment_miles=0.1, seed=1)
    carried = gf.carry_over(sample, new, seed=1)
    assert set(carried.sites["site_id"]) == set(
        sample.sites["site_id"][sample.sites.geometry.y == 0]
    )


@pytest.mark.parametrize("edit", ["none", "renumbered", "degrees", "rounded", "reversed", "split"])
def test_the_same_habitat_written_another_way_keeps_every_site(frame, edit):
    reaches = frame.reaches
    edited = {
        "none": lambda: reaches,
        "renumbered": lambda: reaches.assign(reach_id=reaches["reach_id"].to_numpy()[::-1]),
        "degrees": lambda: reaches.to_crs(4326),
        "rounded": lambda: reaches.set_geometry(reaches.to_crs(4326).set_precision(1e-6)),
        "reversed": lambda: reaches.set_geometry(reaches.reverse()),
        "split": lambda: gf.split_segments(frame).assign(reach_id=lambda s: s["segment_id"]),
    }[edit]()
    sample = gf.draw(frame, 60, oversample=20, seed=3)
    carried = gf.carry_over(sample, gf.read_frame(edited), seed=1)
    assert carried.sites["site_id"].tolist() == sample.sites["site_id"].tolist()
    np.testing.assert_allclose(carried.sites["weight"], sample.sites["weight"], rtol=0.005)
    assert carried.sites.to_crs(reaches.crs).distance(sample.sites).max() < 0.3


def test_redrawn_lines_keep_most_sites_and_are_matched_one_to_one(frame):
    rng = np.random.default_rng(1)
    shapes = shapely.transform(
        frame.reaches.geometry.to_numpy(), lambda xy: xy + 4 + rng.normal(0, 2, xy.shape)
    )
    redrawn = gf.read_frame(
        frame.reaches.drop(columns="miles").set_geometry(shapes, crs=frame.reaches.crs),
        reach_id="reach_id",
        stratum="stratum",
    )
    overlap = overlap_of(frame, redrawn)
    assert overlap.miles.sum() > 0.9 * redrawn.reaches["miles"].sum()
    for ends in ([overlap.low, overlap.high], [overlap.old_start, overlap.old_end]):
        low, high = np.sort(np.sort(ends, axis=0), axis=1)
        assert (low[1:] >= high[:-1] - 1e-6).all()


def test_duplicate_lines_keep_their_own_sites():
    twice = layer(line((0, 0), (9, 0)), line((0, 0), (9, 0)), id=["a", "b"])
    sample = gf.draw(gf.read_frame(twice, reach_id="id"), 10, seed=1)
    renamed = gf.carry_over(sample, gf.read_frame(twice.assign(id=["x", "y"]), reach_id="id"))
    assert len(changes(renamed, "stayed")) == len(renamed.sites) == 10
    once = gf.carry_over(sample, gf.read_frame(twice[1:], reach_id="id"))
    assert set(once.sites["site_id"]) == set(
        sample.sites["site_id"][sample.sites["reach_id"] == "b"]
    )


def test_a_rescaled_intensity_does_not_change_the_rate():
    sample = gf.draw(gf.read_frame(parallel(20, boost=[1])), 10, intensity="boost", seed=1)
    sites = gf.carry_over(sample, gf.read_frame(parallel(20, 10, boost=[50, 50])), seed=1).sites
    np.testing.assert_allclose(sites["weight"], [2.0] * 15)


def test_fixed_reaches_follow_their_lines_and_can_change():
    old = gf.read_frame(parallel(20, 4, 2))
    sample = gf.draw(old, 11, census=["b"], index=["c"], seed=1)
    renumbered = gf.read_frame(parallel(20, 4, 2, reach_id=["c", "a", "b"]))
    fixed = gf.carry_over(sample, renumbered).sites.query("method == 'fixed'")
    assert fixed[["site_id", "reach_id", "weight"]].to_numpy().tolist() == [
        ["census-b", "a", 4.0],
        ["index-c", "b", 0.0],
    ]
    swapped = gf.carry_over(sample, old, census=["c"], index=[], seed=1).sites
    assert swapped.groupby("reach_id")["weight"].sum().to_dict() == pytest.approx(
        {"a": 20, "b": 4, "c": 2}
    )
    assert swapped["use"][swapped["reach_id"] == "c"].tolist() == ["census"]


def test_it_repeats_is_stored_and_leaves_the_old_sample_alone(revision, tmp_path):
    sample = gf.draw(revision[0], 30, seed=1)
    before = sample.sites.copy()
    carried = gf.carry_over(sample, revision[1], seed=5)
    pd.testing.assert_frame_equal(sample.sites, before)
    pd.testing.assert_frame_equal(carried.sites, gf.carry_over(sample, revision[1], seed=5).sites)
    carried.save(tmp_path / "draw.gpkg")
    again = gf.read_sample(tmp_path / "draw.gpkg")
    assert again.design == carried.design
    assert_geodataframe_equal(again.changes, carried.changes, check_like=True)


def test_a_frame_revised_by_edits_keeps_its_log_and_the_sites_off_the_edits(tmp_path):
    frame = gf.read_frame(parallel(20))
    sample = gf.draw(frame, 10, seed=1)
    gap = {"action": "remove", "reach_id": "a", "from_mile": 8, "to_mile": 12, "reason": "Lake"}
    revised = gf.revise_frame(frame, pd.DataFrame([gap]))
    gf.carry_over(sample, revised, seed=1).save(tmp_path / "draw.gpkg")
    carried = gf.read_sample(tmp_path / "draw.gpkg")
    outside = ~(sample.sites.geometry.x / MILE).between(8, 12)
    assert carried.sites["site_id"].tolist() == sample.sites["site_id"][outside].tolist()
    assert carried.frame.log["reason"].tolist() == ["Lake"]


def test_the_wrong_river_is_warned_of():
    sample = gf.draw(gf.read_frame(parallel(9)), 4, seed=1)
    other = gf.read_frame(layer(line((0, 5), (9, 5)), s=["s"]), stratum="s")
    with pytest.warns(gf.DataWarning, match="4 of 4 sites retired"):
        assert len(changes(gf.carry_over(sample, other, seed=1), "new")) == 4


def test_pps_sites_that_stay_keep_the_order_of_their_alternates():
    streams = parallel(5, 6, 7, 8)
    sample = gf.draw(gf.read_frame(streams), 12, method="pps", seed=1)
    carried = gf.carry_over(sample, gf.read_frame(streams[1:]), seed=2)
    assert changes(carried, "retired")
    stayed = sample.alternates[sample.alternates["site_id"].isin(changes(carried, "stayed"))]
    columns = ["site_id", "rank", "segment_id"]
    assert carried.alternates[columns].equals(stayed[columns].reset_index(drop=True))


def test_duplicate_lines_keep_their_sites_when_reprojected():
    streams = layer(*[line((0, 0), (3, 1), (6, 0))] * 3, line((0, 5), (6, 5)))
    sample = gf.draw(gf.read_frame(streams), 16, seed=1)
    carried = gf.carry_over(sample, gf.read_frame(streams.to_crs(26910)), seed=2)
    assert set(carried.changes["change"]) == {"stayed"}
    np.testing.assert_allclose(carried.sites["weight"], sample.sites["weight"])


def test_sites_remember_the_stratum_that_they_were_drawn_in():
    first = gf.read_frame(parallel(10, 10))
    split = gf.read_frame(parallel(10, 10, 10, stratum=["s", "t", "t"]))
    with pytest.warns(gf.DataWarning, match="no rate of its own"):
        once = gf.carry_over(gf.draw(first, 8, seed=1), split, seed=1)
    sites = gf.carry_over(once, split, seed=2).sites
    assert sites["drawn_stratum"].tolist() == np.where(sites["reach_id"] == "c", "t", "s").tolist()
    assert not sites["evenly_spread"].any()
