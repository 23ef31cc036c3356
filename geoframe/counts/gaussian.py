"""Gaussian curves of counts (Millar, McKechnie and Jordan 2012), all fitted at once."""

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums

_FEWEST_VISITS = 4
_FEWEST_WITH_FISH = 3
_MOST_STEPS = 60
_SETTLED = 1e-8
_LEAST_FREEDOM = 0.05
_LEAST_EXPECTED = 0.25
_POWERS = np.add.outer(range(3), range(3))


def fit_gaussians(curve: Integers, day: Floats, count: Floats, curves: int) -> pd.DataFrame:
    """Fit quasi-Poisson counts whose log mean is a parabola in time.

    Gives a row a curve: its `area`, and the `peak_day` and `spread` in days. They are missing where
    `unfitted` says why. `model_error` is the area's quasi-Poisson standard error. Large counts
    often vary more than that allows, so `standard_error` is the sandwich estimate (HC2) where that
    is larger, and its `degrees` of freedom go by the visits that hold most of the fish.
    """
    visits = np.bincount(curve, minlength=curves)
    with_fish = group_sums(curve, count > 0, curves)
    enough = (visits >= _FEWEST_VISITS) & (with_fish >= _FEWEST_WITH_FISH)
    rows = enough[curve]
    fits = _fit((np.cumsum(enough) - 1)[curve[rows]], day[rows], count[rows], int(enough.sum()))
    fits = fits.set_axis(np.flatnonzero(enough)).reindex(range(curves))
    unfitted = np.select(
        [visits < _FEWEST_VISITS, ~enough, fits["area"].isna()],
        [
            "fewer than four visits",
            "fewer than three counts above zero",
            "the counts do not rise and fall",
        ],
        "",
    )
    return fits.assign(unfitted=unfitted)


def _fit(curve: Integers, day: Floats, count: Floats, curves: int) -> pd.DataFrame:
    # Time is measured from the fish's mean day, in their standard deviations.
    total = group_sums(curve, count, curves)
    centre = group_sums(curve, count * day, curves) / total
    scale = np.sqrt(group_sums(curve, count * (day - centre[curve]) ** 2, curves) / total)
    time = (day - centre[curve]) / scale[curve]
    b, settled = _coefficients(curve, time, count, curves)

    mean = _mean(b, curve, time)
    freedom = np.bincount(curve, minlength=curves) - 3
    # One straggler, far out where the curve expects next to none, must not set the dispersion.
    dispersion, steady_dispersion = (
        group_sums(curve, (count - mean) ** 2 / expected, curves) / freedom
        for expected in (mean, np.maximum(mean, _LEAST_EXPECTED * (count > 0)))
    )
    b0, b1, b2 = np.where((settled & (b[:, 2] < 0))[:, None], b, np.nan).T
    peak = -b1 / (2 * b2)
    slopes = np.column_stack([np.ones(curves), peak, peak**2 - 1 / (2 * b2)])
    inverse = _inverses(_moments(curve, time, mean, curves, 5)[:, _POWERS])
    pull = np.einsum("cij,cj->ci", inverse, slopes)
    terms = np.vander(time, 3, increasing=True)
    leverage = mean * np.einsum("vi,vij,vj->v", terms, inverse[curve], terms)
    with np.errstate(over="ignore", invalid="ignore"):
        area = scale * np.sqrt(-np.pi / b2) * np.exp(b0 + b1 * peak / 2)
        poisson_error = area * np.sqrt((slopes * pull).sum(axis=1))
        error = poisson_error * np.sqrt(dispersion)
        shifts = (terms * pull[curve]).sum(axis=1) * (count - mean)
        own = group_sums(curve, shifts**2 / np.maximum(1 - leverage, _LEAST_FREEDOM), curves)
        robust_error = area * np.sqrt(own)
    weighty = total**2 / group_sums(curve, count**2, curves)
    fits = pd.DataFrame(
        {
            "area": area,
            "model_error": error,
            "standard_error": np.maximum(poisson_error * np.sqrt(steady_dispersion), robust_error),
            "degrees": np.minimum(freedom, weighty - 1).clip(min=1),
            "peak_day": centre + scale * peak,
            "spread": scale / np.sqrt(-2 * b2),
        }
    )
    # A peak beyond the visits is a guess at fish that nobody saw.
    days = pd.Series(day).groupby(curve)
    return fits[np.isfinite(error) & fits["peak_day"].between(days.min(), days.max())].reindex(
        fits.index
    )


def _coefficients(
    curve: Integers, time: Floats, count: Floats, curves: int
) -> tuple[Floats, Flags]:
    """Newton's method, from the normal curve with the counts' own mean and variance."""
    b = np.tile([0.0, 0.0, -0.5], (curves, 1))
    start = group_sums(curve, _mean(b, curve, time), curves)
    b[:, 0] = np.log(group_sums(curve, count, curves) / start)
    moving = np.ones(curves, dtype=bool)
    for _ in range(_MOST_STEPS):
        if not moving.any():
            break
        rows = moving[curve]
        curve, time, count = curve[rows], time[rows], count[rows]
        mean = _mean(b, curve, time)
        information = _moments(curve, time, mean, curves, 5)[moving][:, _POWERS]
        score = _moments(curve, time, count - mean, curves, 3)[moving]
        step = np.einsum("cij,cj->ci", _inverses(information), score)
        size = np.abs(step).max(axis=1)
        b[moving] += step / np.maximum(size, 1)[:, None]
        moving[moving] = size > _SETTLED
    return b, np.asarray(~moving)


def _mean(b: Floats, curve: Integers, time: Floats) -> Floats:
    log_mean = b[curve, 0] + time * (b[curve, 1] + time * b[curve, 2])
    return np.asarray(np.exp(np.clip(log_mean, -200, 200)))


def _moments(curve: Integers, time: Floats, weight: Floats, curves: int, powers: int) -> Floats:
    """Each curve's sums of weight times 1, time, time squared and so on."""
    sums = []
    for _ in range(powers):
        sums.append(group_sums(curve, weight, curves))
        weight = weight * time
    return np.column_stack(sums)


def _inverses(matrices: Floats) -> Floats:
    """Invert each matrix. One that is singular gives NaN, and does not stop the others."""
    regular = np.linalg.slogdet(matrices)[0] > 0
    inverses = np.full(matrices.shape, np.nan)
    inverses[regular] = np.linalg.inv(matrices[regular])
    return inverses
