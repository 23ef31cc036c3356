"""A line through log totals that have sampling error and an autocorrelated year effect.

The effect's size and correlation are not fitted, since a few years say little of them. The slope is
averaged over a grid of both, by their restricted likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from geoframe.arrays import Floats, Integers

YEAR_SDS = np.geomspace(0.002, 4.0, 48)
AUTOCORRELATIONS = np.linspace(0, 0.85, 6)


@dataclass(frozen=True, eq=False)
class Fit:
    """Arrays by series, autocorrelation and year SD. `weight` adds up to 1 in each series.

    `coefficients` has a last axis: the slope, then each level at the mean year.
    """

    weight: Floats
    coefficients: Floats
    slope_sd: Floats

    def below(self, slope: float) -> Floats:
        """The chance that each series' slope is below this one."""
        z = (slope - self.coefficients[..., 0]) / self.slope_sd
        shares = np.zeros(z.shape)
        likely = self.weight > 1e-9
        shares[likely] = special.ndtr(z[likely])
        return np.asarray((self.weight * shares).sum(axis=(1, 2)))

    def quantile(self, share: float) -> float:
        """A quantile of the first series' slope."""
        reach = abs(self.coefficients[0, ..., 0]).max() + 5 * self.slope_sd.max()
        return float(optimize.brentq(lambda slope: self.below(slope)[0] - share, -reach, reach))

    def mean(self) -> Floats:
        """The first series' coefficients."""
        return np.asarray(np.einsum("ab,abc->c", self.weight[0], self.coefficients[0]))

    def slope_error(self) -> float:
        """The standard deviation of the first series' slope."""
        apart = self.coefficients[0, ..., 0] - self.mean()[0]
        return float(np.sqrt((self.weight[0] * (apart**2 + self.slope_sd**2)).sum()))

    def year_effect(self) -> tuple[float, float]:
        """The first series' mean autocorrelation, after the year SD that goes with it."""
        weight = self.weight[0] + np.finfo(float).tiny
        autocorrelation = float(weight.sum(axis=1) @ AUTOCORRELATIONS)
        log_sd = weight @ np.log(YEAR_SDS) / weight.sum(axis=1)
        return float(np.exp(np.interp(autocorrelation, AUTOCORRELATIONS, log_sd))), autocorrelation


def year_correlation(years: Floats, autocorrelation: float) -> Floats:
    """The correlation of the effects of any two years."""
    return np.asarray(autocorrelation ** abs(years[:, None] - years))


def fit_lines(years: Floats, logs: Floats, sampling: Floats, level: Integers) -> Fit:
    """Fit each row of `logs`, whose sampling errors have the covariance `sampling`.

    Years with the same number in `level` share an intercept.
    """
    design = np.column_stack([years - years.mean(), np.eye(level.max() + 1)[level]])
    logs_about_mean = logs - (mean := logs.mean(axis=1, keepdims=True))
    fits = [
        _fit(design, logs_about_mean, sampling, year_correlation(years, autocorrelation))
        for autocorrelation in AUTOCORRELATIONS
    ]
    likelihood, coefficients, slope_sd = (np.stack(a, axis=1) for a in zip(*fits, strict=True))
    coefficients[..., 1:] += mean[..., None, None]
    # The prior is flat in the log of the whole SD. With no sampling error, that gives Student's t.
    prior = YEAR_SDS**2 / (YEAR_SDS**2 + np.median(np.diag(sampling)))
    weight = np.exp(likelihood - likelihood.max(axis=(1, 2), keepdims=True)) * prior
    return Fit(weight / weight.sum(axis=(1, 2), keepdims=True), coefficients, slope_sd)


def _fit(
    design: Floats, logs: Floats, sampling: Floats, correlation: Floats
) -> tuple[Floats, Floats, Floats]:
    """The restricted log likelihood, the coefficients and the slope's SD, at every year SD."""
    # In this basis both covariances are diagonal, so one decomposition serves every year SD.
    variances, basis = linalg.eigh(sampling, correlation)
    precision = 1 / (YEAR_SDS[:, None] ** 2 + np.maximum(variances, 0))
    x, y = basis.T @ design, logs @ basis
    weighted = precision[:, :, None] * x
    information = x.T @ weighted
    covariance = np.linalg.inv(information)
    moments = np.tensordot(y, weighted, axes=(1, 1))
    coefficients = np.tensordot(y, weighted @ covariance, axes=(1, 1))
    squares = y**2 @ precision.T - np.einsum("abc,abc->ab", moments, coefficients)
    determinants = np.linalg.slogdet(information)[1] - np.log(precision).sum(axis=1)
    likelihood = -(squares + determinants + np.linalg.slogdet(correlation)[1]) / 2
    return likelihood, coefficients, np.sqrt(covariance[None, :, 0, 0])
