"""The variance of one stratum's total, from its sites' z = weight × density."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from geoframe.arrays import Flags, Floats, Integers, group_sums, ragged
from geoframe.stats.intervals import satterthwaite

VARIANCES = ("local", "independent")

_NEIGHBOURS = 4  # a site and its three nearest
# Up to here, dense arrays are the faster. From 100, LAPACK splits a solve among threads, and the
# last digits would depend on the machine's cores.
_DENSE_SITES = 96
# The Laplacian below is singular only in constants, which cancel. This makes it solvable.
_RIDGE = 1e-11


class Spread(NamedTuple):
    """One independent part of a variance.

    A sample with few fish-bearing sites knows little of its own variance, so `clumped_degrees`
    are no more than the sites above zero. The log interval uses those. `poisson` is the variance
    that the fish seen would give, were they scattered by chance. `filling` is that of miles which
    nobody chose at random. It widens the log interval, and is not part of a standard error.
    """

    variance: float
    degrees: float
    clumped_degrees: float
    estimator: str
    poisson: float = 0.0
    filling: float = 0.0


class Neighbourhoods:
    """The weights of the local variance estimator (Stevens and Olsen 2003).

    They depend on the sites alone, so one set serves every value and domain.
    """

    def __init__(self, x: Floats, y: Floats, weight: Floats) -> None:
        n = len(x)
        nearest = _nearest(x, y).ravel()
        own = np.repeat(np.arange(n), _NEIGHBOURS)
        site, other = np.divmod(np.unique(np.r_[own * n + nearest, nearest * n + own]), n)
        distance = np.hypot(x[site] - x[other], y[site] - y[other]) - (site == other)
        other = other[np.lexsort((distance, site))]
        size = np.bincount(site)
        share = (1 - ragged(size)[1] / size[site]) * weight[other]
        share /= group_sums(site, share, n)[site]
        # The least-squares correction is a row term plus a column term. Their sum and their
        # difference each solve one symmetric system.
        shortfall = 1 - group_sums(other, share, n)
        total = _solve(site, other, 1.0, size + 0.0, shortfall)
        difference = _solve(site, other, -1.0, size + _RIDGE, shortfall)
        self._site, self._other = site, other
        self._share = (
            share + (total[site] + total[other] + difference[other] - difference[site]) / 2
        )

    def variance(self, z: Floats) -> float:
        """The weighted spread of z about each neighbourhood's mean. It can be negative."""
        mean = group_sums(self._site, self._share * z[self._other], len(z))
        variance = float((self._share * (z[self._other] - mean[self._site]) ** 2).sum())
        return 0.0 if abs(variance) <= 1e-18 * (z @ z) else variance


def neighbourhoods(x: Floats, y: Floats, weight: Floats) -> Neighbourhoods | None:
    """The sites' neighbourhoods, if there are enough sites to make them."""
    return Neighbourhoods(x, y, weight) if len(x) >= _NEIGHBOURS else None


def stratum_variance(
    z: Floats, local: Neighbourhoods | None, *, even: bool = True
) -> tuple[float, str]:
    """The variance of Σz, and the estimator that gave it.

    Without neighbourhoods, or where the local variance is negative, it is Hansen and Hurwitz's.
    Sites that are not `even`ly spread lie between the two cases, and get the mean of both. A single
    site gets z².
    """
    if len(z) == 1:
        return float(z[0] ** 2), "single_site"
    independent = float(len(z) * z.var(ddof=1))
    if local is None or (variance := local.variance(z)) < 0:
        return independent, "independent"
    return (variance, "local") if even else ((variance + independent) / 2, "blended")


class Missing(NamedTuple):
    """What a stratum's missing sites mean for the variance of the others.

    Attributes
    ----------
    share
        Their share of the weight as drawn.
    drawn
        The other sites' weights as drawn.
    heavy
        Marks any of those that gained far more weight than the rest did.
    unlike
        The variance that they add by lying together, as a share of the independent one.
    """

    share: float
    drawn: Floats
    heavy: Flags
    unlike: float

    def added_to(self, spread: Spread, z: Floats) -> Spread:
        """The spread of the other sites' z, allowing for these."""
        n, squares = len(z), (z - z.mean()) ** 2
        if n < 2:
            return spread
        # Missing miles take the mean density, not the mean z. With unequal weights those differ:
        # where chances follow the fish, every z is alike, yet it matters which sites are missing.
        residuals = z - self.drawn * z.sum() / self.drawn.sum()
        more = max(residuals @ residuals - squares.sum(), 0) if np.ptp(self.drawn) else 0
        degrees = spread.clumped_degrees
        if self.heavy.any() and squares.any():
            own = group_sums(self.heavy.astype(int), squares, 2)
            degrees = min(degrees, float(satterthwaite(own, np.bincount(self.heavy) - 1.0)))
        return spread._replace(
            variance=spread.variance + float(self.share * more * n / (n - 1)),
            clumped_degrees=degrees,
            filling=float(self.unlike * max(squares.sum(), residuals @ residuals) * n / (n - 1)),
        )


class Stratum(NamedTuple):
    """Some of a sample's `sites`, by number, that came from one draw."""

    sites: Integers
    local: Neighbourhoods | None
    even: bool
    missing: Missing | None = None

    def spread(self, z: Floats, sites: int, above_zero: int, poisson: float = 0.0) -> Spread:
        """The variance of Σz, for an estimate that rests on so many of the sites."""
        variance, estimator = stratum_variance(z, self.local, even=self.even)
        degrees = max(sites - 1, 0)
        spread = Spread(variance, degrees, min(degrees, above_zero), estimator, poisson)
        return spread if self.missing is None else self.missing.added_to(spread, z)


def _nearest(x: Floats, y: Floats) -> Integers:
    """Each site and its three nearest, itself included even where sites coincide."""
    own = np.arange(len(x))
    if len(x) <= _DENSE_SITES:
        distance = np.hypot(x[:, None] - x, y[:, None] - y)
        distance[own, own] = -1
        return np.argsort(distance, axis=1, kind="stable")[:, :_NEIGHBOURS]
    points = np.column_stack([x, y])
    nearest: Integers = KDTree(points).query(points, _NEIGHBOURS)[1]
    crowded_out = ~(nearest == own[:, None]).any(axis=1)
    nearest[crowded_out, -1] = own[crowded_out]
    return nearest


def _solve(site: Integers, other: Integers, sign: float, diagonal: Floats, right: Floats) -> Floats:
    """Solve (diagonal + sign × adjacency) v = right."""
    n = len(right)
    entries = sign + np.where(site == other, diagonal[site], 0)
    if n > _DENSE_SITES:
        return np.asarray(spsolve(sparse.csc_array((entries, (site, other)), shape=(n, n)), right))
    matrix = np.zeros((n, n))
    matrix[site, other] = entries
    return np.asarray(np.linalg.solve(matrix, right), dtype=float)
