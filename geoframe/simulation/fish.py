"""Generate spawners that lie in clumps, with many empty miles."""

import numpy as np
from scipy.spatial import KDTree

from geoframe.arrays import Floats, Integers
from geoframe.river.river import River
from geoframe.river.segments import Segments

_PATCH_MILES = 0.5
_MILES_PER_CLUMP = 8.0


def clumped_positions(
    river: River, total: int, empty_share: float, rng: np.random.Generator
) -> Floats:
    """The position of each fish. At least `empty_share` of the half-mile patches hold none."""
    patches = river.segments(_PATCH_MILES, "equal")
    occupied, chance = _occupy(river, patches, empty_share, rng)
    patch = rng.choice(occupied, total, p=chance)
    within = rng.random(total)
    return np.sort(patches.lower[patch] + within * (patches.upper - patches.lower)[patch])


def clumped_counts(
    river: River, segments: Segments, total: int, empty_share: float, rng: np.random.Generator
) -> Floats:
    """The fish in each segment. Empty ones make up `empty_share` of the miles, to within one.

    With too few fish to put one in each of the other segments, more are empty.
    """
    occupied, chance = _occupy(river, segments, empty_share, rng)
    least = int(total >= len(occupied))
    counts = np.zeros(len(segments.miles))
    counts[occupied] = least + rng.multinomial(total - least * len(occupied), chance)
    return counts


def _occupy(
    river: River, patches: Segments, empty_share: float, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """The patches nearest to random centres, and each one's share of the fish."""
    middle = np.column_stack(river.lines.plane_at((patches.lower + patches.upper) / 2))
    chance = patches.miles / patches.miles.sum()
    clumps = max(2, round(patches.miles.sum() / _MILES_PER_CLUMP))
    distance, clump = KDTree(middle[rng.choice(len(chance), clumps, p=chance)]).query(middle)
    distance = (distance + np.median(distance) / 4 + 1e-9) * rng.lognormal(0, 0.3, len(chance))
    nearest_first = np.argsort(distance)
    before = np.cumsum(chance[nearest_first]) - chance[nearest_first]
    occupied = nearest_first[before < 1 - empty_share]
    appeal = (chance * rng.lognormal(0, 0.5, clumps)[clump] / np.sqrt(distance))[occupied]
    return occupied, appeal / appeal.sum()
