"""Expansion factors from a survey index to escapement, and the escapements that they give."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoframe.errors import InputError, listing, warn
from geoframe.stats.intervals import limits
from geoframe.stats.regression import Values, as_series, paired

FEW_YEARS = 3


@dataclass(frozen=True, eq=False)
class Calibration:
    """The mean expansion `factor`, and its spread between years. `cv` is a share, not a percent.

    `table` has a row a year: `year`, `index`, `escapement`, `factor`, and `factor_se` where errors
    were given. `least_deviation` is the spread that those errors alone would cause. `note` flags a
    factor that is not the mean of the years'.
    """

    factor: float
    standard_deviation: float
    cv: float
    table: pd.DataFrame = field(repr=False)
    least_deviation: float = 0.0
    note: str | None = None

    def predict(self, index: Values) -> pd.DataFrame:
        """The escapement of years that have only the index, with 95 % prediction limits.

        Gives `index`, `estimate`, `standard_error`, `lower`, `upper` and `outside_range`, which
        marks an index beyond those calibrated. An index of 0 has no error or limits.
        """
        new, fitted = as_series("index", index), self.table["index"]
        _refuse(new < 0, "index", "it must be 0 or more")
        estimate = self.factor * new
        # The spread between years holds their errors already, so those are a floor and not added.
        spread = np.maximum(self.standard_deviation, self.least_deviation)
        # An index that has been 0 beside real fish is no more exact for being low.
        scale = new.clip(lower=fitted.mean()) if (fitted == 0).any() else new
        # A new year has its own factor, and the mean is itself uncertain.
        error = scale.where(new > 0) * spread * np.sqrt(1 + 1 / len(fitted))
        degrees = np.array(max(len(fitted) - 1, 1), float)
        lower, upper = limits(estimate.to_numpy(), error.to_numpy(), degrees, "log")
        return pd.DataFrame(
            {
                "index": new,
                "estimate": estimate,
                "standard_error": error,
                "lower": lower,
                "upper": upper,
                "outside_range": (new < fitted.min()) | (new > fitted.max()),
            }
        )


def calibrate(
    index: Values,
    escapement: Values,
    *,
    index_se: Values | None = None,
    escapement_se: Values | None = None,
) -> Calibration:
    """Find the factor that expands a survey index to the escapement.

    Parameters
    ----------
    index, escapement
        A value a year. Two Series or mappings are paired by year, and other sequences by
        position. A year that lacks either is left out, with a warning.
    index_se, escapement_se
        Their standard errors, in the same form. They give each year's factor its own, and set a
        floor under the spread that predictions carry.

    Returns
    -------
    Calibration
        With `factor`, `cv`, and `predict` for the years that have no escapement of their own.

    Notes
    -----
    The mean of each year's escapement over its index (Riggers et al. 2003; Moyers et al. 2003).
    Where a year's index is 0, the sum of the escapements over the sum of the indices.
    Assumes that escapement is in proportion to the index, and that the years are typical.

    Examples
    --------
    >>> redds = calibrate([523, 910, 1887], [1979, 2697, 5402])
    >>> round(redds.factor, 2), round(redds.cv, 3), round(redds.predict([600])["estimate"][0])
    (3.2, 0.158, 1922)
    """
    errors = {"index_se": index_se, "escapement_se": escapement_se}
    given = {name: values for name, values in errors.items() if values is not None}
    pairs = paired({"index": index, "escapement": escapement}, given)
    for name in given:
        _refuse(pairs[name] < 0, name, "it must be 0 or more")
    calibration = fit_factor(pairs)
    if calibration.note:
        warn(calibration.note)
    if len(pairs) == 1:
        warn("One year gives a factor, but no CV and no intervals.")
    return calibration


def fit_factor(pairs: pd.DataFrame, *, same_sites: bool = False) -> Calibration:
    """`calibrate`, for `index` and `escapement` by year, with any `index_se` and `escapement_se`.

    Where the `same_sites` are walked every year, how they differ from each other does not move
    the factor between years, so the index's error is not in the floor.
    """
    if pairs.empty:
        raise InputError("No year has both an index and an escapement. Give at least one.")
    index, escapement = pairs["index"], pairs["escapement"]
    _refuse(escapement <= 0, "escapement", "a factor needs it above 0")
    _refuse((index < 0) | (index.max() == 0), "index", "a factor needs it above 0")
    yearly = escapement / index.where(index > 0)
    factor, spread, note = float(yearly.mean()), float(yearly.std()), None
    if (zero := index == 0).any():
        factor = float(escapement.sum() / index.sum())
        spread = float((escapement - factor * index).std() / index.mean())
        note = (
            f"The index is 0 in {listing(pairs.index[zero])}, so the factor is the sum of the "
            "escapements over the sum of the indices."
        )

    table = pairs[["index", "escapement"]].assign(factor=yearly)
    errors = pairs.reindex(columns=["index_se", "escapement_se"]).astype(float)
    cv_squared = (errors / pairs[["index", "escapement"]].to_numpy()) ** 2
    if errors.notna().any(axis=None):
        table["factor_se"] = yearly * np.sqrt(cv_squared.sum(axis=1, min_count=1))
    moving = cv_squared[["escapement_se"]] if same_sites else cv_squared
    least = np.sqrt((yearly**2 * moving.sum(axis=1, min_count=1)).mean())
    table = table.reset_index(names="year")
    return Calibration(factor, spread, spread / factor, table, float(np.nan_to_num(least)), note)


def _refuse(bad: pd.Series, name: str, rule: str) -> None:
    if bad.any():
        raise InputError(
            f"The {name} is too low at {listing(bad.index[bad])}: {rule}. Correct it, or leave "
            "that year out."
        )
