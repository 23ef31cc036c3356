"""Read the tables of tags, fixes and receivers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from geoframe.errors import InputError, listing
from geoframe.io.layers.layer import parse_crs
from geoframe.io.tables.table import Table, TableSource, read_table
from geoframe.river.river import River
from geoframe.telemetry.rules import FATES, OUTSIDE

_DEGREES = (("longitude", "lon", "long"), ("latitude", "lat"))
_PROJECTED = (("x", "easting", "utm_x", "utm_e"), ("y", "northing", "utm_y", "utm_n"))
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
    """

    tags: pd.DataFrame
    fixes: pd.DataFrame
    tags_name: str
    fixes_name: str
    receivers: pd.DataFrame


def read_records(
    river: River,
    tags: TableSource,
    fixes: TableSource,
    receivers: TableSource | None,
    crs: Any,
) -> Records:
    """Read all three tables. `river` is the frame's, and `crs` that of their coordinates."""
    places = _Places(river.crs, None if crs is None else parse_crs(crs), receivers)
    tag_table = read_table(tags, "tags", ["tag_id"])
    tag_rows = _read_tags(tag_table, river, places)

    table = read_table(fixes, "fixes", ["tag_id", "date"])
    if not (table.has("receiver") or _pair(table, _DEGREES) or _pair(table, _PROJECTED)):
        raise InputError(
            f"{table.name} says nowhere where the fixes are. It needs the columns longitude and "
            f"latitude, or x and y, or receiver, and has {listing(table.headers.values(), 50)}. "
            "Rename them, or map them under columns in the plan."
        )
    tag_id = table.text("tag_id", required=True)
    tag = pd.Index(tag_rows["tag_id"]).get_indexer(tag_id)
    table.reject(
        tag_id.notna() & (tag < 0),
        "tag_id",
        f"{tag_table.name} has no such tag. Correct it, or delete the row if the tag is not yours.",
    )
    fix_rows = places.read(table).assign(
        tag=tag,
        date=_moments(table, required=True),
        activity=_codes(table, "activity", _ACTIVITIES).fillna("unknown"),
    )
    table.check()
    if fix_rows.empty:
        raise InputError(f"{table.name} has no fixes. Check the file and its sheet.")
    names = Path(tag_table.name).name, Path(table.name).name
    return Records(tag_rows, fix_rows, *names, places.receivers)


def _read_tags(table: Table, river: River, places: "_Places") -> pd.DataFrame:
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
        clock = pd.to_timedelta((table.times("time") * 3600).round(), unit="s")
        moments = (moments.dt.normalize() + clock).fillna(moments)
    return moments.astype("datetime64[s]")


def _pair(table: Table, names: tuple[tuple[str, ...], ...]) -> list[str]:
    """The table's two columns of one kind of coordinate, if it has both."""
    found = [next(filter(table.has, axis), "") for axis in names]
    return found if all(found) else []


class _Places:
    """Turns a row's longitude and latitude, else its x and y, else its receiver, into a place."""

    def __init__(
        self, target: pyproj.CRS, crs: pyproj.CRS | None, receivers: TableSource | None
    ) -> None:
        self._target, self._crs = target, crs
        self.receivers = pd.DataFrame({"x": [], "y": []}, index=pd.Index([], dtype="str"))
        if receivers is not None:
            table = read_table(receivers, "receivers", ["receiver"])
            name = table.text("receiver", required=True)
            twice = name.notna() & name.duplicated(keep=False)
            table.reject(twice, "receiver", "it is there twice. Keep one.")
            self.receivers = self._coordinates(table).set_index(name)
            table.reject(
                name[self.receivers["x"].isna().to_numpy()].notna(),
                "receiver",
                "it has no coordinates. Give its longitude and latitude, or its x and y.",
            )
            table.check()

    def read(self, table: Table) -> pd.DataFrame:
        places = self._coordinates(table)
        receiver = table.text("receiver")
        table.reject(
            places["x"].isna() & receiver.notna() & ~receiver.isin(self.receivers.index),
            "receiver",
            "its place is not known. List it in a table of receivers, with its coordinates.",
        )
        fixed = self.receivers.reindex(receiver).set_axis(places.index)
        return places.fillna(fixed).assign(receiver=receiver)

    def _coordinates(self, table: Table) -> pd.DataFrame:
        places = pd.DataFrame(np.nan, table.rows, ["x", "y"])
        degrees = self._crs if self._crs and self._crs.is_geographic else pyproj.CRS(4326)
        for names, crs in ((_DEGREES, degrees), (_PROJECTED, self._crs)):
            if not (columns := _pair(table, names)):
                continue
            x, y = (table.numbers(column) for column in columns)
            used = places["x"].isna() & x.notna() & y.notna()
            if not used.any():
                continue
            if crs is None:
                raise InputError(
                    f"{table.name} has the coordinates {listing(columns)}, but their CRS is not "
                    "stated. Give it, such as --fixes-crs EPSG:26910 for UTM zone 10 in NAD83."
                )
            move = pyproj.Transformer.from_crs(crs, self._target, always_xy=True)
            places.loc[used] = np.column_stack(move.transform(x[used].array, y[used].array))
        return places
