"""Add up what sites contribute to a total, by group, whatever the design that chose them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums
from geoframe.stats.intervals import limits, satterthwaite

FEW_SITES = 5


@dataclass(frozen=True, eq=False)
class StratumError:
    """How a stratum's sampling error is found.

    `variance` takes the contributions of `rows`, any of which may have been scaled or set to
    zero. It gives the variance of their sum, and the estimator's name.
    """

    rows: Integers
    degrees: float
    variance: Callable[[Floats], tuple[float, str]]


@dataclass(frozen=True, eq=False)
class Contributions:
    """A row for each site, or piece of stream, that adds `z` to the total.

    Attributes
    ----------
    miles
        The miles that the row stands for: 0 where it has no usable value.
    site
        A number that rows of one surveyed site share, or -1.
    counted
        Whether the row was counted in full, so that the total cannot be less.
    """

    z: Floats
    miles: Floats
    site: Integers
    counted: Flags
    errors: list[StratumError]


@dataclass(frozen=True, eq=False)
class Shares:
    """Estimated shares, such as each basin's wild fraction. `of_row` says which a row takes."""

    of_row: Integers
    share: Floats
    variance: Floats
    degrees: Floats


def add_up(
    parts: Contributions, group: Integers, groups: int, interval: str, shares: Shares | None = None
) -> pd.DataFrame:
    """A row for each group and a last for the total. A group without a value has no estimate."""
    z = parts.z if shares is None else parts.z * shares.share[shares.of_row]
    variances, estimators = _variances(parts, z, group, groups)
    degrees = np.array([error.degrees for error in parts.errors])
    if shares is not None:
        variances = np.column_stack([variances, _share_variances(parts, shares, group, groups)])
        degrees = np.r_[degrees, shares.degrees]

    def sites(flags: Flags) -> Integers:
        chosen = flags & (parts.site >= 0) & (parts.miles > 0)
        inside = np.unique([group[chosen], parts.site[chosen]], axis=1)
        return np.append(np.bincount(inside[0], minlength=groups), len(np.unique(inside[1])))

    sampled = np.zeros(len(z), dtype=bool)
    for error in parts.errors:
        sampled[error.rows] = True
    miles = _sums(parts.miles, group, groups)
    total = np.where(miles > 0, _sums(z, group, groups), np.nan)
    standard_error = np.where(miles > 0, np.sqrt(variances.sum(axis=1)), np.nan)
    freedom = np.where(miles > 0, satterthwaite(variances, degrees), np.nan)
    lower, upper = limits(total, standard_error, freedom, interval)
    if interval == "log" and shares is None:
        lower = np.maximum(lower, _sums(z * parts.counted, group, groups))
    above = sites(sampled & (z > 0))
    notes = {
        "no usable site: its fish are unknown, not zero": miles == 0,
        "no sampling error": _sums(sampled, group, groups) == 0,
        "only zeros: fish may still be present": above == 0,
        "one site: the variance is a rough bound": [e == "single_site" for e in estimators],
        f"under {FEW_SITES} sites above zero: the interval is not dependable": above < FEW_SITES,
    }
    return pd.DataFrame(
        {
            "sites": sites(parts.miles > 0),
            "miles": miles,
            "estimate": total,
            "standard_error": standard_error,
            "lower": lower,
            "upper": upper,
            "degrees_of_freedom": freedom,
            "nonzero_sites": sites(z > 0),
            "variance": estimators,
            "note": np.select(list(notes.values()), list(notes), ""),
        }
    )


def label_groups(labels: pd.DataFrame) -> tuple[Integers, pd.DataFrame]:
    """Each row's group, and the groups' labels. An empty label is a group like any other."""
    labels = pd.DataFrame(labels).reset_index(drop=True)
    group = labels.groupby(list(labels.columns), dropna=False, observed=True).ngroup().to_numpy()
    return group, labels.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)


def _sums(values: Floats | Flags, group: Integers, groups: int) -> Floats:
    return np.append(group_sums(group, values, groups), values.sum())


def _variances(
    parts: Contributions, z: Floats, group: Integers, groups: int
) -> tuple[Floats, list[str]]:
    """A row a group and a last for the total; a column a stratum. Also each row's estimators."""
    variances = np.zeros((groups + 1, len(parts.errors)))
    estimators: list[set[str]] = [set() for _ in range(groups + 1)]
    for column, error in enumerate(parts.errors):
        values, inside = z[error.rows], group[error.rows]
        whole = error.variance(values)
        present = np.unique(inside).tolist()
        for row in [*present, groups]:
            is_all = row == groups or len(present) == 1
            found = whole if is_all else error.variance(values * (inside == row))
            variances[row, column] = found[0]
            estimators[row].add(found[1])
    return variances, [" and ".join(sorted(used)) for used in estimators]


def _share_variances(parts: Contributions, shares: Shares, group: Integers, groups: int) -> Floats:
    """Goodman's (1960) terms, v(p)(T² − v(T)), with T the whole total that takes each share.

    One error in a share moves all its sites together, so it cannot be added site by site.
    """
    terms = np.zeros((groups + 1, len(shares.share)))
    for index in np.flatnonzero(shares.variance > 0):
        z = parts.z * (shares.of_row == index)
        squared = _sums(z, group, groups) ** 2 - _variances(parts, z, group, groups)[0].sum(axis=1)
        terms[:, index] = shares.variance[index] * np.maximum(squared, 0)
    return terms
