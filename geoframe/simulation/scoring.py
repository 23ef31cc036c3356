"""How a design did over its replicates, each figure with its Monte Carlo standard error."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats

MEASURES = ("bias", "cv", "variance_ratio", "coverage", "width", "sites_needed")

_ROUNDING = 1e-9  # as a share of the total: a design with no error still covers it


def score(replicates: pd.DataFrame, total: float, sites: int, target: float) -> dict[str, float]:
    """The `MEASURES`, each followed by its error. Those of ratios are by the delta method."""
    usable = replicates.dropna(subset="estimate")
    count = len(usable)
    if count < 2:
        return {"replicates": count} | {m + end: np.nan for m in MEASURES for end in ("", "_error")}
    estimate, error, lower, upper = (
        usable[column].to_numpy() / total
        for column in ("estimate", "standard_error", "lower", "upper")
    )
    squares = (estimate - estimate.mean()) ** 2 * count / (count - 1)
    variance = squares.mean()
    covered = (lower <= 1 + _ROUNDING) & (upper >= 1 - _ROUNDING)
    # The rank of a median varies as a binomial count does.
    low, width, high = np.quantile(upper - lower, 0.5 + np.array([-1, 0, 1]) / (2 * count**0.5))
    needed = sites * (2 / target) ** 2
    measures = {
        "bias": (estimate.mean() - 1, _error(estimate)),
        "cv": (0.0, 0.0),
        "variance_ratio": (np.nan, np.nan),
        "coverage": (covered.mean(), _error(covered + 0.0)),
        "width": (width, (high - low) / 2),
        "sites_needed": (max(np.ceil(needed * variance), 1), needed * _error(squares)),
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


def _error(values: Floats) -> float:
    """The standard error of a mean."""
    return float(values.std(ddof=1) / len(values) ** 0.5)
