"""The result of every estimator."""

from dataclasses import dataclass, field
from html import escape
from typing import Any

import pandas as pd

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
