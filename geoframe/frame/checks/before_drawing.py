"""Read a layer for a draw, with every doubt that could make its estimates wrong."""

from dataclasses import replace

import numpy as np

from geoframe.frame.assembly import assemble, finish
from geoframe.frame.checks.doubts import rows_of
from geoframe.frame.checks.overlaps import overlap_doubts, unlikely_to_overlap
from geoframe.frame.frame import Frame
from geoframe.frame.settings import Settings
from geoframe.io.layers.layer import LayerSource


def read_for_draw(source: LayerSource, settings: Settings) -> Frame:
    """`read_frame`, which also warns of overlaps, and refuses lines that are not streams."""
    assembly = assemble(source, settings)
    doubts = [replace(d, severity="error") if d.stops_draw else d for d in assembly.doubts]
    if all(doubt.severity != "error" for doubt in doubts):
        unlikely = assembly.rows[unlikely_to_overlap(assembly.frame)]
        skipped = np.r_[rows_of(doubts, "duplicate"), unlikely]
        doubts += overlap_doubts(assembly.frame, assembly.rows, skipped)
    return finish(replace(assembly, doubts=doubts), source)
