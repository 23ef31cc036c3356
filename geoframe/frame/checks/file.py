"""The file of a check: its doubts, where a GIS can show them."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from geoframe.display.qgis import add_styles
from geoframe.frame.checks.check import FrameCheck
from geoframe.frame.checks.map import check_styles
from geoframe.io.output.stored import StoredFormat
from geoframe.io.output.writers import output_format, write_layer

CHECK_FILE = StoredFormat("check file", "frame_check", 1, ())


def write_check(check: FrameCheck, path: Path) -> None:
    """Write all of a check to a GeoPackage, or its doubts alone to another format."""
    doubts = _as_lines(check.doubts)
    if output_format(path) != "gpkg":
        write_layer(doubts, path)
        return
    # A sliver or a gap is too short to be seen as a line.
    middles = shapely.line_interpolate_point(doubts.geometry.to_numpy(), 0.5, normalized=True)
    layers = {
        "reaches": check.reaches,
        "doubts": doubts,
        "markers": doubts.set_geometry(middles, crs=doubts.crs),
        "mouths": check.mouths,
        "strata": check.strata,
        "summary": check.summary,
        "sources": check.sources,
    }
    present = {name: table for name, table in layers.items() if table is not None and len(table)}
    CHECK_FILE.write(path, present)
    styles = check_styles(check.doubts["kind"].unique().tolist())
    add_styles(path, {name: rules for name, rules in styles.items() if name in present})


def _as_lines(doubts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The doubts with one type of geometry, since a GIS would split a mixed layer."""
    parts, index = shapely.get_parts(doubts.geometry.to_numpy(), return_index=True)
    drawn = ~shapely.is_empty(parts) & (shapely.get_dimensions(parts) == 1)
    lines = np.full(len(doubts), None)
    if drawn.any():
        shapely.multilinestrings(parts[drawn], indices=index[drawn], out=lines)
    return doubts.set_geometry(lines, crs=doubts.crs)
