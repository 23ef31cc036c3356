"""Join strata that are too thin to their neighbours."""

import re

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.recapture.chapman import FEW_RECAPTURES


def join_thinnest(sums: Floats) -> Integers:
    """Group numbers that join the smallest of a run of counts to its smaller neighbour.

    >>> join_thinnest(np.array([9, 4, 1, 7])).tolist()
    [0, 1, 1, 2]
    """
    thinnest = int(sums.argmin())
    before, _, after = np.pad(sums.astype(float), 1, constant_values=np.inf)[thinnest:][:3]
    places = np.arange(len(sums))
    return np.asarray(places - (places >= thinnest + (after < before)))


def join_thin(recaptures: Floats) -> Integers:
    """Group numbers that join neighbours until each has enough recaptures, or all are one.

    >>> join_thin(np.array([3, 5, 20, 9, 0])).tolist()
    [0, 0, 1, 2, 2]
    """
    groups: Integers = np.arange(len(recaptures))
    while len(sums := np.bincount(groups, recaptures)) > 1 and sums.min() < FEW_RECAPTURES:
        groups = join_thinnest(sums.astype(float))[groups]
    return groups


def in_order(labels: pd.Series) -> pd.Series:
    """Labels as categories in which neighbours are adjacent: numbers in a name go by their value.

    >>> in_order(pd.Series(["1000+", "600-800", "under 600"])).cat.categories.tolist()
    ['under 600', '600-800', '1000+']
    """

    def place(label: str) -> tuple[bool, list[str | int]]:
        parts = re.split(r"([0-9]+)", label.lstrip(">≥= ").removeprefix("over "))
        natural = [int(part) if odd % 2 else part for odd, part in enumerate(parts)]
        return not label.startswith(("under ", "<", "≤")), natural

    return labels.astype(pd.CategoricalDtype(sorted(labels.dropna().unique(), key=place)))
