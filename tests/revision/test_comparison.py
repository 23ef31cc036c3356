import numpy as np
import pytest
import shapely

import geoframe as gf
from geoframe.revision.comparison import compare_frames, miles_by_year
from geoframe.simulation.basin import generate_basin
from tests.rivers import MILE, layer, line, parallel


def totals(old, new, **options):
    total = compare_frames(old, new, **options).table.iloc[-1]
    return pytest.approx(total[["added", "removed", "moved_in", "resized"]].tolist(), abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_frame_compared_with_itself_has_no_change(seed):
    rng = np.random.default_rng(seed)
    streams = generate_basin(rng, length_km=12)
    frame = gf.read_frame(streams, reach_id="reach_id", stratum="stratum")
    same = compare_frames(frame, frame)
    assert same.changes.empty
    assert not same.table.drop(columns=["stratum", "old_miles", "new_miles"]).to_numpy().any()

    split = gf.split_segments(frame, 0.3)[["stratum", "geometry"]].sample(frac=1, random_state=rng)
    for redrawn in (streams.set_geometry(streams.reverse()), split, split.to_crs(4326)):
        other = gf.read_frame(redrawn, stratum="stratum")
        assert compare_frames(frame, other).changes.empty
        assert compare_frames(other, frame).changes.empty


def test_changes_are_found_from_the_lines_whatever_the_ids():
    old = gf.read_frame(parallel(4, 2, 3, stratum=["a", "a", "b"]))
    lines = [line((0, 0), (1, 0)), line((3, 0), (1, 0)), line((0, 1), (2, 1), (2, 1.5))]
    new = gf.read_frame(layer(*lines, stratum=["a", "c", "a"]), stratum="stratum")
    comparison = compare_frames(old, new)
    expected = [[6, 0.5, 1, 0, 2, 0, 3.5], [3, 0, 3, 0, 0, 0, 0], [0, 0, 0, 2, 0, 0, 2]]
    assert comparison.table["stratum"].tolist() == ["a", "b", "c", "total"]
    np.testing.assert_allclose(comparison.table.iloc[:3, 1:], expected, atol=1e-4)
    lengths = comparison.changes.length.groupby(comparison.changes["change"]).sum() / MILE
    assert lengths.to_dict() == pytest.approx({"added": 0.5, "removed": 4, "moved": 2}, abs=1e-4)


def test_new_habitat_miles_on_the_same_line():
    old = gf.read_frame(parallel(4, 2))
    new = gf.read_frame(parallel(4, 2).assign(miles=[3, 2]))
    assert totals(old, new) == [0, 0, 0, -1]
    changes = compare_frames(old, new).changes
    assert changes[["change", "reach_id"]].to_numpy().tolist() == [["resized", "a"]]


def test_deleting_one_of_two_duplicates_is_a_removal():
    twice = layer(line((0, 0), (2, 0)), line((2, 0), (0, 0)))
    assert totals(gf.read_frame(twice), gf.read_frame(twice[:1])) == [0, 2, 0, 0]


def test_a_line_redrawn_within_the_tolerance_is_the_same_stream():
    east = np.linspace(0, 2, 40)
    drawn = line(*zip(east, 0.1 * np.sin(8 * east), strict=True))
    moved = shapely.transform(drawn, lambda xy: xy + np.array([3, 4]))
    old, new = gf.read_frame(layer(drawn)), gf.read_frame(layer(moved))
    assert totals(old, new) == [0, 0, 0, 0]
    assert compare_frames(old, new, tolerance_metres=0.1).table["removed"].iloc[-1] > 2


def test_miles_by_stratum_and_year():
    frames = {1997: parallel(1, 2, stratum=["b", "b"]), 1998: parallel(1, 4, stratum=["b", "a"])}
    table = miles_by_year({year: gf.read_frame(reaches) for year, reaches in frames.items()})
    assert table.to_dict("list") == {
        "stratum": ["a", "b", "total"],
        "1997": [0, 3, 3],
        "1998": [4, 1, 5],
    }
