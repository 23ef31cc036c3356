"""What missing sites do to a stratum's interval, beyond leaving it fewer sites.

A missing site's weight goes to others. That is sound where sites go missing here and there. Where
a whole stream does, nothing in the sample shows how that stream differs from the rest.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from geoframe.arrays import Flags, Floats, Integers
from geoframe.errors import warn

# Sites within about half of the sample's radius are taken to share half of their variance. That is
# what real redd censuses need: see benchmarks/denials.py.
_SHARED, _NEAR = 0.5, 0.5
_BY_CHANCE = 2.0  # standard deviations
_HEAVY = 1.5  # times the gain in weight of other sites with fish
_ROWS = 1000  # of distances at a time


@dataclass(frozen=True, eq=False)
class Reweighted:
    """Sites' weights as `drawn` and as `final`, and where they are.

    Sites without a `place` are near each other if they are in one `group`.
    """

    drawn: Floats
    final: Floats
    place: tuple[Floats, Floats] | None
    group: Integers | None

    def heavy(self, usable: Integers, z: Floats) -> Flags:
        """Which of a stratum's usable sites took far more weight than others did."""
        gain = self.final[usable] / self.drawn[usable]
        return np.asarray(gain > _HEAVY * gain[z[usable] > 0].min(initial=np.inf))

    def unlike(self, usable: Integers, missing: Integers, stratum: str) -> float:
        """`Stratum.unlike`, with a warning where it is above zero."""
        rows = np.r_[usable, missing]
        if (places := self._places(rows)) is None:
            return 0.0
        drawn, final = self.drawn[rows], self.final[rows]
        # The missing sites must lie together, and their weight must have left those parts.
        after = np.column_stack([drawn * (final > 0), final])
        moved = after / after.sum(axis=0) - (drawn / drawn.sum())[:, None]
        if (together := _togetherness(moved, places).min()) <= 0:
            return 0.0
        warn(
            f'In stratum "{stratum}", the {len(missing)} missing sites mostly lie together, and '
            f"stand for {100 * drawn[final == 0].sum() / drawn.sum():.0f} % of it. That stream "
            "takes the density of the other sites, so the total is too low if it is richer, and "
            "too high if it is poorer. The log interval is wider for that."
        )
        return float(_SHARED * together * final.sum() ** 2 / (final @ final))

    def _places(self, rows: Integers) -> Floats | None:
        """In units of the distance over which sites are alike."""
        if self.place is None or not np.isfinite(xy := np.column_stack(self.place)[rows]).all():
            return None if self.group is None else 100.0 * self.group[rows, None]
        xy = xy - xy.mean(axis=0)
        return np.asarray(xy / (_NEAR * np.sqrt((xy**2).sum(axis=1).mean()) or 1.0))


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
