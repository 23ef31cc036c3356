"""How evenly sites share the frame: Pielou's index of their Voronoi cells."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import xlogy

from geoframe.arrays import Floats, ragged
from geoframe.design.rates import reach_rates
from geoframe.design.sample import Sample
from geoframe.errors import check_choice
from geoframe.frame.frame import river_of
from geoframe.river.river import River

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


def balance(sample: Sample, *, stratum: str | None = None) -> float:
    """Score the spread of a sample's base sites. Lower is better, and zero is perfect.

    This is Pielou's index of the sites' Voronoi shares of the frame (Stevens and Olsen 2004).
    Habitat counts in proportion to the rate at which it is sampled, so that unequal strata and
    intensities are not marked down. Compare scores only at the same frame and number of sites.

    Parameters
    ----------
    stratum
        Score one stratum's sites on its own habitat, in place of all sites on all of it.

    Examples
    --------
    >>> import geopandas as gpd, shapely, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.3)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> balance(gf.draw(frame, 10, method="network", seed=1)) < 0.02
    True
    """
    river, rate = river_of(sample.frame), reach_rates(sample.frame, sample.design)
    sites = sample.sites[sample.sites["use"] == "base"]
    if stratum is not None:
        check_choice("stratum", stratum, river.strata)
        rate = rate * (river.stratum == river.strata.index(stratum))
        sites = sites[sites["stratum"] == stratum]
    if not rate.any():
        return float("nan")
    x, y = sites.geometry.to_crs(river.crs).get_coordinates().to_numpy().T
    return pielou(grains_of(river, rate, len(sites)), *river.lines.ground.plane(x, y))
