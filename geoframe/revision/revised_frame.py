"""Make next year's frame from this year's and a table of edits."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, best_in_group, group_sums, ragged
from geoframe.errors import InputError, listing, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.io.cells.text import as_text
from geoframe.io.tables.table import TableSource
from geoframe.lengths import METRES_PER_MILE
from geoframe.progress import progress
from geoframe.revision.barriers import lon_lat, mouth_positions, piece_at
from geoframe.revision.removals import barrier_stretches, removed_stretches
from geoframe.revision.tables import added_lines, read_edits
from geoframe.river.junctions import JOIN_METRES
from geoframe.river.lines import measure_lines
from geoframe.river.river import Mouths, River
from geoframe.river.snapping import snap
from geoframe.river.stretches import (
    LEAST_METRES,
    NOBODY,
    Stretches,
    claim,
    joined,
    shapes_by_group,
    whole_parts,
)

_FAR_METRES = 50_000.0


def revise_frame(
    frame: Frame,
    edits: TableSource,
    *,
    lines: TableSource | None = None,
    species: str | None = None,
    year: int | None = None,
) -> Frame:
    """Make a new frame by a table of edits. The old frame is left as it is.

    Reaches keep their ids. Every edit refers to the old frame, so their order does not matter. A
    reach that loses part of its line loses habitat miles in proportion.

    Parameters
    ----------
    edits
        A path or a table with a row an edit: `action`, `reach_id`, `reason`, and what the action
        needs. `from_mile` and `to_mile` are habitat miles from the reach's downstream end.

        - ``remove``: the reach, or only from `from_mile` to `to_mile`.
        - ``trim``: keep only from `from_mile` to `to_mile`.
        - ``change``: give it a new `stratum`, new habitat `miles`, or both.
        - ``add``: a new reach in `stratum`, with `miles` unless its line is to be measured.
        - ``barrier``: at `longitude` and `latitude`, or else at `from_mile` of the reach. All that
          can no longer be reached from the mouth is removed.

        If there is a column `accept`, only the rows that say ``yes`` are used.
    lines
        A layer that holds the lines to add, by `reach_id`. A column `wkt` of `edits` serves too.
    species, year
        The species whose edits to make, where they are for several, and one year's edits alone.

    Returns
    -------
    Frame
        Its `log` has a row an edit, after those of earlier revisions: `revision`, `row`,
        `action`, `reach_id`, `miles_change`, `reason` and `detail`.

    Examples
    --------
    >>> import geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.1), (-123.0, 45.0)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> falls = {"action": "barrier", "longitude": -123.0, "latitude": 45.06, "reason": "Falls"}
    >>> revised = revise_frame(frame, pd.DataFrame([falls]))
    >>> revised, revised.log["miles_change"].round(1).tolist()
    (Frame of 1 reach, 4.1 miles, 1 stratum, [-2.8])
    """
    river = river_of(frame)
    progress("Making the edits")
    table, rows = read_edits(edits, river, species, year)
    additions = added_lines(table, rows, river, lines)
    table.check()
    log = rows[["action", "reach_id", "reason"]].assign(detail=_ranges(rows))
    claims = removed_stretches(river, rows)
    if (rows["action"] == "barrier").any():
        above, notes = barrier_stretches(river, table, rows)
        claims = joined(claims, above)
        log.update(notes)

    reaches, removed, lost = _without(frame, claims)
    log.insert(2, "miles_change", 0.0 - group_sums(removed.owner, lost, len(log)))
    reaches = _changed(reaches, rows[rows["action"] == "change"], log)
    if len(
        idle := log.index[
            (log["miles_change"] == 0) & log["action"].isin(["remove", "trim", "barrier"])
        ]
    ):
        warn(f"{table.name}, row {listing(idle)}: there was nothing left for this edit to remove.")
    if len(additions):
        new = _new_reaches(additions, rows, river)
        _warn_of_misplaced(new, reaches, river, table.name)
        log.loc[new.index, "miles_change"] = new["miles"]
        log.loc[new.index, "detail"] = "To stratum " + new["stratum"] + "."
        reaches = pd.concat([reaches, new[new.columns.intersection(reaches.columns)]])
    if reaches.empty:
        raise InputError(f"{table.name}: these edits remove the whole frame. Check them.")

    revised = Frame(reaches.reset_index(drop=True), log=_after_earlier(log, frame.log))
    if frame.sources is not None:
        revised.sources = frame.sources[frame.sources["reach_id"].isin(reaches["reach_id"])]
    reshaped = len(removed.start) or len(additions)
    revised.mouths = _kept_mouths(frame, river_of(revised), removed) if reshaped else frame.mouths
    return revised


def _ranges(rows: pd.DataFrame) -> pd.Series:
    low = rows["from_mile"].fillna(0).map("from mile {:g} to ".format)
    high = rows["to_mile"].map("mile {:g}.".format).where(rows["to_mile"].notna(), "the top.")
    text = rows["action"].map({"trim": "Kept ", "remove": "Removed "}).astype("str") + low + high
    whole = rows["from_mile"].isna() & rows["to_mile"].isna()
    return text.mask(whole, "The whole reach.")


def _without(frame: Frame, claims: Stretches) -> tuple[gpd.GeoDataFrame, Stretches, Floats]:
    """The reaches that are left, the stretches that went, and the miles of each."""
    river = river_of(frame)
    lines, count = river.lines, len(river.miles)
    claims = claims.select(claims.metres > 0)
    touched = np.bincount(claims.reach(lines), minlength=count) > 0
    # A claim takes with it any crumb that rounding would leave beside it.
    crumbs = claim(whole_parts(lines, touched), claims)
    crumbs = crumbs.select((crumbs.owner == NOBODY) & (crumbs.metres < LEAST_METRES))
    claimant = np.full(count, NOBODY)
    claimant[claims.reach(lines)] = claims.owner
    crumbs = crumbs._replace(owner=claimant[crumbs.reach(lines)])
    divided = claim(whole_parts(lines, touched), joined(claims, crumbs))
    kept, removed = (divided.select((divided.owner == NOBODY) == keep) for keep in (True, False))

    per_metre = river.miles / lines.reach_metres
    left = group_sums(kept.reach(lines), kept.metres, count) * per_metre
    cut = np.flatnonzero(left > 0)
    shapes = frame.reaches.geometry.to_numpy().copy()
    shapes[river.row[cut]] = shapes_by_group(lines, kept, kept.reach(lines))
    miles = np.empty(count)
    miles[river.row] = np.where(touched, left, river.miles)
    reaches = frame.reaches.assign(miles=miles, geometry=gpd.array.from_shapely(shapes, river.crs))
    reaches = reaches[miles > 0].reset_index(drop=True)
    return reaches, removed, removed.metres * per_metre[removed.reach(lines)]


def _changed(
    reaches: gpd.GeoDataFrame, changes: pd.DataFrame, log: pd.DataFrame
) -> gpd.GeoDataFrame:
    """Give reaches their new strata and miles, and note each in the log."""
    place = pd.Index(as_text(reaches["reach_id"])).get_indexer(changes["reach_id"])
    log.loc[changes.index, "detail"] = np.where(place < 0, "Another edit removed this reach.", "")
    changes = changes.assign(place=place)[place >= 0]
    reaches = reaches.assign(stratum=as_text(reaches["stratum"]))
    for column, form in (
        ("stratum", "Stratum from {} to {}. "),
        ("miles", "From {:g} to {:g} miles."),
    ):
        given = changes[changes[column].notna()]
        before = reaches.loc[given["place"], column].to_numpy()
        reaches.loc[given["place"], column] = given[column].to_numpy()
        if len(given):
            log.loc[given.index, "detail"] += list(
                map(form.format, before, given[column], strict=True)
            )
        if column == "miles":
            log.loc[given.index, "miles_change"] = given[column] - before
    log["detail"] = log["detail"].str.strip()
    return reaches


def _new_reaches(additions: gpd.GeoDataFrame, rows: pd.DataFrame, river: River) -> gpd.GeoDataFrame:
    rows = rows.loc[additions.index]
    metres = measure_lines(additions.geometry.to_numpy(), river.lines.ground).reach_metres
    measured = pd.Series(metres / METRES_PER_MILE, rows.index)
    return additions.assign(
        reach_id=rows["reach_id"], stratum=rows["stratum"], miles=rows["miles"].fillna(measured)
    )


def _warn_of_misplaced(
    new: gpd.GeoDataFrame, kept: gpd.GeoDataFrame, river: River, name: str
) -> None:
    shares = np.linspace(0.05, 0.95, 10)
    points = shapely.line_interpolate_point(
        new.geometry.to_numpy()[:, None], shares, normalized=True
    )
    position, metres = snap(river.lines, gpd.GeoSeries(points.ravel(), crs=river.crs))
    on = river.reach_id.take(river.lines.reach[river.lines.part_at(position)])
    doubled = ((metres < 1) & on.isin(kept["reach_id"])).reshape(points.shape).sum(axis=1) > 1
    far = metres.reshape(points.shape).min(axis=1) > _FAR_METRES
    for doubtful, doubt in (
        (doubled, "lies on a reach of the old frame, so its miles may count twice"),
        (far, f"is over {_FAR_METRES / 1000:g} km from the frame. Check its CRS"),
    ):
        if doubtful.any():
            warn(f"{name}: the added reach {listing(new['reach_id'][doubtful])} {doubt}.")


def _after_earlier(log: pd.DataFrame, earlier: pd.DataFrame | None) -> pd.DataFrame:
    log = log.reset_index()
    log.insert(0, "revision", 1 if earlier is None else earlier["revision"].max() + 1)
    return log if earlier is None else pd.concat([earlier, log], ignore_index=True)


def _kept_mouths(old: Frame, new: River, removed: Stretches) -> Mouths:
    """The mouths to give the new frame, so that its streams flow the way that they did.

    A cut end can look like a mouth. Each piece drains to its place that was lowest before, unless
    a reach was added below that.
    """
    river = river_of(old)
    places = np.r_[mouth_positions(river), removed.start, removed.end, _ends_beside(river, removed)]
    points = gpd.GeoSeries.from_xy(*river.lines.xy_at(places), crs=river.crs)
    position, metres = snap(new.lines, points)
    places, position = places[metres <= JOIN_METRES], position[metres <= JOIN_METRES]
    lowest = position[
        best_in_group(piece_at(new, position), river.network.metres_from_mouth(places))
    ]

    links, link = new.network.links, new.network.link_at(lowest)
    at_start = lowest - links.start[link] < links.end[link] - lowest
    node = np.where(at_start, links.start_node[link], links.end_node[link])
    piece = piece_at(new, lowest)
    found_on = new.reach_id.take(new.lines.reach[new.lines.part_at(mouth_positions(new)[piece])])
    inland = np.bincount(np.r_[links.start_node, links.end_node])[node] > 1
    extended = inland & (river.reach_index(pd.Series(found_on)) == NOBODY)
    turned = (node != new.network.mouths[piece]) & ~extended

    given: Mouths = ()
    if old.mouths:
        points = gpd.GeoSeries.from_xy(*np.transpose(old.mouths), crs=4326)
        stays = snap(new.lines, points)[1] <= snap(river.lines, points)[1] + 1
        given = tuple(mouth for mouth, keep in zip(old.mouths, stays, strict=True) if keep)
        turned &= ~np.isin(piece, piece_at(new, snap(new.lines, points[stays])[0]))
    lon, lat = lon_lat(new, lowest[turned])
    return (*given, *zip(lon.tolist(), lat.tolist(), strict=True))


def _ends_beside(river: River, removed: Stretches) -> Floats:
    """The ends of links that met a removed stretch, such as the foot of a stranded tributary."""
    links = river.network.links
    first = np.searchsorted(links.end, removed.start)
    after = np.searchsorted(links.start, removed.end, side="right")
    stretch, rank = ragged(np.maximum(after - first, 0))
    touched = first[stretch] + rank
    nodes = np.r_[links.start_node[touched], links.end_node[touched]]
    beside = np.isin(np.r_[links.start_node, links.end_node], nodes)
    return np.concatenate([links.start, links.end])[beside]
