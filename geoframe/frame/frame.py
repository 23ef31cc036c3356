"""The frame: all the stream habitat that an estimate speaks for."""

import copy
import hashlib

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Flags, Integers
from geoframe.display.units import length
from geoframe.errors import InputError, check_columns, counted, listing
from geoframe.io.cells.text import as_text
from geoframe.river.ground import ground_of
from geoframe.river.lines import Lines, measure_lines
from geoframe.river.river import Mouths, River

ONLY_STRATUM = "all"

FRAME_COLUMNS = ("reach_id", "stratum", "miles", "geometry")
TOTAL = "total"  # the name of the last row of a table by stratum


class Frame:
    """Reaches with their strata and habitat miles. Make one with `read_frame`.

    Attributes
    ----------
    reaches
        `reach_id`, `stratum`, `miles`, `geometry`, then the layer's other columns, in the
        layer's own CRS. It may be edited: the next draw sees the change.
    mouths
        Longitude and latitude of the river mouths that were given, or that the lines' heights show.
    sources
        Where lines were cut at basins or joined, what each reach is made of, from its downstream
        end: `reach_id`, `source_id`, `feature` (the layer's row, from 1) and `miles`. Else None.
    log
        After `revise_frame`, a row for each edit of this and earlier revisions. Else None.
    """

    def __init__(
        self,
        reaches: gpd.GeoDataFrame,
        *,
        mouths: Mouths = (),
        sources: pd.DataFrame | None = None,
        log: pd.DataFrame | None = None,
    ) -> None:
        self.reaches = reaches
        self.mouths = mouths
        self.sources = sources
        self.log = log
        self._river: River | None = None
        self._seen: tuple[object, ...] = ()
        self._arrays: list[pd.api.extensions.ExtensionArray] = []

    def __repr__(self) -> str:
        return (
            f"Frame of {counted(len(self.reaches), 'reach', 'reaches')}, "
            f"{length(self.reaches['miles'].sum(), ',.1f')}, "
            f"{counted(self.reaches['stratum'].nunique(), 'stratum', 'strata')}"
        )


def river_of(frame: Frame, measured: tuple[Integers, Lines] | None = None) -> River:
    """The frame's arrays, made again only if its reaches have been edited.

    `measured` is the rows in order of id with their lines, where the caller already has them.
    """
    if not isinstance(frame, Frame):
        raise InputError(f"Found a {type(frame).__name__}, not a frame. Pass it to read_frame.")
    reaches = frame.reaches
    check_columns("The frame", reaches.columns, FRAME_COLUMNS)
    *arrays, shapes = (reaches[column].array for column in FRAME_COLUMNS)
    # Geometries are immutable, and the copy kept below holds them, so addresses identify them.
    seen = (np.asarray(shapes).tobytes(), shapes.crs and shapes.crs.srs, frame.mouths)
    if (
        frame._river is None
        or seen != frame._seen
        or not all(now.equals(then) for now, then in zip(arrays, frame._arrays, strict=False))
    ):
        frame._river = _build_river(reaches, frame.mouths, measured)
        frame._seen, frame._arrays = seen, [array.copy() for array in (*arrays, shapes)]
    return frame._river


def snapshot(frame: Frame) -> Frame:
    """A frame that later edits of this one leave alone. It shares the work already done."""
    other = copy.copy(frame)
    other.reaches = frame.reaches.copy(deep=False)
    return other


def order_by_id(reach_id: pd.Series) -> Integers:
    """The rows in order of id."""
    return np.asarray(reach_id.array.argsort(kind="stable"), dtype=np.int64)


def frame_checksum(frame: Frame) -> str:
    """A SHA-256 of the ids, strata, miles and coordinates, whatever the order of the rows."""
    river = river_of(frame)
    digest = hashlib.sha256("\0".join([*river.reach_id.tolist(), *river.strata]).encode())
    for array in (river.stratum, river.miles, river.lines.first, river.lines.x, river.lines.y):
        digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()


def _build_river(
    reaches: gpd.GeoDataFrame, mouths: Mouths, measured: tuple[Integers, Lines] | None
) -> River:
    table = pd.DataFrame(
        {
            "reach_id": as_text(reaches["reach_id"]).array,
            "stratum": as_text(reaches["stratum"]).array,
            "miles": pd.to_numeric(reaches["miles"], errors="coerce").astype(float).array,
        }
    )

    def refuse(bad: Flags | pd.Series, problem: str) -> None:
        if bad.any():
            raise InputError(f"The frame, reach {listing(table['reach_id'][bad])}: {problem}")

    if table.empty:
        raise InputError("The frame has no reaches. Check the layer, and any filter on it.")
    refuse(table["stratum"].isna(), "it has no stratum. Give it one.")
    refuse(table["stratum"] == TOTAL, f'"{TOTAL}" names the sum of strata. Rename the stratum.')
    refuse(~table["miles"].between(0, np.inf, "neither"), "miles must be above 0. Correct them.")
    if measured is None:
        ids, shapes = table["reach_id"], np.asarray(reaches.geometry.array)
        refuse(ids.isna() | ids.duplicated(), "its id is empty or repeated. Give it its own.")
        refuse(~(shapely.length(shapes) > 0), "it has no line. Draw it, or remove the reach.")
        row = order_by_id(ids)
        measured = row, measure_lines(shapes[row], ground_of(reaches.crs))
    return River(table, *measured, reaches.crs, mouths)
