import numpy as np
import pandas as pd
import pytest
import shapely

import geoframe as gf
from geoframe.design.selection.stratum import circles_of
from geoframe.frame.frame import river_of
from tests.rivers import MILE, layer, line, parallel

every_method = pytest.mark.parametrize("method", ["grts", "network", "pps"])


@every_method
@pytest.mark.parametrize("intensity", [None, "boost"])
@pytest.mark.slow
def test_each_segment_is_hit_as_often_as_its_weight_claims(method, intensity):
    frame = gf.read_frame(parallel(0.1, 1, 10, boost=[8, 3, 1]))
    draws = 400
    sites = pd.concat(
        gf.draw(frame, 10, method=method, intensity=intensity, seed=seed).sites
        for seed in range(draws)
    )
    by_segment = sites.groupby("segment_id")
    claimed = draws * by_segment["segment_miles"].first() / by_segment["weight"].first()
    assert len(claimed) == 12
    # Hits vary no more than a Poisson count does.
    np.testing.assert_array_less(abs(by_segment.size() - claimed), 4 * np.sqrt(claimed))


@every_method
def test_each_site_alone_is_even_over_the_miles(method):
    """So any first k sites, reserves included, are a fair sample."""
    river = river_of(gf.read_frame(parallel(0.1, 1, 10)))
    circle, rng = circles_of(river, method, 1.0, "equal")[0], np.random.default_rng(5)
    hits = np.array([circle.select(np.ones(3), 3, 4, rng) for _ in range(4000)])
    segments = river.segments(1.0, "equal")
    expected = len(hits) * segments.miles / 11.1
    for site in hits.T:
        found = np.bincount(segments.at(site), minlength=12)
        np.testing.assert_array_less(abs(found - expected), 4.5 * np.sqrt(expected))


@every_method
def test_base_weights_add_up_to_the_stratum_and_points_lie_on_their_segments(frame, method):
    sample = gf.draw(frame, {"mainstem": 5, "tributary": 11}, method=method, oversample=9, seed=1)
    base = sample.sites[sample.sites["use"] == "base"]
    np.testing.assert_allclose(
        base.groupby("stratum")["weight"].sum(), frame.reaches.groupby("stratum")["miles"].sum()
    )
    assert sample.segments["segment_id"].is_unique
    lines = sample.segments.set_index("segment_id").geometry[sample.sites["segment_id"]]
    assert shapely.distance(lines.array, sample.sites.geometry.array).max() < 1e-6
    for _, sites in sample.sites.groupby("stratum"):
        assert sites["order"].tolist() == list(range(1, len(sites) + 1))
        assert sites["use"].is_monotonic_increasing


@every_method
@pytest.mark.parametrize("reach_id", [None, "reach_id"])
def test_the_order_of_the_rows_does_not_matter(basin, method, reach_id):
    first, second = (
        gf.draw(
            gf.read_frame(rows, reach_id=reach_id, stratum="stratum"), 20, method=method, seed=4
        )
        for rows in (basin, basin.sample(frac=1, random_state=1))
    )
    pd.testing.assert_frame_equal(first.sites, second.sites, check_exact=True)


@every_method
def test_more_reserves_or_another_stratum_change_nothing(frame, method):
    def tributary(mainstem, reserves):
        n = {"mainstem": mainstem, "tributary": 7}
        sample = gf.draw(frame, n, method=method, oversample={"tributary": reserves}, seed=2)
        return sample.sites[sample.sites["stratum"] == "tributary"].reset_index(drop=True)

    pd.testing.assert_frame_equal(tributary(3, 2), tributary(8, 30)[:9])


def test_a_seed_is_chosen_and_repeats_the_draw(frame):
    sample = gf.draw(frame, 10)
    pd.testing.assert_frame_equal(sample.sites, gf.draw(frame, 10, seed=sample.seed).sites)
    assert str(sample.seed) in repr(sample)


def test_network_gives_every_basin_its_due_within_one(basin):
    """Basins are found here from shared end points, apart from the package's topology."""
    flows_to = {shape.coords[0]: row for row, shape in enumerate(basin.geometry)}
    above = np.eye(len(basin), dtype=bool)
    for row in range(len(basin)):
        below = row
        while (below := flows_to.get(basin.geometry[below].coords[-1])) is not None:
            above[below, row] = True
    turned = np.random.default_rng(0).random(len(basin)) < 0.5
    streams = basin.set_geometry(basin.geometry.mask(turned, basin.reverse()))
    frame = gf.read_frame(streams, reach_id="reach_id", stratum="stratum")
    n = {"mainstem": 6, "tributary": 17}
    for seed in range(60):
        sites = gf.draw(frame, n, method="network", seed=seed).sites
        hits = sites["reach_id"].value_counts().reindex(basin["reach_id"], fill_value=0).to_numpy()
        for stratum, count in n.items():
            inside = (basin["stratum"] == stratum).to_numpy()
            miles = frame.reaches["miles"].to_numpy() * inside
            assert abs(above @ (hits * inside) - count * above @ miles / miles.sum()).max() < 1


def test_network_follows_tributaries_that_end_part_way_along_a_line():
    lines = [line((0, 0), (9, 0)), line((2.5, 0), (2.6, 3)), line((5, 4), (2.55, 1.5))]
    frame = gf.read_frame(layer(*lines, line((6.3, 0), (8, -2)), id=list("abcd")), reach_id="id")
    miles = frame.reaches.set_index("reach_id")["miles"]
    for seed in range(100):
        sites = gf.draw(frame, 7, method="network", seed=seed).sites
        fork = sites["reach_id"].isin(["b", "c"]).sum()
        upper = (
            (sites["reach_id"] == "d") | (sites.geometry.x > 4 * MILE) & (sites["reach_id"] == "a")
        ).sum()
        assert abs(fork - 7 * (miles["b"] + miles["c"]) / miles.sum()) < 1
        assert abs(upper - 7 * (5 + miles["d"]) / miles.sum()) < 1


def test_pps_ranks_the_other_segments_of_the_reach_by_their_miles():
    frame = gf.read_frame(parallel(2.75))
    short_next = []
    for seed in range(150):
        sample = gf.draw(frame, 3, method="pps", cutting="1998", oversample=20, seed=seed)
        second = sample.alternates[sample.alternates["rank"] == 2].set_index("site_id")
        sites = sample.sites.set_index("site_id")
        assert (second["segment_id"] != sites["segment_id"]).all()
        short_next += (second["miles"] < 1)[sites["segment_miles"] == 1].tolist()
    assert sample.alternates["rank"].tolist() == [2, 3] * 23
    assert np.mean(short_next) == pytest.approx(0.75 / 1.75, abs=4 * 0.5 / len(short_next) ** 0.5)


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        ({"mainstem": 2, "tributary": 2, "lake": 2}, {}, '"lake", which is not in the frame'),
        ({"mainstem": 2}, {}, 'no count for stratum "tributary"'),
        (3, {}, "need at least 4"),
        (2.5, {}, "whole number"),
        (5000, {}, "which has only"),
        (10**12, {}, "the limit is"),
        (10, {"segment_miles": 1e-9}, "the limit is"),
        (10, {"method": "srs"}, "must be one of"),
        (10, {"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(frame, n, options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.draw(frame, n, **options)
