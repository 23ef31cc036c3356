"""95 % intervals for a total."""

import numpy as np
from scipy import special

from geoframe.arrays import Flags, Floats

INTERVALS = ("log", "t", "normal")

_TOO_ALIKE = 0.1  # of a Poisson count's variance: sites that show less agree only by chance
_NORMAL = float(special.ndtri(0.975))


def satterthwaite(variances: Floats, degrees: Floats) -> Floats:
    """The degrees of freedom of a sum of variances, which lie along the last axis."""
    spread = np.asarray((variances**2 / np.maximum(degrees, 1)).sum(axis=-1))
    plain = np.array(np.maximum(degrees.sum(axis=-1), 1) + 0 * spread, dtype=float)
    np.divide(variances.sum(axis=-1) ** 2, spread, out=plain, where=spread > 0)
    return plain


def limits(
    total: Floats, standard_error: Floats, degrees: Floats, interval: str
) -> tuple[Floats, Floats]:
    """Lower and upper limits. A total of zero or less has no logarithm, so gets ``t`` limits."""
    return _limits(total, standard_error**2, 0.0, degrees, interval)


def margin(variance: Floats, known: Floats | float, degrees: Floats, interval: str) -> Floats:
    """Half a symmetric interval, from a variance that is estimated and one that is `known`.

    Each keeps its own quantile, so that more error never narrows an interval.
    """
    student = _NORMAL if interval == "normal" else special.stdtrit(degrees, 0.975)
    return np.asarray(np.sqrt(student**2 * variance + _NORMAL**2 * known))


def shows_no_error(total: Floats, variance: Floats) -> Flags:
    """Where a variance is zero, but for rounding."""
    return variance <= (1e-9 * total) ** 2


def poisson_variance(expanded: float, seen: float) -> float:
    """The variance of fish that were inferred from so many `seen`, were those a Poisson count."""
    return float(expanded**2 / max(seen, 1))


def hidden_variance(variances: Floats, poisson: Floats, interval: str) -> Floats:
    """The variance that strata, along the last axis, do not show because their sites agree."""
    least = _TOO_ALIKE if interval == "log" else 1e-12
    return np.asarray((poisson * (variances < least * poisson)).sum(axis=-1))


def total_limits(
    total: Floats,
    variance: Floats,
    degrees: Floats,
    interval: str,
    *,
    expanded: Floats,
    seen: Floats,
    known_variance: Floats | float = 0.0,
    hidden: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """The limits of a total of fish. They meet only where every fish was counted.

    `expanded` is the part of the total that was not counted but inferred, from `seen` fish. It is
    NaN for a census. Sites that happen to agree show no error, so that part then gets the variance
    of a Poisson count, or the `hidden_variance` of its strata if that is more. Where the part is
    zero, nothing bounds the fish that were missed.

    >>> one = np.ones(1)
    >>> total_limits(0 * one, 0 * one, 9 * one, "log", expanded=0 * one, seen=0 * one)
    (array([0.]), array([inf]))
    """
    agree = shows_no_error(total, variance)
    poisson = np.maximum(agree * np.nan_to_num(expanded) ** 2 / np.maximum(seen, 1), hidden)
    lower, upper = _limits(total, variance, known_variance + poisson, degrees, interval)
    return lower, np.where(agree & (expanded == 0), np.inf, upper)


def with_shared_error(
    total: Floats, lower: Floats, upper: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """Widen log limits by the `variance` of a multiplier of the whole total, where it has any."""
    lower, upper, own = lower.copy(), upper.copy(), variance > 0
    shared = _NORMAL * np.sqrt(np.log1p(variance[own] / total[own] ** 2))
    for sign, limit in ((-1, lower), (1, upper)):
        limit[own] = total[own] * np.exp(sign * np.hypot(np.log(limit[own] / total[own]), shared))
    return lower, upper


def share_limits(found: Floats, sampled: Floats) -> tuple[Floats, Floats]:
    """Clopper and Pearson's limits of a share. With nothing sampled they are 0 and 1.

    >>> np.round(share_limits(np.array(8.0), np.array(8.0)), 3).tolist()
    [0.631, 1.0]
    """
    missed = sampled - found
    return (
        np.where(found > 0, special.betaincinv(found, missed + 1, 0.025), 0.0),
        np.where(missed > 0, special.betaincinv(found + 1, missed, 0.975), 1.0),
    )


def _limits(
    total: Floats, variance: Floats, known: Floats | float, degrees: Floats, interval: str
) -> tuple[Floats, Floats]:
    half = margin(variance, known, degrees, interval)
    lower, upper = total - half, total + half
    if interval != "log":
        return lower, upper
    positive = total > 0
    squared = np.where(positive, total, np.inf) ** 2
    factor = np.exp(margin(np.log1p(variance / squared), np.log1p(known / squared), degrees, "t"))
    return np.where(positive, total / factor, lower), np.where(positive, total * factor, upper)
