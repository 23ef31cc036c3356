"""Census and index reaches: whole reaches that are walked by choice, beside the random sites."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers
from geoframe.errors import InputError, listing
from geoframe.frame.frame import Frame, river_of
from geoframe.io.cells.text import cell_text
from geoframe.river.river import River

RANDOM_USES = ("base", "over")

ReachIds = tuple[str, ...]


def check_fixed(
    river: River, census: Iterable[object], index: Iterable[object]
) -> tuple[ReachIds, ReachIds]:
    """Give back the ids of the census reaches and of the index reaches, as sorted text."""
    checked = []
    for use, given in (("census", census), ("index", index)):
        values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        ids = tuple(sorted({cell_text(value) for value in values}))
        if ids and (unknown := reaches_named(river, ids) < 0).any():
            raise InputError(
                f"{use}: the frame has no reach {listing(np.array(ids)[unknown])}. Its ids look "
                f"like {listing(river.reach_id[:2])}. Correct the id, or name the column of ids "
                "as reach_id."
            )
        checked.append(ids)
    if both := sorted(set(checked[0]) & set(checked[1])):
        raise InputError(f"Reach {listing(both)} is under both census and index. Keep one.")
    return checked[0], checked[1]


def reaches_named(river: River, ids: ReachIds) -> Integers:
    """The reach of each id, or -1."""
    return river.reach_index(pd.Series(ids, dtype="str"))


def without_census(river: River, intensity: Floats, census: ReachIds) -> Floats:
    """The intensity with census reaches at 0, so that no random site falls there."""
    if census:
        intensity = intensity.copy()
        intensity[reaches_named(river, census)] = 0.0
    return intensity


def fixed_segments(frame: Frame, ids: ReachIds) -> gpd.GeoDataFrame:
    """Each fixed reach as one segment, with its line running upstream."""
    river = river_of(frame)
    reach = reaches_named(river, ids)
    lines, network = river.lines, river.network
    part = np.flatnonzero(np.isin(lines.reach, reach))
    part = part[np.argsort(network.metres_from_mouth((lines.start + lines.end)[part] / 2))]
    turned = network.part_downstream[part]
    start, end = lines.start[part], lines.end[part]
    pieces = lines.cut(np.where(turned, end, start), np.where(turned, start, end))
    shapes = [pieces[lines.reach[part] == one] for one in reach]
    downward = np.bincount(lines.reach[part], np.where(turned, 1, -1) * (end - start))[reach] > 0
    return gpd.GeoDataFrame(
        {
            "segment_id": [f"{name}_all" for name in ids],
            "reach_id": ids,
            "stratum": pd.array(river.strata, dtype="str").take(river.stratum[reach]),
            "from_mile": 0.0,
            "to_mile": river.miles[reach],
            "miles": river.miles[reach],
            "line_from": downward.astype(float),
            "line_to": 1.0 - downward,
        },
        geometry=[s[0] if len(s) == 1 else shapely.MultiLineString(list(s)) for s in shapes],
        crs=river.crs,
    )


def fixed_sites(segments: gpd.GeoDataFrame, census: ReachIds) -> gpd.GeoDataFrame:
    """A site in the middle of each fixed reach. Only a census stands for any miles: its own."""
    use = pd.Series(np.where(segments["reach_id"].isin(census), "census", "index"), dtype="str")
    return gpd.GeoDataFrame(
        {
            "site_id": use + "-" + segments["reach_id"],
            "stratum": segments["stratum"],
            "method": "fixed",
            "order": 0,
            "use": use,
            "panel": pd.array([None] * len(use), dtype="str"),
            "reach_id": segments["reach_id"],
            "segment_id": segments["segment_id"],
            "segment_miles": segments["miles"],
            "weight": segments["miles"].where(use == "census", 0.0),
        },
        geometry=shapely.line_interpolate_point(segments.geometry.to_numpy(), 0.5, normalized=True),
        crs=segments.crs,
    )
