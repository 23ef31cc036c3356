import numpy as np
import pytest
import shapely
from scipy.sparse import csgraph

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.river.routes import Router
from tests.rivers import MILE, layer, line


def every_way(network, position):
    """Distances between positions by Floyd-Warshall, with each position made a node."""
    links = network.links
    graph = np.full((links.nodes + len(position),) * 2, np.inf)
    link = network.link_at(position)
    for number in range(len(links.start)):
        on = np.flatnonzero(link == number)
        nodes = np.r_[links.start_node[number], links.nodes + on, links.end_node[number]]
        places = np.r_[links.start[number], position[on], links.end[number]]
        np.minimum.at(graph, (nodes[:, None], nodes), abs(places[:, None] - places))
    return csgraph.floyd_warshall(graph, directed=False)[links.nodes :, links.nodes :]


@pytest.mark.parametrize("seed", range(6))
def test_routes_are_the_shortest_through_braids_and_missing_between_pieces(seed):
    rng = np.random.default_rng(seed)
    steps = [((x, y), (x + dx, y + 1 - dx)) for x in range(7) for y in range(7) for dx in (0, 1)]
    lines = [
        line(a, np.add(a, b) / 2 + rng.uniform(-0.2, 0.2, 2), b)
        for a, b in steps * 2
        if rng.random() < 0.35
    ]
    lines.append(line((20, 0), (21, 0), (21, 1), (20, 0)))
    river = river_of(gf.read_frame(layer(*lines)))
    part = rng.integers(len(lines), size=60)
    position = rng.uniform(river.lines.start[part], river.lines.end[part])
    start, end = (grid.ravel() for grid in np.meshgrid(position, position))
    expected = every_way(Router(river).network, position).ravel()
    joined = np.isfinite(expected)
    assert 0 < joined.mean() < 1

    router = Router(river)
    np.testing.assert_allclose(router.metres(start, end), np.where(joined, expected, np.nan), 1e-9)
    _, covered = router.routes(start[joined], end[joined], np.arange(joined.sum()))
    np.testing.assert_allclose(covered.metres(joined.sum()), expected[joined], atol=1e-5)


def test_river_that_is_swum_twice_is_covered_once():
    river = river_of(gf.read_frame(layer(line((4, 0), (0, 0)), line((2, 3), (2, 0)))))
    stem, branch = river.lines.start
    places = np.array([stem + 3 * MILE, stem + MILE, branch + MILE])  # miles 1, 3 and 2 + 2
    metres, covered = Router(river).routes(places[:-1], places[1:], np.array([1, 1]))
    assert metres / MILE == pytest.approx([2, 3])
    assert covered.metres(2) / MILE == pytest.approx([0, 4])
    nothing, route = covered.shapes(river.lines, 2)
    assert nothing is None
    drawn = shapely.MultiLineString([line((1, 0), (3, 0)), line((2, 0), (2, 2))])
    assert route.hausdorff_distance(drawn) < 0.01


@pytest.mark.parametrize(("gap_metres", "miles"), [(0, 0.2), (10, 0.2), (60, 7.8)])
def test_a_side_channel_that_all_but_rejoins_the_stem_is_a_way_through(gap_metres, miles):
    side = line((1, 0), (1, 1), (4, 1), (4, gap_metres / MILE))
    stem = line((0, 0), (1, 0)), line((1, 0), (6, 0))
    river = river_of(
        gf.read_frame(layer(*stem, side, id=list("abc")), reach_id="id", mouths=[(-123, 45)])
    )
    on_side = river.lines.end[2:] - (0.1 * MILE - gap_metres)
    router = Router(river)
    assert router.metres(river.lines.start[1:2] + 2.9 * MILE, on_side) / MILE == pytest.approx(
        miles, abs=0.01
    )
