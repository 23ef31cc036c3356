"""Put a season's table of sites onto the frame's segments."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Integers, ragged
from geoframe.design.status.site_checks import refuse_sites, site_numbers, tidy_sites
from geoframe.design.status.weights import FIXED_USES, ZERO_STATUSES
from geoframe.errors import counted, listing, warn
from geoframe.io.cells.text import as_text
from geoframe.river.river import River
from geoframe.river.segments import Segments
from geoframe.river.snapping import snap

IN_FULL = 0.9  # of a segment: a shorter walk does not show that it is empty

_SNAP_METRES = 100.0
_STEP_MILES = 0.02
_RECUT = "Give the frame, segment_miles and cutting that the sites were drawn with."


def this_season(river: River, segments: Segments, sites: pd.DataFrame, value: str) -> pd.DataFrame:
    """The sites with their `segment`, `reach`, `density`, `miles_walked`, `use` and `status`.

    A site without a value of its own has no density. A whole reach has its middle segment.
    """
    sites = tidy_sites(sites, ["segment_id", "weight", value])
    placed = _values(sites, value)
    segment = _segment_by_id(river, segments, sites)
    refuse_sites(sites, segment < 0, "segment_id", f"the frame has no such segment. {_RECUT}")
    if "segment_miles" in sites.columns:
        cut = ~placed["use"].isin(FIXED_USES).to_numpy()
        other = abs(site_numbers(sites, "segment_miles") / segments.miles[segment] - 1) > 0.01
        if "walked_segment_id" in sites.columns:
            other &= sites["walked_segment_id"].isna().to_numpy()
        refuse_sites(sites, cut & other, "segment_miles", f"its segment is not that long. {_RECUT}")
    return _on_segments(placed, segments, segment)


def on_own_lines(
    river: River, segments: Segments, sites: pd.DataFrame, lines: pd.DataFrame
) -> pd.DataFrame:
    """`this_season`, for a draw's sites. The middles of their stored `lines` place them."""
    own = lines.set_index("segment_id").loc[sites["segment_id"]]
    middle = (own["line_from"] + own["line_to"]).to_numpy(float) / 2
    position = river.lines.position_at(river.reach_index(own["reach_id"]), middle)
    return _on_segments(_values(sites, "density"), segments, segments.at(position))


def earlier_seasons(
    river: River, segments: Segments, earlier: Mapping[int, pd.DataFrame], value: str
) -> list[pd.DataFrame]:
    """The same for earlier seasons, by number. Points place them, as ids change with the frame."""
    seasons = []
    for number, sites in earlier.items():
        has_points = isinstance(sites, gpd.GeoDataFrame) and sites.crs is not None
        sites = tidy_sites(sites, [value] if has_points else ["segment_id", value])
        placed = _values(sites, value)
        if has_points:
            position, metres = snap(river.lines, sites.geometry.representative_point())
            segment = np.where(metres <= _SNAP_METRES, segments.at(position), -1)
        else:
            segment = _segment_by_id(river, segments, sites)
        if (off := (segment < 0) & placed["density"].notna().to_numpy()).any():
            names = sites["site_id"][off] if "site_id" in sites.columns else sites.index[off]
            warn(
                f"Earlier season {number}: {counted(off.sum(), 'site')} not on this frame, and "
                f"left out of the prediction: {listing(names)}."
            )
        seasons.append(_on_segments(placed[segment >= 0], segments, segment[segment >= 0]))
    return seasons


def seen_places(
    sites: pd.DataFrame, lines: gpd.GeoDataFrame | None, points: gpd.GeoDataFrame | None
) -> list[gpd.GeoDataFrame]:
    """A season's `points` of fish, and points along its `lines`, which another may cut otherwise.

    Each has `fish_seen`, and the `miles_in_full` that it stands for where its line was so walked.
    """
    places = [] if points is None else [points.assign(fish_seen=True, miles_in_full=0.0)]
    if lines is None:
        return places
    own = _values(sites, "density")
    walked = own["miles_walked"].where((own["status"] == "surveyed") & own["density"].notna())
    # A whole reach's count does not say where on it the fish were.
    own = own.assign(walked=walked, fish_seen=own["fish_seen"] & ~own["use"].isin(FIXED_USES))
    own = own.groupby(sites["segment_id"].to_numpy())[["walked", "fish_seen"]].max()
    own, miles = own.reindex(lines["segment_id"]), lines["miles"].to_numpy()
    steps = np.ceil(miles / _STEP_MILES).astype(int).clip(1)
    line, rank = ragged(steps)
    shapes = np.asarray(lines.geometry)[line]
    along = shapely.line_interpolate_point(shapes, (rank + 0.5) / steps[line], normalized=True)
    columns = {
        "fish_seen": own["fish_seen"].eq(True).to_numpy()[line],
        "miles_in_full": ((own["walked"].to_numpy() >= IN_FULL * miles) * miles / steps)[line],
    }
    return [*places, gpd.GeoDataFrame(columns, geometry=along, crs=lines.crs)]


def with_places(
    river: River, segments: Segments, sites: pd.DataFrame, places: list[gpd.GeoDataFrame]
) -> pd.DataFrame:
    """A season's placed `sites`, and a row for each of its `seen_places` on the frame."""
    rows = [sites.assign(miles_in_full=0.0)]
    for points in filter(len, places):
        position, metres = snap(river.lines, points.geometry)
        near = metres <= _SNAP_METRES
        segment = segments.at(position[near])
        own = pd.DataFrame(points[near].drop(columns="geometry"))
        rows.append(own.assign(segment=segment, reach=segments.reach[segment]))
    return pd.concat(rows, ignore_index=True)


def _values(sites: pd.DataFrame, value: str) -> pd.DataFrame:
    columns = ["use", "status", "weight", "surveyed_miles", "segment_miles", "miles_not_covered"]
    table = (
        pd.DataFrame(sites)
        .reindex(columns=[*columns, "fish_seen", "best_coverage"])
        .reset_index(drop=True)
    )
    status = table["status"].astype("str").fillna("surveyed")
    density = pd.Series(site_numbers(sites, value)).where(status == "surveyed")
    bad = ((density < 0) | np.isinf(density)).to_numpy()
    refuse_sites(sites, bad, value, "a density must be a number, 0 or more. Correct it.")
    walked = pd.Series(site_numbers(table, "surveyed_miles")).where(lambda miles: miles > 0)
    walked = walked.fillna(pd.Series(site_numbers(table, "segment_miles")))
    return pd.DataFrame(
        {
            "use": table["use"].astype("str"),
            "status": status,
            "density": density.mask(status.isin(ZERO_STATUSES), 0.0),
            "fish_seen": table["fish_seen"].eq(True) | (density > 0),
            "weight": site_numbers(table, "weight"),
            "miles_walked": walked * np.nan_to_num(site_numbers(table, "best_coverage"), nan=1.0),
            "miles_not_covered": np.nan_to_num(site_numbers(table, "miles_not_covered")),
        }
    )


def _on_segments(placed: pd.DataFrame, segments: Segments, segment: Integers) -> pd.DataFrame:
    walked = placed["miles_walked"].where(placed["miles_walked"] > 0, segments.miles[segment])
    return placed.assign(segment=segment, reach=segments.reach[segment], miles_walked=walked)


def _segment_by_id(river: River, segments: Segments, sites: pd.DataFrame) -> Integers:
    """The segment that each id names, or -1. An id is a reach's, and a number or ``all``."""
    parts = as_text(sites["segment_id"]).str.extract(r"(?s)^(.*)_(\d+|all)$")
    reach = river.reach_index(parts[0])
    first, after = (np.searchsorted(segments.reach, reach, side=side) for side in ("left", "right"))
    number = pd.to_numeric(parts[1], errors="coerce").to_numpy(float, na_value=np.nan)
    segment = np.where(parts[1] == "all", (first + after) // 2, first + number - 1)
    return np.where((first <= segment) & (segment < after), segment, -1).astype(np.int64)
