"""Which index, and which reaches, track the escapement best."""

from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.calibration.factors import FEW_YEARS, Calibration, fit_factor
from geoframe.errors import InputError, counted, listing, warn

_RANKED = ["years", "factor", "standard_deviation", "cv", "note", "least_deviation"]
_MOST_SUBSETS = 20_000
_SHOWN_SUBSETS = 20


def rank_indices(indices: pd.DataFrame, known: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Calibrate every index in a table of `survey_set`, `index`, `year` and `value`.

    `known` has `escapement` by year. Gives the indices ranked by CV (`factors`), every year's
    factors, and what each index gives for the years without an escapement. An index with under
    three years ranks after the others, since so few can agree by chance, and so does one with a 0.
    """
    ranks = []
    factors: list[pd.DataFrame] = []
    predictions: list[pd.DataFrame] = []
    for (survey_set, name), rows in indices.groupby(["survey_set", "index"], sort=False):
        label = {"survey_set": survey_set, "index": name}
        values, pairs, same_sites = _pairs(rows, known)
        try:
            fit = fit_factor(pairs, same_sites=same_sites)
        except InputError as error:
            ranks.append({**label, "years": len(pairs), "note": str(error)})
            continue
        ranks.append({**label, "years": len(pairs), **{k: getattr(fit, k) for k in _RANKED[1:]}})
        predicted = fit.predict(values.drop(pairs.index)).reset_index(names="year")
        for tables, table in ((factors, fit.table), (predictions, predicted)):
            tables.append(table.rename(columns={"index": "value"}).assign(**label))
    if not factors:
        reason = f" {ranks[0]['index']}: {ranks[0]['note']}" if ranks else ""
        raise InputError(f"No index can be calibrated.{reason}")
    ranked = _ranked(pd.DataFrame(ranks, columns=["survey_set", "index", *_RANKED]))
    labels = ranked[["rank", "survey_set", "index"]]
    best = ranked.iloc[0]
    first = (indices["survey_set"] == best["survey_set"]) & (indices["index"] == best["index"])
    return {
        "factors": ranked,
        "factors_by_year": labels.merge(pd.concat(factors)),
        "back_calculated": labels.merge(pd.concat(predictions)),
        "predicted_known": labels[:1].merge(_left_out_in_turn(indices[first], known), how="cross"),
    }


def best_reaches(sites: pd.DataFrame, escapement: pd.Series) -> pd.DataFrame:
    """The sets of reaches whose mean best predicts a year that is left out.

    `sites` has a row a year and a column a reach. `error` is the root mean square of the log of
    predicted over known. `error_of_search` is the same when the search too leaves that year out.
    """
    sites = sites.reindex(escapement.index).dropna(how="all")
    if len(gappy := sites.columns[sites.isna().any()]):
        warn(f"best_reaches: {listing(gappy)} lack a year with an escapement, so are not tried.")
    sites = sites.drop(columns=gappy)
    years, reaches = sites.shape
    subsets = _subsets(reaches)
    means = np.array([sites.to_numpy()[:, subset].mean(axis=1) for subset in subsets])
    if years < FEW_YEARS or not subsets or not (usable := (means > 0).all(axis=1)).any():
        raise InputError(
            f"best_reaches needs {FEW_YEARS} years or more with an escapement, and reaches with "
            f"fish in all of them. Found {counted(years, 'year')}. Add years, or leave it out."
        )
    factors = escapement[sites.index].to_numpy() / means[usable]
    misses = _misses(factors)
    winners = [_error(_misses(np.delete(factors, y, axis=1))).argmin() for y in range(years)]
    members = [subsets[place] for place in np.flatnonzero(usable)]
    table = pd.DataFrame(
        {
            "sites": [len(subset) for subset in members],
            "site_ids": [", ".join(sites.columns[subset]) for subset in members],
            "factor": factors.mean(axis=1),
            "error": _error(misses),
            "error_of_search": _error(misses[winners, np.arange(years)]),
            "sets_tried": len(members),
        }
    )
    return table.nsmallest(_SHOWN_SUBSETS, "error").reset_index(drop=True)


def _subsets(reaches: int) -> list[list[int]]:
    """Every set of one reach, then of two, and so on while there are not too many."""
    subsets: list[list[int]] = []
    for size in range(1, reaches + 1):
        if size > 1 and len(subsets) + comb(reaches, size) > _MOST_SUBSETS:
            warn(f"best_reaches: of {reaches} reaches, sets of up to {size - 1} were tried.")
            break
        subsets += map(list, combinations(range(reaches), size))
    return subsets


def _misses(factors: Floats) -> Floats:
    """The log of predicted over known, for each year from the mean factor of the others."""
    others = (factors.sum(axis=1, keepdims=True) - factors) / (factors.shape[1] - 1)
    return np.asarray(np.log(others / factors))


def _error(misses: Floats) -> Floats:
    return np.asarray(np.sqrt((misses**2).mean(axis=-1)))


def _pairs(rows: pd.DataFrame, known: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame, bool]:
    """An index by year, its years with an escapement, and whether its sites never change."""
    years = rows.dropna(subset="value").set_index("year").sort_index()
    years = years.reindex(columns=["value", "standard_error", "same_sites"])
    index = years.rename(columns={"value": "index", "standard_error": "index_se"})
    return years["value"], index.join(known, how="inner"), bool(years["same_sites"].eq(True).all())


def _left_out_in_turn(rows: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Each known year as `fitted` from all the years, and as predicted from the others."""
    _, pairs, same_sites = _pairs(rows, known)

    def fit(years: pd.DataFrame) -> Calibration:
        return fit_factor(years, same_sites=same_sites)

    predicted = [
        fit(others).predict(pairs["index"].loc[[year]]).drop(columns="index")
        for year in pairs.index
        if ((others := pairs.drop(year))["index"] > 0).any()
    ]
    if not predicted:
        return pd.DataFrame()
    table = pairs[["index", "escapement"]].assign(fitted=fit(pairs).factor * pairs["index"])
    table = table.join(pd.concat(predicted), how="inner")
    return table.rename(columns={"index": "value"}).reset_index(names="year")


def _ranked(ranks: pd.DataFrame) -> pd.DataFrame:
    weak = (ranks["years"] < FEW_YEARS) | ranks["cv"].isna() | ranks["note"].notna()
    ranked = ranks.iloc[np.lexsort((ranks["factor"].isna(), ranks["cv"], weak))]
    ranked.insert(0, "rank", ranked["cv"].notna().cumsum().where(ranked["cv"].notna()))
    ranked = ranked.astype({"rank": "Int64"}).reset_index(drop=True)
    ranked["least_deviation"] = ranked["least_deviation"].where(ranked["least_deviation"] > 0)
    unusable, noted = ranked["factor"].isna(), ranked["note"].notna()
    for flags, problem in ((unusable, "No factor"), (noted & ~unusable, "A year of 0")):
        if names := list(ranked["index"][flags].unique()):
            warn(f"{problem} for {listing(names)} in one or more sets. See the table's notes.")
    best = ranked.iloc[0]
    if best["years"] < FEW_YEARS:
        warn("With under three years, a CV says little about how well an index tracks escapement.")
    elif ranked["cv"].count() > best["years"]:
        warn(
            f"The lowest of {ranked['cv'].count()} CVs from {best['years']} years is partly luck, "
            "so the first index's intervals may be too narrow. Compare the next few."
        )
    return ranked
