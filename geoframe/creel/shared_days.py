"""Fisheries that are sampled on the same days err together: a good day is good for them all."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums


class SharedDays:
    """Every pair of rows of `days` that are of one day in two fisheries.

    `stratum` and `fishery` number each row's, and `open_days` is by stratum.
    """

    def __init__(
        self, days: pd.DataFrame, stratum: Integers, fishery: Integers, open_days: Floats
    ) -> None:
        day = days.groupby(["period", "date"]).ngroup().to_numpy()
        rows = pd.DataFrame({"day": day, "row": np.arange(len(days))})
        pairs = rows.merge(rows, on="day")
        pairs = pairs[pairs["row_x"] != pairs["row_y"]]
        self._rows = one, other = pairs["row_x"].to_numpy(), pairs["row_y"].to_numpy()
        self._strata = stratum[one], stratum[other]
        self._fisheries = pd.factorize(fishery[one] * len(days) + fishery[other])[0]
        strata = pd.factorize(stratum[one] * len(open_days) + stratum[other])[0]
        sampled = np.bincount(stratum)
        self._shared = np.bincount(strata)[strata]
        self._sampled = sampled[stratum[one]] * sampled[stratum[other]]
        self._open_days = open_days

    def covariance(self, deviation: Floats, between: Floats, of_shifts: Floats) -> Floats:
        """Each stratum's covariance with all the others.

        `deviation` is each day's from its stratum's mean, and `of_shifts` its error from the shift
        drawn. `between` is each stratum's variance between days. Two fisheries have one
        correlation for the season, which is 1 if no stratum shows it.
        """
        x, y = (np.nan_to_num(deviation)[rows] for rows in self._rows)
        xy, xx, yy = (
            np.bincount(self._fisheries, product)[self._fisheries]
            for product in (x * y, x * x, y * y)
        )
        correlation = np.divide(xy, np.sqrt(xx * yy), out=np.ones(len(x)), where=xx * yy > 0)
        a, b = self._strata
        days, others = self._open_days[a], self._open_days[b]
        both = np.minimum(days, others)
        of_days = correlation * np.sqrt(between[a] * between[b])
        of_days *= days * others / self._sampled - both / self._shared
        shifts = of_shifts[self._rows[0]] * of_shifts[self._rows[1]] * both / self._shared
        return group_sums(a, np.nan_to_num(of_days + shifts), len(between))

    def linked(self, values: Floats) -> Floats:
        """Each stratum's value, and the others' as far as they rest on the same days."""
        a, b = self._strata
        return values + group_sums(a, values[b] * self._shared / self._sampled, len(values))
