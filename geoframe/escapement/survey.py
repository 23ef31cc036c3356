"""What each kind of survey hands on to be totalled and reported."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd

from geoframe.errors import check_columns
from geoframe.escapement.roll_ups import Expansion
from geoframe.io.cells.text import as_text, match_key
from geoframe.io.tables.table import Table

_BLANK = "(blank)"


@dataclass(frozen=True, eq=False)
class Survey:
    """One season's sites, ready to total.

    Attributes
    ----------
    listed
        Every site that was drawn or listed, with its `outcome`.
    record
        The design, as stored with the results.
    tables
        Tables for the report, by heading.
    files
        Tables to write, by name.
    """

    quantity: str
    year: int | None
    expansion: Expansion
    sites: pd.DataFrame
    listed: pd.DataFrame
    methods: list[str]
    segments: gpd.GeoDataFrame | None = None
    reaches: gpd.GeoDataFrame | None = None
    visits: pd.DataFrame | None = None
    jacks: Expansion | None = None
    record: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    files: dict[str, pd.DataFrame] = field(default_factory=dict)


def frame_column(reaches: pd.DataFrame, name: str) -> pd.Series:
    """A column of the frame, by its name in any spelling."""
    if name not in reaches.columns:
        name = next((c for c in reaches.columns if match_key(c) == match_key(name)), name)
    check_columns("The frame", reaches.columns.drop("geometry"), [name])
    return reaches[name].reset_index(drop=True)


def frame_labels(reaches: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Columns of the frame as text, to total by."""
    labels = pd.DataFrame({name: as_text(frame_column(reaches, name)) for name in columns})
    return labels.mask(labels == "").fillna(_BLANK)


def table_labels(table: Table, stratum: pd.Series, columns: Sequence[str]) -> pd.DataFrame:
    """The stratum, and those of `columns` that a table has, as text to total by."""
    labels = {name: table.ids(name).fillna(_BLANK) for name in columns if table.has(name)}
    return pd.DataFrame({**labels, "stratum": stratum})
