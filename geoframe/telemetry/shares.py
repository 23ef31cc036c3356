"""Shares of the spawners, with limits that allow for the fish whose place is in doubt."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Floats
from geoframe.stats.estimate import Estimate, as_estimate
from geoframe.stats.partition import parts_by_count, product_variance

SHARE_COLUMNS = ["group", "count", "share", "share_se", "share_lower", "share_upper", "miles"]

_WRONG = 0.5  # the part of the doubts that may all go one way
_STOPPED = 0.05  # the most fish that seem to spawn where they waited, for each that went on


def split(total: Estimate | float, fish: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """`partition` a total by the tags, and widen its errors and limits by their doubts.

    `fish` has a row a tag: the `group` in which it counts, if any; an `other` group in which it
    may belong; whether its fate is in `doubt`, or its place `sure`; and the group that it `passed`
    on its way.
    """
    parts = parts_by_count(total, fish["group"].value_counts().reindex(names, fill_value=0))
    down, up = _leeway(fish, names)
    whole = as_estimate("total", total)
    size, variance, most = whole.estimate, whole.standard_error**2, whole.upper
    share, estimate = parts["share"].to_numpy(), parts["estimate"]
    spread = (down + up) / 2 / special.ndtri(0.975)
    share_se = np.hypot(parts["share_se"].to_numpy(), spread)
    part_variance = product_variance(size, variance, share, share_se**2)
    # This error has a known direction, so it moves one limit and is no part of the standard error.
    down, up = np.add((down, up), _short_of_home(fish, names))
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
    tally = partial(_tally, names)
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


def _short_of_home(fish: pd.DataFrame, names: Sequence[str]) -> tuple[Floats, Floats]:
    """How far each share may be too high, and too low, by fish that were placed on their way.

    One that dies in a pool, or spawns just inside a creek, can raise no doubt and yet be counted
    in the water that it was passing. Such fish are taken to be bound where the others went.
    """
    placed = fish[fish["group"].notna()]
    went_on = placed[placed["passed"].isin(names)].astype({"passed": object})
    passers = went_on["passed"].map(went_on["passed"].value_counts())
    unsure = went_on["passed"].map(placed["group"][~placed["sure"]].value_counts()).fillna(0)
    stopped = np.minimum(_STOPPED, (unsure / passers).astype(float)) / len(placed)
    too_high, too_low = (
        stopped.groupby(went_on[end]).sum().reindex(names, fill_value=0).to_numpy()
        for end in ("passed", "group")
    )
    return too_high, too_low


def _tally(names: Sequence[str], groups: pd.Series) -> Floats:
    return np.asarray(groups.value_counts().reindex(names, fill_value=0), dtype=float)
