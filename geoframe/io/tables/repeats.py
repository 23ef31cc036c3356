"""Find records that were sent twice."""

from collections.abc import Callable, Sequence

import geopandas as gpd
import pandas as pd

from geoframe.errors import InputError
from geoframe.io.cells.text import match_key, trimmed
from geoframe.io.tables.related import record_ids

# What a database gives each copy anew.
_ROW_NUMBERS = {"objectid", "fid", "oid"}
_STAMPS = {
    *("globalid", "uniquerowid", "creationdate", "editdate", "creator", "editor"),
    *("createddate", "createduser", "lastediteddate", "lastediteduser"),
}


def repeated_rows(
    cells: pd.DataFrame, columns: Sequence[str] | None, points: gpd.GeoSeries | None
) -> pd.Series:
    """Which rows repeat an earlier one, in `columns` or else in all that crews fill in."""
    if columns is None:
        columns = [name for name in cells if match_key(name) not in _ROW_NUMBERS | _STAMPS]
    compared = [trimmed(cells[name]) for name in columns if name in cells]
    if points is not None:
        # Formats round coordinates differently, so places are compared to about a centimetre.
        digits = 7 if points.crs is None or points.crs.is_geographic else 2
        compared.append(points.transform(lambda xy: xy.round(digits) + 0.0).to_wkb())  # no -0
    if not compared:
        return pd.Series(False, index=cells.index)
    return pd.concat(compared, axis=1, ignore_index=True).duplicated()


def resent_rows(cells: pd.DataFrame, file: pd.Series, place: Callable[[int], str]) -> pd.Series:
    """Which rows are a record that came before, by its GlobalID, as in exports that overlap.

    Within a file, rows that differ may share an id, as a join repeats that of their parent.
    """
    column = next(name for name in cells if match_key(name) == "globalid")
    record = record_ids(cells[column])
    shared = record.notna() & record.duplicated(keep=False)
    filled = [name for name in cells if match_key(name) not in _ROW_NUMBERS | _STAMPS]
    twice = cells.loc[shared, filled].assign(globalid=record[shared]).duplicated()
    differing = twice.index[~twice]
    first_file = file[differing].groupby(record[differing]).transform("first")
    if (edited := file[differing] != first_file).any():
        row = edited.idxmax()
        raise InputError(
            f"{place(row)} has the GlobalID of {place((record == record[row]).idxmax())}, but "
            "other values, so the record was edited between the exports. Give the later one only."
        )
    return twice.reindex(cells.index, fill_value=False)
