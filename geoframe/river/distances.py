"""Distances along the river from a few places to very many, with no search for routes.

In a depth-first walk up a tree, the way between two places turns at the lowest point that the walk
passes between them. So one running minimum gives the distance from a place to all the others.
"""

from dataclasses import dataclass

import numpy as np

from geoframe.arrays import Floats, Integers
from geoframe.river.network import Network
from geoframe.river.trees import subtree_sums


@dataclass(frozen=True, eq=False)
class Walk:
    """Positions in the order of a depth-first walk up the river. Braids are cut as in `Network`.

    Attributes
    ----------
    order
        The position that each step of the walk reaches.
    height
        Each step's metres from its mouth.
    turn
        The height at which the way from each step to the next turns, or -inf between pieces.
    """

    order: Integers
    height: Floats
    turn: Floats

    def metres_from(self, step: int) -> Floats:
        """The distance along the river from one step to every step. Other pieces are at inf."""
        before = np.minimum.accumulate(self.turn[:step][::-1])[::-1]
        after = np.minimum.accumulate(self.turn[step:])
        lowest = np.concatenate([before, self.height[step : step + 1], after])
        return np.asarray(self.height + self.height[step] - 2 * lowest)


def walk_through(network: Network, position: Floats) -> Walk:
    """The walk that passes these positions."""
    links = network.links
    foot = np.where(network.downstream, links.end_node, links.start_node)
    piece = network.node_piece[foot]
    link_order = np.lexsort((network.rank, piece))
    place = np.argsort(link_order)[network.link_at(position)]
    height = network.metres_from_mouth(position)
    order = np.lexsort((height, place))
    place, height = place[order], height[order]

    # The walk goes down to the foot of each link that it enters, and off the river between pieces.
    entered = network.node_metres[foot][link_order]
    entered[1:][np.diff(piece[link_order]) != 0] = -np.inf
    lowest_foot = np.minimum.reduceat(np.append(entered, np.inf), place + 1)[:-1]
    turn = np.minimum(height[:-1], np.where(np.diff(place) > 0, lowest_foot, np.inf))
    return Walk(order, height, turn)


def metres_upstream(network: Network, position: Floats) -> Floats:
    """The length of all the river above each position."""
    above_foot = subtree_sums(network.parent, network.links.end - network.links.start)
    link = network.link_at(position)
    return np.maximum(above_foot[link] - abs(position - network.lower[link]), 0.0)
