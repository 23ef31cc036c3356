"""Random orders that keep neighbours together: by quadtree, and up the river."""

from itertools import permutations

import numpy as np

from geoframe.arrays import Floats, Integers
from geoframe.river.lines import Lines
from geoframe.river.network import Network
from geoframe.river.trees import steps_from_parent

_SHUFFLES = np.array(list(permutations(range(4))), dtype=np.uint8)
_LEVELS = 24


class QuadtreeOrder:
    """GRTS order (Stevens and Olsen 2004): the quadrants of every cell shuffled independently."""

    def __init__(self, x: Floats, y: Floats) -> None:
        scale = (2**_LEVELS - 1) / (max(np.ptp(x), np.ptp(y)) or 1.0)
        address = _spread_bits((x - x.min()) * scale) | _spread_bits((y - y.min()) * scale) << 1
        self._sorted = np.argsort(address, kind="stable")
        address = address[self._sorted]
        # By level: each point's quadrant, among those of all the cells of all the levels.
        self._levels: list[Integers] = []
        self._cells = 0
        opens = np.zeros(len(address), dtype=bool)
        parted = np.r_[0, address[1:] ^ address[:-1]]  # the bits that differ from the last point's
        opens[0] = True
        for shift in range(2 * _LEVELS - 2, -1, -2):
            if opens.all():
                break
            cell = np.cumsum(opens, dtype=np.int32) + (self._cells - 1)
            self._levels.append(cell << 2 | (address >> shift).astype(np.uint8) & 3)
            self._cells = int(cell[-1]) + 1
            opens[1:] = parted[1:] >= 1 << shift

    def shuffled(self, rng: np.random.Generator) -> Integers:
        """The points in one random order."""
        shuffle = rng.integers(len(_SHUFFLES), size=self._cells, dtype=np.uint8)
        digits = _SHUFFLES.take(shuffle, axis=0).ravel()
        address = np.zeros(len(self._sorted), dtype=np.int64)
        for quadrant in self._levels:
            address <<= 2
            address |= digits.take(quadrant)
        return self._sorted[np.argsort(address, kind="stable")]


class NetworkOrder:
    """A depth-first walk up from each mouth, the branches of every fork in random order.

    The walk covers the chosen links and those on their way down, so that a stratum's part of any
    basin is unbroken in the order. Separate pieces follow one another in GRTS order.

    Of two branches, each goes first with a chance in proportion to the other's length. A creek
    then mostly comes beside the water that it joins, and not after all the river above it.
    """

    def __init__(self, lines: Lines, network: Network, links: Integers) -> None:
        chosen = np.zeros(len(network.parent) + 1, dtype=np.int64)
        chosen[network.rank[links] + 1] = 1
        before = np.cumsum(chosen)
        walked = np.flatnonzero(before[network.rank + network.members] > before[network.rank])
        walked = walked[np.argsort(network.rank[walked])]
        rank = network.rank[walked]
        parent = network.parent[walked]
        self._parent = np.where(parent >= 0, np.searchsorted(rank, network.rank[parent]), -1)
        self._stop = np.searchsorted(rank, rank + network.members[walked])
        self._members = (self._stop - np.arange(len(walked))).astype(float)
        self._chosen = np.searchsorted(rank, network.rank[links])
        metres = np.zeros(len(walked) + 1)
        metres[self._chosen + 1] = abs(network.upper - network.lower)[links]
        metres = np.cumsum(metres)
        self._metres_above = metres[self._stop] - metres[:-1]
        self._roots = np.flatnonzero(parent < 0)
        self._pieces = QuadtreeOrder(*lines.plane_at(network.lower[walked[self._roots]]))

    def shuffled(self, rng: np.random.Generator) -> Integers:
        """The chosen links in one random order, as indices into them."""
        count = len(self._parent)
        key = rng.standard_exponential(count) * self._metres_above
        key[self._roots[self._pieces.shuffled(rng)]] = np.arange(len(self._roots))
        steps = steps_from_parent(self._parent, self._members, key)
        # A link's step delays itself and all that lies above it, which is the run up to `_stop`.
        place = np.cumsum(steps - np.bincount(self._stop, steps, count + 1)[:count])
        return np.argsort(place[self._chosen])


def _spread_bits(values: Floats) -> Integers:
    """Put a zero before each bit of the whole part."""
    bits = values.astype(np.int64)
    for shift, mask in (
        (16, 0x0000FFFF0000FFFF),
        (8, 0x00FF00FF00FF00FF),
        (4, 0x0F0F0F0F0F0F0F0F),
        (2, 0x3333333333333333),
        (1, 0x5555555555555555),
    ):
        bits = (bits | bits << shift) & mask
    return bits
