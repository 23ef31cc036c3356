"""Everything that is doubtful about a stream layer, and where."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.errors import listing
from geoframe.frame.assembly import Assembly, assemble, reshape
from geoframe.frame.checks.connections import (
    braid_doubts,
    bridged_gap_doubts,
    gap_doubts,
    mouth_table,
)
from geoframe.frame.checks.doubts import Doubt, rows_of
from geoframe.frame.checks.lengths import unused_length_doubts
from geoframe.frame.checks.overlaps import overlap_doubts
from geoframe.frame.file import restore_tables
from geoframe.frame.frame import Frame, river_of
from geoframe.frame.settings import Settings
from geoframe.io.cells.text import as_text
from geoframe.io.layers.layer import LayerSource
from geoframe.progress import progress

_SEVERITIES = ("error", "warning", "note")
_SMALL_STRATUM_MILES = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class FrameCheck:
    """What `check_frame` found.

    Attributes
    ----------
    strata
        A row a stratum: `stratum`, `reaches` and `miles`.
    summary
        A row a doubt, gravest first: `kind`, `severity`, `places`, `miles` and `message`. An
        ``error`` stops a draw, a ``warning`` may make an estimate wrong, and a ``note`` leaves
        the estimate unbiased.
    doubts
        A line a place: `kind`, `severity`, `feature` (the layer's row, from 1), `source_id`,
        `miles` and `detail`. A doubt about the whole layer has no row here.
    mouths
        A point for each separate piece of river: `reach_id`, the piece's `miles`, `longitude`,
        `latitude`, and `basis` (``found``, ``heights`` or ``given``).
    reaches, sources
        As in a `Frame`. Where there are errors, bad miles are measured, bad ids are numbered,
        and an empty stratum is ``(empty)``.
    can_be_drawn
        Whether `geoframe draw` would take the layer.
    """

    strata: pd.DataFrame
    summary: pd.DataFrame
    doubts: gpd.GeoDataFrame
    mouths: gpd.GeoDataFrame
    reaches: gpd.GeoDataFrame
    sources: pd.DataFrame | None
    can_be_drawn: bool = True

    def __repr__(self) -> str:
        doubts = [f"{row.severity.title()}, {row.message}" for row in self.summary.itertuples()]
        return "\n".join([f"{Frame(self.reaches)}.", *(doubts or ["Nothing is in doubt."])])


def check_frame(
    source: LayerSource | Frame,
    *,
    layer: str | None = None,
    where: str | None = None,
    crs: Any = None,
    reach_id: str | None = None,
    stratum: str | Sequence[str] | None = None,
    habitat_miles: str | None = None,
    length_unit: str | None = None,
    basins: LayerSource | None = None,
    basin_name: str | None = None,
    basins_layer: str | None = None,
    clip: bool = False,
    join_miles: float | None = None,
    join_within: str | Sequence[str] | None = None,
    mouths: Sequence[tuple[float, float]] | None = None,
) -> FrameCheck:
    """Find what is wrong with a stream layer, without stopping at any of it.

    It looks for bad ids, strata and miles; duplicate and overlapping lines, whose miles would
    count twice; slivers; a CRS that cannot be right; and gaps and braids. It also shows where
    each separate piece of river is taken to drain. Only a layer that cannot be read or measured
    at all raises `InputError`.

    Parameters
    ----------
    source
        A path, a GeoDataFrame or a frame.
    layer, where, crs, reach_id, stratum, habitat_miles, length_unit
        As in `read_frame`.
    basins, basin_name, basins_layer, clip, join_miles, join_within, mouths
        Likewise.

    Examples
    --------
    >>> import shapely
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.1)])
    >>> check = check_frame(gpd.GeoDataFrame(geometry=[line, line.reverse()], crs=4326))
    >>> check.doubts[["kind", "feature", "detail"]]
            kind  feature                      detail
    0  duplicate        2  the same line as feature 1
    """
    if isinstance(source, Frame):
        source, mouths = source.reaches, source.mouths if mouths is None else mouths
    settings = Settings(
        layer=layer,
        where=where,
        crs=crs,
        reach_id=reach_id,
        stratum=stratum,
        habitat_miles=habitat_miles,
        length_unit=length_unit,
        basins=basins,
        basin_name=basin_name,
        basins_layer=basins_layer,
        clip=clip,
        join_miles=join_miles,
        join_within=join_within,
        mouths=() if mouths is None else mouths,
    )
    assembly = assemble(source, settings)
    frame, doubts = reshape(assembly)
    restore_tables(frame, source)
    strata = frame.reaches.groupby("stratum")["miles"].agg(reaches="size", miles="sum")
    doubts = [*assembly.doubts, *doubts, *_slow_doubts(assembly), *_small_strata(strata["miles"])]
    doubts.sort(key=lambda doubt: _SEVERITIES.index(doubt.severity))
    places = [_places(assembly, doubt) for doubt in doubts]
    summary = pd.DataFrame(
        [
            (doubt.kind, doubt.severity, len(at), at["miles"].sum(), doubt.message())
            for doubt, at in zip(doubts, places, strict=True)
        ],
        columns=["kind", "severity", "places", "miles", "message"],
    )
    located = pd.concat([_places(assembly, Doubt("", "note", "")), *places], ignore_index=True)
    sound = not any(doubt.severity == "error" or doubt.stops_draw for doubt in doubts)
    return FrameCheck(
        strata.reset_index(),
        summary,
        located,
        mouth_table(frame),
        frame.reaches,
        frame.sources,
        sound,
    )


def _slow_doubts(assembly: Assembly) -> list[Doubt]:
    """The doubts that `read_frame` does not look for. All are about the lines as they were read."""
    river = river_of(assembly.frame)
    rows = assembly.rows[river.row]
    copies = rows_of(assembly.doubts, "duplicate")
    doubts = overlap_doubts(assembly.frame, assembly.rows, copies)
    progress("Following the river")
    doubts += gap_doubts(river, rows) + bridged_gap_doubts(river, rows)
    doubts += braid_doubts(river, rows, np.r_[copies, rows_of(doubts, "overlap")])
    unused = pd.DataFrame(assembly.features).drop(columns=assembly.named["miles"])
    return doubts + unused_length_doubts(unused, assembly.measured)


def _small_strata(miles: pd.Series) -> list[Doubt]:
    small = miles.index[miles < _SMALL_STRATUM_MILES]
    if small.empty or len(miles) == 1:
        return []
    text = (
        f"{listing(small)} {'has' if len(small) == 1 else 'have'} under {_SMALL_STRATUM_MILES:g} "
        "mile, yet a stratum needs two sites. Merge it with another, or survey all of it."
    )
    return [Doubt("small_stratum", "note", text)]


def _places(assembly: Assembly, doubt: Doubt) -> gpd.GeoDataFrame:
    rows, features = doubt.rows, assembly.features
    reach = pd.Index(assembly.rows).get_indexer(rows)
    reaches = assembly.frame.reaches.iloc[reach]
    if columns := assembly.named["reach_id"]:
        ids = as_text(features[columns[0]].iloc[rows])
    else:
        ids = reaches["reach_id"].where(reach >= 0)
    whole_miles = np.where(reach >= 0, reaches["miles"], assembly.measured[rows])
    details = [""] * len(rows) if doubt.details is None else list(doubt.details)
    return gpd.GeoDataFrame(
        {
            "kind": pd.array([doubt.kind] * len(rows), dtype="str"),
            "severity": pd.array([doubt.severity] * len(rows), dtype="str"),
            "feature": rows + 1,
            "source_id": ids.array,
            "miles": whole_miles if doubt.miles is None else doubt.miles,
            "detail": pd.array(details, dtype="str"),
        },
        geometry=features.geometry.array[rows] if doubt.shapes is None else doubt.shapes,
        crs=features.crs,
    )
