import numpy as np
import pytest
import shapely

import geoframe as gf
from geoframe.frame.checks.check import check_frame
from tests.rivers import MILE, layer, line, parallel

STEM = line((4, 0), (0, 0))


def found(streams, kind, **options):
    doubts = check_frame(streams, **options).doubts
    return doubts[doubts["kind"] == kind]


def test_a_sound_frame_has_no_doubts(frame):
    check = check_frame(frame)
    assert check.summary.empty
    assert check.doubts.empty
    assert "Nothing is in doubt" in repr(check)
    assert check.strata["miles"].tolist() == pytest.approx(
        frame.reaches.groupby("stratum")["miles"].sum().tolist()
    )


def test_errors_are_all_reported_and_stop_nothing():
    streams = parallel(2, 2, 2, 2, 2).assign(
        reach_id=["x", "x", None, "y", "z"],
        stratum=["a", " ", "a", "total", "a"],
        miles=["2", "2", "2", "two", "2"],
    )
    streams.loc[4, "geometry"] = None
    check = check_frame(streams)
    errors = check.doubts[check.doubts["severity"] == "error"]
    assert errors.groupby("kind")["feature"].agg(list).to_dict() == {
        "repeated_id": [1, 2],
        "empty_id": [3],
        "empty_stratum": [2],
        "reserved_stratum": [4],
        "bad_miles": [4],
        "miles_without_line": [5],
    }
    assert check.strata.set_index("stratum")["miles"].to_dict() == pytest.approx(
        {"a": 4, "(empty)": 2, "(total)": 2}
    )
    with pytest.raises(gf.InputError) as error:
        gf.read_frame(streams)
    assert len(str(error.value).splitlines()) == 6


def test_a_copy_is_a_duplicate_in_any_direction_or_form_and_nothing_else():
    bent = line((0, 0), (1, 1), (2, 0))
    high = shapely.force_3d(bent, 9)
    halves = shapely.MultiLineString([line((1, 1), (2, 0)), line((0, 0), (1, 1))])
    check = check_frame(layer(bent, bent.reverse(), high, halves))
    assert check.doubts["kind"].tolist() == ["duplicate"] * 3
    assert check.summary["miles"].item() == pytest.approx(3 * 8**0.5)


def test_lines_with_the_same_bounds_are_not_duplicates():
    assert found(layer(line((0, 0), (1, 1)), line((0, 1), (1, 0))), "duplicate").empty


@pytest.mark.parametrize("crs", [None, 4326, 2286])
@pytest.mark.parametrize(
    ("others", "miles"),
    [
        ([line((3, 0), (9, 0))], 1),
        ([line((1, 1), (1, 0), (1.5, 0), (1.5, -1))], 0.5),
        ([line((1, 1e-4), (2, 1e-4))], 1),
        ([line((1, 0), (3, 0)), line((2, 0), (3.5, 0))], 3.5),
        ([line((5, 1), (7, 1), (5, 1))], 2),
        ([line((5, 1), (7, 1), (5.9, 1), (5.9, 2))], 1.1),
        ([line((4, 0), (8, 0)), line((1, 0), (3, 0.5)), line((2, -1), (2, 1))], 0),
    ],
)
def test_overlaps_give_the_miles_that_count_twice(others, miles, crs):
    # With short steps, a straight line is still straight in another CRS.
    streams = layer(*shapely.segmentize([STEM, *others], 700))
    overlaps = found(streams.to_crs(crs or streams.crs), "overlap")
    assert overlaps["miles"].sum() == pytest.approx(miles, abs=0.002)


def test_a_braid_is_the_longer_channel():
    lines = [line((1, 0), (0, 0)), line((2, 0), (1, 0)), line((2, 0), (1.5, 0.5), (1, 0))]
    braids = found(layer(*lines, line((5, 0), (2, 0))), "braid")
    assert braids["feature"].tolist() == [3]
    assert braids["miles"].item() == pytest.approx(2**0.5)


@pytest.mark.parametrize(
    ("metres", "kinds"), [(0, []), (9, ["bridged_gap"]), (90, ["gap"]), (900, [])]
)
def test_gaps_are_drawn_where_they_are(metres, kinds):
    doubts = check_frame(layer(STEM, line((3, 2), (2, metres / MILE)))).doubts
    assert doubts["kind"].tolist() == kinds
    np.testing.assert_allclose(doubts.length, metres, atol=0.01)


def test_the_odd_spelling_of_a_stratum_is_marked():
    doubts = found(
        parallel(2, 2, 2, 2, stratum=["Elk R", "elk  r ", "Elk R", "Mill"]), "alike_strata"
    )
    assert doubts[["source_id", "detail"]].to_numpy().tolist() == [
        ["b", '"elk  r " beside "Elk R"']
    ]


def test_a_stratum_too_small_for_two_sites_is_named():
    summary = check_frame(parallel(5, 0.2, stratum=["big", "wee"])).summary
    assert '"wee" has under 1 mile' in summary["message"].item()


def test_each_piece_has_a_mouth_that_is_found_or_given():
    streams = layer(STEM, line((3, 1), (2, 0)), line((9, 5), (6, 5))).to_crs(4326)
    east = streams.geometry[2].coords[0]
    mouths = check_frame(streams, mouths=[east]).mouths
    assert mouths["basis"].tolist() == ["found", "given"]
    assert mouths["miles"].tolist() == pytest.approx([4 + 2**0.5, 3], abs=1e-4)
    np.testing.assert_allclose(mouths[["longitude", "latitude"]], [(-123, 45), east])


def test_a_line_too_short_to_have_two_ends_is_checked_and_joined():
    streams = layer(line((0, 0), (3000, 0)), line((0, 1), (1e-16, 1)), line((0, 2), (1, 2)))
    assert found(streams, "sliver")["feature"].tolist() == [2]
    assert len(check_frame(streams, join_miles=1).mouths) == 3
