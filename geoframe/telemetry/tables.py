"""Read the tables of tags, fixes and receivers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from geoframe.counts.selection import Selection
from geoframe.errors import InputError, listing
from geoframe.io.cells.dates import as_duration
from geoframe.io.layers.points import table_points
from geoframe.io.tables.table import Table, TableSource, read_table
from geoframe.river.river import River
from geoframe.telemetry.rules import FATES, OUTSIDE
from geoframe.telemetry.selection import select_fish

_TAG_HEADERS = ("tag", "tag_code", "tag_number", "tag_no", "transmitter", "transmitter_id")
_MOMENT_HEADERS = ("datetime", "date_time", "timestamp")
_RECEIVER_HEADERS = ("receiver_id", "receiver_name", "station", "station_id", "station_name")
_FIX_HEADERS = {
    "tag_id": _TAG_HEADERS,
    "date": (*_MOMENT_HEADERS, "fix_date", "survey_date", "detection_date"),
    "receiver": _RECEIVER_HEADERS,
}
_RELEASE_HEADERS = {
    "tag_id": _TAG_HEADERS,
    "date": (*_MOMENT_HEADERS, "tag_date", "tagging_date", "date_tagged", "release_date"),
    "receiver": _RECEIVER_HEADERS,
    "sex": ("gender",),
}
_MAY_BE_ACTIVITY = r"^((tag|fish|signal)_)?(status|fate)$|mort"
_SEXES = {"female": ("f",), "male": ("m",), "unknown": ("u", "unk")}
_FATES = {
    **dict.fromkeys(FATES, ()),
    "died_before_spawning": ("prespawn_mortality",),
    "left_basin": ("left_the_basin", "out_of_basin"),
}
_ACTIVITIES = {
    "alive": ("live", "holding", "moving", "moving_upstream", "moving_downstream"),
    "spawning": (),
    "dead": ("mortality", "carcass"),
    "harvested": (),
    "regurgitated": (),
    "unknown": (),
}


@dataclass(frozen=True, eq=False)
class Records:
    """The tables, indexed by row. Places are `x` and `y` in the river's CRS, or missing.

    `tags` has `tag_id`, `sex`, `date`, `receiver`, and a biologist's `fate`, `reason`, `reach_id`
    and `stratum`. `fixes` has `tag` (a row's place in `tags`), `date`, `receiver` and `activity`.
    Both have the `input` and the `row` there. `receivers` is indexed by name.
    """

    tags: pd.DataFrame
    fixes: pd.DataFrame
    fixes_name: str
    receivers: pd.DataFrame
    chosen: Selection


def read_records(
    river: River,
    tags: TableSource,
    fixes: TableSource,
    receivers: TableSource | None,
    crs: Any,
    species: str | None,
    year: int | None,
) -> Records:
    """Read all three tables. `river` is the frame's, and `crs` that of their coordinates."""
    places = _Places(river.crs, crs, receivers)
    tag_table = read_table(tags, "tags", ["tag_id"], synonyms=_RELEASE_HEADERS, points=True)
    table = read_table(fixes, "fixes", ["tag_id", "date"], synonyms=_FIX_HEADERS, points=True)
    table.recognise("activity", doubtful=_MAY_BE_ACTIVITY)
    table.know("tag_id", tag_table.text("tag_id"))
    tag_table.know("spawning_reach", river.reach_id)
    tag_table.know("spawning_stratum", river.strata)
    chosen = select_fish(tag_table, table, species, year)
    tag_rows = _read_tags(tag_table, river, places)

    tag_id = table.text("tag_id", required=True)
    tag = pd.Index(tag_rows["tag_id"]).get_indexer(tag_id)
    table.reject(
        tag_id.notna() & (tag < 0),
        "tag_id",
        f"{tag_table.name} has no such tag. Correct it, or delete the row if the tag is not yours.",
    )
    fix_rows = places.read(table, required=True).assign(
        tag=tag,
        date=_moments(table, required=True),
        activity=_codes(table, "activity", _ACTIVITIES).fillna("unknown"),
    )
    table.check()
    if fix_rows.empty:
        raise InputError(f"{table.name} has no fixes. Check the file and its sheet.")
    tag_rows["date"] = _on_clock_of(table, tag_table).fillna(tag_rows["date"])
    return Records(tag_rows, fix_rows, table.account.name, places.receivers, chosen)


def _read_tags(table: Table, river: River, places: _Places) -> pd.DataFrame:
    tags = places.read(table).assign(
        tag_id=table.text("tag_id", required=True),
        sex=_codes(table, "sex", _SEXES).fillna("unknown"),
        date=_moments(table, required=False),
        fate=_codes(table, "fate", _FATES),
        reason=table.text("reason"),
        reach_id=table.text("spawning_reach"),
        stratum=table.text("spawning_stratum"),
    )
    table.reject(
        tags["tag_id"].notna() & tags["tag_id"].duplicated(keep=False),
        "tag_id",
        "another row has it too. Give each fish its own id, also where a tag was used again.",
    )
    reach = river.reach_index(tags["reach_id"])
    table.reject(
        tags["reach_id"].notna() & (reach < 0),
        "spawning_reach",
        "the frame has no such reach. Correct it, or give spawning_stratum instead.",
    )
    table.reject(
        tags["stratum"].notna() & ~tags["stratum"].isin([*river.strata, OUTSIDE]),
        "spawning_stratum",
        f"it must be one of {listing([OUTSIDE, *river.strata], 20)}. Correct it.",
    )
    own = pd.Series(np.array(river.strata)[river.stratum[reach]], tags.index).where(reach >= 0)
    table.reject(
        own.notna() & tags["stratum"].notna() & (own != tags["stratum"]),
        "spawning_stratum",
        "the spawning_reach is in another stratum. Keep the one that is right.",
    )
    tags["stratum"] = own.fillna(tags["stratum"]).astype("str")
    table.reject(
        tags["stratum"].notna() & (tags["fate"] != "spawned"),
        "fate",
        'the row gives a spawning place. Write "spawned", or clear the place.',
    )
    table.check()
    if tags.empty:
        raise InputError(f"{table.name} has no tags. Give it a row for every tag applied.")
    return tags


def _codes(table: Table, column: str, names: dict[str, tuple[str, ...]]) -> pd.Series:
    """Read a column of codes, each of which may go by other names."""
    ours = {name: name for name in names}
    ours |= {other: name for name, others in names.items() for other in others}
    return table.codes(column, ours).map(ours).astype("str")


def _moments(table: Table, *, required: bool) -> pd.Series:
    """The date, with its own time of day or that of the column `time`."""
    moments = table.dates("date", required=required, times=True)
    if table.has("time"):
        clock = as_duration((table.times("time") * 3600).round(), "s")
        moments = (moments.dt.normalize() + clock).fillna(moments)
    return moments.astype("datetime64[s]")


def _on_clock_of(fixes: Table, tags: Table) -> pd.Series:
    """The times of release on the fixes' clock, where both tables give their time zones."""
    released = tags.instants("date").dt.tz_localize(None)
    if released.isna().all() or tags.has("time"):
        return pd.Series(pd.NaT, tags.rows, dtype="datetime64[s]")
    offset = fixes.dates("date", times=True) - fixes.instants("date").dt.tz_localize(None)
    return (released + offset.median()).astype("datetime64[s]")


class _Places:
    """Turns a row's point or coordinates, else its receiver, into a place."""

    def __init__(self, target: pyproj.CRS, crs: Any, receivers: TableSource | None) -> None:
        self._target, self._crs = target, crs
        self.receivers = pd.DataFrame({"x": [], "y": []}, index=pd.Index([], dtype="str"))
        if receivers is not None:
            headers = {"receiver": _RECEIVER_HEADERS}
            table = read_table(receivers, "receivers", ["receiver"], synonyms=headers, points=True)
            name = table.text("receiver", required=True)
            twice = name.notna() & name.duplicated(keep=False)
            table.reject(twice, "receiver", "it is there twice. Keep one.")
            places = self._coordinates(table, required=False)
            table.reject(
                name.notna() & places["x"].isna(),
                "receiver",
                "it has no coordinates. Give its longitude and latitude, or its x and y.",
            )
            table.check()
            self.receivers = places.set_index(name)

    def read(self, table: Table, *, required: bool = False) -> pd.DataFrame:
        places = self._coordinates(table, required=required and not table.has("receiver"))
        table.know("receiver", self.receivers.index)
        receiver = table.text("receiver")
        table.reject(
            places["x"].isna() & receiver.notna() & ~receiver.isin(self.receivers.index),
            "receiver",
            "its place is not known. List it in a table of receivers, with its coordinates.",
        )
        fixed = self.receivers.reindex(receiver).set_axis(places.index)
        return places.fillna(fixed).assign(receiver=receiver).join(table.origins())

    def _coordinates(self, table: Table, *, required: bool) -> pd.DataFrame:
        points = table_points(table, self._crs, partial=True)
        if points is not None:
            points = points.to_crs(self._target)
            return pd.DataFrame({"x": points.x, "y": points.y})
        if required:
            raise InputError(
                f"{table.name} says nowhere where the fixes are. It needs the columns longitude "
                f"and latitude, or x and y, or receiver, and has "
                f"{listing(table.headers.values(), 50)}. Rename them, or map them under columns in "
                "the plan."
            )
        return pd.DataFrame(np.nan, table.rows, ["x", "y"])
