"""Count marked fish and carcasses into strata: classes of fish, and periods or areas."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from geoframe.recapture.chapman import NoEstimateError
from geoframe.recapture.darroch import Strata

# Beyond this share, spreading the fish of unknown class would rest on guesswork.
_MOST_UNKNOWN = 0.5


def size_classes(fork_mm: pd.Series, breaks: Sequence[float]) -> pd.Series:
    """Name each length's class. A length on a break is in the class above it.

    >>> size_classes(pd.Series([700, 800, 1010]), [800, 1000]).tolist()
    ['under 800', '800 to 1000', '1000 and over']
    """
    edges = sorted(set(breaks))
    between = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    labels = [f"under {edges[0]:g}", *between, f"{edges[-1]:g} and over"]
    return pd.cut(fork_mm, [-np.inf, *edges, np.inf], right=False, labels=labels)


def periods(dates: pd.Series, breaks: Sequence[date]) -> pd.Series:
    """The first day of each date's period: its week from Monday, unless `breaks` are given."""
    if not breaks or dates.isna().all():
        starts = dates - pd.to_timedelta(dates.dt.day_of_week, unit="D")
    else:
        edges = pd.DatetimeIndex([dates.min(), *map(pd.Timestamp, breaks)]).sort_values()
        starts = pd.Series(edges[edges.searchsorted(dates, side="right") - 1], dates.index)
    return starts.dt.strftime("%Y-%m-%d").where(dates.notna())


def counts_by_class(tagged: pd.DataFrame, carcasses: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """`marked`, `inspected` and `recaptured` for each class.

    Fish of unknown class are spread over the classes like others of their capture history, so
    that every stratification accounts for the same fish as the pooled estimate.
    """
    histories = {
        "marked": tagged,
        "recaptured": carcasses[carcasses["marked"]],
        "unmarked": carcasses[~carcasses["marked"]],
    }
    known = {name: fish.groupby(by, observed=True).size() for name, fish in histories.items()}
    counts = pd.DataFrame(
        {name: _spread(known[name], len(fish), by) for name, fish in histories.items()}
    ).fillna(0)
    counts.index = [", ".join(np.atleast_1d(key)) for key in counts.index]
    return counts.assign(inspected=counts["recaptured"] + counts.pop("unmarked"))


def movement(
    tagged: pd.DataFrame, carcasses: pd.DataFrame, marked_in: str, found_in: str, kept: float
) -> Strata:
    """Recaptures by the column `marked_in` of one table and `found_in` of the other.

    A recapture whose tag was not read is shared among the marking strata like the others of its
    recovery stratum. `kept` is the share of marks that last.
    """
    recaptures = carcasses[carcasses["marked"]]
    counts = counts_by_class(carcasses, carcasses, [found_in])
    marked = _spread(tagged.groupby(marked_in).size(), len(tagged), [marked_in]) * kept
    origin = tagged[marked_in].reindex(recaptures["tagged_row"]).set_axis(recaptures.index)
    traced = pd.crosstab(origin, recaptures[found_in])
    traced = traced.reindex(index=marked.index, columns=counts.index, fill_value=0)
    if traced.to_numpy().sum() < (1 - _MOST_UNKNOWN) * len(recaptures):
        raise NoEstimateError("Most recaptures cannot be traced to where they were marked.")
    overall = traced.sum(axis=1) / traced.to_numpy().sum()
    shares = (traced / traced.sum()).T.fillna(overall).T
    matrix = shares * counts["recaptured"]
    return Strata.of(matrix, np.maximum(marked, matrix.sum(axis=1)), counts["inspected"])


def _spread(known: pd.Series, fish: int, by: list[str]) -> pd.Series:
    if known.sum() < (1 - _MOST_UNKNOWN) * fish:
        raise NoEstimateError(f"Too many fish have no recorded {' or '.join(by)}.")
    return known * fish / max(known.sum(), 1)
