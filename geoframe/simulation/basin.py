"""Generate a basin that looks like a river."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.sparse import csgraph
from scipy.spatial import Delaunay

from geoframe.arrays import Floats, Integers, best_in_group
from geoframe.river.trees import path_sums, subtree_sums

_CRS = "EPSG:32610"
_MOUTH = (425_000.0, 4_915_000.0)
_SPACING = 700.0  # metres between the points that water flows through
_STREAM_POINTS = 5  # a stream starts where this many drain
_NAMES = (
    "Alder Bear Beaver Boulder Buck Camp Canyon Cedar Cherry Clear Cold Cougar Crooked Deer Eagle "
    "Elk Fall Fern Fir Fox Gravel Hemlock Heron Maple Marsh Meadow Mill Mink Moss Otter Owl Pine "
    "Raven Rock Salal Sand Shale Slide Spruce Sugar Trout Willow Wolf Yew"
)


def generate_basin(
    rng: np.random.Generator, *, length_km: float = 44.0, vertices: int = 8
) -> gpd.GeoDataFrame:
    """Grow a branching, meandering river, digitised downstream and split at its forks.

    The columns are `reach_id`, `stream`, `basin`, `stratum` (mainstem or tributary) and `quality`.
    `vertices` is the number in each 700 m or so of line. The default basin has about 300 miles.
    """
    points = _scatter(rng, length_km * 1000)
    parent, area = _drain(points, rng)
    wet = area >= _STREAM_POINTS
    main_child = np.full(len(points), -1)
    children = np.flatnonzero(wet & (parent >= 0))
    largest = children[best_in_group(parent[children], -area[children])]
    main_child[parent[largest]] = largest
    # A side stream of a single step is too short to be habitat.
    feet = [c for c in children if main_child[parent[c]] != c and main_child[c] >= 0]
    feet = sorted([main_child[0], *feet], key=lambda foot: -area[foot])
    forks = set(parent[feet].tolist())
    through = (main_child >= 0) & (parent >= 0)
    points[through] = (2 * points + points[parent] + points[main_child])[through] / 4

    names = _stream_names(len(feet), rng)
    basin_feet = np.zeros(len(points))
    basin_feet[feet[1:4]] = [1, 2, 4][: len(feet) - 1]
    basins = path_sums(parent, basin_feet).astype(int)
    rows: list[dict[str, object]] = []
    for name, foot in zip(names, feet, strict=True):
        path = [parent[foot], foot]
        while main_child[path[-1]] >= 0:
            path.append(main_child[path[-1]])
        line = _meander(points[path], area[foot], vertices, rng) + _MOUTH
        cuts = sorted({0, len(path) - 1} | {i for i, node in enumerate(path) if node in forks})
        for low, high in pairwise(cuts):
            rows.append(
                {
                    "reach_id": f"R{len(rows) + 1:03d}",
                    "stream": name,
                    "basin": names[int(basins[path[high]]).bit_length()],
                    "stratum": "mainstem" if area[path[high]] > area[0] / 14 else "tributary",
                    "quality": rng.choice(["high", "moderate", "low"], p=[0.35, 0.5, 0.15]),
                    "geometry": shapely.LineString(
                        line[low * vertices : high * vertices + 1][::-1]
                    ),
                }
            )
    return gpd.GeoDataFrame(rows, crs=_CRS)


def _scatter(rng: np.random.Generator, length: float) -> Floats:
    """Jittered points in a pear shape, with the mouth first."""
    steps = np.arange(0, length, _SPACING)
    grid = np.stack(np.meshgrid(steps + _SPACING, steps - length / 2), axis=-1).reshape(-1, 2)
    grid += rng.uniform(-0.33, 0.33, grid.shape) * _SPACING
    along = np.clip(grid[:, 0] / length * 1.1 - 0.1, 0, 1)
    half_width = 0.6 * _SPACING + length * 1.15 * along**1.1 * np.sqrt(1 - along)
    half_width *= 1 + 0.1 * np.sin(11 * along + 2 * np.sign(grid[:, 1]))
    grid = grid[abs(grid[:, 1]) < half_width]
    grid[:, 1] += 0.05 * length * np.sin(5 * grid[:, 0] / length)
    return np.vstack([[0.0, 0.0], grid])


def _drain(points: Floats, rng: np.random.Generator) -> tuple[Integers, Floats]:
    """Route water to the mouth. Channels with more flow grow easier, and capture others."""
    starts, other = Delaunay(points).vertex_neighbor_vertices
    own = np.repeat(np.arange(len(points)), np.diff(starts))
    metres = np.hypot(*(points[own] - points[other]).T)
    metres[metres >= 2.2 * _SPACING] *= 1e6  # a long step is a last resort
    cost = metres * rng.lognormal(0, 0.5, len(points))[other]
    area: Floats = np.ones(len(points))
    for _ in range(12):
        graph = sparse.csr_array((cost / area[other] ** 0.45, (own, other)), (len(points),) * 2)
        previous = csgraph.dijkstra(graph, indices=0, return_predecessors=True)[1]
        parent = np.maximum(previous, -1).astype(np.int64)
        area = subtree_sums(parent, np.ones(len(points)))
    return parent, area


def _meander(nodes: Floats, area: float, vertices: int, rng: np.random.Generator) -> Floats:
    """A curve through the nodes that swings from side to side between them."""
    at = np.arange((len(nodes) - 1) * vertices + 1) / vertices
    curve = CubicSpline(np.arange(len(nodes)), nodes, bc_type="natural")
    swing = rng.normal(0, 0.05, (len(nodes), 2))[at.astype(int)] * min(1.6, area**0.1)
    aside = swing[:, 0] * np.sin(np.pi * at) + (swing[:, 1] + 0.11) * np.sin(2 * np.pi * at)
    line: Floats = curve(at) + aside[:, None] * curve(at, 1)[:, ::-1] * [1, -1]
    line[::vertices] = nodes
    return line.round(1)


def _stream_names(count: int, rng: np.random.Generator) -> list[str]:
    words = rng.permutation(_NAMES.split()).tolist()
    names = [f"{words[0]} River", *(f"{word} Fork" for word in words[1:4])]
    for prefix in ("", "Little ", "East ", "West "):
        names += [f"{prefix}{word} Creek" for word in words[4:]]
    return (names + [f"Tributary {number}" for number in range(1, count)])[:count]
