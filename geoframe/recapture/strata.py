"""Count marked fish and carcasses into strata: classes of fish, and periods or areas."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from geoframe.recapture.chapman import NoEstimateError
from geoframe.recapture.darroch import Strata
from geoframe.recapture.pooling import in_order

# Beyond this share, spreading the fish of unknown class would rest on guesswork, unless the others
# are so many that they are a planned subsample.
_MOST_UNKNOWN, _A_SUBSAMPLE = 0.5, 50


def periods(dates: pd.Series, breaks: Sequence[date]) -> pd.Series:
    """The first day of each date's period: its week from Monday, unless `breaks` are given."""
    if not breaks or dates.isna().all():
        starts = dates - pd.to_timedelta(dates.dt.day_of_week, unit="D")
    else:
        edges = pd.DatetimeIndex([dates.min(), *map(pd.Timestamp, breaks)]).sort_values()
        starts = pd.Series(edges[edges.searchsorted(dates, side="right") - 1], dates.index)
    return starts.dt.strftime("%Y-%m-%d").where(dates.notna())


def recorded(fish: pd.DataFrame, by: Sequence[str]) -> pd.Series:
    """Which fish had all these classes recorded at their own event.

    A tagged fish that was sexed only as a carcass is no fair sample of the tagged fish: it leans
    to the sex that is found more often.
    """
    flags = [fish[f"has_{'fork_mm' if column == 'size' else column}"].to_numpy() for column in by]
    return pd.Series(np.all(flags, axis=0), fish.index)


def counts_by_class(tagged: pd.DataFrame, carcasses: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """`marked`, `inspected` and `recaptured` for each class."""
    histories = {
        "marked": tagged.loc[recorded(tagged, by), by],
        "recaptured": carcasses.loc[carcasses["marked"], by],
        "unmarked": carcasses.loc[~carcasses["marked"], by],
    }
    known = pd.DataFrame({name: fish.groupby(by).size() for name, fish in histories.items()})
    fish = {name: len(fish) for name, fish in histories.items()} | {"marked": len(tagged)}
    return spread_unknown(known.fillna(0).sort_index(), pd.Series(fish), by)


def spread_unknown(known: pd.DataFrame, fish: pd.Series, by: list[str]) -> pd.DataFrame:
    """Raise the fish of known class, `marked`, `recaptured` and `unmarked`, to all the `fish`.

    Those of unknown class are spread like others of their capture history, so that every
    stratification accounts for the same fish as the pooled estimate.
    """
    counts = pd.DataFrame({name: _spread(known[name], fish[name], by) for name in known})
    counts.index = [", ".join(np.atleast_1d(key)) for key in counts.index]
    return counts.assign(inspected=counts["recaptured"] + counts.pop("unmarked"))


def marked_in(tagged: pd.DataFrame, carcasses: pd.DataFrame, column: str) -> pd.Series:
    """Each carcass's marking stratum, where its tag or its batch tells it."""
    if column == "batch":
        return carcasses["batch"]
    return tagged[column].reindex(carcasses["link"]).set_axis(carcasses.index)


def movement(
    tagged: pd.DataFrame, carcasses: pd.DataFrame, rows: str, columns: str, kept: float
) -> Strata:
    """Recaptures by the column `rows` of one table and `columns` of the other.

    A recapture whose tag was not read is shared among the marking strata like the others of its
    recovery stratum. `kept` is the share of marks that last.
    """
    recaptures = carcasses[carcasses["marked"]]
    known = cross(carcasses[columns], carcasses["marked"])
    known = known.reindex(columns=[True, False], fill_value=0)
    recaptured = _spread(known[True], len(recaptures), [columns])
    unmarked = _spread(known[False], len(carcasses) - len(recaptures), [columns])
    marked = _spread(tagged.groupby(rows).size(), len(tagged), [rows]) * kept
    if rows == "batch":
        marked = marked[_batches(tagged)]
    traced = cross(marked_in(tagged, recaptures, rows), recaptures[columns])
    traced = traced.reindex(index=marked.index, columns=known.index, fill_value=0)
    if traced.to_numpy().sum() < (1 - _MOST_UNKNOWN) * len(recaptures):
        raise NoEstimateError("Most recaptures cannot be traced to where they were marked.")
    overall = traced.sum(axis=1) / traced.to_numpy().sum()
    shares = (traced / traced.sum()).T.fillna(overall).T
    matrix = shares * recaptured
    return Strata.of(matrix, np.maximum(marked, matrix.sum(axis=1)), recaptured + unmarked)


def cross(rows: pd.Series, columns: pd.Series) -> pd.DataFrame:
    """`pd.crosstab`, in a tenth of the time."""
    (i, down), (j, across) = (pd.factorize(labels, sort=True) for labels in (rows, columns))
    cells = (i * len(across) + j)[(i >= 0) & (j >= 0)]
    counts = np.bincount(cells, minlength=len(down) * len(across))
    return pd.DataFrame(counts.reshape(len(down), len(across)), down, across)


def _batches(tagged: pd.DataFrame) -> list[str]:
    """The batches in order of their first date, and then of their names."""
    first_dates = tagged["date"].groupby(in_order(tagged["batch"])).min()
    return list(first_dates.sort_values(kind="stable").index)


def _spread(known: pd.Series, fish: float, by: list[str]) -> pd.Series:
    if known.sum() < min((1 - _MOST_UNKNOWN) * fish, _A_SUBSAMPLE):
        raise NoEstimateError(f"Too many fish have no recorded {' or '.join(by)}.")
    return known * fish / max(known.sum(), 1)
