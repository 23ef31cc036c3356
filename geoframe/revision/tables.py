"""Read a table of edits, and check it against the frame that it is for."""

import re
from collections.abc import Collection

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.counts.selection import select
from geoframe.errors import InputError, check_columns, counted, listing, warn
from geoframe.frame.frame import TOTAL
from geoframe.io.cells.text import NO, YES, make_room, marks_missing, match_key, plain_name, trimmed
from geoframe.io.layers.layer import read_layer, source_name, table_points
from geoframe.io.tables.source import table_file
from geoframe.io.tables.table import Table, TableSource, read_table
from geoframe.revision.barriers import SNAP_METRES, place_on_reach
from geoframe.river.river import River
from geoframe.river.stretches import NOBODY

ACTIONS = ("remove", "add", "change", "trim", "barrier")

_ROUNDED_MILES = 0.005  # how far past a reach's end a rounded river mile may lie
_LIKE_A_RANGE = re.compile(
    r"^(from|to|start|end|begin|lower|upper)_?((river_?)?miles?|mi|rm|r?km)?$|^(river_?mile|rm_)"
)
_APPLIES_TO = {
    "miles": ("add", "change"),
    "from_mile": ("remove", "trim", "barrier"),
    "to_mile": ("remove", "trim"),
}


def read_edits(
    source: TableSource, river: River, species: str | None = None, year: int | None = None
) -> tuple[Table, pd.DataFrame]:
    """The table, and its accepted edits by row. The caller still has to `check` the table.

    An edit's `reach` is its index in `river`, or -1. `position` is that of a barrier which was
    given by its coordinates, and `snapped_metres` how far it had to move.
    """
    table = read_table(source, "edits", ["action"])
    # Edits of several years add up, and one without a species is for all of them.
    if species is not None or year is not None or table.has("species"):
        select(table, species=species, year=year, dates=None, several=("year",), shared=True)
    table.keep(_accepted(table), "not accepted")
    miles = "habitat_miles" if table.has("habitat_miles") and not table.has("miles") else "miles"
    edits = pd.DataFrame(
        {
            "action": table.codes("action", ACTIONS, required=True),
            "reach_id": _names(table, "reach_id", river.reach_id),
            "stratum": _names(table, "stratum", river.strata),
            "miles": table.numbers(miles),
            "from_mile": table.numbers("from_mile", minimum=0),
            "to_mile": table.numbers("to_mile", minimum=0),
            "reason": table.text("reason"),
        }
    )
    edits["reach"] = river.reach_index(edits["reach_id"])
    for column, actions in _APPLIES_TO.items():
        table.reject(
            edits[column].notna() & edits["action"].notna() & ~edits["action"].isin(actions),
            miles if column == "miles" else column,
            f"it applies only to {listing(actions)}. Clear it, or give that edit a row of its own.",
        )
    table.reject(edits["miles"] <= 0, miles, "it must be above 0. To drop a reach, remove it.")
    _check_headers(table, edits)
    _warn_of_twins(table, edits["reach_id"], pd.Series(river.reach_id, dtype="str"))
    _check_reaches(table, edits, river)
    _check_strata(table, edits, river)
    _check_ranges(table, edits, river)
    _place_barriers(table, edits, river)
    if len(silent := edits.index[edits["reason"].isna()]):
        warn(f"{table.name}, row {listing(silent)}: no reason is given, so the log will have none.")
    return table, edits


def added_lines(
    table: Table, edits: pd.DataFrame, river: River, lines: TableSource | None
) -> gpd.GeoDataFrame:
    """The lines of the reaches to add, by row and in the frame's CRS, with any columns they had."""
    ids = edits.loc[edits["action"] == "add", "reach_id"]
    text = table.text("wkt").loc[ids.index]
    shapes = shapely.from_wkt(text.to_numpy(object, na_value=None), on_invalid="ignore")
    shapes = shapely.force_2d(shapes)
    in_degrees = (abs(shapely.bounds(shapes)) <= [180, 90, 180, 90]).all(axis=1)
    shapes[in_degrees] = gpd.GeoSeries(shapes[in_degrees], crs=4326).to_crs(river.crs).to_numpy()
    columns = pd.DataFrame(index=ids.index)
    if lines is not None:
        layer = _lines_by_id(lines, ids).to_crs(river.crs).reindex(ids).set_axis(ids.index)
        shapes = np.where(text.isna(), layer.geometry.to_numpy(), shapes)
        columns = pd.DataFrame(layer.drop(columns="geometry"))
    length = shapely.length(shapes)
    drawn = np.isin(shapely.get_type_id(shapes), (1, 5)) & (length > 0) & np.isfinite(length)
    table.reject(
        text.notna() & ~drawn, "wkt", "it must be a line, such as LINESTRING (-123 45, -123 45.1)."
    )
    table.reject(
        text.isna() & ids.notna() & ~drawn,
        "reach_id",
        "a reach to add needs a line. Give a layer that has this reach_id as --lines, or put the "
        "line in a column wkt.",
    )
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=river.crs)


def _names(table: Table, column: str, known: Collection[str]) -> pd.Series:
    """``NA`` means that the cell is empty, unless the frame has such a name."""
    exact = pd.Series(known, dtype="str")
    table.know(column, exact)
    return table.ids(column) if marks_missing(exact).any() else table.text(column)


def _check_headers(table: Table, edits: pd.DataFrame) -> None:
    """A stretch under another header would be missed, and the whole reach taken instead."""
    if table.has("from_mile") and table.has("to_mile"):
        return
    ranged = edits["action"].isin(["remove", "trim"])
    for column in table.headers:
        if _LIKE_A_RANGE.search(column) and match_key(column) not in ("frommile", "tomile"):
            table.reject(
                ranged & table.text(column).notna(),
                column,
                "that column is not read. Head a stretch's ends from_mile and to_mile, in habitat "
                "miles from the reach's downstream end.",
            )


def _warn_of_twins(table: Table, ids: pd.Series, known: pd.Series) -> None:
    """A spreadsheet turns the id 1.10 into 1.1, which may be another reach."""
    ids = ids[ids.isin(known) & ids.str.fullmatch(r"[1-9][0-9]*(\.[0-9]*[1-9])?")]
    if ids.empty:
        return
    padded = known[known.str.fullmatch(r"0[0-9]+(\.[0-9]+)?|[0-9]+\.[0-9]*0")]
    twins = ids.astype(float).map(dict(zip(padded.astype(float), padded, strict=True))).dropna()
    if len(twins):
        row = twins.index[0]
        warn(
            f'{table.name}, row {listing(twins.index)}: the frame has both "{ids[row]}" and '
            f'"{twins[row]}", which a spreadsheet saves alike. Check that "{ids[row]}" is meant.'
        )


def _accepted(table: Table) -> pd.Series:
    accepted = pd.Series(True, index=table.rows)
    if table.has("accept"):
        answer = table.codes("accept", YES + NO)
        table.check()
        accepted = answer.isin(YES)
        if accepted.any() and len(blank := answer.index[answer.isna()]):
            warn(
                f"{table.name}, row {listing(blank)}: accept is empty, so "
                f"{counted(len(blank), 'edit was', 'edits were')} not made. Write yes or no."
            )
    elif alike := [h for column, h in table.headers.items() if column.startswith("accept")]:
        raise InputError(
            f"{table.name}: the column {listing(alike)} is not read, so every edit would be made. "
            'Head it "accept".'
        )
    if not accepted.any():
        remedy = 'Write yes under "accept" for those to make.' if len(accepted) else "Add a row."
        raise InputError(f"{table.name} has no edit to make. {remedy}")
    return accepted


def _lines_by_id(source: TableSource, wanted: pd.Series) -> gpd.GeoDataFrame:
    file, layers = table_file(source, "lines"), []
    name, header = source_name(source, "The layer of lines"), file.columns.get("reach_id")
    own = str(header or "reach_id")
    for one in file.sources:
        read = read_layer(
            one, "line", layer=file.layer, where=file.where, crs=file.crs, columns=[own]
        )
        found = [column for column in read if plain_name(column) == plain_name(own)]
        check_columns(source_name(one, name), read.columns, found or [own])
        layers.append(
            make_room(read.drop(columns=found), ["reach_id"]).assign(reach_id=read[found[0]])
        )
    layer = pd.concat([one.to_crs(layers[0].crs) for one in layers])
    layer = layer.set_axis(trimmed(layer["reach_id"]))
    layer = layer[layer.index.isin(wanted.dropna())]
    if layer.index.has_duplicates:
        repeated = layer.index[layer.index.duplicated()].unique()
        raise InputError(f"{name} has several lines for reach {listing(repeated)}. Merge them.")
    return layer


def _check_reaches(table: Table, edits: pd.DataFrame, river: River) -> None:
    action, named, known = edits["action"], edits["reach_id"].notna(), edits["reach"] != NOBODY
    table.reject(~named & (action != "barrier"), "reach_id", "this edit needs one. Fill it in.")
    table.reject(
        named & ~known & (action != "add"),
        "reach_id",
        f"the frame has no such reach. Its ids look like {listing(river.reach_id[:2])}. Correct "
        "the id, or name the layer's column of ids with --reach-id.",
    )
    table.reject(known & (action == "add"), "reach_id", "that id is in use. Choose a new one.")
    clash = action.isin(["add", "trim"]) & edits.duplicated(["action", "reach_id"], keep=False)
    for column in ("stratum", "miles"):
        changed = edits["reach_id"].where((action == "change") & edits[column].notna())
        clash |= changed.notna() & changed.duplicated(keep=False)
    table.reject(clash & named, "reach_id", "another row does the same to that reach. Keep one.")
    table.reject(
        (action == "change") & edits["stratum"].isna() & edits["miles"].isna(),
        "action",
        "there is nothing to change. Give the new stratum, the new miles, or both.",
    )


def _check_strata(table: Table, edits: pd.DataFrame, river: River) -> None:
    action = edits["action"]
    if len(river.strata) == 1:
        edits.loc[(action == "add") & edits["stratum"].isna(), "stratum"] = river.strata[0]
    stratum = edits["stratum"]
    table.reject(
        (action == "add") & stratum.isna(),
        "stratum",
        f"a reach to add needs one, such as {listing(river.strata)}.",
    )
    present = np.array(river.strata)[river.stratum[edits["reach"]]]
    table.reject(
        action.isin(["remove", "trim", "barrier"])
        & (edits["reach"] != NOBODY)
        & stratum.notna()
        & (stratum != present),
        "stratum",
        'the reach is in another stratum. To move it, add a row with the action "change".',
    )
    table.reject(stratum == TOTAL, "stratum", "that names the sum of strata. Choose another name.")
    new = stratum[action.isin(["add", "change"]) & stratum.notna() & ~stratum.isin(river.strata)]
    alike = new.map(match_key).map({match_key(name): name for name in river.strata}).dropna()
    table.reject(
        alike.notna(), "stratum", alike.map('the frame spells it "{}". Do the same.'.format)
    )
    if len(new) > len(alike):
        warn(
            f"{table.name}: the frame has no stratum {listing(new.drop(alike.index).unique())} "
            "yet, so it is made. If that is a slip, correct it."
        )


def _check_ranges(table: Table, edits: pd.DataFrame, river: River) -> None:
    length = pd.Series(river.miles[edits["reach"]], edits.index).where(edits["reach"] != NOBODY)
    too_far = length.map(
        "the reach is {:.3f} miles long. Count habitat miles from its own downstream end.".format
    )
    for column in ("from_mile", "to_mile"):
        table.reject(edits[column] > length + _ROUNDED_MILES, column, too_far)
    table.reject(
        (edits["action"] == "trim") & edits["from_mile"].isna() & edits["to_mile"].isna(),
        "action",
        "a trim needs the miles to keep. Give from_mile, to_mile, or both.",
    )
    low, high = edits["from_mile"].fillna(0), edits["to_mile"].fillna(length)
    empty = edits["action"].isin(["remove", "trim"]) & (low >= high)
    table.reject(empty, "from_mile", "it must be less than to_mile, and than the reach's length.")


def _place_barriers(table: Table, edits: pd.DataFrame, river: River) -> None:
    barrier = edits["action"] == "barrier"
    edits["position"] = edits["snapped_metres"] = np.nan
    points = table_points(table)
    placed = barrier & (points is not None and points.notna())
    if points is not None and placed.any():
        found = place_on_reach(river, points[placed], edits.loc[placed, "reach"].to_numpy())
        edits.loc[placed, "position"], edits.loc[placed, "snapped_metres"] = found
        where = np.where(edits["reach"] == NOBODY, "the frame", "that reach")
        table.reject(
            edits["snapped_metres"] > SNAP_METRES,
            "action",
            edits["snapped_metres"].map("its place is {:,.0f} m from ".format)
            + where
            + f", and must be within {SNAP_METRES:g} m. Check the longitude and latitude.",
        )
    table.reject(
        barrier & ~placed & (edits["reach_id"].isna() | edits["from_mile"].isna()),
        "action",
        "a barrier needs a place. Give longitude and latitude, or reach_id and from_mile.",
    )
