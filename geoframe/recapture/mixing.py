"""Tests of the assumptions of mark-recapture: mixing, and selectivity by size."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special
lazy from scipy import stats

from geoframe.arrays import Floats, run_starts
from geoframe.recapture.pooling import join_thinnest

SIGNIFICANCE = 0.05
_LEAST_EXPECTED = 5

CASES = {
    "I": "neither marking nor recovery selected by size",
    "II": "marking selected by size, and recovery did not",
    "III": "both marking and recovery selected by size",
    "IV": "recovery selected by size, and whether marking did is unknown",
}


@dataclass(frozen=True)
class Check:
    """One test: its statistic, its degrees of freedom if it has any, and its p value.

    `cells` has the table behind Pearson's test: `row`, `column`, `observed` and `expected`.
    """

    statistic: float
    degrees: float
    p: float
    note: str = ""
    cells: pd.DataFrame | None = field(default=None, compare=False)

    @property
    def rejected(self) -> bool:
        """Whether the data speak against the assumption."""
        return self.p < SIGNIFICANCE


def pearson(counts: pd.DataFrame, *, ordered: bool = False) -> Check | None:
    """Pearson's chi-square, without continuity correction. None if there is nothing to compare.

    Rows that are `ordered`, such as weeks, are joined to a neighbour while too thin for the test.
    """
    table = counts.to_numpy(float)
    filled_rows, filled_columns = table.any(axis=1), table.any(axis=0)
    table = table[filled_rows][:, filled_columns]
    if min(table.shape) < 2:
        return None
    rows, first, last = len(table), counts.index[filled_rows], counts.index[filled_rows]
    while ordered and len(table) > 2 and _expected(table).min() < _LEAST_EXPECTED:
        starts = run_starts(join_thinnest(table.sum(axis=1)))
        table = np.add.reduceat(table, np.flatnonzero(starts))
        first, last = first[starts], last[np.roll(starts, -1)]
    expected = _expected(table)
    statistic = float(((table - expected) ** 2 / expected).sum())
    degrees = (table.shape[0] - 1) * (table.shape[1] - 1)
    notes = [f"{rows} periods pooled to {len(table)}."] if len(table) < rows else []
    if expected.min() < _LEAST_EXPECTED:
        notes.append(f"An expected count is under {_LEAST_EXPECTED}, so p is rough.")
    names = [str(a) if a == b else f"{a} to {b}" for a, b in zip(first, last, strict=True)]
    cells = pd.DataFrame(
        {
            "row": np.repeat(names, table.shape[1]),
            "column": np.tile(counts.columns[filled_columns].astype(str), len(table)),
            "observed": table.ravel(),
            "expected": expected.ravel(),
        }
    )
    p = float(special.chdtrc(degrees, statistic))
    return Check(statistic, degrees, p, " ".join(notes), cells)


def recovery_counts(marked: pd.Series, recaptured: pd.Series, rate: float) -> pd.DataFrame:
    """Marks `recaptured` and `not recaptured` by class, from those whose class is known.

    `rate` is the share of all marks that was recaptured. The recaptures are scaled down to it, so
    that they are those of the marks in `marked`.
    """
    again = recaptured.reindex(marked.index, fill_value=0)
    again = again * min(1.0, rate * marked.sum() / max(again.sum(), 1))
    return pd.DataFrame({"recaptured": again, "not recaptured": (marked - again).clip(0)})


def same_lengths(first: pd.Series, second: pd.Series) -> Check | None:
    """The two-sample Kolmogorov-Smirnov test. None if either sample is empty."""
    first, second = first.dropna(), second.dropna()
    if first.empty or second.empty:
        return None
    test = stats.ks_2samp(first, second)
    note = f"{len(first):,} and {len(second):,} lengths."
    return Check(float(test.statistic), np.nan, float(test.pvalue), note)


def selectivity_case(against_recaptured: Check, against_inspected: Check) -> str:
    """Which of `CASES` the lengths of the marked fish, tested against two others, point to."""
    return list(CASES)[2 * against_recaptured.rejected + against_inspected.rejected]


def tables_of(checks: Mapping[str, Check]) -> dict[str, pd.DataFrame]:
    """The tables `tests`, with a row a test, and `test_counts`, with the counts behind them."""
    columns = ("statistic", "degrees", "p", "note", "rejected")
    rows = [
        {"test": name, **{c: getattr(check, c) for c in columns}} for name, check in checks.items()
    ]
    cells = {name: check.cells for name, check in checks.items() if check.cells is not None}
    counts = pd.concat(cells, names=["test"]).reset_index(0) if cells else pd.DataFrame()
    return {"tests": pd.DataFrame(rows), "test_counts": counts.reset_index(drop=True)}


def _expected(table: Floats) -> Floats:
    return np.asarray(np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum())
