import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geoframe import DataWarning, InputError
from geoframe.io.layers.layer import read_layer
from geoframe.io.layers.points import read_points

pytestmark = pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")

GPX = '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>'
TRACK = '<trk><trkseg><trkpt lat="44" lon="-123"/><trkpt lat="45" lon="-123"/></trkseg></trk>'


def degrees(source):
    return read_points(source, "redds").geometry.to_crs(4326).get_coordinates().to_numpy()


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("N44°15.300'", "W123°00.000'"),
        ("44°15'18\"N", "123°0'0\" W"),
        ("44 15.3", "-123 00.0"),
        ("44.255N", "123W"),
        (44.255, "-123.0"),
    ],
)
def test_degrees_as_a_gps_shows_them(latitude, longitude):
    places = pd.DataFrame({"Lat": [latitude], "Long": [longitude]})
    np.testing.assert_allclose(degrees(places), [[-123, 44.255]])


@pytest.mark.parametrize("latitude", ["W123°00'", "N44°75'", "4,900,000"])
def test_what_is_no_latitude_is_refused(latitude):
    with pytest.raises(InputError, match='column "lat"'):
        degrees(pd.DataFrame({"lat": [latitude], "lon": [-123]}))


def test_a_grid_needs_its_crs_and_may_fill_some_rows_only():
    places = pd.DataFrame({"Easting": [500_000, None], "Northing": [4_900_000, None]})
    places = places.assign(lon=[None, -122], lat=[None, 45])
    found = degrees({"path": places, "crs": "EPSG:32610"})
    np.testing.assert_allclose(found, [[-123, 44.2532], [-122, 45]], atol=1e-4)
    with pytest.raises(InputError, match="with their CRS"):
        degrees(places)


def test_a_field_app_gives_degrees_as_x_and_y_and_no_fix_as_zeros(write):
    path = write("survey_0.csv", "ObjectID,GlobalID,x,y\n1,a,-123,44\n2,b,0,0\n")
    with pytest.warns(DataWarning, match="row 3: the place 0, 0"):
        assert read_points(path, "redds").geometry.tolist() == [shapely.Point(-123, 44), None]


def test_points_are_rows_of_one_of_several_layers(tmp_path):
    path = tmp_path / "survey.gpkg"
    for layer, count in (("carcasses", 5), ("redds", 3)):
        points = gpd.points_from_xy([500_000] * count, 4_900_000 + np.arange(count), crs=32610)
        gpd.GeoDataFrame({"N": range(count)}, geometry=points).to_file(path, layer=layer)
    with pytest.raises(InputError, match=r'"carcasses", "redds".*layer = '):
        read_points(path, "redds")
    source = {"path": path, "layer": "redds", "where": "N > 0", "columns": {"id": "fid"}}
    table = read_points(source, "redds")
    assert table.ids("id").tolist() == ["2", "3"] and table.geometry.y.min() == 4_900_001
    assert table.place(table.rows[0]).endswith("survey.gpkg, feature 2")


def test_waypoints_are_points_and_a_track_is_not(write):
    mark = '<wpt lat="44.5" lon="-123"><time>2025-11-07T20:00:00Z</time></wpt>'
    table = read_points(write("day.gpx", GPX.format(mark + TRACK)), "redds")
    assert table.geometry.y.tolist() == [44.5]
    assert table.dates("date").astype(str).tolist() == ["2025-11-07"]
    with pytest.raises(InputError, match=r"no waypoints\. A track"):
        read_layer(write("day.gpx", GPX.format(TRACK)), "point")


def test_esri_json_is_read_unless_its_server_cut_it_short(write):
    layer = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "date", "type": "esriFieldTypeDate"}],
        "features": [{"attributes": {"date": 1762565400000}, "geometry": {"x": -123, "y": 44}}],
    }
    path = write("redds.json", json.dumps(layer))
    table = read_points({"path": path, "time_zone": "America/Los_Angeles"}, "redds")
    assert table.dates("date").astype(str).tolist() == ["2025-11-07"]
    plain = {"type": "FeatureCollection", "features": []}
    flag = {"exceededTransferLimit": True}
    for cut in (layer | flag, plain | flag, plain | {"properties": flag}):
        with pytest.raises(InputError, match="cut short"):
            read_layer(write("cut.json", json.dumps(cut)), "point")


@pytest.mark.parametrize(("name", "column"), [("a.gdb", "OBJECTID"), ("a.gpkg", "fid")])
def test_feature_ids_and_heights_are_given_when_asked_for(tmp_path, name, column):
    lines = [shapely.LineString([(x, 0, 5), (x, 1, 9)]) for x in range(2)]
    layer = gpd.GeoDataFrame(
        {column: np.int32([4, 17]), "n": [1.0, 2.0]}, geometry=lines, crs=32610
    )
    layer.to_file(tmp_path / name, driver="OpenFileGDB" if "gdb" in name else "GPKG")
    read = read_layer(tmp_path / name, "line", columns=[column], heights=True, where="n = 2")
    assert read[column].tolist() == [17] and read.has_z.all()
    plain = read_layer(tmp_path / name, "line")
    assert column not in plain and not plain.has_z.any()


@pytest.mark.parametrize("mark", [{"type": "TRACK"}, {"trksegID": 1}])
def test_a_track_saved_as_a_table_is_no_points(mark):
    with pytest.raises(InputError, match="part of a track"):
        read_points(pd.DataFrame({"lat": [44.2], "long": [-123.5], **mark}), "points")
