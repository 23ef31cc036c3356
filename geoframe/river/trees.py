"""Sums over a forest given as each member's parent, where a root's is -1."""

import numpy as np

from geoframe.arrays import Floats, Integers, group_sums, sum_before


def path_sums(parent: Integers, values: Floats) -> Floats:
    """Each member's value plus those of all its ancestors.

    >>> path_sums(np.array([-1, 0, 1]), np.array([1.0, 2.0, 4.0])).tolist()
    [1.0, 3.0, 7.0]
    """
    sums, ancestor = np.append(values, 0.0), np.append(parent, -1)
    while (ancestor >= 0).any():
        sums, ancestor = sums + sums[ancestor], ancestor[ancestor]
    return sums[:-1]


def subtree_sums(parent: Integers, values: Floats) -> Floats:
    """Each member's value plus those of all its descendants.

    >>> subtree_sums(np.array([-1, 0, 1]), np.array([1.0, 2.0, 4.0])).tolist()
    [7.0, 6.0, 4.0]
    """
    sums, ancestor = values.astype(float), np.append(parent, -1)
    while (ancestor >= 0).any():
        sums = sums + group_sums(ancestor[:-1] + 1, sums, len(ancestor))[1:]
        ancestor = ancestor[ancestor]
    return sums


def steps_from_parent(parent: Integers, members: Floats, key: Floats) -> Floats:
    """How far after its parent a depth-first walk reaches each member.

    Siblings go in order of `key`, and `members` is the size of each one's subtree.
    """
    order = np.lexsort((key, parent))
    steps = np.empty(len(parent))
    steps[order] = sum_before(members[order], parent[order])
    return steps + (parent >= 0)
