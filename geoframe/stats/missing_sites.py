"""What missing sites do to a stratum's interval, beyond leaving it fewer sites.

A missing site's weight goes to others. That is sound where sites go missing here and there. Where
a whole stream does, nothing in the sample shows how that stream differs from the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from geoframe.arrays import Floats, Integers
from geoframe.stats.variance import Missing

# Sites within about half of the sample's radius are taken to share half of their variance. That is
# what real redd censuses need: see benchmarks/denials.py.
_SHARED, _NEAR = 0.5, 0.5
_BY_CHANCE = 2.0  # standard deviations
_HEAVY = 1.500001  # times the gain of other sites with fish; rounding must not settle 3 to 2
_ROWS = 1000  # of distances at a time


@dataclass(frozen=True, eq=False)
class Reweighted:
    """Sites' weights as `drawn` and as `final`, and where they are.

    Sites lie together if they are near in `place`, or in one `group`.
    """

    drawn: Floats
    final: Floats
    place: tuple[Floats, Floats] | None
    group: Integers | None

    def missing(self, usable: Integers, lost: Integers, z: Floats) -> Missing:
        """Judge a stratum's `lost` sites beside its `usable` ones."""
        rows = np.r_[usable, lost]
        drawn, final = self.drawn[rows], self.final[rows]
        share, gain = self.drawn[lost].sum() / drawn.sum(), (final / drawn)[: len(usable)]
        heavy = gain > _HEAVY * gain[z[usable] > 0].min(initial=np.inf)
        # The missing sites must lie together, and their weight must have left those parts.
        after = np.column_stack([drawn * (final > 0), final])
        moved = after / after.sum(axis=0) - (drawn / drawn.sum())[:, None]
        together = max([0, *(_togetherness(moved, places).min() for places in self._places(rows))])
        unlike = _SHARED * together * final.sum() ** 2 / (final @ final)
        return Missing(float(share), self.drawn[usable], heavy, float(unlike))

    def _places(self, rows: Integers) -> Iterator[Floats]:
        """Each way of placing the sites, in units of the distance over which they are alike."""
        if self.group is not None and np.ptp(self.group[rows]):
            yield 100.0 * self.group[rows, None]
        if self.place is not None and np.isfinite(xy := np.column_stack(self.place)[rows]).all():
            xy = xy - xy.mean(axis=0)
            yield xy / (_NEAR * np.sqrt((xy**2).sum(axis=1).mean()) or 1.0)


def _togetherness(moved: Floats, places: Floats) -> Floats:
    """Moran's cross-product of each column, less what chance would seldom exceed."""
    n, blocks = len(moved), []
    for start in range(0, n, _ROWS):
        alike = np.exp(-cdist(places[start : start + _ROWS], places, "sqeuclidean") / 2)
        blocks.append(np.column_stack([alike @ moved, alike.mean(axis=1), (alike**2).sum(axis=1)]))
    sums = np.concatenate(blocks)
    nearby, mean, squares = sums[:, :-2], sums[:, -2], sums[:, -1]
    # The sum of squares of the doubly centred likenesses, without those of a site to itself.
    own = 1 - 2 * mean + mean.mean()
    centred = max(squares.sum() - 2 * n * (mean @ mean) + mean.sum() ** 2 - own @ own, 0.0)
    by_chance = (moved**2).mean(axis=0) * np.sqrt(2 * centred)
    return np.asarray((moved * (nearby - moved)).sum(axis=0) - _BY_CHANCE * by_chance)
