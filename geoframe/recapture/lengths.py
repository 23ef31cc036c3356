"""Lengths of fish: their checks, their conversion and their classes."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from geoframe.errors import InputError, check_positive, counted, warn
from geoframe.io.tables.table import Table
from geoframe.recapture.chapman import FEW_RECAPTURES
from geoframe.recapture.mixing import same_lengths
from geoframe.stats.regression import regress

_FEWEST_PAIRS = 5
_SHORTEST_MM, _LONGEST_MM = 100, 2000
_IN_MM = f"a length must be in millimetres, from {_SHORTEST_MM} to {_LONGEST_MM}."
_MOST_FORK_PER_MEPS = 1.5
_FORK_TOLERANCE = 0.05


def size_classes(fork_mm: pd.Series, breaks: Sequence[float]) -> pd.Series:
    """Name each length's class. A length on a break is in the class above it.

    >>> size_classes(pd.Series([700, 800, 1010]), [800, 1000]).tolist()
    ['under 800', '800 to 1000', '1000 and over']
    """
    edges = sorted(set(breaks))
    between = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    labels = [f"under {edges[0]:g}", *between, f"{edges[-1]:g} and over"]
    return pd.cut(fork_mm, [-np.inf, *edges, np.inf], right=False, labels=labels)


def find_breaks(
    marked: pd.Series, inspected: pd.Series, recaptured: pd.Series, given: Sequence[float]
) -> list[float]:
    """Where size classes part: at the breaks `given`, or else the recaptures' median.

    Where lengths were selected, each class is then halved until the length tests pass within it,
    or a half would have too few recaptures.
    """
    recaptured = recaptured.dropna()

    def selected(low: float, high: float) -> bool:
        first, *others = (x[x.between(low, high, "left")] for x in (marked, inspected, recaptured))
        return any(check and check.rejected for check in (same_lengths(first, x) for x in others))

    def halved(low: float, high: float) -> list[float]:
        middle, fewer = _middle(recaptured[recaptured.between(low, high, "left")])
        if fewer < FEW_RECAPTURES or not selected(low, high):
            return []
        return [*halved(low, middle), middle, *halved(middle, high)]

    breaks = sorted(given) or [_middle(recaptured)[0]]
    if selected(0, np.inf):
        breaks += [
            more for low, high in pairwise([0, *breaks, np.inf]) for more in halved(low, high)
        ]
    return sorted(breaks)


def _middle(lengths: pd.Series) -> tuple[float, int]:
    """A round length that halves these, and the fish on its thinner side."""
    if lengths.empty:
        return 0.0, 0
    tried = np.append(round(lengths.median(), -1), np.unique(lengths // 10 * 10))
    below = np.searchsorted(np.sort(lengths), tried)
    fewer = np.minimum(below, len(lengths) - below)
    best = 0 if fewer[0] >= min(FEW_RECAPTURES, fewer.max()) else fewer.argmax()
    return float(tried[best]), int(fewer[best])


def check_length(name: str, value: object) -> float:
    """Give back an option that must be a fish's length in millimetres."""
    if not _SHORTEST_MM <= (length := check_positive(name, value)) <= _LONGEST_MM:
        raise InputError(f"{name}: found {length:g}, but {_IN_MM}")
    return length


def read_lengths(table: Table, column: str) -> pd.Series:
    """Read a column of lengths in millimetres."""
    length = table.numbers(column)
    table.reject(
        (length < _SHORTEST_MM) | (length > _LONGEST_MM),
        column,
        f"{_IN_MM} Leave it empty if not measured.",
    )
    return length


def compare_forks(name: str, dead: pd.Series, alive: pd.Series) -> None:
    """Unmarked carcasses must be measured like the tagged fish, or the two part at other sizes."""
    change = (dead / alive - 1).dropna()
    if len(change) >= _FEWEST_PAIRS and abs(change.median()) > _FORK_TOLERANCE:
        warn(
            f"{name}: recaptures' fork lengths differ from those at tagging by "
            f"{100 * change.median():+.0f} %, which biases the adult cut-off and the estimate by "
            "size. If carcasses were measured another way, name the column meps_mm."
        )


def fork_from_meps(
    meps: pd.Series, fork: pd.Series, line: tuple[float, float] | None
) -> tuple[pd.Series, str]:
    """Fill in fork lengths, by the `line` given or else a fitted one, and say how."""
    intercept, slope, source = (
        _conversion(meps, fork) if line is None else _given_conversion(line, meps)
    )
    note = f"Fork length = {intercept:.1f} + {slope:.4f} × MEPS length, {source}."
    return fork.fillna(intercept + slope * meps), note


def _given_conversion(line: tuple[float, float], meps: pd.Series) -> tuple[float, float, str]:
    remedy = "Give [intercept, slope], where fork length = intercept + slope × MEPS length, in mm."
    try:
        intercept, slope = map(float, line)
    except TypeError, ValueError:
        raise InputError(f"meps_to_fork: found {line!r}. {remedy}") from None
    typical = meps.median()
    if not typical < (fork := intercept + slope * typical) <= _MOST_FORK_PER_MEPS * typical:
        raise InputError(
            f"meps_to_fork turns a MEPS length of {typical:,.0f} mm into a fork length of "
            f"{fork:,.0f}, but that must be longer, by half at most. {remedy}"
        )
    return intercept, slope, "as given"


def _conversion(meps: pd.Series, fork: pd.Series) -> tuple[float, float, str]:
    both = meps.notna() & fork.notna()
    if both.sum() < _FEWEST_PAIRS or meps[both].nunique() < 2:
        raise InputError(
            f"MEPS lengths cannot be converted: {counted(both.sum(), 'carcass', 'carcasses')} also "
            f"had a fork length, and a regression needs {_FEWEST_PAIRS} that differ. Give another "
            "year's line in the plan, as meps_to_fork = [intercept, slope]."
        )
    line = regress(meps[both], fork[both])
    if not (line.slope > 0 and line.r_squared >= 0.5):
        warn(
            f"MEPS length predicts fork length poorly (r² = {line.r_squared:.2f}). Look for "
            "misread tags or lengths, or give meps_to_fork."
        )
    source = f"fitted to {both.sum():,} fish with both (r² = {line.r_squared:.2f})"
    return line.intercept, line.slope, source
