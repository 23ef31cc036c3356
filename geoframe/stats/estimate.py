"""The result of every estimator, and its precision against a goal."""

from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from geoframe.errors import InputError, check_positive
from geoframe.stats.intervals import limits

RESULTS = ["estimate", "standard_error", "lower", "upper"]


@dataclass(frozen=True, eq=False)
class Estimate:
    """A number with its standard error and 95 % interval.

    Attributes
    ----------
    table
        The same by stratum or group.
    details
        What else the method gives, by name. Each estimator lists its own.
    """

    estimate: float
    standard_error: float
    lower: float
    upper: float
    table: pd.DataFrame
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def cv(self) -> float:
        """The standard error as a share of the estimate."""
        return self.standard_error / abs(self.estimate) if self.estimate else float("nan")

    def _summary(self) -> str:
        return (
            f"{self.estimate:,.1f} (SE {self.standard_error:,.1f}; "
            f"95 % interval {self.lower:,.1f} to {self.upper:,.1f})"
        )

    def __repr__(self) -> str:
        table = self.table.to_string(index=False, float_format="{:,.2f}".format)
        return f"Estimate {self._summary()}\n{table}"

    def _repr_html_(self) -> str:
        table = self.table.to_html(index=False, float_format="{:,.2f}".format)
        return f"<p><strong>{escape(self._summary())}</strong></p>{table}"


def as_estimate(name: str, given: Estimate | tuple[float, float] | float) -> Estimate:
    """Take an `Estimate`, a value with its standard error, or a value that is known exactly.

    >>> round(as_estimate("total", (3078, 277.56)).lower)
    2580
    """
    if isinstance(given, Estimate):
        if not given.estimate >= 0:
            raise InputError(f"{name}: it has no estimate. Give one that has, or a number.")
        return given
    pair = given if isinstance(given, tuple | list) else (given, 0)
    if len(pair) != 2:
        raise InputError(f"{name}: found {given!r}. Give the value and its standard error.")
    value, error = (
        0.0 if np.array_equal(number, 0) else check_positive(what, number)
        for what, number in zip((name, f"{name}, standard error"), pair, strict=True)
    )
    lower, upper = limits(np.array(value), np.array(error), np.array(np.inf), "log")
    return Estimate(value, error, max(float(lower), 0.0), float(upper), pd.DataFrame())


def against_goal(table: pd.DataFrame, goal: float | None) -> pd.DataFrame:
    """Add `relative_precision` and `meets_goal` to a table of results, if there is a goal."""
    if goal is None:
        return table
    precision = 1.96 * table["standard_error"] / table["estimate"].where(table["estimate"] > 0)
    return table.assign(relative_precision=precision, meets_goal=meets_goal(precision, goal))


def goal_sentence(precision: float, goal: float | None) -> str:
    """How a relative precision stands against a goal, to follow another sentence.

    >>> goal_sentence(0.456, 0.25)
    ' At ±45.6 %, it misses the goal of ±25 %.'
    """
    if goal is None:
        return ""
    if not np.isfinite(precision):
        return f" Nothing shows whether it meets the goal of ±{100 * goal:g} %."
    verdict = "meets" if precision <= goal else "misses"
    return f" At ±{100 * precision:.1f} %, it {verdict} the goal of ±{100 * goal:g} %."


def meets_goal(precision: pd.Series, goal: float | pd.Series) -> pd.Series:
    """``yes`` or ``no``, and missing where the precision or the goal is unknown."""
    verdict = pd.Series(np.where(precision <= goal, "yes", "no"), precision.index, dtype="str")
    return verdict.where(np.isfinite(precision - goal))
