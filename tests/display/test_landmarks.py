from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geoframe as gf
from geoframe.display.drawable import prepare
from geoframe.display.landmarks import read_landmarks
from geoframe.display.maps import Map
from geoframe.display.qgis import add_styles
from geoframe.display.setting import showing
from geoframe.frame.map import frame_map

CREEK = gpd.GeoDataFrame(geometry=[shapely.LineString([(-123, 45), (-123.1, 45.1)])], crs=4326)


def test_a_table_of_points_has_a_symbol_a_kind(tmp_path):
    path = tmp_path / "fish_works.csv"
    path.write_text("Site,Type,Lon,Lat\nLow,trap,-123,45\n007,weir,-123.1,45.1\nLost,trap,,\n")
    with pytest.warns(gf.DataWarning, match="1 landmark not drawn"):
        layer = read_landmarks(path)
    assert (layer.name, layer.labels) == ("Fish works", ["trap", "weir"])
    assert layer.features["name"].tolist() == ["Low", "007"]
    assert len({symbol.shape for symbol in layer.symbols}) == 2


def test_areas_lie_under_the_subject_and_points_over_it(tmp_path):
    basin = gpd.GeoDataFrame({"HUC_NAME": ["Elk"]}, geometry=[shapely.box(-124, 44, -122, 46)])
    basin.set_crs(4326).to_crs(26910).to_file(tmp_path / "basins.shp")
    trap = pd.DataFrame({"name": ["Trap"], "longitude": [-123.0], "latitude": [45.0]})
    layers = [read_landmarks(trap), read_landmarks(tmp_path / "basins.shp")]
    with showing(landmarks=lambda: layers):
        drawing = prepare(frame_map(gf.read_frame(CREEK).reaches))
    areas, river, points = drawing.layers
    assert [caption.text for caption in areas.captions] == ["Elk"]
    assert points.is_points
    assert drawing.subjects == [river]


def test_a_table_without_places_is_refused():
    with pytest.raises(gf.InputError, match="no places to draw"):
        read_landmarks(pd.DataFrame({"name": ["Trap"]}))


def test_landmarks_named_like_a_layer_of_the_map_are_kept(tmp_path):
    trap = pd.DataFrame({"name": ["Trap"], "longitude": [-123.05], "latitude": [45.05]})
    CREEK.to_file(path := tmp_path / "draw.gpkg", layer="reaches")
    CREEK.to_file(path, layer="sites")
    with showing(landmarks=lambda: [read_landmarks(trap, "Sites")]):
        add_styles(path, {"reaches": [], "sites": []})
        drawing = prepare(Map("", [replace(read_landmarks(trap, "Sites"), context=False)]))
    assert len(drawing.layers) == 2
    assert gpd.read_file(path, layer="landmarks")["name"].tolist() == ["Trap"]
