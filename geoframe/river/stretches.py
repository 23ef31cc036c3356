"""Stretches of a frame's lines, each given by two positions on one part."""

from typing import NamedTuple

import numpy as np
import shapely

from geoframe.arrays import Flags, Floats, Integers, Objects, best_in_group, ragged, run_starts
from geoframe.river.lines import Lines

NOBODY = -1
LEAST_METRES = 0.01  # a shorter stretch comes of rounding


class Stretches(NamedTuple):
    """Stretches from `start` up to `end`, each with a number that says whose it is."""

    start: Floats
    end: Floats
    owner: Integers

    @property
    def metres(self) -> Floats:
        """The length of each."""
        return self.end - self.start

    def select(self, chosen: Flags | Integers) -> Stretches:
        """Some of the stretches."""
        return Stretches(self.start[chosen], self.end[chosen], self.owner[chosen])

    def reach(self, lines: Lines) -> Integers:
        """The reach of each."""
        return lines.reach[lines.part_at(self.start)]


def whole_parts(lines: Lines, reaches: Flags) -> Stretches:
    """The parts of the marked reaches, as nobody's."""
    everything = Stretches(lines.start, lines.end, np.full(len(lines.reach), NOBODY))
    return everything.select(reaches[lines.reach])


def joined(*groups: Stretches) -> Stretches:
    """Several groups as one, in the order given."""
    return Stretches(*(np.concatenate(arrays) for arrays in zip(*groups, strict=True)))


def claim(ground: Stretches, claims: Stretches) -> Stretches:
    """Divide `ground`, whose stretches do not overlap, among claims. The first claim wins.

    >>> ground = Stretches(np.array([0.0]), np.array([9.0]), np.array([NOBODY]))
    >>> claims = Stretches(np.array([2.0, 1.0]), np.array([4.0, 3.0]), np.array([7, 8]))
    >>> [a.tolist() for a in claim(ground, claims)]
    [[0.0, 1.0, 2.0, 4.0], [1.0, 2.0, 4.0, 9.0], [-1, 8, 7, -1]]
    """
    both = joined(claims, ground)
    breaks = np.unique(np.r_[both.start, both.end])
    first = np.searchsorted(breaks, both.start)
    which, step = ragged(np.maximum(np.searchsorted(breaks, both.end) - first, 0))
    cell = first[which] + step
    on_ground = np.isin(cell, cell[which >= len(claims.start)])
    which, cell = which[on_ground], cell[on_ground]
    winner = best_in_group(cell, which.astype(float))
    owner, cell = both.owner[which[winner]], cell[winner]
    opens = run_starts(owner) | run_starts(cell - np.arange(len(cell)))
    return Stretches(breaks[cell[opens]], breaks[cell[np.roll(opens, -1)] + 1], owner[opens])


def shapes_by_group(lines: Lines, stretches: Stretches, group: Integers) -> Objects:
    """One line for each group, in order of group, with several parts where it has several."""
    order = np.argsort(group, kind="stable")
    pieces = lines.cut(stretches.start[order], stretches.end[order])
    if not len(pieces):
        return pieces
    opens = run_starts(group[order])
    number = np.cumsum(opens) - 1
    several = shapely.multilinestrings(pieces, indices=number)
    return np.asarray(np.where(np.bincount(number) > 1, several, pieces[opens]))
