"""The maximum of Darroch's likelihood, for a table with no more rows than columns.

Recaptures m_ij, marked fish never seen again d_i, and unmarked fish inspected u_j are Poisson
counts. If row i has b_i unmarked fish for each marked one, and they all behave alike, then
E m_ij = mu_ij and E u_j = sum over i of b_i mu_ij. Row i then holds (1 + b_i) times its marks.

The unknowns are the square roots x of mu and y of b. That keeps mu and b at zero or above, and
makes a maximum on that bound an ordinary one, which Newton's method finds and whose curvature
gives the variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from geoframe.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """Fish by row, their covariance, the rows held at no unmarked fish, and the deviance."""

    fish: Floats
    covariance: Floats
    held: Flags
    deviance: float


def fit_rows(recaptures: Floats, marked: Floats, inspected: Floats) -> Fit | None:
    """Fit the model. None means that the likelihood has no single maximum."""
    likelihood = _Likelihood(recaptures, np.maximum(inspected - recaptures.sum(axis=0), 0))
    rows, columns = recaptures.shape
    if rows == columns:
        start = (recaptures, np.linalg.solve(recaptures.T, likelihood.unmarked).clip(0))
    else:
        start = (recaptures + 0.5, np.full(rows, inspected.sum() / recaptures.sum()))
    roots = optimize.minimize(
        likelihood.half_deviance,
        np.sqrt(np.append(*start)),
        jac=likelihood.gradient,
        hess=likelihood.curvature,
        method="trust-exact",
        options={"gtol": 1e-7, "maxiter": 500},
    ).x
    curvature, gradient = likelihood.curvature(roots), likelihood.gradient(roots)
    if np.linalg.eigvalsh(curvature)[0] < 1e-9:
        return None
    inverse = np.linalg.inv(curvature)
    if gradient @ inverse @ gradient > 1e-6:
        return None

    x, y, _, _ = likelihood.parts(roots)
    never_seen = marked - recaptures.sum(axis=1)
    marks = (x**2).sum(axis=1) + never_seen
    fish = (1 + y**2) * marks
    by_x = np.repeat(np.diag(1 + y**2), columns, axis=1) * 2 * x.ravel()
    slopes = np.hstack([by_x, np.diag(2 * y * marks)])
    # Poisson counts make the population itself random, with variance equal to its size. The
    # question is about this year's fish, so that much comes off.
    covariance = slopes @ inverse @ slopes.T + np.diag((1 + y**2) ** 2 * never_seen - fish)
    return Fit(fish, covariance, y**2 < 1e-6, 2 * likelihood.half_deviance(roots))


@dataclass(frozen=True, eq=False)
class _Likelihood:
    recaptures: Floats
    unmarked: Floats

    def parts(self, roots: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """x, y, each column's expected unmarked fish, and its observed over that."""
        x = roots[: self.recaptures.size].reshape(self.recaptures.shape)
        y = roots[self.recaptures.size :]
        expected = y**2 @ x**2
        return x, y, expected, _over(self.unmarked, expected)

    def half_deviance(self, roots: Floats) -> float:
        x, _, expected, _ = self.parts(roots)
        seen = np.append(self.recaptures, self.unmarked)
        return float(special.kl_div(seen, np.append(x**2, expected)).sum())

    def gradient(self, roots: Floats) -> Floats:
        x, y, _, ratio = self.parts(roots)
        by_x = x - _over(self.recaptures, x) + (y**2)[:, None] * x * (1 - ratio)
        return 2 * np.append(by_x, y * (x**2 @ (1 - ratio)))

    def curvature(self, roots: Floats) -> Floats:
        x, y, expected, ratio = self.parts(roots)
        cell = np.arange(x.size)
        row, column = np.divmod(cell, x.shape[1])
        by_x = 1 + _over(self.recaptures, x**2) + np.outer(y**2, 1 - ratio)
        curvature = np.diag(2 * np.append(by_x, x**2 @ (1 - ratio)))
        across = (4 * y[:, None] * x * (1 - ratio)).ravel()
        curvature[cell, x.size + row] = curvature[x.size + row, cell] = across
        slopes = np.zeros((len(roots), x.shape[1]))
        slopes[cell, column] = 2 * y[row] ** 2 * x.ravel()
        slopes[x.size :] = 2 * y[:, None] * x**2
        return np.asarray(curvature + slopes * _over(ratio, expected) @ slopes.T)


def _over(count: Floats, divisor: Floats) -> Floats:
    """A quotient that is zero wherever the count is."""
    return np.asarray(count / np.where(count == 0, 1, divisor))
