"""Put releases and fixes on the river, and find those that cannot be right."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, best_in_group, run_starts
from geoframe.counts.points import cause_of_misses, too_many
from geoframe.errors import InputError, counted, listing, warn
from geoframe.lengths import METRES_PER_MILE
from geoframe.river.river import River
from geoframe.river.routes import Router
from geoframe.river.snapping import snap
from geoframe.telemetry.rules import ENDS, OUTSIDE, Rules
from geoframe.telemetry.tables import Records

NO_COORDINATES, TOO_FAR = "no coordinates", "too far from any stream"
BEFORE_TAGGING, TOO_FAST = "before tagging", "impossible speed"

_NEARLY_ALL = 0.8
_SAME_STREAM_METRES = 50.0  # two layers may draw one stream this far apart


@dataclass(frozen=True, eq=False)
class Waters:
    """The frame's river, and the one that fixes are snapped to: the same, or a wider one."""

    frame: River
    streams: River
    router: Router


def place_fixes(records: Records, waters: Waters, rules: Rules) -> pd.DataFrame:
    """A row for each release and fix, by tag and then in time.

    Besides what was read, a row has `release`, `day`, `tagged` (the day, if it is known),
    `position`, `piece`, `river_mile`, `moved_metres`, `reach_id`, `stratum`, `problem`, and `east`
    and `north` in ground metres.
    """
    tags, fixes = records.tags, records.fixes
    first_heard = fixes.groupby("tag")["date"].min().reindex(range(len(tags))).to_numpy()
    releases = tags[["x", "y", "receiver", "input", "row"]].assign(
        tag=np.arange(len(tags)), date=tags["date"].fillna(pd.Series(first_heard, tags.index))
    )
    rows = pd.concat(
        [releases.assign(activity="alive", release=True), fixes.assign(release=False)]
    ).reset_index(drop=True)
    day = (rows["date"] - pd.Timestamp(0)).to_numpy() / np.timedelta64(1, "D")
    tagged = day[: len(tags)][rows["tag"]]
    # A fix without a time of day, on the day of tagging, comes after the release.
    early = (day < tagged) & ((day % 1 > 0) | (day < np.floor(tagged)))
    rows["day"] = np.where(early, day, np.fmax(day, tagged))
    rows["tagged"] = np.where(tags["date"].notna().to_numpy()[rows["tag"]], tagged, np.nan)
    rows = rows.join(_snap(rows, waters, rules))
    far = rows["x"].notna() & rows["position"].isna()
    _check_coordinates(rows[~rows["release"]], waters.frame, records.fixes_name, rules)
    rows["problem"] = pd.array([BEFORE_TAGGING, NO_COORDINATES, TOO_FAR], dtype="str").take(
        np.select([early, rows["x"].isna(), far], [0, 1, 2], -1), allow_fill=True
    )
    # Fixes of one moment, as on a day without times, are taken going upstream, and an end last.
    last = rows["activity"].isin(ENDS) | rows["receiver"].isin(rules.exits)
    activity = pd.factorize(rows["activity"], sort=True)[0]
    keys = rows["tag"], rows["day"], ~rows["release"], last, rows["river_mile"], activity
    rows = rows.iloc[np.lexsort(keys[::-1])].reset_index(drop=True)
    rows.loc[_too_fast(rows, waters, rules), "problem"] = TOO_FAST
    _warn_of_problems(rows, records, rules)
    return rows


def _snap(rows: pd.DataFrame, waters: Waters, rules: Rules) -> pd.DataFrame:
    """Snap each distinct place once: a receiver may be heard from a million times."""
    frame, streams = waters.frame, waters.streams
    place, distinct = pd.factorize(rows[["x", "y"]].to_numpy().copy().view(complex).ravel())
    points = gpd.GeoSeries.from_xy(distinct.real, distinct.imag, crs=frame.crs)
    position, moved = snap(streams.lines, points)
    near = np.flatnonzero(moved <= rules.snap_metres)
    position = in_frame = position[near]
    x, y = streams.lines.xy_at(position)
    inside = np.ones(len(near), dtype=bool)
    if streams is not frame:
        in_frame, apart = snap(frame.lines, gpd.GeoSeries.from_xy(x, y, crs=streams.crs))
        inside = apart <= _SAME_STREAM_METRES
    reach = np.where(inside, frame.lines.reach[frame.lines.part_at(in_frame)], -1)
    strata = pd.array([*frame.strata, OUTSIDE], dtype="str")
    east, north = streams.lines.plane_at(position)
    table = pd.DataFrame(
        {
            "position": position,
            "piece": waters.router.piece_at(position),
            "river_mile": waters.router.network.metres_from_mouth(position) / METRES_PER_MILE,
            "reach_id": frame.reach_id.take(reach, allow_fill=True),
            "stratum": strata.take(np.where(inside, frame.stratum[reach], len(frame.strata))),
            "east": east,
            "north": north,
            "scale": streams.lines.ground.plane_scale(x, y),
        },
        index=near,
    ).reindex(range(len(distinct)))
    table["moved_metres"] = np.where(np.isfinite(moved), moved, np.nan)
    table = table.reindex(place).set_axis(rows.index)
    # Places are compared only within one fish, so each can have the scale of its own waters.
    scale = table.pop("scale").groupby(rows["tag"]).transform("median")
    return table.assign(east=table["east"] / scale, north=table["north"] / scale)


def _check_coordinates(fixes: pd.DataFrame, river: River, name: str, rules: Rules) -> None:
    """Refuse fixes of which many are far off. A receiver's many fixes count as one place."""
    given = fixes[fixes["x"].notna()].drop_duplicates(["x", "y"])
    if given.empty:
        raise InputError(f"{name}: no fix has coordinates or a receiver. Fill them in.")
    far = given["position"].isna()
    if far.mean() < _NEARLY_ALL and not too_many(far, len(far)):
        return
    moved = given["moved_metres"][far].fillna(np.inf)
    typical = moved.median()
    where = f"typically {typical:,.0f} m off" if np.isfinite(typical) else "off the map"
    cause = (
        f"{cause_of_misses(moved, rules.snap_metres)} If fish swim beyond these streams, give a "
        "wider layer as --streams."
    )
    if far.mean() >= _NEARLY_ALL:
        cause = (
            "The likely cause is the CRS or the order of the coordinates. Check that longitude, or "
            "x, is not exchanged with latitude, or y; that western longitudes are negative; and "
            "that --fixes-crs has the right zone, datum and unit."
        )
    raise InputError(
        f"{name}: {far.sum():,} of its {counted(len(far), 'place')} are over {rules.snap_metres:g} "
        f'm from any stream ({where}). {cause} The streams are in "{river.crs.name}".'
    )


def _too_fast(rows: pd.DataFrame, waters: Waters, rules: Rules) -> Integers:
    """The rows to leave out so that no step is impossibly fast.

    Of a fast step's two ends, the one that makes the longer detour goes, with any fixes at the
    same spot next to it. A release never goes.
    """
    kept = np.flatnonzero(rows["problem"].isna() & (rows["activity"] != "harvested"))
    tag, day, position, east, north, release = (
        rows[c].to_numpy() for c in ("tag", "day", "position", "east", "north", "release")
    )
    timeless = (rows["date"] == rows["date"].dt.normalize()).to_numpy()

    def metres(a: Integers, b: Integers) -> Floats:
        straight = np.hypot(east[a] - east[b], north[a] - north[b])
        return np.asarray(np.fmax(waters.router.metres(position[a], position[b]), straight))

    left_out = [kept[:0]]
    while len(kept):
        opens = run_starts(tag[kept]) | run_starts(position[kept])
        visit = np.cumsum(opens) - 1
        come, go = kept[opens], kept[np.roll(opens, -1)]
        has_before = ~run_starts(tag[come])
        has_after = np.roll(has_before, -1)
        before, after = np.roll(go, 1), np.roll(come, -1)
        step = np.zeros(len(come))
        step[has_before] = metres(before[has_before], come[has_before])
        # A date without a time may stand for any hour of its day.
        days = day[come] - day[before] + timeless[come]
        fast = np.flatnonzero(
            has_before
            & (step - 2 * rules.snap_metres > days * rules.max_miles_per_day * METRES_PER_MILE)
        )
        ends = np.r_[fast, fast - 1]
        detour = step[ends] + np.roll(step, -1)[ends]
        inner = has_before[ends] & has_after[ends]
        detour[inner] -= metres(before[ends[inner]], after[ends[inner]])
        detour[release[come[ends]]] = -np.inf
        blamed: Flags = np.isin(visit, ends[best_in_group(tag[come[ends]], -detour.round())])
        left_out.append(kept[blamed])
        kept = kept[~blamed & np.isin(tag[kept], tag[come[fast]])]
    return np.concatenate(left_out)


def _warn_of_problems(rows: pd.DataFrame, records: Records, rules: Rules) -> None:
    for name, undated in records.tags[records.tags["date"].isna()].groupby("input")["row"]:
        warn(
            f"{name}: {counted(len(undated), 'tag')} without the date of tagging (row "
            f"{listing(undated)}), which is needed to tell a regurgitated tag from a dead fish."
        )
    causes = {
        NO_COORDINATES: "without coordinates",
        TOO_FAR: f"over {rules.snap_metres:g} m from any stream (snap_metres)",
        BEFORE_TAGGING: "dated before the fish was tagged",
        TOO_FAST: f"implying over {rules.max_miles_per_day:g} miles a day (max_miles_per_day)",
    }
    at_exit = (rows["problem"] == TOO_FAR) & rows["receiver"].isin(rules.exits)
    doubtful = rows[rows["problem"].notna() & ~at_exit]
    for (name, problem), found in doubtful[~doubtful["release"]].groupby(["input", "problem"]):
        warn(
            f"{name}: {counted(len(found), 'fix', 'fixes')} of "
            f"{len(records.fixes):,} left off the routes, {causes[problem]} "
            f"(row {listing(sorted(found['row']))})."
        )
    for (name, problem), found in doubtful[doubtful["release"]].groupby(["input", "problem"]):
        warn(
            f"{name}: {counted(len(found), 'release')} {causes[problem]} "
            f"(row {listing(sorted(found['row']))}). Routes start from the first fix."
        )
