"""Redd points as a source of counts."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.counts.options import SNAP_METRES as SNAP_METRES
from geoframe.counts.redd_ids import each_redd_once
from geoframe.counts.redd_records import choose_redds, open_redds
from geoframe.errors import InputError, check_positive, counted, listing, warn
from geoframe.io.tables.table import Table, TableSource
from geoframe.river.river import River
from geoframe.river.snapping import snap

_NO_PLACE, _TOO_FAR = "has no coordinates", "too far from any stream"
_TOO_MANY_OFF, _FEW_POINTS = 0.25, 5
_DATUM_SHIFT_METRES, _CLOSE_SHARE = 400.0, 0.2


@dataclass(frozen=True, eq=False)
class Redds:
    """Redd points on the frame.

    Attributes
    ----------
    points
        A row for every point that was read: `feature`, `reach_id`, `moved_metres`, `position`,
        the `count` of redds that it stands for, and `set_aside`. That says why a point is not
        counted, and its position is then missing.
    """

    points: pd.DataFrame
    name: str
    year: int | None
    species: str | None


def place_redds(
    river: River,
    source: TableSource,
    *,
    what: str = "The points",
    species: str | None = None,
    year: int | None = None,
    snap_metres: float = SNAP_METRES,
    beyond_frame: bool = False,
    pool_years: bool = False,
) -> Redds:
    """Read the redds of one species and season, count each once, and snap them to the frame.

    `beyond_frame` says that they cover more river than the frame, so that many may miss it.
    `pool_years` takes every season, if none is chosen.
    """
    check_positive("snap_metres", snap_metres)
    table = open_redds(source, what.removeprefix("The "))
    read = table.rows
    chosen = choose_redds(table, species, year, pool_years=pool_years)
    count = table.counts("count", required=table.has("count")).fillna(1.0)
    table.check()
    if (none := count == 0).any():
        warn(
            f"{table.place(none.idxmax())} has a count of 0, and is no redd "
            f"({counted(none.sum(), 'point')} in all). A shapefile may write 0 for a blank. If "
            'every point is one redd, give columns = { count = "" } in the plan.'
        )

    shapes = _single(table.geometry)
    points = _snapped(river, shapes, snap_metres).set_axis(shapes.index)
    parts = points.groupby(level=0)["position"].transform("size")
    points["count"] = count[points.index] / (parts if table.has("count") else 1)
    points["set_aside"] = np.select(
        [points["moved_metres"].isna(), points["position"].isna()],
        [_NO_PLACE, _TOO_FAR],
        "",
    )
    points = each_redd_once(table, shapes, points, river.lines.ground)
    _judge_misses(table, points, snap_metres, beyond_frame)
    for reason, rows in points[parts.to_numpy() == 1].groupby("set_aside"):
        if reason:
            table.keep(pd.Series(~table.rows.isin(rows.index), table.rows), str(reason))
    others = table.left_out[table.left_out.index.isin(read.difference(points.index))]
    points = pd.concat([points, others.to_frame("set_aside")]).sort_index(kind="stable")
    points.insert(0, "feature", read.get_indexer(points.index) + 1)
    return Redds(points.reset_index(drop=True), table.name, chosen.year, chosen.species)


def place_points(
    river: River, points: gpd.GeoDataFrame, name: str, snap_metres: float = SNAP_METRES
) -> pd.DataFrame:
    """Snap points of any kind to the frame.

    Gives a row a point: `feature`, `reach_id`, `moved_metres` and `position`, which is missing
    where the point is too far from any stream.
    """
    check_positive("snap_metres", snap_metres)
    single = _single(points.geometry.reset_index(drop=True))
    placed = _snapped(river, single, snap_metres)
    placed.insert(0, "feature", single.index + 1)
    far = placed["position"].isna()
    _tell_of_misses(name, far, snap_metres, f"feature {listing(placed['feature'][far])}")
    return placed


def _single(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    several = shapes.count_geometries() > 0
    parts = [shapes[several].explode(index_parts=False), shapes[~several]]
    return pd.concat(parts).sort_index(kind="stable")


def _snapped(river: River, shapes: gpd.GeoSeries, snap_metres: float) -> pd.DataFrame:
    """Snap to the whole frame, so that a point on an undrawn stream stays on it."""
    position, metres = snap(river.lines, shapes)
    far = metres > snap_metres
    reach = np.where(far, -1, river.lines.reach[river.lines.part_at(position)])
    return pd.DataFrame(
        {
            "reach_id": river.reach_id.take(reach, allow_fill=True),
            "moved_metres": np.where(np.isfinite(metres), metres, np.nan),
            "position": np.where(far, np.nan, position),
        }
    )


def too_many(missed: pd.Series, among: int) -> bool:
    """Whether so many points are lost that the rest cannot stand for them all."""
    return bool(missed.sum() >= _FEW_POINTS and missed.sum() > _TOO_MANY_OFF * among)


def cause_of_misses(moved: pd.Series, snap_metres: float) -> str:
    """What to look for, where points missed the stream by these metres."""
    if not moved.median() <= snap_metres + _DATUM_SHIFT_METRES:
        return "Check their CRS, zone and datum."
    return (
        "The likely cause is a wrong datum, such as NAD27 labelled as WGS 84: give the true crs "
        "in the plan. If the stream lines are coarse, raise snap_metres."
    )


def _judge_misses(table: Table, points: pd.DataFrame, metres: float, beyond_frame: bool) -> None:
    points = points[points["set_aside"].isin(["", _NO_PLACE, _TOO_FAR])]
    far, moved = points["position"].isna(), points["moved_metres"]
    if not far.any():
        return
    if too_many(moved.isna(), len(points)):
        raise InputError(
            f"{table.name}: {moved.isna().sum():,} of {len(points):,} points have no coordinates, "
            f"starting at {table.place(moved.isna().idxmax())}. Add them, or leave those rows out "
            "with where."
        )
    _tell_of_misses(table.name, far, metres, f"the first is {table.place(far.idxmax())}")
    if too_many(far, len(points)) and not beyond_frame:
        raise InputError(
            f"{table.name}: {far.sum():,} of {len(points):,} points miss the frame, typically by "
            f"{moved[far].median():,.0f} m. {cause_of_misses(moved[far], metres)} If they cover "
            "more river than the frame, give --points-beyond-frame, or points_beyond_frame = true."
        )
    just_off = far & (moved <= metres + _DATUM_SHIFT_METRES)
    # Under a wrong datum, the points that do meet the frame lie anywhere within the distance.
    elsewhere = beyond_frame and moved[~far].median() < _CLOSE_SHARE * metres
    if too_many(just_off, just_off.sum() + (~far).sum()) and not elsewhere:
        warn(
            f"{table.name}: {just_off.sum():,} points only just miss the frame. "
            + cause_of_misses(moved[just_off], metres)
        )


def _tell_of_misses(name: str, far: pd.Series, metres: float, which: str) -> None:
    if len(far) and far.all():
        raise InputError(
            f"{name}: none of its {len(far):,} points is within {metres:g} m of the frame. "
            "Check its CRS, its datum and the order of its coordinates, and that it is for this "
            "river."
        )
    if far.any():
        warn(
            f"{name}: {counted(far.sum(), 'point')} of {len(far):,} left out, being over "
            f"{metres:g} m from any stream or without coordinates ({which})."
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
