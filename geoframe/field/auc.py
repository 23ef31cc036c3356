"""Spawners at a site, from the area under its curve of live counts."""

import numpy as np
import pandas as pd

from geoframe.arrays import group_sums, run_starts
from geoframe.errors import check_choice, check_positive
from geoframe.field.visits import read_visits
from geoframe.io.tables import TableSource


def area_under_curve(
    visits: TableSource, residence_days: float = 11.3, *, tail: float | str = 7.0
) -> pd.DataFrame:
    """Turn each site's live counts into fish-days and spawners.

    Fish-days are the trapezoid sum over dates. A blank count is no visit, and a site needs two
    visits to qualify.

    Parameters
    ----------
    visits
        A path or a table with `site_id`, `date` and `live`.
    residence_days
        How long a fish lives on the spawning grounds; 11.3 for Oregon coho.
    tail
        How many days before a first count, or after a last, a zero is assumed. Or
        ``"half_residence"``, or ``"none"``.

    Returns
    -------
    pandas.DataFrame
        A row a site: `site_id`, `fish_days`, `spawners`, `qualified` and `visits`. `spawners`
        is missing where the site does not qualify.

    Examples
    --------
    >>> dates = ["2021-11-01", "2021-11-11", "2021-11-21"]
    >>> visits = pd.DataFrame({"site_id": "a", "date": dates, "live": [0, 8, 0]})
    >>> area_under_curve(visits, residence_days=10)[["fish_days", "spawners"]].values.tolist()
    [[80.0, 8.0]]
    """
    return site_curves(read_visits(visits), residence_days, tail)


def site_curves(visits: pd.DataFrame, residence_days: float, tail: float | str) -> pd.DataFrame:
    """`area_under_curve`, for visits that have been read."""
    check_positive("residence_days", residence_days)
    if isinstance(tail, str):
        check_choice("tail", tail, ("half_residence", "none"))
        tail_days = 0.0 if tail == "none" else residence_days / 2
    else:
        tail_days = 0.0 if tail == 0 else check_positive("tail", tail)
    site, site_id = pd.factorize(visits["site_id"], sort=True)
    counted = visits.assign(site=site).dropna(subset="live").sort_values(["site", "date"])
    site, live = counted["site"].to_numpy(), counted["live"].to_numpy()
    day = counted["date"].to_numpy("datetime64[D]").astype(float)
    first = run_starts(site)
    before = np.where(first, tail_days, day - np.roll(day, 1))
    after = np.where(np.roll(first, -1), tail_days, np.roll(day, -1) - day)
    number = np.bincount(site, minlength=len(site_id))
    fish_days = group_sums(site, live * (before + after) / 2, len(site_id))
    qualified = number >= 2
    return pd.DataFrame(
        {
            "site_id": site_id,
            "fish_days": np.where(number > 0, fish_days, np.nan),
            "spawners": np.where(qualified, fish_days / residence_days, np.nan),
            "qualified": qualified,
            "visits": number,
        }
    )
