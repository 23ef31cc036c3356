"""The map of what changed between two frames."""

import geopandas as gpd
import pandas as pd

from geoframe.display.maps import Layer, Map, Symbol
from geoframe.display.palette import BLUE, GREEN, PINK, VERMILION
from geoframe.display.qgis import Rule, among
from geoframe.display.units import per_mile, shown_units
from geoframe.frame.barriers import barrier_layers
from geoframe.frame.frame import Frame, river_of
from geoframe.frame.map import river_layer
from geoframe.io.tables.source import TableSource
from geoframe.revision.barriers import lon_lat
from geoframe.revision.removals import barrier_positions
from geoframe.revision.tables import read_edits

_SYMBOLS = {
    "added": Symbol("Added", BLUE, 4.5),
    "removed": Symbol("Removed", VERMILION, 4.5, dashed=True),
    "moved": Symbol("Moved to another stratum", PINK, 4.5),
    "resized": Symbol("Habitat length changed", GREEN, 4.5),
}
_FIELDS = {
    "reach_id": "Reach",
    "change": "Change",
    "old_stratum": "Old stratum",
    "new_stratum": "New stratum",
    "old_miles": "Old miles",
    "new_miles": "New miles",
}


def changes_map(
    changes: gpd.GeoDataFrame, table: pd.DataFrame, reaches: gpd.GeoDataFrame, title: str
) -> Map:
    """The changed lines over the new frame. `table` ends with the comparison's totals."""
    labels = [_SYMBOLS[change].label for change in changes["change"]]
    layer = Layer("Changes", changes, labels, list(_SYMBOLS.values()), _FIELDS, searchable=True)
    miles = (table.iloc[-1].drop("stratum").astype(float) * per_mile()).map("{:,.2f}".format)
    units = shown_units()
    summary = f"No change: {miles['new_miles']} habitat {units}."
    if len(changes):
        summary = (
            f"From {miles['old_miles']} to {miles['new_miles']} habitat {units}: "
            f"{miles['added']} added, {miles['removed']} removed, "
            f"{miles['moved_in']} moved between strata"
        )
        summary += f", {miles['resized']} resized." if "resized" in set(changes["change"]) else "."
    return Map(title, [river_layer(reaches), layer], summary)


def edited_barriers(
    frame: Frame, edits: TableSource, species: str | None, year: int | None
) -> list[Layer]:
    """The barriers among a table's accepted edits, as landmarks."""
    river = river_of(frame)
    table, rows = read_edits(edits, river, species, year)
    table.check()
    rows = rows[rows["action"] == "barrier"]
    if rows.empty:
        return []
    lon, lat = lon_lat(river, barrier_positions(river, rows))
    points = gpd.GeoSeries.from_xy(lon.round(5), lat.round(5), crs=4326)  # as a log has them
    return barrier_layers(points, rows["reason"])


def change_rules() -> list[Rule]:
    """The colours of `changes_map`, for QGIS."""
    return [(among("change", change), symbol) for change, symbol in _SYMBOLS.items()]
