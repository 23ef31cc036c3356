"""A sheet's cells, with what its file says about them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.arrays import Integers
from geoframe.errors import InputError, listing
from geoframe.io.limits import check_limit

type Cell = tuple[int, int]  # row and column, from 0
type Copies = dict[int, dict[int, int]]  # by column and row, the row whose value it shows
type Choose = Callable[[dict[str, bool]], list[str]]  # titles, from whether each is visible

_FAR = (1000, 100)  # blank rows, and blank columns
_MOST_STRAYS = 20
_SMALL_GRID, _LEAST_FILLED = 5_000_000, 0.02


@dataclass(frozen=True)
class Grid:
    """Cells from A1 on. `merged` has the first and last cell of each block that shows one value.

    `strays` are lone cells far from the rest, which are not among the `cells`.
    """

    cells: pd.DataFrame
    merged: Sequence[tuple[Cell, Cell]] = ()
    from_1904: bool = False
    strays: Sequence[Cell] = ()


def address(cell: Cell) -> str:
    """A cell as a spreadsheet names it.

    >>> address((0, 0)), address((9, 27))
    ('A1', 'AB10')
    """
    letters, number = "", cell[1] + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{cell[0] + 1}"


def find_strays(filled: Integers, place: str) -> list[Cell]:
    """The lone filled cells far from the rest. Refuses a sheet too sparse or large without them."""
    rows, columns = filled.T
    far = _beyond_gap(rows, _FAR[0]) | _beyond_gap(columns, _FAR[1])
    lone = far.sum() <= _MOST_STRAYS and len(np.unique(rows[far])) == far.sum()
    far &= lone and far.sum() < (~far).sum()
    check_extent(filled[~far], place)
    return list(zip(rows[far].tolist(), columns[far].tolist(), strict=True))


def check_extent(filled: Integers, place: str) -> None:
    """Refuse filled cells that would take far more memory as a grid than they are worth."""
    rows, columns = filled.T
    cells = (int(rows.max(initial=0)) + 1) * (int(columns.max(initial=0)) + 1)
    check_limit("cells", cells, f"Reading {place}", "Delete stray cells far from the table.")
    if cells > max(_SMALL_GRID, len(rows) / _LEAST_FILLED):
        last = {address((rows[at], columns[at])): 0 for at in (rows.argmax(), columns.argmax())}
        raise InputError(
            f"{place} has cells far from the rest, as far as {listing(last)}. Delete them, or "
            "move them up to the table."
        )


def _beyond_gap(places: Integers, gap: int) -> np.ndarray:
    used = np.unique(places)
    after = used[1:][np.diff(used) > gap]
    return places >= after[0] if len(after) else np.zeros(len(places), dtype=bool)


def with_whole_header(grid: Grid, row: int) -> tuple[pd.DataFrame, int]:
    """The cells and the header's last row, in which a header of several rows is written whole."""
    tall = [(top, end) for (top, _), (end, _) in grid.merged if top <= row <= end and top < end]
    if not tall:
        return grid.cells, row
    first, last = min(top for top, _ in tall), min(max(end for _, end in tall), len(grid.cells) - 1)
    cells = grid.cells.astype(object)
    lines = cells.iloc[first : last + 1].to_numpy(copy=True)
    for (top, left), (_, right) in grid.merged:
        if first <= top <= last and left < lines.shape[1]:
            lines[top - first, left : right + 1] = lines[top - first, left]
    words = [[word for word in line if str(word).strip()] for line in lines.T]
    cells.iloc[last] = [some[0] if len(some) == 1 else " ".join(map(str, some)) for some in words]
    return cells, last


def filled_down(
    cells: pd.DataFrame, merged: Sequence[tuple[Cell, Cell]], header: int
) -> tuple[pd.DataFrame, Copies]:
    """Copy each merged value down its rows that hold anything. Says which were copied."""
    tall = [(top, end, left) for (top, left), (end, _) in merged if header < top < end]
    copies: Copies = {}
    if not tall:
        return cells, copies
    values = cells.to_numpy(object, copy=True)
    used = np.flatnonzero((values != "").any(axis=1))
    for top, end, left in tall:
        rows = used[slice(*np.searchsorted(used, [top + 1, end + 1]))]
        if len(rows) and left < values.shape[1]:
            values[rows, left] = values[top, left]
            copies.setdefault(left, {}).update(dict.fromkeys([top, *rows.tolist()], top))
    return pd.DataFrame(values, dtype=object), copies


def with_cells(cells: pd.DataFrame, texts: dict[Cell, str]) -> pd.DataFrame:
    """Put back errors such as #REF!, and formulas with no result, which would read as blank."""
    if texts:
        rows, columns = (max(places) + 1 for places in zip(*texts, cells.shape, strict=True))
        cells = cells.reindex(index=range(rows), columns=range(columns)).astype(object).fillna("")
        for (row, column), text in texts.items():
            cells.iat[row, column] = text
    return cells
