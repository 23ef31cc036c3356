"""A straight line through two series, and predictions from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from geoframe.errors import InputError, listing, warn

type Values = ArrayLike | Mapping[Any, float] | pd.Series


@dataclass(frozen=True, eq=False)
class Regression:
    """A least-squares line. `table` has the pairs, as `x` and `y`, that it was fitted to."""

    slope: float
    intercept: float
    r_squared: float
    slope_p: float
    residual_sd: float
    table: pd.DataFrame = field(repr=False)

    def predict(self, x: Values) -> pd.DataFrame:
        """Give `x`, `estimate`, `standard_error`, 95 % prediction limits and `outside_range`."""
        new, fitted = as_series("x", x), self.table["x"]
        leverage = (new - fitted.mean()) ** 2 / ((fitted - fitted.mean()) ** 2).sum()
        error = self.residual_sd * np.sqrt(1 + 1 / len(fitted) + leverage)
        estimate = self.intercept + self.slope * new
        half = special.stdtrit(len(fitted) - 2, 0.975) * error
        return pd.DataFrame(
            {
                "x": new,
                "estimate": estimate,
                "standard_error": error,
                "lower": estimate - half,
                "upper": estimate + half,
                "outside_range": (new < fitted.min()) | (new > fitted.max()),
            }
        )


def regress(x: Values, y: Values) -> Regression:
    """Fit `y` to `x`: random surveys to standard ones, or AUC spawners to redds.

    Two Series or mappings are paired by label, and other sequences by position. A pair with a
    missing value is left out, with a warning.

    Notes
    -----
    Ordinary least squares. Assumes even scatter about the line, and no error in `x`.

    Examples
    --------
    >>> line = regress([10, 20, 30, 40], [4, 5, 9, 10])
    >>> round(line.slope, 2), line.predict([25, 90])["outside_range"].tolist()
    (0.22, [False, True])
    """
    pairs = paired({"x": x, "y": y})
    if len(pairs) < 3 or pairs["x"].nunique() < 2:
        raise InputError(
            f"A regression needs three pairs or more, and values of x that differ. Found "
            f"{len(pairs)}, with x = {listing(pairs['x'].unique())}. Add pairs."
        )
    dx, dy = (pairs - pairs.mean()).to_numpy().T
    slope = dx @ dy / (dx @ dx)
    scatter = ((dy - slope * dx) ** 2).sum()
    unexplained = scatter / (dy @ dy) if dy.any() else np.nan
    degrees = len(pairs) - 2
    return Regression(
        float(slope),
        float(pairs["y"].mean() - slope * pairs["x"].mean()),
        float(1 - unexplained),
        float(special.betainc(degrees / 2, 0.5, np.minimum(unexplained, 1))),
        float(np.sqrt(scatter / degrees)),
        pairs,
    )


def paired(given: Mapping[str, Values], beside: Mapping[str, Values] | None = None) -> pd.DataFrame:
    """Two series side by side, without the pairs that lack a value. Those `beside` may lack one."""
    series = {name: as_series(name, values) for name, values in given.items()}
    (first, a), (second, b) = series.items()
    if all(isinstance(values, Mapping | pd.Series) for values in given.values()):
        if not a.index.equals(b.index) and (a.index.has_duplicates or b.index.has_duplicates):
            raise InputError(f"{first} and {second} repeat a label. Give each year once.")
        if len(a) and len(b) and not set(a.index) & set(b.index):
            raise InputError(
                f"{first} is labelled {a.index[:2].tolist()} and {second} {b.index[:2].tolist()}, "
                "with none in common. Label both by year, or give lists to pair them in order."
            )
        pairs = pd.DataFrame(series)
    elif len(a) != len(b):
        raise InputError(
            f"{first} has {len(a)} values and {second} has {len(b)}. Give them in pairs, with "
            "NaN where one is missing."
        )
    else:
        labels = (b if isinstance(given[second], Mapping | pd.Series) else a).index
        pairs = pd.DataFrame({name: s.to_numpy() for name, s in series.items()}, labels)
    partial = pairs.isna().any(axis=1)
    orders = [series[n].index for n in given if isinstance(given[n], Mapping | pd.Series)]
    for name, values in (beside or {}).items():
        pairs[name] = _in_step(name, values, pairs.index, orders)
    if partial.any():
        warn(f"Left out for want of {first} or {second}: {listing(pairs.index[partial])}.")
    return pairs[~partial]


def _in_step(name: str, values: Values, labels: pd.Index, orders: list[pd.Index]) -> pd.Series:
    """Values for the pairs: by label where they have labels, and otherwise by position."""
    series = as_series(name, values)
    if isinstance(values, Mapping | pd.Series) and series.index.isin(labels).any():
        return series
    shuffled = not all(order.equals(labels) for order in orders)
    if isinstance(values, Mapping) or shuffled or len(series) != len(labels):
        raise InputError(f"{name} does not match the pairs. Give one for each, in the same form.")
    return series.set_axis(labels)


def as_series(name: str, values: Values) -> pd.Series:
    """Numbers, with their labels if they have any. Missing ones stay missing."""
    try:
        series = pd.Series(values, dtype="Float64").astype(float)
    except TypeError, ValueError:
        raise InputError(f"{name}: it must be a sequence of numbers, such as [12, 40].") from None
    if np.isinf(series).any():
        raise InputError(f"{name}: found an infinite value. Correct it.")
    return series
