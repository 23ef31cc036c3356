"""Redd points as a source of counts."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.errors import InputError, check_positive, counted, listing, warn
from geoframe.river.river import River
from geoframe.river.snapping import snap

SNAP_METRES = 100.0


def place_points(
    river: River, points: gpd.GeoDataFrame, name: str, snap_metres: float = SNAP_METRES
) -> pd.DataFrame:
    """Snap each point to the whole frame, so that one on an undrawn stream stays on it.

    Gives a row a point: `feature`, `reach_id`, `moved_metres` and `position`, which is missing
    where the point is too far from any stream.
    """
    check_positive("snap_metres", snap_metres)
    single = points.geometry.reset_index(drop=True)
    several = single.count_geometries() > 0
    single = pd.concat([single[several].explode(index_parts=False), single[~several]]).sort_index()
    position, metres = snap(river.lines, single)
    far = metres > snap_metres
    if len(far) and far.all():
        raise InputError(
            f"{name}: none of its {len(far):,} points is within {snap_metres:g} m of the frame. "
            "Check its CRS and the order of its coordinates, and that it is for this river."
        )
    if far.any():
        warn(
            f"{name}: {counted(far.sum(), 'point')} of {len(far):,} left out, being over "
            f"{snap_metres:g} m from any stream or without coordinates "
            f"(feature {listing(single.index[far] + 1)})."
        )
    reach = np.where(far, -1, river.lines.reach[river.lines.part_at(position)])
    return pd.DataFrame(
        {
            "feature": single.index + 1,
            "reach_id": river.reach_id.take(reach, allow_fill=True),
            "moved_metres": np.where(np.isfinite(metres), metres, np.nan),
            "position": np.where(far, np.nan, position),
        }
    )


def holding_segment(river: River, segments: pd.DataFrame, position: Floats) -> Integers:
    """The row of `segments` that holds each position, or -1. The segments must not overlap."""
    holder = np.full(len(position), -1)
    placed = np.flatnonzero(np.isfinite(position))
    if segments.empty:
        return holder
    # Reach number plus share of the reach puts all the frame on one axis.
    shares = np.sort(segments[["line_from", "line_to"]].to_numpy(), axis=1)
    start, end = (river.reach_index(segments["reach_id"])[:, None] + shares).T
    lines = river.lines
    place = lines.reach[lines.part_at(position[placed])] + lines.share_at(position[placed])
    order = np.argsort(start)
    row = order[np.searchsorted(start[order], place, side="right") - 1]
    holder[placed] = np.where((start[row] <= place) & (place < end[row]), row, -1)
    return holder
