"""How a design did over its replicates, each figure with its Monte Carlo standard error."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.design.sizing.sample_size import sites_for

MEASURES = ("bias", "cv", "variance_ratio", "coverage", "width", "precision", "sites_needed")
# What `score` gives only for `sites_needed`: the root mean estimated variance, and its degrees.
WORKINGS = ("stated_cv", "stated_cv_error", "degrees")

_ROUNDING = 1e-9  # as a share of the total: a design with no error still covers it


def score(replicates: pd.DataFrame, total: float) -> dict[str, float]:
    """One design's measures, each followed by its error. Ratios' are by the delta method."""
    usable = replicates.dropna(subset="estimate")
    count = len(usable)
    if count < 2:
        return {"replicates": count} | {
            m + end: np.nan for m in MEASURES[:-1] for end in ("", "_error")
        }
    estimate, error, lower, upper = (
        usable[column].to_numpy() / total
        for column in ("estimate", "standard_error", "lower", "upper")
    )
    squares = (estimate - estimate.mean()) ** 2 * count / (count - 1)
    variance = squares.mean()
    covered = (lower <= 1 + _ROUNDING) & (upper >= 1 - _ROUNDING)
    stated = (error**2).mean() ** 0.5
    measures = {
        "bias": (estimate.mean() - 1, _error(estimate)),
        "cv": (0.0, 0.0),
        "variance_ratio": (np.nan, np.nan),
        "coverage": (covered.mean(), _error(covered + 0.0)),
        "width": _median(upper - lower),
        "precision": _median(usable["relative_precision"].to_numpy()),
        "stated_cv": (stated, _error(error**2) / (2 * stated) if stated else 0.0),
    }
    if variance > _ROUNDING**2:
        ratio = (error**2).mean() / variance
        measures["cv"] = variance**0.5, _error(squares) / (2 * variance**0.5)
        measures["variance_ratio"] = ratio, _error(error**2 - ratio * squares) / variance
    return {"replicates": count, "degrees": usable["degrees_of_freedom"].median()} | {
        name + end: float(value)
        for name, pair in measures.items()
        for end, value in zip(("", "_error"), pair, strict=True)
    }


def sites_needed(designs: pd.DataFrame, target: float) -> tuple[float, float]:
    """The sites at which a season reports ±`target`, and the error, from designs that differ in n.

    It is read off the line, on logarithmic scales, between the largest size that misses the target
    and the next. Beyond the sizes tried, it goes from the nearest: the mean estimated variance
    falls as 1 / n, and its degrees of freedom grow as n.

    >>> tried = pd.DataFrame({"n": [10, 40], "precision": [0.8, 0.2], "stated_cv": [0.4, 0.1]})
    >>> tried = tried.assign(precision_error=0.0, stated_cv_error=0.0, degrees=np.inf)
    >>> [sites_needed(tried, target)[0] for target in (1.6, 0.4, 0.1)]
    [3.0, 20.0, 154.0]
    """
    scored = designs.dropna(subset="precision").sort_values("n")
    n, half, error = (
        scored[name].to_numpy(float) for name in ("n", "precision", "precision_error")
    )
    if not len(n):
        return np.nan, np.nan
    missing = np.flatnonzero(half > target)
    low = int(missing[-1]) if len(missing) else 0
    if len(missing) and low + 1 < len(n) and half[low + 1] > 0 and np.isfinite(half[low]):
        pair = slice(low, low + 2)
        over, under = np.log(half[pair] / target)
        power = np.log(n[low + 1] / n[low]) / (over - under)
        needed = n[low] * np.exp(power * over)
        spread = power / (over - under) * np.hypot(*(error[pair] / half[pair] * [under, over]))
    elif (nearest := scored.iloc[low])["stated_cv"] > _ROUNDING:
        cv, degrees = nearest["stated_cv"], nearest["degrees"]
        needed = sites_for(target, n[low] * cv**2, degrees / n[low])
        # What was seen at the sizes tried comes first.
        needed = min(
            [max(needed, n[low] + 1 if len(missing) else 1), *n[low:][half[low:] <= target]]
        )
        spread = 2 * nearest["stated_cv_error"] / cv
    else:  # no sampling error, as in a census, says nothing of fewer sites
        needed, spread = n[low], 0.0
    return float(np.ceil(needed - _ROUNDING)), float(needed * spread)


def _median(values: Floats) -> tuple[float, float]:
    """With its error. A median's rank varies as a binomial count does. A value may be infinite."""
    ranks = 0.5 + np.array([-1, 0, 1]) / (2 * len(values) ** 0.5)
    low, median, high = np.quantile(values, ranks, method="inverted_cdf")
    return median, (high - low) / 2 if np.isfinite(high) else np.nan


def _error(values: Floats) -> float:
    """The standard error of a mean."""
    return float(values.std(ddof=1) / len(values) ** 0.5)
