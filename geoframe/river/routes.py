"""The shortest way along the river between two positions.

The way from each end runs down the river's tree until the two meet. Only where they meet among
braids can another channel be shorter, so only there is a search needed.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from geoframe.arrays import Flags, Floats, Integers, Objects, best_in_group, group_sums, run_starts
from geoframe.river.gaps import close_gaps
from geoframe.river.junctions import connected
from geoframe.river.lines import Lines
from geoframe.river.mouths import walk_up
from geoframe.river.river import River

_SEARCH_CELLS = 2_000_000  # sources times braid nodes searched at a time, to bound memory


@dataclass(frozen=True, eq=False)
class Stretches:
    """Lengths of river between two positions on one part, each belonging to an `owner`."""

    owner: Integers
    low: Floats
    high: Floats

    def merged(self) -> Stretches:
        """The same river with nothing twice for one owner, in order of owner."""
        order = np.lexsort((self.low, self.owner))
        order = order[self.high[order] > self.low[order]]
        owner, low = self.owner[order], self.low[order]
        reached = pd.Series(self.high[order]).groupby(owner).cummax().to_numpy()
        opens = run_starts(owner) | (low > np.roll(reached, 1))
        return Stretches(owner[opens], low[opens], reached[np.roll(opens, -1)])

    def metres(self, owners: int) -> Floats:
        """Each owner's total length."""
        return group_sums(self.owner, self.high - self.low, owners)

    def shapes(self, lines: Lines, owners: int) -> Objects:
        """Each owner's lines as one shape, or None. The stretches must be in order of owner."""
        shapes = np.full(owners, None, dtype=object)
        if len(self.owner):
            shapely.multilinestrings(lines.cut(self.low, self.high), indices=self.owner, out=shapes)
        return shapes


class Router:
    """Distances and routes on one river. Its `network` has the small gaps closed."""

    def __init__(self, river: River) -> None:
        self.network = network = close_gaps(river.lines, river.network)
        links = network.links
        self._length = links.end - links.start
        self._arrival = walk_up(links, network.mouths)[2]
        nodes: Integers = np.arange(links.nodes)
        self._below = links.start_node[self._arrival] + links.end_node[self._arrival] - nodes

        # Each link that the tree leaves out closes a loop. Loops that touch make one braid.
        spare = np.setdiff1d(np.arange(len(self._length)), self._arrival)
        self._braid, self._foot = nodes, network.node_metres
        looped = np.union1d(spare, self._descend(links.start_node[spare], links.end_node[spare])[1])
        first, second = links.start_node[looped], links.end_node[looped]
        self._braid = connected(first, second, links.nodes)
        self._foot = pd.Series(network.node_metres).groupby(self._braid).transform("min").to_numpy()

        self._braid_nodes, ends = np.unique(np.r_[first, second], return_inverse=True)
        count = len(self._braid_nodes)
        low, high = np.sort(ends.reshape(2, -1), axis=0)
        shortest = best_in_group(low * count + high, self._length[looped])
        self._channel_keys, self._channels = (low * count + high)[shortest], looped[shortest]
        self._graph = sparse.csr_array(
            (self._length[self._channels], (low[shortest], high[shortest])), shape=(count, count)
        )

    def piece_at(self, position: Floats) -> Integers:
        """The separate piece of river that holds each position."""
        network = self.network
        return network.node_piece[network.links.start_node[network.link_at(position)]]

    def metres(self, start: Floats, end: Floats) -> Floats:
        """The distance between pairs of positions. NaN where they are on separate pieces."""
        metres = np.full(len(start), np.nan)
        joined = self.piece_at(start) == self.piece_at(end)
        metres[joined] = self._best_ends(start[joined], end[joined])[0]
        return metres

    def routes(self, start: Floats, end: Floats, owner: Integers) -> tuple[Floats, Stretches]:
        """The distance between pairs on one piece, and the river that each owner's routes cover."""
        metres, direct, tips, nodes = self._best_ends(start, end)
        turn = ~direct
        travel = pd.DataFrame({"owner": owner, "from": nodes[0], "to": nodes[1]})[turn]
        traveller, first, second = travel.drop_duplicates().to_numpy().T
        pair, link = self._links_between(first, second)
        links = self.network.links
        one = np.r_[start, end[turn], links.start[link]]
        other = np.r_[np.where(direct, end, tips[0]), tips[1][turn], links.end[link]]
        owners = np.r_[owner, owner[turn], traveller[pair]]
        return metres, Stretches(owners, np.minimum(one, other), np.maximum(one, other)).merged()

    def _best_ends(self, start: Floats, end: Floats) -> tuple[Floats, Flags, Floats, Integers]:
        """Try both ends of both links. Gives the metres, whether the way stays on one link, and
        otherwise the position and the node at which it leaves the first and joins the second.
        """
        links = self.network.links
        link = self.network.link_at(np.stack([start, end]))
        key, way = np.unique(link[0] * len(self._length) + link[1], return_inverse=True)
        distinct = np.stack(np.divmod(key, len(self._length)))
        at_end = np.array([[0, 0, 1, 1], [0, 1, 0, 1]], dtype=bool)[:, :, None]
        tips = np.where(at_end, links.end[distinct][:, None], links.start[distinct][:, None])
        nodes = np.where(
            at_end, links.end_node[distinct][:, None], links.start_node[distinct][:, None]
        )
        pair, used = self._links_between(nodes[0].ravel(), nodes[1].ravel())
        between = group_sums(pair, self._length[used], nodes[0].size).reshape(4, -1)
        options = abs(start - tips[0][:, way]) + between[:, way] + abs(end - tips[1][:, way])
        best, metres = options.argmin(axis=0), options.min(axis=0)
        direct = (link[0] == link[1]) & (abs(end - start) <= metres + 1e-6)
        metres = np.where(direct, abs(end - start), metres)
        return metres, direct, tips[:, best, way], nodes[:, best, way]

    def _links_between(self, first: Integers, second: Integers) -> tuple[Integers, Integers]:
        """The links on the shortest way between pairs of nodes, each with its pair's number."""
        pair, link, first, second = self._descend(first, second)
        apart = np.flatnonzero(first != second)
        source, target = np.searchsorted(self._braid_nodes, [first[apart], second[apart]])
        pairs, links = [pair], [link]
        count = len(self._braid_nodes)
        sources, row = np.unique(source, return_inverse=True)
        batch = max(1, _SEARCH_CELLS // max(count, 1))
        for offset in range(0, len(sources), batch):
            previous = csgraph.dijkstra(
                self._graph, False, sources[offset : offset + batch], return_predecessors=True
            )[1].astype(np.int64)
            going = np.flatnonzero(row // batch == offset // batch)
            while len(going):
                here, back = target[going], previous[row[going] - offset, target[going]]
                key = np.minimum(here, back) * count + np.maximum(here, back)
                pairs.append(apart[going])
                links.append(self._channels[np.searchsorted(self._channel_keys, key)])
                target[going] = back
                going = going[back != source[going]]
        return np.concatenate(pairs), np.concatenate(links)

    def _descend(self, first: Integers, second: Integers) -> tuple[Integers, ...]:
        """Move the higher of two nodes down the tree until both are in one braid, or are one.

        Gives the links passed with their pairs' numbers, and the two nodes reached.
        """
        ends = np.stack([first, second])
        going = np.arange(len(first))
        pairs, links = [going[:0]], [going[:0]]
        while len(going := going[self._braid[ends[0, going]] != self._braid[ends[1, going]]]):
            side = self._foot[ends[:, going]].argmax(axis=0)
            pairs.append(going)
            links.append(self._arrival[ends[side, going]])
            ends[side, going] = self._below[ends[side, going]]
        return np.concatenate(pairs), np.concatenate(links), ends[0], ends[1]
