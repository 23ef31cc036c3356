"""Add up what sites contribute to a total, by group, whatever the design that chose them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geoframe.arrays import Flags, Floats, Integers, group_sums
from geoframe.stats.intervals import (
    hidden_variance,
    limits,
    margin,
    satterthwaite,
    shows_no_error,
    total_limits,
    with_shared_error,
)
from geoframe.stats.variance import Spread

FEW_SITES = 5


@dataclass(frozen=True, eq=False)
class SamplingError:
    """How the sampling error of some `rows` is found.

    `spreads` takes some of them, by their places in `rows`, and a factor on each. It gives the
    independent parts of the variance of their sum.
    """

    rows: Integers
    spreads: Callable[[Integers, Floats], list[Spread]]


@dataclass(frozen=True, eq=False)
class Contributions:
    """A row for each site, or piece of stream, that adds `z` to the total.

    Attributes
    ----------
    miles
        The miles that the row stands for: 0 where it has no usable value.
    site
        A number that rows of one surveyed site share, or -1.
    seen
        The fish that were counted there.
    whole
        Whether all of `z` was counted, and none of it inferred.
    fixed
        Whether the row was counted by choice and not by chance, as a census reach is.
    shifts
        For each multiplier that rows share, how far one standard error in it moves their `z`.
    by_chance
        Whether the rest was sampled at random, and not inferred from the fixed rows.
    """

    z: Floats
    miles: Floats
    site: Integers
    seen: Floats
    whole: Flags
    fixed: Flags
    errors: Sequence[SamplingError]
    shifts: Sequence[Floats] = ()
    by_chance: bool = True


@dataclass(frozen=True, eq=False)
class Shares:
    """Estimated shares, such as each basin's wild fraction. `of_row` says which a row takes."""

    of_row: Integers
    share: Floats
    variance: Floats
    degrees: Floats
    lower: Floats
    upper: Floats


def add_up(
    parts: Contributions, group: Integers, groups: int, interval: str, shares: Shares | None = None
) -> pd.DataFrame:
    """A row for each group and a last for the total. A group without a value has no estimate.

    Its `margin` is half of a symmetric interval.
    """

    def sums(values: Floats | Flags) -> Floats:
        return _sums(values, group, groups)

    def sites(flags: Flags) -> Integers:
        chosen = flags & (parts.site >= 0)
        inside = np.unique([group[chosen], parts.site[chosen]], axis=1)
        return np.append(np.bincount(inside[0], minlength=groups), len(np.unique(inside[1])))

    factor = np.ones(len(parts.z)) if shares is None else shares.share[shares.of_row]
    z, miles = parts.z * factor, sums(parts.miles)
    total = np.where(miles > 0, sums(z), np.nan)
    spreads = _spreads(parts, factor, group, groups)
    variance, degrees = _combined(spreads, interval)
    known = sum((sums(shift * factor) ** 2 for shift in parts.shifts), np.zeros(groups + 1))

    inferred = ~parts.whole & (parts.miles > 0)
    census, expanded = sums(inferred) == 0, sums(z * inferred)
    hidden = np.array([_hidden(own, interval) for own in spreads])
    filling = np.array([sum(s.filling for s in own) for own in spreads]) * (interval == "log")
    beside = known + hidden * ~shows_no_error(total, variance) + filling

    none_by_share = (expanded == 0) & (sums(parts.z * inferred) > 0)
    sampled = np.zeros(len(z), dtype=bool)
    for error in parts.errors:
        sampled[error.rows] = True
    # Census reaches take no part in the skew of the rest, so the log limits are the rest's own.
    apart = sums(z * (parts.fixed & parts.whole)) * (interval == "log" and parts.by_chance)
    apart *= total - apart > 1e-9 * total
    lower, upper = total_limits(
        total - apart,
        variance,
        degrees,
        interval,
        expanded=np.where(census | none_by_share, np.nan, expanded),
        seen=sums(parts.seen * ~parts.fixed),
        known_variance=known * (apart == 0) + filling,
        hidden=hidden,
    )
    lower, upper = with_shared_error(total, lower + apart, upper + apart, known * (apart > 0))
    agree = shows_no_error(total, variance) & ~census
    if interval == "log":
        lower = np.maximum(lower, _least_counted(parts, factor, group, groups))
    if shares is not None:
        terms, falls, rises = _share_errors(parts, shares, group, groups)
        for row, own in enumerate(terms):
            own_terms = zip(own, shares.degrees, strict=True)
            spreads[row] += [Spread(term, df, df, "") for term, df in own_terms if term > 0]
        variance, degrees = _combined(spreads, interval)
        # A share of a few scales is far from normal, so its own limits are joined to the total's
        # (Zou and Donner 2008). Symmetric intervals keep to the standard error if it shows any.
        joined = (interval == "log") | (terms.sum(axis=1) == 0)
        half = margin(variance, beside, degrees, interval)
        lower = total - np.where(joined, np.hypot(total - lower, falls), half)
        upper = total + np.where(joined, np.hypot(upper - total, rises), half)
        lower = np.maximum(lower, 0) if interval == "log" else lower

    above = sites(sampled & (parts.z > 0))
    estimators = [" and ".join(sorted({s.estimator for s in own} - {""})) for own in spreads]
    notes: dict[str, ArrayLike] = {
        "no usable site: its fish are unknown, not zero": miles == 0,
        "only zeros: fish may still be present, so there is no upper limit": np.isinf(upper),
        "no sampling error": census & (variance == 0),
        "no site of its own: it takes the density of others": sites(parts.site >= 0) == 0,
        "one site: the variance is a rough bound": [e == "single_site" for e in estimators],
        "the counts show no spread: the interval is a rough guide": (agree & ~none_by_share)
        | ((hidden > variance) & ~none_by_share),
        "under 3 sites above zero: the upper limit is of no use": (above < 3)
        & (degrees < 3)
        & ~census,
        f"under {FEW_SITES} sites above zero: the interval is not dependable": (above < FEW_SITES)
        & ~census,
        "a stratum has only zeros: its fish are not in the upper limit": [
            any(s.estimator and not s.variance and not s.clumped_degrees for s in own)
            for own in spreads
        ],
    }
    return pd.DataFrame(
        {
            "sites": sites(parts.site >= 0),
            "miles": miles,
            "estimate": total,
            "standard_error": np.where(miles > 0, np.sqrt(variance + known), np.nan),
            "lower": lower,
            "upper": upper,
            "degrees_of_freedom": np.where(miles > 0, degrees, np.nan),
            "nonzero_sites": sites(z > 0),
            "variance": estimators,
            "note": np.select(np.array(list(notes.values())), np.array(list(notes)), ""),
            "margin": margin(variance, beside, degrees, interval),
        }
    )


def label_groups(labels: pd.DataFrame) -> tuple[Integers, pd.DataFrame]:
    """Each row's group, and the groups' labels. An empty label is a group like any other."""
    labels = pd.DataFrame(labels).reset_index(drop=True)
    group = labels.groupby(list(labels.columns), dropna=False, observed=True).ngroup().to_numpy()
    return group, labels.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)


def nested_groups(labels: pd.DataFrame) -> list[Integers]:
    """Each row's group by the first column, then by the first two, and so on."""
    return [label_groups(labels.iloc[:, : depth + 1])[0] for depth in range(labels.shape[1])]


def _sums(values: Floats | Flags, group: Integers, groups: int) -> Floats:
    return np.append(group_sums(group, values, groups), values.sum())


def _spreads(
    parts: Contributions, factor: Floats, group: Integers, groups: int
) -> list[list[Spread]]:
    """The parts of each group's sampling variance, and last those of the total."""
    spreads: list[list[Spread]] = [[] for _ in range(groups + 1)]
    for error in parts.errors:
        inside, own = group[error.rows], factor[error.rows]
        order = np.argsort(inside, kind="stable")
        present, starts = np.unique(inside[order], return_index=True)
        whole = error.spreads(np.arange(len(own)), own)
        spreads[groups] += whole
        for row, places in zip(present, np.split(order, starts[1:]), strict=True):
            if own[places].any():
                spreads[row] += whole if len(present) == 1 else error.spreads(places, own[places])
    return spreads


def _least_counted(parts: Contributions, factor: Floats, group: Integers, groups: int) -> Floats:
    """The fish counted on fixed reaches, at the lower limit that their multipliers allow."""
    fixed = parts.fixed * factor
    counted, whole = (_sums(fish * fixed, group, groups) for fish in (parts.seen, parts.z))
    known = sum((_sums(shift * fixed, group, groups) ** 2 for shift in parts.shifts), 0 * whole)
    error = counted * np.sqrt(known) / np.where(whole > 0, whole, np.inf)
    return limits(counted, error, np.full(len(counted), np.inf), "log")[0]


def _hidden(spreads: list[Spread], interval: str) -> float:
    variances, poisson = np.array([(s.variance, s.poisson) for s in spreads]).reshape(-1, 2).T
    return float(hidden_variance(variances, poisson, interval))


def _combined(spreads: list[list[Spread]], interval: str) -> tuple[Floats, Floats]:
    """Each group's variance, and its degrees of freedom."""
    combined = np.zeros((len(spreads), 2))
    for row, own in enumerate(spreads):
        variances = np.array([spread.variance for spread in own])
        degrees = np.array([s.clumped_degrees if interval == "log" else s.degrees for s in own])
        combined[row] = variances.sum(), satterthwaite(variances, degrees)
    return combined[:, 0], combined[:, 1]


def _share_errors(
    parts: Contributions, shares: Shares, group: Integers, groups: int
) -> tuple[Floats, Floats, Floats]:
    """Goodman's (1960) terms v(p)(T² − v(T)), and how far the shares' limits move each total.

    T is the whole total that takes a share. One error in a share moves all its sites together, so
    it cannot be added site by site.
    """
    totals, terms = np.zeros((2, groups + 1, len(shares.share)))
    for index in np.flatnonzero(shares.upper > shares.lower):
        takes = (shares.of_row == index).astype(float)
        totals[:, index] = _sums(parts.z * takes, group, groups)
        own = _combined(_spreads(parts, takes, group, groups), "t")[0]
        terms[:, index] = shares.variance[index] * np.maximum(totals[:, index] ** 2 - own, 0)
    falls, rises = (
        np.linalg.norm(totals * (limit - shares.share), axis=1)
        for limit in (shares.lower, shares.upper)
    )
    return terms, falls, rises
