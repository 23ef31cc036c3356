"""How a design did over its replicates, each figure with its Monte Carlo standard error."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats

MEASURES = ("bias", "cv", "variance_ratio", "coverage", "width", "sites_needed")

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
    # The rank of a median varies as a binomial count does. A width may be without limit.
    ranks = 0.5 + np.array([-1, 0, 1]) / (2 * count**0.5)
    low, width, high = np.quantile(upper - lower, ranks, method="inverted_cdf")
    measures = {
        "bias": (estimate.mean() - 1, _error(estimate)),
        "cv": (0.0, 0.0),
        "variance_ratio": (np.nan, np.nan),
        "coverage": (covered.mean(), _error(covered + 0.0)),
        "width": (width, (high - low) / 2 if np.isfinite(high) else np.nan),
    }
    if variance > _ROUNDING**2:
        ratio = (error**2).mean() / variance
        measures["cv"] = variance**0.5, _error(squares) / (2 * variance**0.5)
        measures["variance_ratio"] = ratio, _error(error**2 - ratio * squares) / variance
    return {"replicates": count} | {
        name + end: float(value)
        for name, pair in measures.items()
        for end, value in zip(("", "_error"), pair, strict=True)
    }


def sites_needed(designs: pd.DataFrame, target: float) -> tuple[float, float]:
    """The sites at which 2 cv falls to `target`, and the error, from designs that differ in `n`.

    It is read off the line, on logarithmic scales, between the largest size that misses the target
    and the next. Beyond the sizes tried, variance is taken to fall as 1 / n from the nearest.

    >>> tried = pd.DataFrame({"n": [10, 40], "cv": [0.4, 0.1], "cv_error": 0.0})
    >>> [sites_needed(tried, target)[0] for target in (1.6, 0.4, 0.1)]
    [3.0, 20.0, 160.0]
    """
    scored = designs.dropna(subset="cv").sort_values("n")
    n, cv, error = (scored[column].to_numpy(float) for column in ("n", "cv", "cv_error"))
    if not len(n):
        return np.nan, np.nan
    missing = np.flatnonzero(cv > target / 2)
    low = int(missing[-1]) if len(missing) else 0
    if len(missing) and low + 1 < len(n) and cv[low + 1] > 0:
        pair = slice(low, low + 2)
        over, under = np.log(2 * cv[pair] / target)
        power = np.log(n[low + 1] / n[low]) / (over - under)
        needed = n[low] * np.exp(power * over)
        spread = power / (over - under) * np.hypot(*(error[pair] / cv[pair] * [under, over]))
    elif cv[low] > 0:
        needed, spread = n[low] * (2 * cv[low] / target) ** 2, 2 * error[low] / cv[low]
        needed = min([needed, *n[cv == 0]])
    else:  # no sampling error, as in a census, says nothing of fewer sites
        needed, spread = n[low], 0.0
    return float(np.ceil(needed - _ROUNDING)), float(needed * spread)


def _error(values: Floats) -> float:
    """The standard error of a mean."""
    return float(values.std(ddof=1) / len(values) ** 0.5)
