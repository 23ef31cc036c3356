"""Which points are one redd recorded again, by their ids and places."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geoframe.arrays import Floats, Integers
from geoframe.counts.selection import seasons_of, species_of
from geoframe.counts.visits import other_columns
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.tables.recoding import is_vouched_for
from geoframe.io.tables.table import Table
from geoframe.river.ground import Ground

LIKE_AN_ID = r"^(redd|flag|marker)(_?(no|num|number|nbr|name|code|label|id))?$"
_SURELY_AN_ID = ("name", "code", "label", "id")
_NAMES_A_WAYPOINT = r"^(name|label|ident|(waypoint|wpt?|point)(_?(name|id|no))?)$"
_SAME_REDD_METRES, _USUAL_DRIFT_METRES = 60.0, 15.0
_FEW, _MANY = 0.1, 8


def each_redd_once(
    table: Table, shapes: gpd.GeoSeries, points: pd.DataFrame, ground: Ground
) -> pd.DataFrame:
    """Join the points that share a season, an id and a place. Crews reuse ids on other streams.

    `shapes` and `points` have a row for each single point, under its row of the table.
    """
    located = points["moved_metres"].notna().to_numpy()
    if not table.has("redd_id"):
        _find_ids(table, shapes[located], ground)
    if not table.has("redd_id"):
        _ask_about_revisits(table)
        return points
    label = _labels(table, "redd_id", points.index)
    rows = np.flatnonzero(located & (label >= 0))
    near = rows[_near_pairs(shapes.iloc[rows], label[rows], ground)]
    links = coo_array((np.ones(len(near)), tuple(near.T)), shape=(len(points),) * 2)
    redd = pd.Series(connected_components(links, directed=False)[1])

    # The record that lies nearest the stream stands for its redd.
    again = redd.iloc[np.argsort(points["moved_metres"].to_numpy(), kind="stable")].duplicated()
    repeats = again.sort_index().to_numpy() | (~located & np.isin(label, label[rows]))
    standing = rows[~repeats[rows]]
    if len(reused := points.index[standing][pd.Index(label[standing]).duplicated()]):
        _ask_about_blank_ids(table, table.text("redd_id")[reused])
        _ask_about_renumbering(table, shapes.iloc[rows], label[rows], ground)
        warn(
            f"{table.name}: the redd id {listing(table.text('redd_id')[reused].unique())} is at "
            f"places over {_SAME_REDD_METRES:g} m apart, which count as different redds."
        )
    return points.assign(
        count=pd.Series(points["count"].array).groupby(redd).transform("max").array,
        position=points["position"].mask(repeats),
        set_aside=points["set_aside"].mask(repeats, "another record of the same redd"),
    )


def _ask_about_renumbering(
    table: Table, shapes: gpd.GeoSeries, label: Integers, ground: Ground
) -> None:
    """One redd's records lie within a GPS's usual drift. Each visit's own 1, 2, 3 do not."""
    if not table.has("date"):
        return
    one, other = _near_pairs(shapes, label, ground).T
    day, places = table.dates("date")[shapes.index].to_numpy(), _in_metres(shapes, ground)
    same = np.linalg.norm(places[one] - places[other], axis=1)[day[one] != day[other]]
    header = table.headers["redd_id"]
    if len(same) < _MANY or np.median(same) <= _USUAL_DRIFT_METRES:
        return
    message = (
        f'{table.name}: points of different days with one "{header}" typically lie '
        f"{np.median(same):.0f} m apart, and would count as one redd. If crews number each "
        f'visit\'s new redds afresh, give columns = {{ redd_id = ["{table.headers["date"]}", '
        f'"{header}"] }} in the plan.'
    )
    if "redd_id" in table.file.columns:
        warn(message)
    else:
        raise InputError(
            f'{message} If an id stays with its redd, give redd_id = "{header}" there.'
        )


def _ask_about_blank_ids(table: Table, reused: pd.Series) -> None:
    """An id at far more places than any other, such as 0 or UNK, stands for none."""
    places = reused.value_counts() + 1
    name, others = places.index[0], max(places.iloc[1:2], default=1)
    if places.iloc[0] > 3 * others and not is_vouched_for(name, table.file.codes):
        raise InputError(
            f'{table.name}: the redd id "{name}" is at {places.iloc[0]:,} places, so redds near '
            "each other would count as one. If it means no id, give codes = { redd_id = "
            f'{{ "{name}" = "" }} }} in the plan. If it is one, give "{name}" = "{name}" there.'
        )


def _ask_about_revisits(table: Table) -> None:
    """A GPS seldom gives one place twice, so places that come again were carried over."""
    if table.has("count") or not table.has("date") or "redd_id" in table.file.columns:
        return
    keys = {"place": table.geometry.to_wkb(), "year": seasons_of(table), "day": table.dates("date")}
    records = pd.DataFrame(keys).dropna().drop_duplicates()
    if not (again := records.duplicated(["place", "year"])).any():
        return
    message = (
        f"{table.place(again.idxmax())} has the very place of a point on another day "
        f"({counted(again.sum(), 'point')} in all), and both would count. If they are one redd, "
        "give each redd a redd_id, or keep the first records with where. If each is a new redd, "
        'give columns = { redd_id = "" } in the plan.'
    )
    if again.mean() > _FEW:  # fewer may be chance, or coordinates that were rounded
        raise InputError(message)
    warn(message)


def _find_ids(table: Table, shapes: gpd.GeoSeries, ground: Ground) -> None:
    """A redd's name or number may start again each day. It is an id if it recurs at its place."""
    columns = other_columns(table, f"{LIKE_AN_ID}|{_NAMES_A_WAYPOINT}")
    for column in columns if "redd_id" not in table.file.columns else ():
        label = _labels(table, column, shapes.index)
        plain = re.search(LIKE_AN_ID, column)
        if not plain and len(np.unique(label)) < _FEW * len(label):  # a stream's, or all "REDD"
            continue
        named = shapes[label >= 0]
        near = _near_pairs(named, label[label >= 0], ground)
        if table.has("date"):
            day = table.dates("date")[named.index].dt.day_of_year.to_numpy(float)
            near = near[day[near[:, 0]] != day[near[:, 1]]]
        if len(near) > _FEW * len(shapes) and plain and column.endswith(_SURELY_AN_ID):
            table.recognise("redd_id", [column])
        elif len(near) > _FEW * len(shapes):
            table.recognise("redd_id", doubtful=f"^{column}$")
        elif len(near):
            warn(
                f'{table.place(named.index[near[0, 1]])} has the "{column}" of a point nearby '
                f"({counted(len(near), 'pair')} in all), and both count. If they are one redd, map "
                "that column as redd_id in the plan."
            )


def _labels(table: Table, column: str, rows: pd.Index) -> Integers:
    """A number for each id within its species and season, and -1 where there is no id."""
    names = pd.DataFrame(
        {
            "id": table.text(column).str.casefold(),
            "fish": species_of(table),
            "year": seasons_of(table),
        }
    ).loc[rows]
    return np.asarray(
        np.where(names["id"].isna(), -1, names.groupby(list(names), dropna=False).ngroup())
    )


def _near_pairs(shapes: gpd.GeoSeries, label: Integers, ground: Ground) -> Integers:
    """The pairs of points with one label that are no further apart than a GPS drifts."""
    if shapes.empty:
        return np.zeros((0, 2), int)
    # The label is a third axis, along which different ids are always too far apart.
    places = np.column_stack([_in_metres(shapes, ground), label * 2 * _SAME_REDD_METRES])
    return np.asarray(KDTree(places).query_pairs(_SAME_REDD_METRES, output_type="ndarray"))


def _in_metres(shapes: gpd.GeoSeries, ground: Ground) -> Floats:
    x, y = shapes.to_crs(ground.crs).get_coordinates().to_numpy().T
    return np.asarray(np.column_stack(ground.plane(x, y)) / ground.plane_scale(x[:1], y[:1]))
