import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import geoframe as gf
from tests.rivers import layer, line, parallel


@pytest.mark.parametrize("crs", [4326, 3857, 2286, 5070, 32610, 4267])
def test_miles_are_ground_distance_in_any_crs(basin, crs):
    geodesic = basin.to_crs(4326).geometry.map(pyproj.Geod(ellps="WGS84").geometry_length)
    frame = gf.read_frame(basin.to_crs(crs))
    np.testing.assert_allclose(frame.reaches["miles"], geodesic / 1609.344, rtol=5e-4)
    assert frame.reaches.crs == pyproj.CRS(crs)


def test_columns_lead_and_the_input_is_unchanged(basin):
    before = basin.copy()
    frame = gf.read_frame(basin, reach_id="reach_id", stratum="basin")
    assert list(frame.reaches.columns[:4]) == ["reach_id", "stratum", "miles", "geometry"]
    assert frame.reaches["stratum"].tolist() == basin["basin"].tolist()
    assert frame.reaches["source_stratum"].tolist() == basin["stratum"].tolist()
    assert basin.equals(before)


def test_a_column_called_miles_is_not_used_unless_named():
    with pytest.warns(gf.DataWarning, match='"miles" that is not used'):
        frame = gf.read_frame(layer(line((0, 0), (2, 0)), miles=[9.0]))
    assert frame.reaches["miles"].item() == pytest.approx(2)
    assert frame.reaches["source_miles"].item() == 9


def test_empty_lines_are_left_out_aloud():
    with pytest.warns(gf.DataWarning, match="2 features with no line"):
        frame = gf.read_frame(layer(line((0, 0), (2, 0)), None, shapely.LineString()))
    assert len(frame.reaches) == 1


@pytest.mark.parametrize(
    ("streams", "options", "message"),
    [
        (parallel(1, 2), {"stratum": "basin"}, 'no column "basin".*"reach_id", "stratum"'),
        (parallel(1).set_crs(None, allow_override=True), {}, "no CRS"),
        (parallel(1, 2, 3).set_crs(4326, allow_override=True), {}, "cannot be in its CRS"),
        (layer(shapely.Point(0, 0)), {}, "found a Point"),
        (layer(shapely.box(0, 0, 1, 1)), {}, "found a Polygon"),
        (parallel(1, 2, reach_id=["x", "x"]), {}, 'found "x", but that id is repeated'),
        (parallel(1, 2, stratum=["x", None]), {}, "needs a stratum"),
        (parallel(1, 2, length=[1, -9]), {"habitat_miles": "length"}, 'found "-9"'),
        ("nowhere.shp", {}, "nowhere.shp: there is no such file"),
    ],
)
def test_bad_layers_are_refused(streams, options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.read_frame(streams, **options)


def test_an_edit_of_the_reaches_is_seen_by_the_next_draw():
    frame = gf.read_frame(parallel(4, 6))
    first = gf.draw(frame, 2, seed=1)
    frame.reaches.loc[0, "miles"] = 14
    assert gf.draw(frame, 2, seed=1).sites["weight"].sum() == pytest.approx(20)
    assert first.frame.reaches["miles"].sum() == pytest.approx(10)


def test_the_newaukum_frame_is_143_miles(newaukum):
    assert newaukum.reaches["miles"].sum() == pytest.approx(143.13, abs=0.01)


@pytest.mark.parametrize(
    ("unit", "length"), [("miles", 2), ("km", 3.218688), ("meters", 3218.688), ("feet", 10_560)]
)
def test_a_length_column_may_be_in_any_unit(unit, length):
    streams = layer(line((0, 0), (2.1, 0)), length=[length])
    frame = gf.read_frame(streams, habitat_miles="length", length_unit=unit)
    assert frame.reaches["miles"].item() == pytest.approx(2)


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        (["00123", "123"], ["00123", "123"]),
        (["1.1", "1.10"], ["1.1", "1.10"]),
        ([26193.5, 26193.0], ["26193.5", "26193"]),
        ([15000500028335.0, 15000500028336.0], ["15000500028335", "15000500028336"]),
        (["NA", "2021-11-07"], ["NA", "2021-11-07"]),
    ],
)
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_ids_stay_exact_text(tmp_path, ids, expected, suffix):
    path = tmp_path / f"streams.{suffix}"
    parallel(1, 2)[["geometry"]].assign(code=ids).to_crs(4326).to_file(path)
    assert gf.read_frame(path, reach_id="code").reaches["reach_id"].tolist() == expected


def test_numbered_ids_do_not_depend_on_the_order_of_the_rows():
    streams = layer(*(line((x, y), (x + 1, y)) for x in (3, 0, 7) for y in (2, 0, 1)))
    ids = gf.read_frame(streams).reaches["reach_id"]
    assert ids.tolist() == [f"R{k}" for k in (6, 4, 5, 3, 1, 2, 9, 7, 8)]
    assert gf.read_frame(streams[::-1]).reaches["reach_id"].sort_index().equals(ids)


def test_columns_with_our_names_reach_the_draw_file_and_change_no_weight(tmp_path):
    streams = layer(line((0, 0), (6, 0)), Stratum=["x"], MILES=[99], weight=[7], source_MILES=[1])
    gf.draw(gf.read_frame(streams), 2, seed=1).save(tmp_path / "draw.gpkg")
    sample = gf.read_sample(tmp_path / "draw.gpkg")
    assert sample.sites["weight"].tolist() == pytest.approx([3, 3])
    kept = ["source_Stratum", "source_source_MILES", "weight", "source_MILES"]
    assert sample.frame.reaches[kept].iloc[0].tolist() == ["x", 99, 7, 1]


def test_strata_combine_several_columns():
    streams = parallel(1, 2, 3, basin=["Elk", "Elk", "Mill"], zone=[1.0, 2.0, 1.0])
    frame = gf.read_frame(streams, stratum=["basin", "zone"])
    assert frame.reaches["stratum"].tolist() == ["Elk / 1", "Elk / 2", "Mill / 1"]


def degrees(*points):
    return gpd.GeoDataFrame(geometry=[shapely.LineString(points)], crs=4326)


CREEK = degrees((-122.9, 46.6), (-122.8, 46.65))


@pytest.mark.parametrize(
    ("streams", "options", "message"),
    [
        (parallel(2, 3).assign(miles=[3.22, 4.83]), {}, "1.6 times.*--length-unit km"),
        (parallel(2, 3).assign(miles=[0.1, 1.4]), {}, "0.3 times the 5.0 miles"),
        (parallel(1, 30).assign(miles=[4.0, 30]), {}, "feature 1, .* 4.0 miles on 1.0 miles"),
        (parallel(1, 30).assign(miles=[0, 30]), {}, "1 feature with 0 habitat miles left out"),
        (
            layer(line((0, 0), (2, 0)), line((2, 0), (0, 0))),
            {},
            "feature 2: .*2.0 miles count twice",
        ),
        (parallel(1, 1e-4), {}, "feature 2: found 1 sliver"),
        (parallel(*[0.1] * 25), {}, "100% of its miles.*--join-miles"),
        (parallel(1, 2, stratum=["Elk", "elk "]), {}, '"Elk", "elk " differ only in case'),
        (layer(line((0, 0), (0.1, 0), (0.2, 0), (0.3, 0), (90, 9), (0.4, 0))), {}, "jumps 145 km"),
        (CREEK.to_crs(2927), {"crs": 2856}, "far from where that CRS is used"),  # feet as metres
    ],
)
def test_quick_doubts_are_warnings(streams, options, message):
    with pytest.warns(gf.DataWarning, match=message):
        gf.read_frame(streams, **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("crs", [4326, 4269, 3857, 2927, 5070, 26910, 26911])
def test_a_sound_layer_gives_no_warning(crs):
    assert len(gf.read_frame(CREEK.to_crs(crs)).reaches) == 1


@pytest.mark.parametrize(
    ("streams", "options", "message"),
    [
        (CREEK, {"crs": 26910}, "look like longitude and latitude"),
        (degrees((46.6, -122.9), (46.7, -122.8)), {}, "cannot be in its CRS"),
        (degrees((179.99, 52), (-179.99, 52)), {}, "feature 1: a line crosses longitude 180"),
        (parallel(1), {"length_unit": "km"}, "no meaning without habitat_miles"),
        (parallel(1), {"habitat_miles": "miles", "length_unit": "chains"}, '"km", "metres"'),
        (parallel(1), {"mouths": (-123, 45)}, "longitude and latitude pairs"),
        (parallel(1), {"mouths": [(45, -123)]}, "longitude and latitude pairs"),
        (parallel(1).assign(miles=0), {}, "no lines with habitat"),
    ],
)
def test_wrong_places_and_options_are_refused(streams, options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.read_frame(streams, **options)
