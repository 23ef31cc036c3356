"""Find the mouths that the heights of the lines show, where their shape suggests another."""

import geopandas as gpd
import numpy as np
import shapely

from geoframe.arrays import Floats, Objects, best_in_group
from geoframe.river.river import LowEnd, River
from geoframe.river.trees import path_sums

_LEAST_FALL = 3.0  # metres or feet: less may be noise
_LOWEST_LAND = -1500.0  # anything lower stands for "no data", as 0 often does


def low_ends(river: River, shapes: Objects) -> tuple[LowEnd, ...]:
    """The tip of each piece of river that lies plainly downhill of the mouth in use.

    `shapes` are the river's reaches, with heights. The way to the tip must fall for at least twice
    the length that it climbs, so that one wrong height moves no mouth.
    """
    height = _vertex_heights(shapes)
    if not (np.fmax.reduce(height) - np.fmin.reduce(height) >= _LEAST_FALL):
        return ()
    lines, network = river.lines, river.network
    links, parent = network.links, network.parent
    top, foot = (np.interp(end, lines.position, height) for end in (network.upper, network.lower))
    rise, metres = np.nan_to_num(top - foot), links.end - links.start
    against = path_sums(parent, metres * (2 * (rise > 0) - (rise < 0)))
    fall = -path_sums(parent, rise)

    degree = np.bincount(np.r_[links.start_node, links.end_node])
    upper = np.where(network.downstream, links.start_node, links.end_node)
    tips = np.flatnonzero((degree[upper] == 1) & (against < 0) & (fall >= _LEAST_FALL))
    if not len(tips):
        return ()
    tips = tips[best_in_group(network.node_piece[upper[tips]], -fall[tips])]
    points = gpd.GeoSeries.from_xy(*lines.xy_at(network.upper[tips]), crs=river.crs).to_crs(4326)
    return tuple(LowEnd(*place) for place in shapely.get_coordinates(points).tolist())


def _vertex_heights(shapes: Objects) -> Floats:
    """The height of each vertex that `measure_lines` keeps, and NaN where there is none."""
    if (shapely.get_num_geometries(shapes) > 1).any():
        shapes = shapely.get_parts(shapes)
        shapes = shapes[shapely.length(shapes) > 0]
    height = shapely.get_coordinates(shapes, include_z=True)[:, 2]
    return np.asarray(np.where((height != 0) & (height > _LOWEST_LAND), height, np.nan))
