"""The basin's total, and its split among the groups and their reaches."""

import geopandas as gpd
import pandas as pd

from geoframe.errors import warn
from geoframe.frame.map import plain_reaches
from geoframe.stats.estimate import Estimate, as_estimate
from geoframe.stats.partition import shares_against_goal
from geoframe.telemetry.results import NoSpawnersError, Tracking
from geoframe.telemetry.shares import SHARE_COLUMNS


def given_total(total: float, standard_error: float | None) -> Estimate:
    """A total that the user typed in, with a log-normal interval."""
    if standard_error is None:
        warn(
            "The total has no standard error, so it is taken as exact, and the parts' intervals "
            "are too narrow unless it is. Give --total-se, or 0 for a full count."
        )
    return as_estimate("total", (total, standard_error or 0))


def share_out(
    tracking: Tracking, total: Estimate | None, by: str, goal: float | None, goal_in: str
) -> tuple[pd.DataFrame | None, gpd.GeoDataFrame]:
    """The groups' parts, and the reaches that bear them.

    Without a total the parts are shares alone, and without a spawner there are none.
    """
    reaches = plain_reaches(tracking.frame.reaches)
    try:
        parts = tracking.partition(total or 1, by=by)
    except NoSpawnersError as error:
        warn(str(error))
        return None, reaches
    if total:
        reaches = tracking.reaches(parts, by=by)
    else:
        parts = parts[SHARE_COLUMNS]
    return shares_against_goal(parts, goal, goal_in), reaches
