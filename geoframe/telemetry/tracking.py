"""Follow radio-tagged fish along the river."""

from collections.abc import Iterable
from datetime import date, timedelta

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from geoframe.arrays import Floats, group_sums, run_starts
from geoframe.errors import InputError, listing, warn
from geoframe.frame.frame import Frame, river_of, snapshot
from geoframe.io.tables.table import TableSource
from geoframe.lengths import METRES_PER_MILE
from geoframe.progress import progress
from geoframe.river.river import River
from geoframe.river.routes import Router
from geoframe.telemetry.doubts import check_mouth, warn_of_doubts
from geoframe.telemetry.fates import judge_fates, opening_day
from geoframe.telemetry.fixes import BEFORE_TAGGING, TOO_FAST, Waters, place_fixes
from geoframe.telemetry.life import mark_life
from geoframe.telemetry.results import Tracking
from geoframe.telemetry.rules import Rules, check_rules
from geoframe.telemetry.tables import Records, read_records

_LAST_COLUMNS = ["residence_days", "other_reach_id", "other_stratum"]


def track_tags(
    frame: Frame,
    tags: TableSource,
    fixes: TableSource,
    *,
    receivers: TableSource | None = None,
    fixes_crs: str | int | pyproj.CRS | None = None,
    streams: Frame | None = None,
    species: str | None = None,
    year: int | None = None,
    snap_metres: float = Rules.snap_metres,
    max_miles_per_day: float = Rules.max_miles_per_day,
    hold_miles: float = Rules.hold_miles,
    hold_days: float = Rules.hold_days,
    spawning_from: date | str | None = None,
    recovery_days: float = Rules.recovery_days,
    release_miles: float = Rules.release_miles,
    mortality_delay_days: float = Rules.mortality_delay_days,
    residence_gap_days: float = Rules.residence_gap_days,
    exits: Iterable[str] | str | None = (),
) -> Tracking:
    """Put radio fixes on the river, and give each tag a route and one fate.

    Parameters
    ----------
    tags
        A path, table or layer with a row for every tag applied: `tag_id`, and optionally `sex` and
        the release's `date` and place. A biologist's `fate`, with a `reason` and a
        `spawning_reach` or `spawning_stratum`, overrides the rules.
    fixes
        `tag_id`, `date`, a place, and optionally `time` and `activity` (alive, spawning, dead,
        harvested or regurgitated). A place is `longitude` and `latitude`, `x` and `y`, or a
        `receiver`.
    receivers
        Each fixed `receiver`, with its coordinates.
    fixes_crs
        The CRS of `x` and `y` in all three tables. Degrees are WGS 84 unless it is geographic.
    streams
        A wider layer to snap to, from `read_frame`, where fish swim beyond the frame.
    species, year
        Which fish to follow, where the tables hold several. A season has the year in which its
        tagging starts, and the species "all" pools them.
    snap_metres, max_miles_per_day
        A fix that is further from any stream, or implies more speed, is left out.
    hold_miles, hold_days
        A fish that stays alive this near one spot for this long has held there.
    spawning_from, recovery_days
        Holding before this date, or this soon after tagging, is not spawning. Without a date, it
        is taken from the tags, where enough of them waited and then moved on.
    release_miles
        A tag that stops within `recovery_days`, or no further than this above its release with no
        later sign of life, was regurgitated.
    mortality_delay_days
        How long a tag lies still before it signals mortality.
    residence_gap_days
        The longest gap between fixes that still pins down an arrival or a death.
    exits
        Receivers that a fish passes on leaving the basin.

    Notes
    -----
    Follows Riggers et al. (2003) and Moyers et al. (2003). Fish wait in pools and carcasses drift,
    so the spawning place is where a fish was seen spawning, else where it held after its last swim
    upstream. Splitting a total assumes that tagged fish behave like the rest, and are as easily
    heard in every stratum. The manual's validation page gives the errors on generated fish.

    Examples
    --------
    >>> import shapely
    >>> from geoframe import read_frame
    >>> line = shapely.LineString([(-123.0, 45.2), (-123.0, 45.0)])
    >>> frame = read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> place = {"tag_id": "12", "longitude": -123.0}
    >>> tags = pd.DataFrame({**place, "date": ["2025-10-01"], "latitude": 45.01})
    >>> fixes = pd.DataFrame({**place, "date": ["2025-10-10", "2025-10-20", "2025-10-24"]})
    >>> fixes = fixes.assign(latitude=[45.15, 45.15, 45.1], activity=["alive", "alive", "dead"])
    >>> track_tags(frame, tags, fixes).fates["reason"].item()
    'Held for 10 days at river mile 10.4.'
    """
    rules = check_rules(
        exits,
        spawning_from,
        snap_metres=snap_metres,
        max_miles_per_day=max_miles_per_day,
        hold_miles=hold_miles,
        hold_days=hold_days,
        recovery_days=recovery_days,
        release_miles=release_miles,
        mortality_delay_days=mortality_delay_days,
        residence_gap_days=residence_gap_days,
    )
    river = river_of(frame)
    wider = river if streams is None else river_of(streams)
    progress("Reading tags and fixes")
    records = read_records(river, tags, fixes, receivers, fixes_crs, species, year)
    if unknown := sorted(set(rules.exits) - set(records.receivers.index)):
        raise InputError(f"exits: {listing(unknown)} is not in the table of receivers. Add it.")

    progress("Snapping fixes")
    waters = Waters(river, wider, wider.kept("router", lambda: Router(wider)))
    rows = place_fixes(records, waters, rules)
    progress("Judging fates")
    # A fix that is only off the lines still tells what the fish was doing. A false one does not.
    lives = mark_life(rows[~rows["problem"].isin([BEFORE_TAGGING, TOO_FAST])], rules)
    check_mouth(
        lives, waters.router, rules, given=bool((frame if streams is None else streams).mouths)
    )
    opening = opening_day(lives, waters.router, rules)
    judged = judge_fates(lives, records.tags, waters.router, rules, opening)
    rows["alive"] = ~lives["ended"].reindex(rows.index, fill_value=True)
    routes = _routes(rows[rows["problem"].isna() & rows["alive"]], records, waters)

    heard = rows[~rows["release"]]
    final = rows[["position", "river_mile"]].reindex(judged["at"]).set_axis(judged.index)
    points = _points(wider, final["position"].to_numpy(), river)
    # A spawning reach that the biologist called is shown by its middle.
    reach = river.reach_index(judged["reach_id"].where(judged["at"] < 0))
    middle = river.lines.position_at(reach[reach >= 0], np.full((reach >= 0).sum(), 0.5))
    points[reach >= 0] = _points(river, middle, river).array
    count = len(records.tags)
    fates = pd.concat([records.tags[["tag_id", "sex"]].set_axis(judged.index), judged], axis=1)
    fates = fates.drop(columns=["at", *_LAST_COLUMNS]).assign(
        river_mile=final["river_mile"],
        fixes=np.bincount(heard["tag"], minlength=count),
        fixes_left_out=np.bincount(heard["tag"][heard["problem"].notna()], minlength=count),
        travelled_miles=routes["travelled_miles"],
        range_miles=routes["range_miles"],
        **judged[_LAST_COLUMNS],
    )
    fates = gpd.GeoDataFrame(fates.reset_index(drop=True), geometry=points)
    began = date(1970, 1, 1) + timedelta(opening) if np.isfinite(opening) else None
    warn_of_doubts(fates, lives, records, rules, began)
    lines = fates[["tag_id", "fate", "range_miles"]].set_geometry(routes.geometry)
    stations = records.receivers
    return Tracking(
        snapshot(frame),
        fates,
        _fix_layer(heard, records, waters),
        lines[lines.geometry.notna()].reset_index(drop=True),
        _mouths(rows, waters),
        gpd.GeoDataFrame(
            {"receiver": stations.index, "exit": stations.index.isin(rules.exits)},
            geometry=gpd.points_from_xy(stations["x"], stations["y"], crs=river.crs),
        ),
        began,
        records.chosen.species,
        records.chosen.year,
    )


def _routes(track: pd.DataFrame, records: Records, waters: Waters) -> gpd.GeoDataFrame:
    """Each tag's distance, range and route. They are missing for a tag with under two places."""
    track = track.sort_values(["tag", "piece"], kind="stable")
    tag, piece, position = (track[column].to_numpy() for column in ("tag", "piece", "position"))
    if len(split := np.unique(tag[~run_starts(tag) & run_starts(piece)])):
        warn(
            f"Tag {listing(records.tags['tag_id'].iloc[split])} was placed on pieces of river that "
            "do not join, so its distance and range leave out the way between them. Join the "
            "lines, or snap to a wider layer with streams."
        )
    step = np.flatnonzero(~run_starts(tag) & ~run_starts(piece) & run_starts(position))
    metres, covered = waters.router.routes(position[step - 1], position[step], tag[step])
    count = len(records.tags)
    miles = np.where(np.bincount(tag, minlength=count) > 1, 1 / METRES_PER_MILE, np.nan)
    return gpd.GeoDataFrame(
        {
            "travelled_miles": group_sums(tag[step], metres, count) * miles,
            "range_miles": covered.metres(count) * miles,
        },
        geometry=covered.shapes(waters.streams.lines, count),
        crs=waters.streams.crs,
    ).to_crs(waters.frame.crs)


def _points(river: River, position: Floats, frame: River) -> gpd.GeoSeries:
    points = gpd.GeoSeries.from_xy(*river.lines.xy_at(position), crs=river.crs)
    return points.where(np.isfinite(position), None).to_crs(frame.crs)


def _fix_layer(heard: pd.DataFrame, records: Records, waters: Waters) -> gpd.GeoDataFrame:
    heard = heard.reset_index(drop=True)
    points = _points(waters.streams, heard["position"].to_numpy(), waters.frame)
    off = heard[heard["position"].isna() & heard["moved_metres"].notna()]
    points[off.index] = gpd.points_from_xy(off["x"], off["y"], crs=points.crs)
    columns = ["row", "date", "receiver", "activity", "reach_id", "stratum", "river_mile"]
    table = heard[[*columns, "moved_metres", "alive", "problem", "input"]]
    table.insert(0, "tag_id", records.tags["tag_id"].array.take(heard["tag"]))
    return gpd.GeoDataFrame(table, geometry=points)


def _mouths(rows: pd.DataFrame, waters: Waters) -> gpd.GeoSeries:
    """The mouth of each piece of river that has a fix, the one with most fixes first."""
    network = waters.router.network
    lowest = network.lower[network.parent < 0]
    by_piece = pd.Series(lowest).groupby(waters.router.piece_at(lowest)).first()
    used = by_piece[rows["piece"].dropna().astype(int).value_counts().index]
    return _points(waters.streams, used.to_numpy(), waters.frame)
