"""A table's bad cells, gathered so that each mistake is said once, with all of its rows."""

import numpy as np
import pandas as pd

from geoframe.errors import InputError, counted
from geoframe.io.cells.text import as_text

_MOST_VALUES = 10
_MOST_RUNS = 30


class Problems:
    """The mistakes in one file, which is called `name` and is made of rows or features."""

    def __init__(self, name: str, unit: str) -> None:
        self._name, self._unit = name, unit
        self._lines: list[tuple[int, str]] = []
        self._noted: dict[str, pd.Index] = {}

    def note(self, header: str, cells: pd.Series, reason: str | pd.Series) -> None:
        """Note bad cells, by row. A cell keeps its first reason, which is the cause of any more."""
        noted = self._noted.get(header, pd.Index([], dtype=int))
        cells = cells[~cells.index.isin(noted)].sort_index()
        self._noted[header] = noted.append(cells.index)
        bad = pd.DataFrame({"found": as_text(cells).fillna("").str.strip()})
        bad["why"] = reason if isinstance(reason, str) else reason.reindex(cells.index)
        kind = bad.groupby(["found", "why"], sort=False, dropna=False).ngroup().to_numpy()
        for number in range(min(kind.max(initial=-1) + 1, _MOST_VALUES)):
            same = bad[kind == number]
            row, (found, why) = same.index[0], same.iloc[0]
            shown = f'"{found[:80]}"' if found else "nothing"
            line = f'{self._name}, {self._unit} {row}, column "{header}": found {shown}, but {why}'
            if len(same) > 1:
                line += f" The same in {self._more(same.index[1:])}."
            self._lines.append((row, line))
        if len(rest := bad.index[kind >= _MOST_VALUES]):
            line = f'{self._name}, column "{header}": the like in {self._more(rest)}.'
            self._lines.append((rest[0], line))

    def lines(self) -> list[str]:
        """A line for each mistake, in the order of the file."""
        return [line for _, line in sorted(self._lines)]

    def _more(self, rows: pd.Index) -> str:
        if len(rows) <= 3:
            return ", ".join(f"{self._unit} {row}" for row in rows)
        return f"{counted(len(rows), f'more {self._unit}')}: {row_ranges(rows)}"


def row_ranges(rows: pd.Index) -> str:
    """Ascending numbers of rows, with each run shortened.

    >>> row_ranges(pd.Index([2, 3, 4, 9]))
    '2–4, 9'
    """
    numbers = rows.to_numpy()
    starts = np.flatnonzero(np.diff(numbers, prepend=-2) != 1)
    ends = np.append(starts[1:], len(numbers)) - 1
    runs = zip(numbers[starts][:_MOST_RUNS], numbers[ends], strict=False)
    shown = ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in runs)
    return shown + (" and others" if len(starts) > _MOST_RUNS else "")


class MissingColumnsError(InputError):
    """A table lacks the columns that are `missing`. It has those that are `present`."""

    def __init__(
        self, message: str, missing: tuple[str, ...] = (), present: tuple[str, ...] = ()
    ) -> None:
        super().__init__(message)
        self.missing, self.present = missing, present
