"""The step from a stream layer to a report of its doubts."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.display.qgis import add_styles
from geoframe.errors import InputError, counted
from geoframe.frame.checks.check import FrameCheck, check_frame
from geoframe.frame.checks.map import check_styles
from geoframe.frame.frame import TOTAL
from geoframe.io.output.staging import replacing
from geoframe.io.output.stored import StoredFormat
from geoframe.io.output.writers import output_format, write_layer
from geoframe.plan.sections import frame as frame_section
from geoframe.steps._outcome import Outcome

CHECK_FILE = StoredFormat("check file", "frame_check", 1, ())

_MOST_MOUTHS = 10


def check_layer(layer: frame_section.Options, output: Path, force: bool) -> Outcome:
    """Check the layer, and write its doubts where a GIS can show them."""
    kind = output_format(output)
    if output.exists() and not force and not CHECK_FILE.record_of(output):
        raise InputError(f"{output} already exists. Write to another name, or use --force.")
    check = check_frame(layer.source(), **layer.arguments())
    with replacing(output, inputs=layer.inputs()) as scratch:
        if kind == "gpkg":
            _write_check_file(check, scratch)
        else:
            write_layer(_as_lines(check.doubts), scratch)

    total = {"stratum": TOTAL, **check.strata[["reaches", "miles"]].sum()}
    strata = pd.concat([check.strata, pd.DataFrame([total])]).astype({"reaches": int})
    tables = {"Miles by stratum": strata, **_mouths(check.mouths)}
    if not check.summary.empty:
        places = check.summary["places"]
        tables["Doubts"] = check.summary[["severity", "kind"]].assign(
            places=places.map("{:,}".format).where(places > 0, "whole layer"),
            miles=check.summary["miles"].where(places > 0),
        )
    if (check.summary["severity"] == "error").any():
        next_step = "Nothing can be drawn until the errors are put right."
    else:
        next_step = "The frame can be drawn from. If a mouth is wrong, give it as --mouth LON,LAT."
    return Outcome(repr(check).splitlines(), tables, [output], next_step)


def _mouths(mouths: gpd.GeoDataFrame) -> dict[str, pd.DataFrame]:
    title = f"Mouths: {counted(len(mouths), 'separate piece')} of river"
    if len(mouths) > _MOST_MOUTHS:
        title += f", of which the {_MOST_MOUTHS} longest"
    shown = mouths.head(_MOST_MOUTHS)
    place = [f"{row.longitude:.5f},{row.latitude:.5f}" for row in shown.itertuples()]
    return {title: shown[["miles", "basis"]].assign(mouth=place, on_reach=shown["reach_id"])}


def _write_check_file(check: FrameCheck, path: Path) -> None:
    doubts = _as_lines(check.doubts)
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
