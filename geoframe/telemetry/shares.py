"""Shares of the spawners, with limits that allow for the fish whose place is in doubt."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Floats
from geoframe.stats.estimate import Estimate, as_estimate
from geoframe.stats.partition import partition, product_variance

SHARE_COLUMNS = ["group", "count", "share", "share_se", "share_lower", "share_upper", "miles"]

_WRONG = 0.5  # the part of the doubts that may all go one way


def split(total: Estimate | float, fish: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """`partition` a total by the tags, and widen its errors and limits by their doubts.

    `fish` has a row a tag: the `group` in which it counts, if any; an `other` group in which it
    may belong; and whether its fate is in `doubt`.
    """
    parts = partition(total, fish["group"].value_counts().reindex(names, fill_value=0))
    down, up = _leeway(fish, names)
    whole = as_estimate("total", total)
    size, variance, most = whole.estimate, whole.standard_error**2, whole.upper
    share, estimate = parts["share"].to_numpy(), parts["estimate"]
    spread = (down + up) / 2 / special.ndtri(0.975)
    share_se = np.hypot(parts["share_se"].to_numpy(), spread)
    part_variance = product_variance(size, variance, share, share_se**2)
    return parts.assign(
        share_se=share_se,
        standard_error=np.sqrt(np.maximum(part_variance, 0)),
        lower=np.maximum(estimate - np.hypot(estimate - parts["lower"], size * down), 0),
        upper=np.minimum(estimate + np.hypot(parts["upper"] - estimate, size * up), most),
        share_lower=np.maximum(share - np.hypot(share - parts["share_lower"], down), 0),
        share_upper=np.minimum(share + np.hypot(parts["share_upper"] - share, up), 1),
    )


def _leeway(fish: pd.DataFrame, names: Sequence[str]) -> tuple[Floats, Floats]:
    """How far each share falls if half the doubts go against it, and rises if half go for it.

    A fish in doubt goes to its other group, or drops out of the sample.
    """

    def tally(groups: pd.Series) -> Floats:
        return np.asarray(groups.value_counts().reindex(names, fill_value=0), dtype=float)

    group, other = fish["group"], fish["other"]
    moves = other.notna() & (other != group)
    count = tally(group)
    leaving, coming = _WRONG * tally(group[moves]), _WRONG * tally(other[moves])
    joining = _WRONG * tally(other[group.isna()])
    dropping = _WRONG * tally(group[fish["doubt"] & ~moves])
    share = count / count.sum()
    least = (count - leaving - dropping) / (count.sum() - dropping)
    most = (count + coming) / (count.sum() + joining - (dropping.sum() - dropping))
    return share - least, most - share
