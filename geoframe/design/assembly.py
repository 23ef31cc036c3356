"""Make a sample from positions on the frame, however they were chosen."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats
from geoframe.design.fixed import fixed_segments, fixed_sites
from geoframe.design.sample import Design, Sample, with_origins
from geoframe.design.selection.alternates import rank_alternates
from geoframe.frame.frame import Frame, river_of, snapshot
from geoframe.frame.segments import segment_ids, segment_table

_UNMOVED_METRES = 0.01


def assemble(frame: Frame, design: Design, position: Floats, given: Mapping[str, Any]) -> Sample:
    """Put each random site on its segment, and add the fixed reaches.

    `given` has `site_id`, `method`, `order`, `use`, `panel` and `weight`, as arrays.
    """
    river = river_of(frame)
    segments = river.segments(design.segment_miles, design.cutting)
    drawn = segments.at(position)
    reach = segments.reach[drawn]
    sites = gpd.GeoDataFrame(
        {
            "site_id": pd.array(given["site_id"], dtype="str"),
            "stratum": pd.array(river.strata, dtype="str").take(river.stratum[reach]),
            "method": given["method"],
            "order": given["order"],
            "use": pd.array(given["use"], dtype="str"),
            "panel": pd.array(given["panel"], dtype="str"),
            "reach_id": river.reach_id.take(reach),
            "segment_id": segment_ids(river, segments, drawn),
            "segment_miles": segments.miles[drawn],
            "weight": given["weight"],
            "geometry": gpd.points_from_xy(*river.lines.xy_at(position), crs=river.crs),
        }
    )
    lines = partial(segment_table, river, segments, pd.unique(drawn))
    alternates = None
    if design.method == "pps":
        alternates = partial(rank_alternates, river, segments, sites["site_id"], drawn, design.seed)
    if not (design.census or design.index):
        return Sample(sites, snapshot(frame), design, lines, alternates)
    whole = fixed_segments(frame, design.census + design.index)
    return Sample(
        pd.concat([sites, fixed_sites(whole, design.census)], ignore_index=True),
        snapshot(frame),
        design,
        lambda: pd.concat([lines(), whole], ignore_index=True),
        alternates,
    )


def assemble_rows(
    frame: Frame,
    design: Design,
    rows: pd.DataFrame,
    first: gpd.GeoSeries,
    *,
    evenly_spread: bool = False,
) -> Sample:
    """`assemble` rows that have a `position`, and a `turn` that sets their order of use.

    `first` is the points that some sites had before, by id. Those that have not moved keep them.
    A row without a `drawn_stratum` was drawn in the stratum that holds it.
    """
    river = river_of(frame)
    stratum = river.stratum[river.lines.reach[river.lines.part_at(rows["position"].to_numpy())]]
    order = np.lexsort((rows["turn"], rows["use"] != "base", stratum))
    rows = rows.iloc[order].reset_index(drop=True)
    rows["order"] = rows.groupby(stratum[order]).cumcount() + 1
    sample = assemble(frame, design, rows["position"].to_numpy(), dict(rows.items()))
    now = sample.sites.geometry.to_numpy()
    then = first.to_crs(river.crs).reindex(sample.sites["site_id"]).to_numpy()
    moved = river.lines.ground.metres(*shapely.bounds(now).T[:2], *shapely.bounds(then).T[:2])
    points = np.where(moved < _UNMOVED_METRES, shapely.force_2d(then), now)
    sample.sites["geometry"] = gpd.array.from_shapely(points, crs=river.crs)
    origins = rows.reindex(index=sample.sites.index, columns=["drawn_stratum"])["drawn_stratum"]
    sample.sites = with_origins(sample.sites, origins, evenly_spread=evenly_spread)
    return sample


def positions_of(sample: Sample, sites: gpd.GeoDataFrame) -> Floats:
    """Where some of a sample's random sites are, each on its own reach."""
    river = river_of(sample.frame)
    lines = river.lines
    own = sample.segments.set_index("segment_id").loc[sites["segment_id"]]
    middle = ((own["line_from"] + own["line_to"]) / 2).to_numpy()
    part = lines.part_at(lines.position_at(river.reach_index(sites["reach_id"]), middle))
    x, y = shapely.get_coordinates(sites.geometry.to_crs(river.crs).to_numpy()).T
    return lines.locate(part, shapely.points(*lines.ground.plane(x, y)))
