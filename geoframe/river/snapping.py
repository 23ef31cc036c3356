"""Move points to the nearest place on the lines."""

import geopandas as gpd
import numpy as np
import shapely

from geoframe.arrays import Floats, best_in_group
from geoframe.io.layers.layer import point_coordinates
from geoframe.river.lines import Lines


def snap(lines: Lines, points: gpd.GeoSeries) -> tuple[Floats, Floats]:
    """Each point's nearest position on the lines, and the ground metres to it.

    A point without usable coordinates gets NaN and infinity. Positions lie strictly inside their
    part, so that each is in exactly one segment.
    """
    shapes = np.asarray(points.to_crs(lines.ground.crs).array)
    x, y = point_coordinates(shapes)
    placed = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    x, y = x[placed], y[placed]
    flat = shapely.points(*lines.ground.plane(x, y))
    point, part = lines.tree.query_nearest(flat)
    part = part[best_in_group(point, part)]
    margin = np.minimum(1e-3, lines.metres[part] / 4)
    position, metres = np.full(len(shapes), np.nan), np.full(len(shapes), np.inf)
    position[placed] = np.clip(
        lines.locate(part, flat), lines.start[part] + margin, lines.end[part] - margin
    )
    moved = lines.ground.metres(x, y, *lines.xy_at(position[placed]))
    metres[placed] = np.where(np.isnan(moved), np.inf, moved)
    return position, metres
