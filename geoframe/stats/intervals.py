"""95 % intervals for a total."""

import numpy as np
from scipy import special

from geoframe.arrays import Floats

INTERVALS = ("log", "t", "normal")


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
    quantile = special.ndtri(0.975) if interval == "normal" else special.stdtrit(degrees, 0.975)
    lower, upper = total - quantile * standard_error, total + quantile * standard_error
    if interval != "log":
        return lower, upper
    positive = total > 0
    cv = standard_error / np.where(positive, total, np.inf)
    factor = np.exp(quantile * np.sqrt(np.log1p(cv**2)))
    return np.where(positive, total / factor, lower), np.where(positive, total * factor, upper)
