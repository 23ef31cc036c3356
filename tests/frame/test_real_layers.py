import pytest

import geoframe as gf
from geoframe.frame.checks.check import check_frame

NEWAUKUM = "newaukum-coho/Newaukum_CohoGRTS_SurveyFrame.shp"
NO_CORE = "newaukum-coho/GRTS_NewaukumLayerNoCore.shp"
LUCKIAMUTE = "luckiamute-oregon/luck-ash.shp"
CHAMP = "lemhi-champ/LemhiFrameFinal_20120527.shp"
COASTAL = "nhdplus-samples/coastal_example.gpkg"
NEW_HOPE = "nhdplus-samples/new_hope.gpkg"
HIGH_RESOLUTION = "nhdplus-samples/03_sub.gpkg"
LAYER_NAMES = {"bulkley-fwa/bulkley.gpkg": "streams", HIGH_RESOLUTION: "NHDFlowline"}


@pytest.mark.parametrize(
    ("path", "lines", "miles"),
    [
        (NEWAUKUM, 65, 143.13),
        (NO_CORE, 195, 107.7),
        ("newaukum-coho/CoreNewaukumCohoSurveys.shp", 54, 36.6),
        (LUCKIAMUTE, 429, 511.07),
        ("lemhi-nhdplus/LEMTRP_flowlines.gpkg", 1146, 1037.77),
        (CHAMP, 5187, 192.4),
        ("bulkley-fwa/bulkley.gpkg", 2167, 599.5),
        ("central-valley/nhdplusv2_comid_habitat_xw.shp.zip", 3422, 3103.5),
        (COASTAL, 572, 547.0),
        (NEW_HOPE, 746, 358.6),
        (HIGH_RESOLUTION, 2691, 644.3),
        ("nhdplus-samples/walker_network.geojson", 62, 84.8),
    ],
)
def test_every_layer_loads_with_its_miles_and_draws_by_every_method(data, path, lines, miles):
    frame = gf.read_frame(data / path, layer=LAYER_NAMES.get(path))
    assert len(frame.reaches) == lines
    assert frame.reaches["miles"].sum() == pytest.approx(miles, rel=0.005)
    for method in ("grts", "network", "pps"):
        sample = gf.draw(frame, 20, method=method, seed=1)
        assert len(sample.sites) == 20
        assert sample.sites["weight"].sum() == pytest.approx(frame.reaches["miles"].sum())
    joined = gf.read_frame(data / path, layer=LAYER_NAMES.get(path), join_miles=1)
    assert gf.read_frame(joined.reaches[["geometry"]]).reaches["miles"].sum() == pytest.approx(
        miles, rel=0.005
    )


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (NO_CORE, {"duplicate": 3, "sliver": 4}),
        (LUCKIAMUTE, {"braid": 10, "pieces": 6}),
        (COASTAL, {"duplicate": 1, "not_a_stream": 37}),
        (NEW_HOPE, {"braid": 84}),
        (HIGH_RESOLUTION, {"braid": 189}),
    ],
)
def test_the_known_faults_are_found(data, path, expected):
    check = check_frame(data / path, layer=LAYER_NAMES.get(path))
    found = {**check.doubts["kind"].value_counts(), "pieces": len(check.mouths)}
    assert {kind: found[kind] for kind in expected} == expected


def test_the_newaukum_overlap_is_what_a_union_of_its_lines_loses(newaukum):
    lines = newaukum.reaches.geometry
    doubts = check_frame(newaukum).doubts
    assert doubts["miles"][doubts["kind"] == "overlap"].sum() == pytest.approx(
        (lines.length.sum() - lines.union_all().length) / 5280, rel=0.001
    )


@pytest.mark.parametrize(
    ("path", "column", "unit", "times"),
    [(NEWAUKUM, "rivermiles", "miles", "0.3 times"), (CHAMP, "LENGTHKM", "km", "60 times")],
)
def test_a_wrong_length_column_is_reported_whether_or_not_it_is_used(
    data, path, column, unit, times
):
    assert any(
        column in text and times in text for text in check_frame(data / path).summary.message
    )
    with pytest.warns(gf.DataWarning, match=times):
        gf.read_frame(data / path, habitat_miles=column, length_unit=unit)


def test_long_ids_stored_as_floats_are_exact(data):
    frame = gf.read_frame(data / HIGH_RESOLUTION, layer="NHDFlowline", reach_id="NHDPlusID")
    assert frame.reaches["reach_id"].str.fullmatch(r"\d{14}").all()
    assert frame.reaches["reach_id"].astype(float).equals(frame.reaches["NHDPlusID"])


def test_the_tiny_lines_of_the_lemhi_become_walkable_within_their_strata(data):
    options = {"stratum": "Strata", "habitat_miles": "FrameLengt", "length_unit": "metres"}
    with pytest.warns(gf.DataWarning, match="--join-miles"):
        lines = gf.read_frame(data / CHAMP, **options).reaches
    frame = gf.read_frame(data / CHAMP, join_miles=1, **options)
    miles = frame.reaches["miles"]
    assert miles[miles > 0.5].sum() > 0.85 * miles.sum()
    assert miles.groupby(frame.reaches["stratum"]).sum().to_dict() == pytest.approx(
        lines.groupby("stratum")["miles"].sum().to_dict()
    )
    assert sorted(frame.sources["feature"]) == list(range(1, len(lines) + 1))
