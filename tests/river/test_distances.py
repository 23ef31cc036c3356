import numpy as np
import pytest
from scipy.sparse import csgraph

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.river.distances import metres_upstream, walk_through
from geoframe.river.snapping import snap
from tests.rivers import MILE, layer, line


def all_distances(network, position):
    walk = walk_through(network, position)
    step = np.argsort(walk.order)
    return np.array([walk.metres_from(one)[step] for one in step])


def test_distances_round_a_fork_and_to_another_river():
    lines = layer(
        line((0, 4), (0, 0)), line((-3, 4), (0, 4)), line((2, 4), (0, 4)), line((9, 2), (9, 0))
    )
    mouths = lines.iloc[[0, 3]].interpolate(1, normalized=True).to_crs(4326).get_coordinates()
    river = river_of(gf.read_frame(lines, mouths=mouths.to_numpy().tolist()))
    places = layer(*(line(p, (99, 99)) for p in [(0, 1), (0, 3), (-2, 4), (1, 4), (9, 1)]))
    position = snap(river.lines, places.interpolate(0))[0]
    apart = np.inf
    assert all_distances(river.network, position) / MILE == pytest.approx(
        np.array(
            [
                [0, 2, 5, 4, apart],
                [2, 0, 3, 2, apart],
                [5, 3, 0, 3, apart],
                [4, 2, 3, 0, apart],
                [apart, apart, apart, apart, 0],
            ]
        ),
        abs=1e-3,
    )
    assert metres_upstream(river.network, position) / MILE == pytest.approx([8, 6, 1, 1, 1], 1e-3)


def test_distances_are_those_of_a_search_through_the_links(frame):
    network = river_of(frame).network
    links, rng = network.links, np.random.default_rng(1)
    graph = np.zeros((links.nodes, links.nodes))
    graph[links.start_node, links.end_node] = links.end - links.start
    between = csgraph.shortest_path(graph, directed=False)
    link = rng.integers(len(links.start), size=60)
    position = rng.uniform(links.start[link], links.end[link])
    ends = [
        (links.start_node[link], position - links.start[link]),
        (links.end_node[link], links.end[link] - position),
    ]
    ways = [between[np.ix_(a, b)] + to_a[:, None] + to_b for a, to_a in ends for b, to_b in ends]
    right = np.where(link[:, None] == link, abs(position[:, None] - position), np.min(ways, axis=0))
    assert all_distances(network, position) == pytest.approx(right, abs=1e-6)
