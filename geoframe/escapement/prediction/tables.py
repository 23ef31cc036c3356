"""Put a season's table of sites onto the frame's segments."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Integers
from geoframe.design.status.site_checks import refuse_sites, site_numbers, tidy_sites
from geoframe.design.status.weights import FIXED_USES, ZERO_STATUSES
from geoframe.errors import counted, listing, warn
from geoframe.io.cells.text import as_text
from geoframe.river.river import River
from geoframe.river.segments import Segments
from geoframe.river.snapping import snap

_SNAP_METRES = 100.0
_ALONG = np.linspace(0.05, 0.95, 10)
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


def places_with_fish(
    sites: pd.DataFrame, lines: gpd.GeoDataFrame | None, points: gpd.GeoDataFrame | None
) -> list[gpd.GeoSeries]:
    """A season's `points`, and points along each random segment of its `lines` that had fish.

    Another season may cut the river otherwise, and the fish may have been in any of the pieces.
    """
    places = [] if points is None else [points.geometry]
    if lines is not None:
        seen = _values(sites, "density")["fish_seen"].to_numpy() & ~sites["use"].isin(FIXED_USES)
        own = np.asarray(lines.geometry[lines["segment_id"].isin(sites["segment_id"][seen])])
        along = shapely.line_interpolate_point(own[:, None], _ALONG, normalized=True)
        places.append(gpd.GeoSeries(along.ravel(), crs=lines.crs))
    return places


def with_sightings(
    river: River, segments: Segments, sites: pd.DataFrame, places: list[gpd.GeoSeries]
) -> pd.DataFrame:
    """A season's placed `sites`, and a row for each of its `places_with_fish` on the frame."""
    snapped = [snap(river.lines, points) for points in places if len(points)]
    if not snapped:
        return sites
    position, metres = np.hstack(snapped)
    segment = segments.at(position[metres <= _SNAP_METRES])
    seen = pd.DataFrame({"segment": segment, "reach": segments.reach[segment], "fish_seen": True})
    return pd.concat([sites, seen], ignore_index=True)


def _values(sites: pd.DataFrame, value: str) -> pd.DataFrame:
    columns = ["use", "status", "weight", "surveyed_miles", "segment_miles", "miles_not_covered"]
    table = pd.DataFrame(sites).reindex(columns=[*columns, "fish_seen"]).reset_index(drop=True)
    status = table["status"].astype("str").fillna("surveyed")
    density = pd.Series(site_numbers(sites, value)).where(status == "surveyed")
    bad = ((density < 0) | np.isinf(density)).to_numpy()
    refuse_sites(sites, bad, value, "a density must be a number, 0 or more. Correct it.")
    walked = pd.Series(site_numbers(table, "surveyed_miles")).where(lambda miles: miles > 0)
    return pd.DataFrame(
        {
            "use": table["use"].astype("str"),
            "status": status,
            "density": density.mask(status.isin(ZERO_STATUSES), 0.0),
            "fish_seen": table["fish_seen"].eq(True) | (density > 0),
            "weight": site_numbers(table, "weight"),
            "miles_walked": walked.fillna(pd.Series(site_numbers(table, "segment_miles"))),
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
