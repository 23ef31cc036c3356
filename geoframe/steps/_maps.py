"""Any of the maps, from a saved file or from a result in hand."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast, get_args

import pandas as pd
lazy import folium

from geoframe.counts.selection import of_season
from geoframe.design.map import draw_map
from geoframe.design.sample import DRAW_FILE, Sample, read_sample
from geoframe.design.status.tables import status_of
from geoframe.display.drawable import prepare
from geoframe.display.landmarks import read_landmarks, stored_landmarks
from geoframe.display.maps import Map
from geoframe.display.setting import Units, also_show, setting, showing
from geoframe.errors import InputError, check_choice, listing
from geoframe.escapement.file import RESULTS_FILE, read_results
from geoframe.escapement.report import season_map
from geoframe.escapement.results import SeasonResults
from geoframe.escapement.site_values import on_walked_segments
from geoframe.frame.barriers import logged_barriers
from geoframe.frame.frame import Frame
from geoframe.frame.map import frame_map, plain_reaches
from geoframe.frame.reading import read_frame
from geoframe.io.tables.table import TableSource, read_table
from geoframe.revision.comparison import Comparison
from geoframe.revision.file import REVISION_FILE, revision_map
from geoframe.revision.map import changes_map
from geoframe.telemetry.file import TELEMETRY_FILE, telemetry_map
from geoframe.telemetry.map import fate_map
from geoframe.telemetry.results import Tracking
lazy from geoframe.display.notebook_map import folium_map

type Source = Frame | Sample | SeasonResults | Tracking | Comparison | str | os.PathLike[str]

_STORED = {
    "draw": DRAW_FILE,
    "density": RESULTS_FILE,
    "fates": TELEMETRY_FILE,
    "revision": REVISION_FILE,
}
KINDS = ("frame", *_STORED)
_KIND_OF = dict(zip((Frame, Sample, SeasonResults, Tracking, Comparison), KINDS, strict=True))
_READERS: dict[str, Callable[[Path], Source]] = {
    "frame": read_frame,
    "draw": read_sample,
    "density": read_results,
}


def make_map(
    source: Source,
    *,
    status: TableSource | None = None,
    year: int | None = None,
    breaks: Sequence[float] | None = None,
    title: str | None = None,
    landmarks: Sequence[TableSource] = (),
    units: Units | None = None,
) -> folium.Map:
    """Make a map that shows in a notebook, and whose ``save`` writes one offline page.

    Parameters
    ----------
    source
        A frame, a sample, or what `estimate_escapement`, `track_tags` or `compare_frames` returns.
        Or the path of a stream layer, or of a file that geoframe wrote for one of those. A folder
        stands for the results, or else the one such file, in it. This decides the kind of map.
    status
        For a draw, a status table to show the sites by: a path or a DataFrame.
    year
        For a draw, the year whose panels and statuses to show.
    breaks
        For density, the limits between classes, to hold them fixed across years.
    title
        In place of the map's own.
    landmarks
        Tables or layers of points, lines or areas, each with an optional `name` and `kind`.
    units
        ``miles`` or ``kilometres``. Results have their own unless this is given.

    Examples
    --------
    >>> import folium, geopandas as gpd, shapely
    >>> creek = shapely.LineString([(-123.0, 45.0), (-123.0, 45.1)])
    >>> frame = read_frame(gpd.GeoDataFrame(geometry=[creek], crs=4326))
    >>> isinstance(make_map(frame, title="Elk Creek"), folium.Map)
    True
    """
    if units is not None:
        check_choice("units", units, get_args(Units))
    sources = landmarks if isinstance(landmarks, list | tuple) else [cast("TableSource", landmarks)]
    with showing(units, lambda: [read_landmarks(each) for each in sources]):
        if (
            isinstance(source, str | os.PathLike)
            and (found := find_kind(Path(source)))[0] != "frame"
        ):
            also_show(partial(stored_landmarks, found[1]))
        return folium_map(prepare(describe_map(source, status, year, breaks, title)))


def describe_map(
    source: Source,
    status: TableSource | None,
    year: int | None,
    breaks: Sequence[float] | None,
    title: str | None,
) -> Map:
    """What the map of a source shows."""
    if isinstance(source, str | os.PathLike):
        kind, path = find_kind(Path(source))
        source = _READERS[kind](path) if kind in _READERS else path
    elif type(source) in _KIND_OF:
        kind = _KIND_OF[type(source)]
    else:
        raise InputError(
            f"Cannot map a {type(source).__name__}. Give the path of a file, or what read_frame, "
            "draw, estimate_escapement, track_tags or compare_frames returns."
        )
    options = (("status", status, "draw"), ("year", year, "draw"), ("breaks", breaks, "density"))
    for name, value, its_kind in options:
        if value is not None and kind != its_kind:
            raise InputError(f"{name} is for a {its_kind} map, not a {kind} map. Leave it out.")

    if isinstance(source, Frame | Sample | Tracking | Comparison):
        also_show(partial(logged_barriers, source if isinstance(source, Frame) else source.frame))
    if isinstance(source, Frame):
        spec = frame_map(source.reaches)
    elif isinstance(source, Sample):
        spec = _sample_map(source, status, year)
    elif isinstance(source, SeasonResults):
        spec = season_map(to_be_mapped(source), breaks)
    elif isinstance(source, Tracking):
        layers = source.fates, source.routes, plain_reaches(source.frame.reaches)
        spec = fate_map(
            *layers, "Radio-tag fates", f"{source.summary()}.", source.receivers, source.fixes
        )
    elif isinstance(source, Comparison):
        spec = changes_map(source.changes, source.table, source.frame.reaches, "Frame revision")
    else:
        spec = telemetry_map(source) if kind == "fates" else revision_map(source)
    return replace(spec, title=title) if title else spec


def find_kind(path: Path, wanted: str | None = None) -> tuple[str, Path]:
    """The kind of map that a file gives, with the file. A folder is searched for one."""
    files = sorted(path.glob("*.gpkg")) if path.is_dir() else [path]
    found = [(kind, file) for file in files for kind, it in _STORED.items() if it.record_of(file)]
    if wanted and not any(kind == wanted for kind, _ in found):
        raise InputError(
            f"{path} holds no {_STORED[wanted].name}, which a {wanted} map is made from. Name "
            "one, or leave out --kind."
        )
    found = [pair for pair in found if pair[0] == (wanted or "density")] or found
    if len(found) > 1:
        names = listing(file.name for _, file in found)
        raise InputError(f"{path} holds several files to map: {names}. Name one.")
    return found[0] if found else ("frame", path)


def _sample_map(sample: Sample, status: TableSource | None, year: int | None) -> Map:
    known = sample.sites["site_id"]
    if year is not None and (sample.design.panels or sample.design.year or status is None):
        sample = sample.for_year(year)
    sites, segments, year = sample.sites, sample.segments, sample.design.year or year
    if status is not None:
        table = read_table(status, "status", ["site_id", "status"])
        rows = status_of(table, known, of_season(table, year))
        columns = ("status", "reason", "walked_segment_id")
        sites = sites.assign(**{column: sites["site_id"].map(rows[column]) for column in columns})
        sites = on_walked_segments(sites, sample.alternates)
        if sample.alternates is not None:
            segments = pd.concat([segments, sample.alternates]).drop_duplicates("segment_id")
    title = "Survey sites" + (f" for {year}" if year else "")
    return draw_map(sites, segments, sample.frame.reaches, title, f"{sample}.")


def to_be_mapped(results: SeasonResults) -> SeasonResults:
    """Results that have lines, in the run's units if it has any."""
    if results.segments is None or results.reaches is None:
        raise InputError(
            "These results have no lines to map. Estimate again from a draw or a stream layer."
        )
    units = setting().units or results.units
    breaks = results.breaks if units == results.units else None  # they are per its own unit
    return replace(results, units=units, breaks=breaks)
