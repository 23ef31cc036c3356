import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from scipy.sparse.csgraph import connected_components
from shapely.ops import substring

import geoframe as gf
from geoframe import DataWarning, InputError
from geoframe.frame.frame import frame_checksum
from geoframe.revision.comparison import compare_frames
from geoframe.revision.revised_frame import revise_frame
from tests.rivers import LOCAL, MILE, layer, line


def lon_lat(x, y):
    point = gpd.GeoSeries([shapely.Point(x * MILE, y * MILE)], crs=LOCAL).to_crs(4326)[0]
    return point.x, point.y


def barrier(x, y, **more):
    return dict(
        zip(("longitude", "latitude"), lon_lat(x, y), strict=True), action="barrier", **more
    )


def frame_of(mouth=(0, 0), **lines):
    reaches = layer(*lines.values(), id=list(lines), stratum="s")
    mouths = [lon_lat(*mouth)] if mouth else []
    return gf.read_frame(reaches, reach_id="id", stratum="stratum", mouths=mouths)


def revise(frame, *edits, **options):
    return revise_frame(frame, pd.DataFrame(edits).assign(reason="Walked"), **options)


def miles(frame):
    return pytest.approx(dict(frame.reaches[["reach_id", "miles"]].to_numpy()), abs=1e-4)


@pytest.fixture
def river():
    """Ten miles north from the mouth. Tributaries end part-way along it, one drawn uphill."""
    return frame_of(
        main=line((0, 10), (0, 0)), low=line((3, 2), (0, 2)), high=line((0, 8), (-2, 8))
    )


def test_each_action_is_made_and_logged(river):
    before = frame_checksum(river)
    new = revise(
        river,
        {"action": "Trim", "reach_id": "main", "to_mile": 9},
        {"action": "remove", "reach_id": "low"},
        {"action": "change", "reach_id": "high", "stratum": "upper", "miles": 1.5},
        {"action": "add", "reach_id": "007"},
        lines=layer(line((0, 5), (4, 5)), **{"Reach ID": ["007"]}).to_crs(4326),
    )
    assert miles(new) == {"main": 9, "high": 1.5, "007": 4}
    assert new.reaches["stratum"].tolist() == ["s", "upper", "s"]
    assert new.reaches.geometry[0].equals_exact(line((0, 9), (0, 0)), 0.01)
    assert new.log["miles_change"].tolist() == pytest.approx([-1, -3, -0.5, 4], abs=1e-4)
    assert new.log["detail"][2] == "Stratum from s to upper. From 2 to 1.5 miles."
    assert frame_checksum(river) == before
    later = revise(new, {"action": "remove", "reach_id": "007"})
    assert later.log["revision"].tolist() == [1, 1, 1, 1, 2]


def test_river_miles_are_habitat_miles_up_from_the_reachs_foot(river):
    river.reaches["miles"] = [5.0, 3.0, 2.0]
    new = revise(
        river,
        {"action": "remove", "reach_id": "main", "from_mile": 2, "to_mile": 3},
        {"action": "trim", "reach_id": "high", "to_mile": 0.5},
    )
    assert miles(new) == {"main": 4, "low": 3, "high": 0.5}
    kept = shapely.MultiLineString([line((0, 10), (0, 6)), line((0, 4), (0, 0))])
    assert new.reaches.geometry[0].equals_exact(kept, 0.01)
    assert new.reaches.geometry[2].equals_exact(line((0, 8), (-0.5, 8)), 0.01)


@pytest.mark.parametrize(
    "edit", [barrier(0.01, 7), {"action": "barrier", "reach_id": "main", "from_mile": 7}]
)
def test_a_barrier_removes_all_above_it_and_says_which_way(river, edit):
    new = revise(river, edit)
    assert miles(new) == {"main": 7, "low": 3}
    assert new.log[["reach_id", "miles_change"]].iloc[0].tolist() == ["main", pytest.approx(-5)]
    assert "to the north, away from the mouth at -123.00000,45.00000" in new.log["detail"][0]


def test_a_barrier_that_takes_most_of_the_river_casts_doubt_on_the_mouth(river):
    river.mouths = (lon_lat(0, 10),)
    with pytest.warns(DataWarning, match="67% of that river"):
        new = revise(river, barrier(0, 7))
    assert miles(new) == {"main": 3, "high": 2}


def test_a_barrier_at_a_fork_blocks_the_branch_that_is_named(river):
    assert miles(revise(river, barrier(0, 8, reach_id="high"))) == {"main": 10, "low": 3}
    with pytest.warns(DataWarning, match="fork of"):
        assert miles(revise(river, barrier(0, 8))) == {"main": 8, "low": 3}


def test_barriers_above_one_another_count_each_mile_once(river):
    new = revise(river, barrier(0, 9), barrier(0, 7))
    assert new.log["miles_change"].tolist() == pytest.approx([-1, -4], abs=1e-4)


def test_a_braid_must_be_blocked_on_every_channel():
    braided = frame_of(
        foot=line((0, 4), (0, 0)),
        short=line((0, 6), (0, 4)),
        long=line((0, 6), (1, 6), (1, 4), (0, 4)),
        top=line((0, 9), (0, 6)),
    )
    with pytest.raises(InputError, match=r"row 2.*another channel goes round"):
        revise(braided, barrier(0, 5))
    new = revise(braided, barrier(0, 5), barrier(1, 5))
    assert miles(new) == {"foot": 4, "short": 1, "long": 2}
    assert miles(revise(braided, barrier(0, 3))) == {"foot": 3}


def test_a_duplicate_line_is_no_way_round():
    doubled = frame_of(a=line((0, 9), (0, 0)), b=line((0, 9), (0, 0)))
    assert miles(revise(doubled, barrier(0, 7, reach_id="a"))) == {"a": 7, "b": 7}


def test_a_piece_beyond_a_gap_stays_and_is_pointed_out():
    broken = frame_of(a=line((0, 9), (0, 0)), b=line((0, 12), (0, 9.1)))
    with pytest.warns(DataWarning, match='reach "b" ends within'):
        assert miles(revise(broken, barrier(0, 7))) == {"a": 7, "b": 2.9}


def test_streams_keep_their_direction_once_the_clues_are_gone():
    uphill = frame_of(
        None, main=line((0, 0), (0, 10)), a=line((2, 7), (0, 5)), b=line((0, 6), (-2, 8))
    )
    assert gf.split_segments(uphill).set_index("segment_id").geometry["main_1"].bounds[1] == 0
    assert gf.split_segments(revise(uphill, barrier(0, 4))).geometry[0].bounds[1] == 0


def test_only_accepted_edits_are_made(river):
    edits = [{"action": "remove", "reach_id": name} for name in ("low", "high", "nowhere")]
    answers = [edit | {"accept": a} for edit, a in zip(edits, ["Yes", "", "no"], strict=True)]
    with pytest.warns(DataWarning, match="accept is empty"):
        assert miles(revise(river, *answers)) == {"main": 10, "high": 2}
    with pytest.raises(InputError, match="no edit to make"):
        revise(river, *answers[1:])


def test_an_added_line_that_is_already_there_is_pointed_out(river):
    with pytest.warns(DataWarning, match="count twice"):
        revise(river, {"action": "add", "reach_id": "x", "wkt": line((0, 1), (0, 3)).wkt})


def test_every_bad_edit_is_reported_together(river):
    bad = {
        "must be one of": {"action": "delete", "reach_id": "low"},
        "no such reach": {"action": "remove", "reach_id": "nowhere"},
        "in use": {"action": "add", "reach_id": "low"},
        "needs a line": {"action": "add", "reach_id": "new"},
        "must be a line": {"action": "add", "reach_id": "dot", "wkt": "POINT (1 2)"},
        "nothing to change": {"action": "change", "reach_id": "low"},
        "above 0": {"action": "change", "reach_id": "low", "miles": 0},
        'spells it "s"': {"action": "change", "reach_id": "low", "stratum": "S"},
        "applies only to": {"action": "change", "reach_id": "main", "miles": 1, "to_mile": 2},
        "3.000 miles long": {"action": "trim", "reach_id": "low", "to_mile": 12},
        "less than to_mile": {"action": "trim", "reach_id": "main", "from_mile": 5, "to_mile": 4},
        "miles to keep": {"action": "trim", "reach_id": "high"},
        "needs a place": {"action": "barrier"},
        "1,609 m from the frame": barrier(-1, 4),
        "from that reach": barrier(0, 4, reach_id="low"),
    }
    with pytest.raises(InputError) as caught:
        revise(river, *bad.values())
    lines = str(caught.value).splitlines()
    for row, words in enumerate(bad, start=2):
        assert any(f"row {row}," in text and words in text for text in lines), words


def test_the_whole_frame_cannot_be_removed(river):
    with pytest.raises(InputError, match="whole frame"):
        revise(river, {"action": "barrier", "reach_id": "main", "from_mile": 0})


@pytest.mark.parametrize("seed", range(4))
def test_edits_and_their_comparison_agree(basin, seed):
    rng = np.random.default_rng(seed)
    streams = basin.to_crs(4326) if seed % 2 else basin
    frame = gf.read_frame(streams, reach_id="reach_id", stratum="stratum")
    picked = frame.reaches.sample(6, random_state=rng)
    ids, lengths = picked["reach_id"].tolist(), picked["miles"].to_numpy()
    low, high = np.sort(rng.random((2, 6)), axis=0) * lengths
    x, y = shapely.get_coordinates(picked.to_crs(4326).geometry)[0]
    new = revise(
        frame,
        {"action": "remove", "reach_id": ids[0]},
        {"action": "remove", "reach_id": ids[1], "from_mile": low[1], "to_mile": high[1]},
        {"action": "trim", "reach_id": ids[2], "from_mile": low[2], "to_mile": high[2]},
        {"action": "barrier", "reach_id": ids[3], "from_mile": high[3]},
        {"action": "change", "reach_id": ids[4], "stratum": "moved"},
        {"action": "change", "reach_id": ids[2], "miles": 7},
        {
            "action": "add",
            "reach_id": "new",
            "stratum": "tributary",
            "wkt": f"LINESTRING ({x + 0.4} {y}, {x + 0.41} {y})",
        },
    )
    logged = new.log.groupby("action")["miles_change"].sum()
    table = compare_frames(frame, new).table.set_index("stratum")
    total = table.loc["total"]
    assert total["removed"] == pytest.approx(-logged[["remove", "trim", "barrier"]].sum(), abs=1e-4)
    assert total["added"] == pytest.approx(logged["add"], abs=1e-4)
    assert total["resized"] == pytest.approx(logged["change"], abs=1e-4)
    assert total["moved_in"] == pytest.approx(table["new_miles"].get("moved", 0), abs=1e-4)
    assert total["new_miles"] - total["old_miles"] == pytest.approx(logged.sum())


def test_damaged_edits_give_input_errors_and_nothing_else(river):
    rng = np.random.default_rng(5)
    cells = {
        "action": ["remove", "add", "change", "trim", "barrier", "?"],
        "reach_id": ["main", "low", "high", "x"],
        "stratum": ["s", "total", "t"],
        "miles": ["1", "-1", "1e308", "x"],
        "from_mile": ["0", "2", "10", "1e99"],
        "to_mile": ["0", "2", "10.004"],
        "longitude": ["-123", "0", "400"],
        "latitude": ["45.05", "90"],
        "wkt": ["LINESTRING EMPTY", "LINESTRING (-123 45, -123 44.9)", "LINESTRING (0 0, 1e99 5)"],
    }
    refused = 0
    for _ in range(60):
        edit = {
            name: rng.choice(values)
            for name, values in cells.items()
            if name in ("action", "reach_id") or rng.random() < 0.2
        }
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                revise(river, edit)
        except InputError:
            refused += 1
    assert 20 < refused < 60


@pytest.mark.parametrize("seed", range(3))
def test_a_barrier_on_the_newaukum_removes_exactly_the_miles_above(newaukum, seed):
    """The check is made another way: break the line, and see what still touches the mouth."""
    crs = newaukum.reaches.crs
    parts = list(shapely.get_parts(shapely.line_merge(newaukum.reaches.geometry.array)))
    rng = np.random.default_rng(seed)
    broken = parts.pop(np.argsort(-shapely.length(parts))[seed])
    at = rng.uniform(0.2, 0.8) * broken.length
    parts += [substring(broken, 0, at), substring(broken, at, broken.length)]
    touching = shapely.dwithin(np.array(parts)[:, None], np.array(parts), 82)  # feet
    touching[-1, -2] = touching[-2, -1] = False
    group = connected_components(touching)[1]
    in_degrees = gpd.GeoSeries(parts, crs=crs).to_crs(4326)
    at_mouth = group[shapely.distance(in_degrees.array, shapely.Point(-122.98, 46.65)).argmin()]
    (cut_off,) = set(group[-2:]) - {at_mouth}
    metres = sum(map(pyproj.Geod(ellps="GRS80").geometry_length, in_degrees[group == cut_off]))

    place = gpd.GeoSeries([broken.interpolate(at)], crs=crs).to_crs(4326)[0]
    new = revise(newaukum, {"action": "barrier", "longitude": place.x, "latitude": place.y})
    lost = newaukum.reaches["miles"].sum() - new.reaches["miles"].sum()
    assert lost == pytest.approx(metres / MILE, abs=0.001)
    assert compare_frames(newaukum, new).table["removed"].iloc[-1] == pytest.approx(lost, abs=1e-4)


@pytest.mark.parametrize("header", ["To miles", "start_mile", "Accepted"])
def test_a_column_under_another_header_is_not_passed_over(river, header):
    with pytest.raises(InputError, match=f'"{header}".* is not read'):
        revise(river, {"action": "remove", "reach_id": "main", header: 1})


def test_ids_that_a_table_cannot_spell_exactly():
    lines = {"1.1": line((0, 0), (0, 1)), "1.10": line((0, 1), (0, 2)), "a ": line((0, 2), (0, 3))}
    edits = ({"action": "remove", "reach_id": reach} for reach in ("1.1", "a"))
    with pytest.warns(DataWarning, match='has both "1.1" and "1.10"'):
        assert revise(frame_of(**lines), *edits).reaches["reach_id"].tolist() == ["1.10"]


def test_a_tributary_that_a_removal_strands_still_flows_the_same_way(river):
    edits = (
        {"action": "remove", "reach_id": "main", "from_mile": 7, "to_mile": 9},
        {"action": "trim", "reach_id": "high", "to_mile": 1.8},
    )
    segments = gf.split_segments(revise(river, *edits)).set_index("segment_id")
    assert segments.geometry["high_1"].distance(shapely.Point(0, 8 * MILE)) < 1
