"""The run into a river, and the share of it that was harvested."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from geoframe.errors import InputError, check_whole
from geoframe.stats.estimate import RESULTS, Estimate, as_estimate


def terminal_run(
    escapement: Estimate | tuple[float, float] | float,
    harvest: Estimate | tuple[float, float] | float,
    *,
    removals: int = 0,
) -> Estimate:
    """Add the escapement, the harvest and other removals.

    Parameters
    ----------
    escapement, harvest
        Each an `Estimate`, a (value, standard error) pair, or a number that is known exactly.
    removals
        A count that is known exactly, such as broodstock.

    Returns
    -------
    Estimate
        The run, with limits from those of its parts. `table` has a row for each `part`, then the
        `total`. `details` has `harvest_rate`, a share of the run, and `harvest_rate_se`.

    Notes
    -----
    The two estimates must be independent. Fish taken above the marking site are already in a
    mark-recapture estimate, unless their marks were taken off it: do not count them twice.

    Examples
    --------
    >>> run = terminal_run((13_064, 2093), (948, 0))
    >>> run.estimate, round(run.details["harvest_rate"], 4)
    (14012.0, 0.0677)
    """
    escaped, caught = as_estimate("escapement", escapement), as_estimate("harvest", harvest)
    removed = as_estimate("removals", check_whole("removals", removals))
    run = add_estimates([escaped, caught, removed])
    if run.estimate == 0:
        raise InputError("The escapement, harvest and removals are all 0, so there is no run.")
    for name, part in (("escapement", escaped), ("harvest", caught)):
        if not np.isfinite(part.standard_error):
            raise InputError(f"{name}: it has no standard error. Give a (value, error) pair.")
    parts = {"escapement": escaped, "harvest": caught, "removals": removed, "total": run}
    rows = [{"part": name, **{c: getattr(e, c) for c in RESULTS}} for name, e in parts.items()]
    rate = harvest_rate(run.estimate, escaped, caught, add_estimates([]))
    details = {"harvest_rate": rate.estimate, "harvest_rate_se": rate.standard_error}
    return replace(run, table=pd.DataFrame(rows), details=details)


def add_estimates(parts: Sequence[Estimate], *, less: Sequence[Estimate] = ()) -> Estimate:
    """A sum of independent estimates, `less` others.

    The distances to their limits add as their errors do, so a skewed interval stays skewed.
    """
    total = float(sum(e.estimate for e in parts) - sum(e.estimate for e in less))
    error = np.linalg.norm([e.standard_error for e in (*parts, *less)])
    below = [e.estimate - e.lower for e in parts] + [e.upper - e.estimate for e in less]
    above = [e.upper - e.estimate for e in parts] + [e.estimate - e.lower for e in less]
    lower, upper = np.maximum(total - np.linalg.norm(below), 0), total + np.linalg.norm(above)
    return Estimate(total, float(error), float(lower), float(upper), pd.DataFrame())


def harvest_rate(run: float, passed: Estimate, added: Estimate, within: Estimate) -> Estimate:
    """The share of a run that was harvested, with limits on the logit scale.

    The run is the fish that `passed`, the harvest `added` to them, and exact counts. The harvest
    `within` was taken from the fish that passed.
    """
    rate = (added.estimate + within.estimate) / run
    slopes = (rate, passed), (1 - rate, added), (1, within)
    error = float(np.linalg.norm([slope * part.standard_error for slope, part in slopes]) / run)
    lower = upper = np.nan
    if 0 < rate < 1:
        half = special.ndtri(0.975) * error / (rate * (1 - rate))
        lower, upper = special.expit(special.logit(rate) + np.array([-half, half])).tolist()
    return Estimate(rate, error, lower, upper, pd.DataFrame())
