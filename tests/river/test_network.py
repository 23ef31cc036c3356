import numpy as np
import pytest
import shapely

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.river.crowding import crowded_parts
from geoframe.river.junctions import _number_places
from geoframe.river.mouths import walk_up
from geoframe.river.snapping import snap
from tests.rivers import MILE, layer, line


def river(streams):
    return river_of(gf.read_frame(streams[["geometry"]]))


@pytest.mark.parametrize("crs", [None, 4326, 3857])
def test_the_grid_misses_no_line_that_is_near_another_piece(crs):
    rng = np.random.default_rng(1)
    starts = rng.uniform(0, 5000, (600, 1, 2))
    shapes = shapely.linestrings(starts + rng.normal(0, 15, (600, 3, 2)).cumsum(axis=1))
    streams = layer(*shapes).assign(reach_id=[f"{i:03}" for i in range(600)])
    frame = gf.read_frame(streams.to_crs(crs) if crs else streams, reach_id="reach_id")
    piece = rng.integers(5, size=600)

    crowded = crowded_parts(river_of(frame).lines, piece, 25.0)

    one, other = shapely.STRtree(shapes).query(shapes, "dwithin", distance=25.0)
    near = set(one[piece[one] != piece[other]])
    assert len(near) > 20 and near <= set(crowded)
    assert len(crowded) < 500


def test_places_whose_keys_agree_stay_apart():
    x, y = np.array([np.pi, 0.0, 0.0, np.pi, 5.0]), np.array([0.0, 1.0, 1.0, 0.0, 5.0])

    first, second, third, fourth, fifth = _number_places(x, y)

    assert first == fourth and second == third and len({first, second, fifth}) == 3


def test_a_tributary_is_joined_among_many_distant_rivers():
    far = [line((x, 20), (x, 21)) for x in range(0, 60, 3)]
    network = river(layer(*far, line((30, 0), (30, 4)), line((32, 3), (30.01, 2)))).network

    assert len(network.mouths) == len(far) + 1


def test_water_takes_the_shorter_channel_of_a_braid():
    channels = line((0, 1), (1.5, 3), (0, 5)), line((0, 1), (0, 5)), line((0, 5), (-3, 3), (0, 1))
    arrays = river(layer(line((0, 0), (0, 1)), *channels, line((0, 5), (0, 7))))
    links = arrays.network.links
    mouth = links.start_node[arrays.lines.xy_at(links.start)[1].argmin()]

    metres, _, arrival = walk_up(links, np.array([mouth]))

    assert np.sort(metres) / MILE == pytest.approx([0, 1, 5, 7], abs=1e-4)
    used = np.sort((links.end - links.start)[arrival[arrival >= 0]])
    assert used / MILE == pytest.approx([1, 2, 4], abs=1e-4)


@pytest.mark.parametrize("turned_share", [0, 0.5, 1])
def test_the_mouth_is_found_however_the_lines_are_digitised(basin, turned_share):
    turned = np.random.default_rng(2).random(len(basin)) < turned_share
    arrays = river(basin.set_geometry(basin.geometry.mask(turned, basin.geometry.reverse())))

    outlet = arrays.network.lower[arrays.network.parent < 0]
    assert np.ravel(arrays.lines.xy_at(outlet)) == pytest.approx([425_000, 4_915_000])


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("telemetry-slana-whitefish/river.gpkg", "source_lines"),
        ("nhdplus-samples/new_hope.gpkg", None),
        ("lemhi-nhdplus/LEMTRP_flowlines.gpkg", None),
    ],
)
def test_real_rivers_flow_the_way_that_their_publisher_drew_them(data, path, name):
    network = river_of(gf.read_frame(data / path, layer=name)).network

    assert np.average(network.downstream, weights=network.links.end - network.links.start) > 0.95


def test_a_point_on_a_long_step_in_degrees_snaps_to_itself():
    streams = layer(shapely.LineString([(-123, 45), (-123, 45.3)]))
    streams = streams.set_crs(4326, allow_override=True)
    point = streams.geometry.map(lambda shape: shape.interpolate(0.5, normalized=True))

    assert snap(river(streams).lines, point)[1] < 0.1


def test_a_frame_measured_in_chunks_has_the_same_miles(basin, monkeypatch):
    whole = river(basin).lines
    monkeypatch.setattr("geoframe.river.lines._CHUNK", 7)

    chunked = river(basin).lines

    np.testing.assert_array_equal(chunked.position, whole.position)
    np.testing.assert_array_equal(chunked.reach, whole.reach)


def test_a_sliver_below_rounding_still_has_a_link():
    arrays = river(layer(line((-100, 0), (100, 0)), line((0, 1), (1e-16, 1)), line((0, 2), (1, 2))))

    assert set(arrays.network.links.part) == {0, 1, 2}
