"""From a sample and the crews' files to sites with densities."""

from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.design.sample import Sample
from geoframe.errors import InputError
from geoframe.field.auc import site_curves
from geoframe.field.points import holding_segment, place_points
from geoframe.field.site_values import on_walked_segments, with_curves, with_densities
from geoframe.field.status import read_status, with_status
from geoframe.field.visits import read_visits
from geoframe.frame.frame import river_of
from geoframe.io.layers import read_layer
from geoframe.season.sections import estimate


@dataclass(frozen=True, eq=False)
class Counts:
    """The evaluated sites and their segments. `ledgers` say what became of each input row."""

    quantity: str
    sites: gpd.GeoDataFrame
    segments: gpd.GeoDataFrame
    method: str
    visits: pd.DataFrame | None = None
    ledgers: dict[str, pd.DataFrame] = field(default_factory=dict)


def count_sites(sample: Sample, options: estimate.Options) -> Counts:
    """Read the statuses, and the visits or the redd points."""
    status = read_status(options.status.file(), sample.sites) if options.status else None
    if options.visits and not options.points:
        visits = read_visits(options.visits.file(), sample.sites["site_id"])
        curves = site_curves(visits, options.residence_days, options.tail)
        sites = with_status(sample.sites, status, curves["site_id"][curves["visits"] > 0])
        sites = with_curves(on_walked_segments(sites, sample.alternates), curves)
        sites = with_densities(sites, "spawners")
        method = (
            "Spawners at a site are the area under its curve of live counts, over a residence "
            f"time of {options.residence_days:g} days."
        )
        return Counts("spawners", sites, _segments_of(sample, sites), method, visits)
    if options.points and not options.visits:
        return _count_points(sample, status, options.points, options.snap_metres)
    raise InputError("Give the counts in one way: either --visits or --points.")


def _count_points(
    sample: Sample, status: pd.DataFrame | None, path: Path, snap_metres: float
) -> Counts:
    base = sample.sites["site_id"][sample.sites["use"] == "base"]
    sites = with_status(sample.sites, status, base if status is None else ())
    sites = on_walked_segments(sites, sample.alternates)
    river = river_of(sample.frame)
    points = place_points(river, read_layer(path, "point"), str(path), snap_metres)
    walked = _segments_of(sample, sites[sites["status"] == "surveyed"])
    holder = holding_segment(river, walked, points["position"].to_numpy())
    points["segment_id"] = walked["segment_id"].array.take(holder, allow_fill=True)
    points["outcome"] = np.select(
        [points.pop("position").isna(), holder < 0],
        ["too far from any stream", "not in a surveyed segment"],
        "counted",
    )
    redds = sites["segment_id"].map(points["segment_id"].value_counts()).fillna(0.0)
    sites = with_densities(sites.assign(redds=redds), "redds")
    method = (
        f"Redds at a site are the points within {snap_metres:g} m of the frame whose nearest "
        "place on it is in the site's segment."
    )
    return Counts("redds", sites, _segments_of(sample, sites), method, ledgers={"points": points})


def _segments_of(sample: Sample, sites: pd.DataFrame) -> gpd.GeoDataFrame:
    segments = sample.segments
    if sample.alternates is not None:
        segments = pd.concat([segments, sample.alternates[segments.columns]])
    segments = segments[segments["segment_id"].isin(sites["segment_id"])]
    return segments.drop_duplicates("segment_id").reset_index(drop=True)
