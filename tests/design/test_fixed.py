import pandas as pd
import pytest
import shapely

import geoframe as gf
from tests.rivers import layer, line, parallel


@pytest.mark.parametrize("method", ["grts", "network", "pps"])
def test_a_census_adds_its_count_and_an_index_reach_adds_nothing(method):
    frame = gf.read_frame(parallel(20, 5, 3))
    sample = gf.draw(frame, 10, method=method, oversample=30, census=["b"], index=["c"], seed=1)
    sites = sample.sites
    assert sites["use"][sites["reach_id"] == "b"].tolist() == ["census"]
    assert sample.segments.set_index("segment_id").loc["b_all", "miles"] == 5
    used = sites[sites["use"] != "over"]
    final = gf.apply_status(sites, used[["site_id"]].assign(status="surveyed"))
    density = final["use"].map({"base": 2.0, "census": 100.0, "index": 1e6})
    total = gf.estimate_total(final.assign(density=density))
    assert total.estimate == pytest.approx(23 * 2 + 5 * 100)
    assert total.standard_error == pytest.approx(0, abs=1e-9)


def test_an_index_reach_changes_no_random_site(frame):
    plain, indexed = (gf.draw(frame, 12, index=ids, seed=1).sites for ids in ((), "R003"))
    pd.testing.assert_frame_equal(indexed[:-1], plain)
    assert indexed.iloc[-1][["site_id", "method", "weight"]].tolist() == ["index-R003", "fixed", 0]


def test_a_stratum_of_census_reaches_needs_no_sites():
    frame = gf.read_frame(parallel(20, 5, stratum=["s", "core"]))
    for n in (6, {"s": 6}):
        assert gf.draw(frame, n, census=["b"]).design.n == {"core": 0, "s": 6}
    with pytest.raises(gf.InputError, match="all census reaches"):
        gf.draw(frame, {"s": 6, "core": 2}, census=["b"])


def test_a_fixed_reach_with_a_gap_is_one_segment(tmp_path):
    broken = shapely.MultiLineString([line((0, 1), (2, 1)), line((3, 1), (4, 1))])
    frame = gf.read_frame(layer(line((0, 0), (9, 0)), broken, id=[1, 2]), reach_id="id")
    gf.draw(frame, 3, census=[2], seed=1).save(tmp_path / "draw.gpkg")
    whole = gf.read_sample(tmp_path / "draw.gpkg").segments.iloc[-1]
    assert whole.geometry.equals(broken)
    assert whole["miles"] == pytest.approx(3, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"census": ["z"]}, 'no reach "z"'),
        ({"census": ["a"], "index": ["a"]}, "both census and index"),
        ({"census": ["a", "b"]}, "No habitat is left"),
        ({"census": ["a"]}, "only 2 segments"),
    ],
)
def test_bad_fixed_reaches_are_refused(options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.draw(gf.read_frame(parallel(20, 2)), 5, **options)
