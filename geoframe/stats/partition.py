"""Split a total by the shares of a sample of fish: radio tags, ages or sexes."""

import re
from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Floats
from geoframe.errors import InputError, check_whole, listing, warn
from geoframe.stats.estimate import Estimate, as_estimate, meets_goal

_NO_GROUP = ("unknown", "unk", "undetermined", "unassigned", "unread", "unreadable", "unaged")


def partition(
    total: Estimate | tuple[float, float] | float, counts: Mapping[Any, int] | pd.Series
) -> pd.DataFrame:
    """Split a total among groups, by the number of sampled fish in each.

    Parameters
    ----------
    total
        An `Estimate` or a (value, standard error) pair, whose uncertainty enters every group's;
        or a number that is known exactly.
    counts
        The fish in each group. Of radio tags, count only the fish that spawned. Fish that are
        ``unknown``, ``unread`` or the like are left out, with a warning.

    Returns
    -------
    pandas.DataFrame
        A row a group: `group`, `count`, `share`, `share_se`, `estimate`, `standard_error`, the
        estimate's `lower` and `upper`, and the share's `share_lower` and `share_upper`.

    Notes
    -----
    Assumes a simple random sample of the fish, independent of the total. The variance is
    Goodman's (1960). The share's interval is Wilson's, and the estimate's joins that to the
    total's on the log scale, so a group with none of the fish, or all, still has a real interval.

    Examples
    --------
    >>> parts = partition(3078, {"mainstem": 83, "tributary": 18})
    >>> parts[["estimate", "lower", "upper"]].round().values.tolist()
    [[2529.0, 2265.0, 2722.0], [549.0, 356.0, 813.0]]
    """
    groups, count = _read_counts(counts)
    unknown = np.array([str(group).strip().casefold() in _NO_GROUP for group in groups])
    if not count[~unknown].any():
        raise InputError(f"counts: every fish is {listing(groups)}, so the total cannot be split.")
    if left_out := int(count[unknown].sum()):
        warn(
            f"counts: {listing(compress(groups, unknown))} is no group, so the shares leave out "
            f"its {left_out:,} fish, which are taken to be like the rest. If it is a group, give "
            "it another name."
        )
    return parts_by_count(total, pd.Series(count, groups)[~unknown])


def parts_by_count(
    total: Estimate | tuple[float, float] | float, counts: pd.Series
) -> pd.DataFrame:
    """`partition` among groups that are all known to be groups, whatever their names."""
    groups, count = list(counts.index), counts.to_numpy(float)
    total = as_estimate("total", total)
    fish = count.sum()
    share = count / fish
    if fish == 1:
        warn("One fish gives shares no standard error. Go by the intervals.")
    share_se = np.sqrt(share * (1 - share) / (fish - 1 or np.nan))
    sample = pd.DataFrame({"group": groups, "count": count.astype(int)})
    return sample.join(parts_of(total, share, share_se, fish))


def parts_of(
    total: Estimate,
    share: Floats,
    share_se: Floats,
    fish: Floats | float,
    correlation: Floats | float = 0.0,
) -> pd.DataFrame:
    """The columns of `partition` from `share` on, for shares that were found in any way.

    `fish` is the size of a simple random sample that would be as precise. `correlation` is that
    of each share's error with the total's.
    """
    variance = product_variance(total.estimate, total.standard_error**2, share, share_se**2)
    variance += 2 * correlation * total.estimate * share * total.standard_error * share_se
    share_lower, share_upper = wilson(share, fish)
    lower = _product_limit(share, share_lower, total.estimate, max(total.lower, 0), correlation, -1)
    return pd.DataFrame(
        {
            "share": share,
            "share_se": share_se,
            "estimate": share * total.estimate,
            "standard_error": np.sqrt(np.maximum(variance, 0)),
            "lower": lower,
            "upper": _product_limit(
                share, share_upper, total.estimate, total.upper, correlation, 1
            ),
            "share_lower": share_lower,
            "share_upper": share_upper,
        }
    )


def shares_against_goal(parts: pd.DataFrame, goal: float | None, unit: str) -> pd.DataFrame:
    """Add `share_precision`, in ``"points"`` or ``"relative"``, and `meets_goal`."""
    if goal is None or parts.empty:
        return parts
    margin = (parts["share_upper"] - parts["share_lower"]) / 2
    if unit == "relative":
        margin /= parts["share"].where(parts["share"] > 0)
    return parts.assign(share_precision=margin, meets_goal=meets_goal(margin, goal))


def product_variance(
    a: Floats | float, variance_a: Floats | float, b: Floats, variance_b: Floats
) -> Floats:
    """Goodman's (1960) unbiased variance of the product of two independent estimates."""
    return np.asarray(a**2 * variance_b + b**2 * variance_a - variance_a * variance_b)


def wilson(share: Floats, fish: Floats | float) -> tuple[Floats, Floats]:
    """Wilson's 95 % limits for shares of a sample."""
    pull = special.ndtri(0.975) ** 2 / fish
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    lower, upper = ((share + pull / 2 + sign * half) / (1 + pull) for sign in (-1, 1))
    return np.where(share == 0, 0, lower), np.where(share == 1, 1, upper)


def _product_limit(
    share: Floats,
    share_limit: Floats,
    total: float,
    total_limit: float,
    correlation: Floats | float,
    side: int,
) -> Floats:
    """One limit of share times total: the two distances on the log scale add as errors do."""
    if total == 0 or total_limit == 0:
        return share_limit * total_limit
    with np.errstate(divide="ignore", invalid="ignore"):
        a, b = np.log(share_limit / share), np.log(total_limit / total)
        distance = np.sqrt(a**2 + b**2 + 2 * correlation * a * b)
        return np.where(share > 0, share * total * np.exp(side * distance), share_limit * total)


def _read_counts(counts: Mapping[Any, int] | pd.Series) -> tuple[list[Any], Floats]:
    if not isinstance(counts, Mapping | pd.Series):
        raise InputError('counts: give the fish in each group, such as {"upper": 8, "lower": 3}.')
    groups = list(counts.keys())
    if len(set(groups)) < len(groups):
        repeated = {group for group in groups if groups.count(group) > 1}
        raise InputError(f"counts: {listing(repeated)} is there twice. Give each group once.")
    count = np.array([check_whole(f'counts, group "{g}"', n) for g, n in counts.items()], float)
    if count.sum() == 0:
        raise InputError("counts: no group has a fish, so the total cannot be split.")
    for group, fish in zip(groups, count, strict=True):
        name = str(group).strip().casefold()
        if re.match(r"(total|all|sum|overall|combined|pooled)\b", name) and 2 * fish == count.sum():
            raise InputError(f'counts: "{group}" is the sum of the other groups. Leave it out.')
        if name in ("total", "totals", "grand total") and len(groups) > 1:
            raise InputError(f'counts: "{group}" names a sum. Leave it out, or rename the group.')
    return groups, count
