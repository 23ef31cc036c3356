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

    `table` has a row a year: `year`, `index`, `escapement` and `factor`.
    """

    factor: float
    standard_deviation: float
    cv: float
    table: pd.DataFrame = field(repr=False)

    def predict(self, index: Values) -> pd.DataFrame:
        """The escapement of years that have only the index, with 95 % prediction limits.

        Gives `index`, `estimate`, `standard_error`, `lower`, `upper` and `outside_range`, which
        marks an index beyond those calibrated. An index of 0 has no error or limits.
        """
        new, fitted = as_series("index", index), self.table["index"]
        _refuse(new < 0, "index", "it must be 0 or more")
        estimate = self.factor * new
        # A new year has its own factor, and the mean is itself uncertain.
        error = new.where(new > 0) * self.standard_deviation * np.sqrt(1 + 1 / len(fitted))
        degrees = np.array(max(len(fitted) - 1, 1))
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


def calibrate(index: Values, escapement: Values) -> Calibration:
    """Find the factor that expands a survey index to the escapement.

    Parameters
    ----------
    index, escapement
        A value a year. Two Series or mappings are paired by year, and other sequences by
        position. A year that lacks either is left out, with a warning.

    Returns
    -------
    Calibration
        With `factor`, `cv`, and `predict` for the years that have no escapement of their own.

    Notes
    -----
    The mean of each year's escapement over its index (Riggers et al. 2003; Moyers et al. 2003).
    Assumes that escapement is in proportion to the index, and that the years are typical.

    Examples
    --------
    >>> redds = calibrate([523, 910, 1887], [1979, 2697, 5402])
    >>> round(redds.factor, 2), round(redds.cv, 3), round(redds.predict([600])["estimate"][0])
    (3.2, 0.158, 1922)
    """
    pairs = paired(index=index, escapement=escapement)
    calibration = _calibration(pairs)
    if len(pairs) == 1:
        warn("One year gives a factor, but no CV and no intervals.")
    return calibration


def rank_indices(
    indices: pd.DataFrame, escapement: pd.Series
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Calibrate every index in a table of `survey_set`, `index`, `year` and `value`.

    `escapement` is by year. Gives the indices ranked by CV, every year's factors, and what each
    index gives for the years without an escapement. An index with under three years
    ranks after the others, since so few can agree by chance.
    """
    ranks = []
    factors: list[pd.DataFrame] = []
    predictions: list[pd.DataFrame] = []
    for (survey_set, name), rows in indices.groupby(["survey_set", "index"], sort=False):
        label = {"survey_set": survey_set, "index": name}
        values = rows.set_index("year")["value"].dropna().sort_index()
        pairs = pd.DataFrame({"index": values, "escapement": escapement}).dropna()
        try:
            fit = _calibration(pairs)
        except InputError as error:
            ranks.append({**label, "years": len(pairs), "note": str(error)})
            continue
        spread = {"standard_deviation": fit.standard_deviation, "cv": fit.cv}
        ranks.append({**label, "years": len(pairs), "factor": fit.factor, **spread})
        predicted = fit.predict(values.drop(pairs.index)).reset_index(names="year")
        for tables, table in ((factors, fit.table), (predictions, predicted)):
            tables.append(table.rename(columns={"index": "value"}).assign(**label))
    if not factors:
        reason = f" {ranks[0]['index']}: {ranks[0]['note']}" if ranks else ""
        raise InputError(f"No index can be calibrated.{reason}")
    columns = ["survey_set", "index", "years", "factor", "standard_deviation", "cv", "note"]
    ranked = pd.DataFrame(ranks, columns=columns)
    short = (ranked["years"] < FEW_YEARS) | ranked["cv"].isna()
    ranked = ranked.iloc[np.lexsort((ranked["factor"].isna(), ranked["cv"], short))]
    ranked.insert(0, "rank", ranked["cv"].notna().cumsum().where(ranked["cv"].notna()))
    ranked = ranked.astype({"rank": "Int64"}).reset_index(drop=True)
    if unusable := list(ranked["index"][ranked["factor"].isna()].unique()):
        warn(f"No factor for {listing(unusable)} in one or more sets. The table's notes say why.")
    best = ranked.iloc[0]
    if best["years"] < FEW_YEARS:
        warn("With under three years, a CV says little about how well an index tracks escapement.")
    elif ranked["cv"].count() > best["years"]:
        warn(
            f"The lowest of {ranked['cv'].count()} CVs from {best['years']} years is partly luck, "
            "so the first index's intervals may be too narrow. Compare the next few."
        )
    labels = ranked[["rank", "survey_set", "index"]]
    return ranked, labels.merge(pd.concat(factors)), labels.merge(pd.concat(predictions))


def _calibration(pairs: pd.DataFrame) -> Calibration:
    if pairs.empty:
        raise InputError("No year has both an index and an escapement. Give at least one.")
    for column in ("index", "escapement"):
        _refuse(pairs[column] <= 0, column, "a factor needs it above 0")
    table = pairs.assign(factor=pairs["escapement"] / pairs["index"]).reset_index(names="year")
    factor, spread = float(table["factor"].mean()), float(table["factor"].std())
    return Calibration(factor, spread, spread / factor, table)


def _refuse(bad: pd.Series, name: str, rule: str) -> None:
    if bad.any():
        raise InputError(
            f"The {name} is too low at {listing(bad.index[bad])}: {rule}. Correct it, or leave "
            "that year out."
        )
