"""Krige the square root of density, averaged over a grid of models by their likelihood.

A grid is steadier than an optimizer on some twenty sites, and leaves the user nothing to tune.
Distances are miles along the stream.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product, starmap
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special

from geoframe.arrays import Floats, Integers

_RANGES = (1.0, 3.0, 9.0)
_NUGGETS = (0.15, 0.4, 0.7)
_SLOPES = (0.02, 0.2)
_CONTRASTS = (0.0, 0.5)
_PERSISTENCES = (0.6, 0.85)
# Beyond this, places are taken as unrelated: their correlation is under 0.3 % at the longest range.
FARTHEST_MILES = 6 * max(_RANGES)

_VAGUE = 100.0  # the prior variance of the common mean
_GROUPS = 0.1  # and that of each season's and each group's own level
_LEAST_WEIGHT = 0.002
_BLOCK = 4096


class _Model(NamedTuple):
    """Variances are shares of one scale, which is estimated.

    Half the `nugget` is the place's own, and half is noise that falls with the miles walked.
    `slopes` is the prior variance of a covariate's slope. `contrast` is how fast the correlation
    falls as streams differ in size, since a creek is unlike the river that it joins. `persistence`
    is the correlation between seasons at one place.
    """

    range_miles: float
    nugget: float
    slopes: float
    contrast: float
    persistence: float

    def correlation(self, miles: Floats, sizes_apart: Floats) -> Floats:
        apart = miles / self.range_miles + self.contrast * abs(sizes_apart)
        own = self.nugget / 2 * (miles == 0)
        return np.asarray((1 - self.nugget) * np.exp(-apart) + own)


@dataclass(frozen=True, eq=False)
class Observations:
    """A row for each place in each season that it was walked.

    Attributes
    ----------
    place
        Its row among the `Places`.
    season
        0 for the season to predict.
    density
        Relative to its season's mean.
    miles_apart
        The distances between the rows.
    """

    place: Integers
    season: Integers
    density: Floats
    miles_walked: Floats
    miles_apart: Floats


@dataclass(frozen=True, eq=False)
class Places:
    """Where to predict. It is quickest if neighbouring rows are near each other.

    Attributes
    ----------
    size
        The log of the stream's size.
    covariates
        A standardized column for each.
    group
        Places of one group, such as a stratum, share a level.
    near
        A column an observation, holding 1 + the miles to it, within `FARTHEST_MILES`.
    """

    miles: Floats
    size: Floats
    covariates: Floats
    group: Integers
    near: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Kriged:
    """Each place's expected relative density, with 95 % limits for a count of it.

    `left_out` is what the other places predict for each observation of season 0, and
    `left_out_level` what they predict from their groups' levels alone.
    """

    density: Floats
    lower: Floats
    upper: Floats
    left_out: Floats
    left_out_level: Floats


@dataclass(frozen=True, eq=False)
class _Fit:
    model: _Model
    log_likelihood: float
    scale: float
    factor: Floats  # the covariance's lower Cholesky factor
    pull: Floats  # the inverse covariance times the observations

    @cached_property
    def inverse(self) -> Floats:
        # dpotri would start threads for even the smallest matrix, which costs more than the work.
        half = linalg.lapack.dtrtri(self.factor, lower=True)[0]
        return np.asarray(half.T @ half)


def krige(seen: Observations, places: Places) -> Kriged:
    """Predict every place in season 0."""
    root = np.sqrt(seen.density)
    root -= (level := root.mean())
    groups = np.unique(places.group[seen.place])
    terms = _terms(places, seen.place, groups)
    persistences = _PERSISTENCES if seen.season.any() else (1.0,)
    models = list(starmap(_Model, product(_RANGES, _NUGGETS, _SLOPES, _CONTRASTS, persistences)))
    # No pattern at all has a tenth of the prior weight.
    prior = np.append(np.ones(len(models)), len(models) / 9)
    models.append(_Model(1.0, 1.0, 0.0, 0.0, 0.0))

    def fitted(model: _Model) -> _Fit:
        of_terms = terms * _term_variances(model, places, groups) @ terms.T
        return _fit(model, seen, places.size[seen.place], root, of_terms)

    def from_others(fit: _Fit) -> Floats:
        miss, spread = _without_place(fit, seen)
        return _square(level + root[seen.season == 0] - miss, spread)

    weights = special.softmax(np.log(prior) + [fitted(model).log_likelihood for model in models])
    weights[weights < _LEAST_WEIGHT] = 0
    weights /= weights.sum()
    by_level = from_others(fitted(models[-1]))
    moments, left_out = np.zeros((3, len(places.miles))), np.zeros(len(by_level))
    for index in np.flatnonzero(weights):
        fit = fitted(models[index])  # again, since the factors together would fill the memory
        mean, variance = _predict(fit, seen, places, terms, groups)
        mean += level
        moments += weights[index] * np.array([_square(mean, variance), mean, variance + mean**2])
        left_out += weights[index] * from_others(fit)
    density, mean, second = moments
    half = special.stdtrit(max(len(root) - 1, 2), 0.975) * np.sqrt(np.maximum(second - mean**2, 0))
    lower, upper = (np.maximum(mean + sign * half, 0) ** 2 for sign in (-1, 1))
    lower, upper = np.minimum(lower, density), np.maximum(upper, density)
    return Kriged(density, lower, upper, left_out, by_level)


def _without_place(fit: _Fit, seen: Observations) -> tuple[Floats, Floats]:
    """The error and variance of each count of season 0, were its place never walked.

    A revisited site's own earlier counts would predict it well, but unwalked stream has none.
    """
    rows = np.full((seen.place.max() + 1, seen.season.max() + 1), -1)
    rows[seen.place, seen.season] = np.arange(len(seen.place))
    rows = rows[seen.place[seen.season == 0]]
    present = (rows >= 0)[:, :, None] & (rows >= 0)[:, None, :]
    precision = fit.inverse[rows[:, :, None], rows[:, None, :]]
    covariance = np.linalg.inv(np.where(present, precision, np.eye(rows.shape[1])))[:, 0]
    return (covariance * fit.pull[rows]).sum(axis=1), fit.scale * covariance[:, 0]


def _terms(places: Places, rows: Integers | slice, groups: Integers) -> Floats:
    """The columns whose coefficients are random: the mean, the groups and the covariates."""
    group = places.group[rows]
    return np.column_stack([np.ones(len(group)), group[:, None] == groups, places.covariates[rows]])


def _term_variances(model: _Model, places: Places, groups: Integers) -> Floats:
    # Many covariates share the variance that three would have, so that they cannot fit noise.
    slope = model.slopes * min(1, 3 / max(places.covariates.shape[1], 1))
    return np.repeat([_VAGUE, _GROUPS, slope], [1, len(groups), places.covariates.shape[1]])


def _fit(model: _Model, seen: Observations, size: Floats, root: Floats, of_terms: Floats) -> _Fit:
    together = seen.season[:, None] == seen.season
    covariance = model.correlation(seen.miles_apart, size[:, None] - size)
    covariance[~together] *= model.persistence
    covariance += of_terms + _GROUPS * together + np.diag(model.nugget / 2 / seen.miles_walked)
    factor = linalg.cholesky(covariance, lower=True, check_finite=False)
    pull = linalg.cho_solve((factor, True), root, check_finite=False)
    degrees = max(len(root) - 1, 1)
    scale = max(float(root @ pull) / degrees, 1e-12)
    log_likelihood = -np.log(np.diag(factor)).sum() - degrees / 2 * np.log(scale)
    return _Fit(model, float(log_likelihood), scale, factor, pull)


def _predict(
    fit: _Fit, seen: Observations, places: Places, terms: Floats, groups: Integers
) -> tuple[Floats, Floats]:
    """The mean and variance of a count at each place.

    A block of places is related only to the observations near it and to the terms, so its share of
    the inverse is small.
    """
    model, variances = fit.model, _term_variances(fit.model, places, groups)
    now = seen.season == 0
    by_term = np.vstack([(terms * variances).T, _GROUPS * now])
    weighed = by_term @ fit.inverse
    between_terms, term_pull = weighed @ by_term.T, by_term @ fit.pull
    lasting = np.where(now, 1, model.persistence)
    mean, variance = np.empty((2, len(places.miles)))
    for start in range(0, len(mean), _BLOCK):
        rows = slice(start, start + _BLOCK)
        block = places.near[rows].tocoo()
        near, column = np.unique(block.col, return_inverse=True)
        related = np.zeros((block.shape[0], len(near)))
        sizes_apart = places.size[rows][block.row] - places.size[seen.place[block.col]]
        correlation = model.correlation(block.data - 1, sizes_apart)
        related[block.row, column] = correlation * lasting[block.col]
        own = _terms(places, rows, groups)
        prior = 1 - model.nugget / 2 * (1 - 1 / places.miles[rows]) + own**2 @ variances + _GROUPS
        own = np.column_stack([own, np.ones(len(own))])
        explained = ((own @ between_terms) * own).sum(axis=1)
        through = related @ fit.inverse[np.ix_(near, near)] + 2 * own @ weighed[:, near]
        explained += (through * related).sum(axis=1)
        mean[rows] = related @ fit.pull[near] + own @ term_pull
        variance[rows] = fit.scale * np.maximum(prior - explained, 1e-9)
    return mean, variance


def _square(mean: Floats, variance: Floats) -> Floats:
    """The expectation of max(y, 0)² for a normal y.

    >>> _square(np.array([0.0, 10.0]), np.array([1.0, 4.0])).round(3).tolist()
    [0.5, 104.0]
    """
    deviation = np.sqrt(variance)
    z = mean / deviation
    tail = mean * deviation * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return np.asarray(np.maximum((mean**2 + variance) * special.ndtr(z) + tail, 0.0))
