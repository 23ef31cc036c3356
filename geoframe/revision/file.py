"""The file of a revision or a comparison: the new frame, and how it differs from the old."""

import os
from pathlib import Path

import pandas as pd

from geoframe.display.maps import Map
from geoframe.display.qgis import add_styles
from geoframe.frame.file import write_frame
from geoframe.frame.frame import Frame, frame_checksum
from geoframe.frame.map import stratum_rules
from geoframe.frame.names import stream_column
from geoframe.io.output.stored import StoredFormat
from geoframe.revision.comparison import Comparison
from geoframe.revision.map import change_rules, changes_map

REVISION_FILE = StoredFormat("revision file", "revision", 1, ("reaches", "changes", "strata"))


def write_revision(
    path: Path,
    old: Frame,
    new: Frame,
    comparison: Comparison,
    *,
    title: str,
    edited: bool,
    years: pd.DataFrame | None = None,
) -> None:
    """Write the new frame and its changes. `edited` is false for a comparison alone."""
    write_frame(new, path)
    layers = {"changes": comparison.changes, "strata": comparison.table}
    layers |= {} if years is None else {"years": years}
    REVISION_FILE.write(
        path, layers, title=title, edited=edited, old_frame_checksum=frame_checksum(old)
    )
    rules = {"reaches": stratum_rules(new.reaches), "changes": change_rules()}
    add_styles(path, rules, {"reaches": stream_column(new.reaches)})


def revision_map(path: str | os.PathLike[str]) -> Map:
    """The map of a revision file."""
    record, layers = REVISION_FILE.read(path)
    return changes_map(layers["changes"], layers["strata"], layers["reaches"], record["title"])
