"""The basin's total, and its split among the groups and their reaches."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.errors import warn
from geoframe.stats.estimate import Estimate
from geoframe.stats.intervals import limits
from geoframe.telemetry.results import NoSpawnersError, Tracking
from geoframe.telemetry.shares import SHARE_COLUMNS, mark_goal


def given_total(total: float, standard_error: float | None) -> Estimate:
    """A total that the user typed in, with a log-normal interval."""
    if standard_error is None:
        warn(
            "The total has no standard error, so it is taken as exact, and the parts' intervals "
            "are too narrow unless it is. Give --total-se, or 0 for a full count."
        )
    error = standard_error or 0.0
    lower, upper = limits(np.array(total), np.array(error), np.array(np.inf), "log")
    return Estimate(total, error, float(lower), float(upper), pd.DataFrame())


def share_out(
    tracking: Tracking, total: Estimate | None, by: str, goal: float | None, goal_in: str
) -> tuple[pd.DataFrame | None, gpd.GeoDataFrame]:
    """The groups' parts, and the reaches that bear them.

    Without a total the parts are shares alone, and without a spawner there are none.
    """
    reaches = tracking.frame.reaches[["reach_id", "stratum", "miles", "geometry"]]
    try:
        parts = tracking.partition(total or 1, by=by)
    except NoSpawnersError as error:
        warn(str(error))
        return None, reaches
    if total:
        reaches = tracking.reaches(parts, by=by)
    else:
        parts = parts[SHARE_COLUMNS]
    return mark_goal(parts, goal, goal_in) if goal else parts, reaches
