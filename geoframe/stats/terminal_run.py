"""The run into a river, and the share of it that was harvested."""

from dataclasses import replace

import numpy as np
import pandas as pd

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
        The run, with log-normal limits. `table` has a row for each `part`, then the `total`.
        `details` has `harvest_rate`, a share of the run, and `harvest_rate_se`.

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
    fish = escaped.estimate + caught.estimate + removed.estimate
    if fish == 0:
        raise InputError("The escapement, harvest and removals are all 0, so there is no run.")
    for name, part in (("escapement", escaped), ("harvest", caught)):
        if not np.isfinite(part.standard_error):
            raise InputError(f"{name}: it has no standard error. Give a (value, error) pair.")
    # What is known exactly adds nothing to the width of the interval.
    uncertain = sum(part.estimate for part in (escaped, caught) if part.standard_error)
    error = float(np.hypot(escaped.standard_error, caught.standard_error))
    spread, exact = as_estimate("run", (uncertain, error)), fish - uncertain
    run = replace(spread, estimate=fish, lower=spread.lower + exact, upper=spread.upper + exact)

    parts = {"escapement": escaped, "harvest": caught, "removals": removed, "total": run}
    rows = [{"part": name, **{c: getattr(e, c) for c in RESULTS}} for name, e in parts.items()]
    rate_error = np.hypot(
        (fish - caught.estimate) * caught.standard_error, caught.estimate * escaped.standard_error
    )
    rate = {"harvest_rate": caught.estimate / fish, "harvest_rate_se": float(rate_error / fish**2)}
    return replace(run, table=pd.DataFrame(rows), details=rate)
