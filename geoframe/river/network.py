"""The river as a forest of links, rooted at its mouths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoframe.arrays import Flags, Floats, Integers
from geoframe.river.junctions import Links, connected, find_links
from geoframe.river.lines import Lines
from geoframe.river.mouths import find_mouths, walk_up
from geoframe.river.trees import path_sums, steps_from_parent, subtree_sums


@dataclass(frozen=True, eq=False)
class Network:
    """Which way each link flows, and into which other.

    Braids are cut to a tree: water takes the shortest way to the mouth, and the other channel
    hangs from its lower end with nothing above it.
    """

    links: Links
    downstream: Flags  # by link: whether it is digitised with the flow
    parent: Integers  # by link: the one that it flows into, or -1 at a mouth
    node_metres: Floats  # by node: how far it is from its mouth
    node_piece: Integers  # by node: its separate piece of river
    mouths: Integers  # by piece: a node

    @cached_property
    def lower(self) -> Floats:
        """The position of each link's downstream end."""
        return np.where(self.downstream, self.links.end, self.links.start)

    @cached_property
    def upper(self) -> Floats:
        """The position of each link's upstream end."""
        return np.where(self.downstream, self.links.start, self.links.end)

    @cached_property
    def part_downstream(self) -> Flags:
        """Whether each part, over most of its length, is digitised with the flow."""
        return np.bincount(self.links.part, self.lower - self.upper) >= 0

    @cached_property
    def members(self) -> Integers:
        """The number of links at or above each link."""
        return subtree_sums(self.parent, np.ones(len(self.parent))).astype(np.int64)

    @cached_property
    def rank(self) -> Integers:
        """Each link's place in one depth-first walk. The links above it take the next places."""
        steps = steps_from_parent(self.parent, self.members + 0.0, np.zeros(len(self.parent)))
        return path_sums(self.parent, steps).astype(np.int64)

    def link_at(self, position: Floats) -> Integers:
        """The link that holds each position."""
        return np.maximum(np.searchsorted(self.links.start, position, side="right") - 1, 0)

    def metres_from_mouth(self, position: Floats) -> Floats:
        """The distance up the river to each position."""
        link = self.link_at(position)
        node = np.where(
            self.downstream[link], self.links.end_node[link], self.links.start_node[link]
        )
        return np.asarray(self.node_metres[node] + abs(position - self.lower[link]))


def build_network(lines: Lines, mouths: Floats) -> Network:
    """Build the network. A piece drains to the position in `mouths` on it, if there is one."""
    links = find_links(lines)
    piece = connected(links.start_node, links.end_node, links.nodes)
    roots = find_mouths(lines, links, piece)
    link = np.searchsorted(links.start, mouths, side="right") - 1
    at_start = mouths - links.start[link] < links.end[link] - mouths
    given = np.where(at_start, links.start_node[link], links.end_node[link])
    roots[piece[given]] = given
    metres, downstream, arrival = walk_up(links, roots)
    parent = arrival[np.where(downstream, links.end_node, links.start_node)]
    return Network(links, downstream, parent, metres, piece, roots)
