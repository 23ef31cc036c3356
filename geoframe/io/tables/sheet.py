"""A table as its file has it, and the headers that it is looked for by."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd

from geoframe.io.cells.text import match_key


@dataclass(frozen=True)
class Sheet:
    """Headers as written, over rows numbered as a spreadsheet shows them, or features from 1.

    `delimiter` is a comma unless the table came from a text file that has another. A workbook may
    count its days `from_1904`. A layer has `geometry`, on the index of `body`. `copies` has,
    by the place of a column, a label for the rows that show one cell, as merged ones do.
    """

    headers: list[str]
    body: pd.DataFrame
    delimiter: str = ","
    from_1904: bool = False
    unit: str = "row"
    geometry: gpd.GeoSeries | None = None
    copies: Mapping[int, pd.Series] = field(default_factory=dict)


class Wanted:
    """The columns that a table must have, each with the headers that may stand for it."""

    def __init__(self, headers: Mapping[str, Iterable[str]]) -> None:
        self.names = list(headers)
        self._keys = [{match_key(header) for header in some} for some in headers.values()]

    def __len__(self) -> int:
        return len(self._keys)

    def count_in(self, row: Iterable[object]) -> int:
        """How many of the columns a row of headers has."""
        found = {match_key(cell) for cell in row} if self._keys else set()
        return sum(not keys.isdisjoint(found) for keys in self._keys)
