from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geoframe import DataWarning
from geoframe.design.packet.gps import write_gpx


def sites(ids, vertices=2, **columns):
    line = shapely.linestrings(np.linspace((-123, 45), (-123, 45.1), vertices))
    usual = {"use": "base", "stream": "Elk", "segment_id": "a", "miles": 1.0, "rank": 2}
    return gpd.GeoDataFrame(
        {"site_id": ids, **usual, **columns}, geometry=[line] * len(ids), crs=4326
    )


def texts(path, kind, tag="name"):
    return [node.text for node in ElementTree.parse(path).iterfind(f"{{*}}{kind}/{{*}}{tag}")]


@pytest.mark.parametrize(
    "strata",
    [
        ["tributary"],
        ["North-Fork-Nehalem-tributaries", "North-Fork-Nestucca-tributaries", "nfnt"],
        ["Skookumchuck1", "Skookumchuck2", "Rivière-à-l-Éperlan", "ééééééééé", ""],
    ],
)
def test_names_stay_distinct_when_cut_and_keep_their_number(tmp_path, strata):
    ids = [f"{stratum}_{number:03d}" for stratum in strata for number in (1, 2)]
    path = tmp_path / "sites.gpx"
    write_gpx(sites([*ids, ids[0]], use=["base"] * len(ids) + ["alternate"]), path)
    for kind, each in (("trk", 1), ("wpt", 2)):
        cut = {name.encode()[:14].strip().upper() for name in texts(path, kind)}
        assert len(cut) == each * (len(ids) + 1)
    assert texts(path, "trk", "cmt")[:-1] == ids
    assert [name[-4:] for name in texts(path, "trk")[:-1]] == [site[-4:] for site in ids]


def test_names_that_fit_are_left_whole(tmp_path):
    write_gpx(sites(["elk_001"]), tmp_path / "sites.gpx")
    assert texts(tmp_path / "sites.gpx", "wpt") == ["elk_001 lower", "elk_001 upper"]


def test_no_file_has_more_tracks_than_a_handheld_holds(tmp_path):
    ids = [f"elk_{number:03d}" for number in range(240)]
    with pytest.warns(DataWarning, match="200 tracks"):
        write_gpx(sites(ids, use=["over"] * 60 + ["base"] * 180), tmp_path / "sites.gpx")
    assert texts(tmp_path / "sites.gpx", "trk") == ids[60:] + ids[:20]
    assert texts(tmp_path / "sites_2.gpx", "trk") == ids[20:60]


def test_a_very_long_track_is_thinned_and_keeps_its_ends(tmp_path):
    write_gpx(sites(["elk_001"], vertices=10_001), tmp_path / "sites.gpx")
    points = ElementTree.parse(tmp_path / "sites.gpx").findall(".//{*}trkpt")
    assert 5000 <= len(points) <= 10_000
    assert [float(point.get("lat")) for point in (points[0], points[-1])] == [45, 45.1]
