"""Frames inside the files that geoframe writes, which open again with no options."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from geoframe.display.maps import Layer
from geoframe.display.setting import also_show
from geoframe.errors import listing, warn
from geoframe.frame.barriers import logged_barriers
from geoframe.frame.frame import Frame
from geoframe.frame.settings import Settings, column_list
from geoframe.io.layers.layer import source_name
from geoframe.io.output.stored import StoredFormat
from geoframe.river.river import LowEnd, Mouths

FRAME_FILE = StoredFormat("frame file", "frame", 1, ("reaches",))
DRAW_FILE = StoredFormat("draw file", "design", 1, ("sites", "segments", "reaches"))

_OWN_COLUMNS = {"reach_id": "reach_id", "stratum": "stratum", "habitat_miles": "miles"}


def frame_layers(frame: Frame) -> dict[str, pd.DataFrame]:
    """A frame's reaches, and those of its tables that it has."""
    layers = {"reaches": frame.reaches, "log": frame.log, "sources": frame.sources}
    return {name: layer for name, layer in layers.items() if layer is not None}


def write_frame(frame: Frame, path: Path) -> None:
    """Write a frame file."""
    FRAME_FILE.write(
        path, frame_layers(frame), options={"mouths": frame.mouths}, low_ends=count_low_ends(frame)
    )


def count_low_ends(frame: Frame) -> int:
    """How many of a frame's mouths come from heights. They stand first."""
    return sum(isinstance(mouth, LowEnd) for mouth in frame.mouths)


def stored_mouths(record: dict[str, Any]) -> Mouths:
    """The mouths in a file's record."""
    places = [(lon, lat) for lon, lat in record["options"].get("mouths", ())]
    count = int(record.get("low_ends", 0))
    return (*(LowEnd(*place) for place in places[:count]), *places[count:])


def frame_record(source: object) -> dict[str, Any] | None:
    """The record of a frame file or a draw file, and None for any other layer."""
    return FRAME_FILE.record_of(source) or DRAW_FILE.record_of(source)


def stored_settings(source: object, settings: Settings) -> Settings:
    """Fill in what a frame file or a draw file knows of its own reaches."""
    record = frame_record(source) if settings.layer in (None, "reaches") else None
    if record is None:
        return settings
    given: dict[str, Any] = {
        option: getattr(settings, option) or own for option, own in _OWN_COLUMNS.items()
    }
    again = [o for o, own in _OWN_COLUMNS.items() if column_list(given[o]) != [own]]
    again += [
        o for o in ("length_unit", "basins", "join_miles") if getattr(settings, o) is not None
    ]
    if again:
        warn(
            f"{source_name(source, 'The layer')} already holds its reaches' ids, strata and miles. "
            f"Giving {listing(again)} works them out again, which may undo a revision. Leave that "
            "out to use the frame as it was saved."
        )
    return replace(
        settings,
        layer="reaches",
        mouths=settings.given_mouths() or stored_mouths(record),
        **given,
    )


def restore_tables(frame: Frame, source: object) -> None:
    """Give a frame that was read from a frame file or a draw file its log and its sources.

    The run's maps then show the barriers in that log.
    """
    for stored in (FRAME_FILE, DRAW_FILE):
        if stored.record_of(source):
            tables = stored.read(str(source), only=("log", "sources"))[1]
            frame.log = tables.get("log")
            frame.sources = tables.get("sources") if frame.sources is None else frame.sources
            also_show(lambda: logged_barriers(frame))


def stored_barriers(path: Path) -> list[Layer]:
    """The barriers in the log of a frame file or a draw file. Any other file has none."""
    for stored in (FRAME_FILE, DRAW_FILE):
        found = path.is_file() and stored.record_of(path) and stored.read(path, only=["log"])[1]
        if found:
            reaches = stored.read(path, only=["reaches"])[1]["reaches"]
            return logged_barriers(Frame(reaches, log=found["log"]))
    return []
