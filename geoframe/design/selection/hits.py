"""Where on the circle the sites fall, and in what order they are used."""

from functools import lru_cache

import numpy as np

from geoframe.arrays import Floats, Integers


@lru_cache(maxsize=64)
def spread_order(count: int) -> Integers:
    """Reverse hierarchical order of equal slots: any first few are spread round the circle.

    >>> spread_order(8).tolist()
    [0, 4, 2, 6, 1, 5, 3, 7]
    """
    fractions = np.zeros(1)
    while len(fractions) < count:
        fractions = np.r_[fractions, fractions + 0.5 / len(fractions)]
    slot = np.floor(fractions * count).astype(np.int64)
    order = slot[np.sort(np.unique(slot, return_index=True)[1])] if count else slot[:0]
    order.flags.writeable = False
    return order


def hit_offsets(base: int, reserves: int) -> Floats:
    """Each site's turn of the circle from the random start, in order of use.

    Reserves fall halfway between the base hits, then at the quarters, and so on.

    >>> hit_offsets(2, 3).tolist()
    [0.0, 0.5, 0.25, 0.75, 0.125]
    """
    rounds, placed = [spread_order(base) / base], base
    while placed < base + reserves:
        rounds.append((spread_order(placed) + 0.5) / placed)
        placed *= 2
    return np.concatenate(rounds)[: base + reserves]
