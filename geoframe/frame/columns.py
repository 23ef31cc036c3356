"""Ids, strata and habitat miles from the columns that a user named."""

import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Flags, Floats, Objects
from geoframe.errors import counted, listing
from geoframe.frame.checks.doubts import Doubt
from geoframe.frame.frame import ONLY_STRATUM, TOTAL
from geoframe.io.cells.text import BETWEEN_NAMES, as_text

_EMPTY = "(empty)"


class Columns:
    """Reads a layer's columns, noting each fault in `doubts` and going on with a stand-in.

    Attributes
    ----------
    kept
        Which features are reaches: those with a line and some habitat.
    stated
        Each feature's habitat miles by its column, and NaN where there is no usable value.
    """

    def __init__(
        self, features: pd.DataFrame, drawn: Flags, miles_column: str | None, miles_per_unit: float
    ) -> None:
        self._features = features
        self.doubts: list[Doubt] = []
        self.stated: Floats = np.full(len(features), np.nan)
        if miles_column:
            self._read_miles(miles_column, miles_per_unit, drawn)
        self.kept: Flags = drawn & (self.stated != 0)
        for kind, left_out, cause in (
            ("no_line", ~drawn & ~(self.stated > 0), "no line"),
            ("no_habitat", drawn & ~self.kept, "0 habitat miles"),
        ):
            if len(rows := np.flatnonzero(left_out)):
                text = f"{counted(len(rows), 'feature')} with {cause} left out of the frame."
                self.doubts.append(Doubt(kind, "warning", text, rows))

    def ids(self, column: str) -> pd.Series | None:
        """The reaches' ids, or None if they cannot serve."""
        ids = as_text(self._features[column])
        empty = self.kept & _is_blank(ids)
        repeated = self.kept & ~empty & np.asarray(ids.where(self.kept).duplicated(keep=False))
        self._fault("empty_id", empty, column, "every reach needs an id. Fill it in.")
        self._fault(
            "repeated_id",
            repeated,
            column,
            "that id is repeated. Make each one unique, or leave out reach_id to have the reaches "
            "numbered.",
        )
        return None if (empty | repeated).any() else ids[self.kept]

    def strata(self, columns: list[str]) -> pd.Series:
        """The reaches' strata: one for each combination of the columns' values."""
        if not columns:
            return pd.Series(ONLY_STRATUM, index=range(self.kept.sum()), dtype="str")
        strata, *others = (self._names(column) for column in columns)
        for names in others:
            strata = strata + BETWEEN_NAMES + names
        reserved = self.kept & np.asarray(strata == TOTAL)
        self._fault("reserved_stratum", reserved, columns[0], "that names the sum. Rename it.")
        return strata.mask(reserved, f"({TOTAL})")[self.kept]

    def _names(self, column: str) -> pd.Series:
        names = as_text(self._features[column]).reset_index(drop=True)
        empty = _is_blank(names)
        remedy = "every reach needs a stratum. Fill it in, or leave the reach out with where."
        self._fault("empty_stratum", self.kept & empty, column, remedy)
        return names.mask(empty, _EMPTY)

    def _read_miles(self, column: str, miles_per_unit: float, drawn: Flags) -> None:
        numbers = pd.to_numeric(self._features[column], errors="coerce")
        miles = numbers.to_numpy(dtype=float, na_value=np.nan) * miles_per_unit
        usable = np.isfinite(miles) & (miles >= 0)
        self._fault(
            "bad_miles",
            drawn & ~usable,
            column,
            "habitat miles must be a number, 0 or more. Correct it, or leave out habitat_miles to "
            "measure the lines.",
        )
        self._fault(
            "miles_without_line",
            ~drawn & usable & (miles > 0),
            column,
            "the feature has no line, so no site could fall on those miles. Draw the line, or "
            "remove the feature.",
        )
        self.stated = np.where(usable, miles, np.nan)

    def _fault(self, kind: str, bad: Flags, column: str, problem: str) -> None:
        if len(rows := np.flatnonzero(bad)):
            values = as_text(self._features[column].iloc[rows]).fillna("")
            found = listing(values.unique()) if values.ne("").any() else "nothing"
            details = (f'{column} is "{value}"' for value in values)
            text = f"found {found}, but {problem}"
            self.doubts.append(Doubt(kind, "error", text, rows, details, column))


def number_reaches(shapes: Objects, bounds: Floats, strata: pd.Series) -> pd.Series:
    """Ids that follow from the lines themselves, whatever the order of the rows."""
    order = np.argsort(bounds[:, 0], kind="stable")
    # Only lines that are equally far west need the slower sort by every key.
    level = np.diff(bounds[order, 0]) == 0
    tied = np.r_[level, False] | np.r_[False, level]
    rows = order[tied]
    keys = (pd.factorize(strata.iloc[rows], sort=True)[0], shapely.length(shapes[rows]))
    order[tied] = rows[np.lexsort((*keys, *bounds[rows].T[::-1]))]
    number = np.empty(len(shapes), dtype=np.int64)
    number[order] = np.arange(1, len(shapes) + 1)
    return "R" + pd.Series(number).astype("str").str.pad(len(str(len(number))), fillchar="0")


def _is_blank(text: pd.Series) -> Flags:
    return np.asarray(text.isna() | (text.str.strip() == ""))
