"""Array types, and indexing of ragged arrays kept flat."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]


def ragged(counts: Integers) -> tuple[Integers, Integers]:
    """For groups of the given sizes laid end to end, each member's group and rank within it.

    >>> [a.tolist() for a in ragged(np.array([2, 0, 3]))]
    [[0, 0, 2, 2, 2], [0, 1, 0, 1, 2]]
    """
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def run_starts(values: Integers) -> Flags:
    """Mark the first of each run of equal values.

    >>> run_starts(np.array([4, 4, 7])).tolist()
    [True, False, True]
    """
    starts = np.ones(len(values), dtype=bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def sum_before(values: Floats, group: Integers) -> Floats:
    """The sum of the earlier values of the same run of `group`.

    >>> sum_before(np.array([1.0, 2.0, 5.0, 1.0]), np.array([0, 0, 1, 1])).tolist()
    [0.0, 1.0, 0.0, 5.0]
    """
    before: Floats = np.cumsum(values) - values
    starts = run_starts(group)
    return np.asarray(before - before[starts][np.cumsum(starts) - 1])


def best_in_group(group: Integers, score: Floats) -> Integers:
    """The index of each group's lowest score, in order of group. Ties go to the first.

    >>> best_in_group(np.array([1, 0, 1]), np.array([3.0, 9.0, 2.0])).tolist()
    [1, 2]
    """
    order = np.lexsort((score, group))
    return order[run_starts(group[order])]


def group_sums(group: Integers, values: Floats | Flags | Integers, groups: int) -> Floats:
    """Add up values by group number."""
    return np.bincount(group, values, groups).astype(np.float64, copy=False)
