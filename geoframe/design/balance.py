"""How evenly sites share the frame: Pielou's index of their Voronoi cells."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import xlogy

from geoframe.arrays import Floats, ragged
from geoframe.frame.river import River

_LEAST_GRAINS = 10_000
_GRAINS_A_SITE = 200
_MOST_GRAINS = 1_000_000


@dataclass(frozen=True, eq=False)
class Grains:
    """Habitat as many short pieces: their middles in plane coordinates, and their sizes."""

    xy: Floats
    size: Floats


def grains_of(river: River, intensity: Floats, sites: int) -> Grains:
    """Cut the frame finely enough to score this many sites. Reaches of intensity 0 are left out."""
    lines = river.lines
    size = (river.miles * intensity / lines.reach_metres)[lines.reach] * lines.metres
    wanted = np.clip(_GRAINS_A_SITE * sites, _LEAST_GRAINS, _MOST_GRAINS)
    count = np.ceil(wanted * size / size.sum()).astype(np.int64)
    part, rank = ragged(count)
    position = lines.start[part] + lines.metres[part] * (rank + 0.5) / count[part]
    return Grains(np.column_stack(lines.plane_at(position)), size[part] / count[part])


def pielou(grains: Grains, x: Floats, y: Floats) -> float:
    """1 + Σ p ln p / ln n, where p is the share of the frame's size nearest to each site.

    The sites are in plane coordinates. Zero is perfect, and under two sites there is no score.

    >>> grains = Grains(np.array([[0.0, 0.0], [9.0, 0.0]]), np.ones(2))
    >>> [pielou(grains, np.array(x), np.zeros(2)) for x in ([1.0, 8.0], [1.0, 99.0])]
    [0.0, 1.0]
    """
    if len(x) < 2:
        return float("nan")
    nearest = KDTree(np.column_stack([x, y])).query(grains.xy)[1]
    share = np.bincount(nearest, grains.size) / grains.size.sum()
    return float(1 + xlogy(share, share).sum() / np.log(len(x)))
