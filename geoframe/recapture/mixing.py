"""Tests of the assumptions of mark-recapture: mixing, and selectivity by size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Floats
from geoframe.recapture.darroch import join_thinnest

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
    """One test: its statistic, its degrees of freedom if it has any, and its p value."""

    statistic: float
    degrees: float
    p: float
    note: str = ""

    @property
    def rejected(self) -> bool:
        """Whether the data speak against the assumption."""
        return self.p < SIGNIFICANCE


def pearson(counts: pd.DataFrame, *, ordered: bool = False) -> Check | None:
    """Pearson's chi-square, without continuity correction. None if there is nothing to compare.

    Rows that are `ordered`, such as weeks, are joined to a neighbour while too thin for the test.
    """
    table = counts.to_numpy(float)
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return None
    rows = len(table)
    while ordered and len(table) > 2 and _expected(table).min() < _LEAST_EXPECTED:
        table = pd.DataFrame(table).groupby(join_thinnest(table.sum(axis=1))).sum().to_numpy()
    expected = _expected(table)
    statistic = float(((table - expected) ** 2 / expected).sum())
    degrees = (table.shape[0] - 1) * (table.shape[1] - 1)
    notes = [f"{rows} periods pooled to {len(table)}."] if len(table) < rows else []
    if expected.min() < _LEAST_EXPECTED:
        notes.append(f"An expected count is under {_LEAST_EXPECTED}, so p is rough.")
    return Check(statistic, degrees, float(special.chdtrc(degrees, statistic)), " ".join(notes))


def same_lengths(first: pd.Series, second: pd.Series) -> Check | None:
    """The two-sample Kolmogorov-Smirnov test. None if either sample is empty."""
    from scipy import stats

    first, second = first.dropna(), second.dropna()
    if first.empty or second.empty:
        return None
    test = stats.ks_2samp(first, second)
    note = f"{len(first):,} and {len(second):,} lengths."
    return Check(float(test.statistic), np.nan, float(test.pvalue), note)


def selectivity_case(against_recaptured: Check, against_inspected: Check) -> str:
    """Which of `CASES` the lengths of the marked fish, tested against two others, point to."""
    return list(CASES)[2 * against_recaptured.rejected + against_inspected.rejected]


def _expected(table: Floats) -> Floats:
    return np.asarray(np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum())
