"""Where lucky trips end early, as at a bag limit, a ratio of a few trips runs high.

A trip's fish then come with its own short hours. So each trip is set against the usual length of
the *other* trips of its day, which its luck does not touch.
"""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers

SHOWN = 1.645  # standard errors
_FEWEST_LUCKY = 3  # trips, below which the test is far from normal
# The variance of mean trips, relative to the wider mean, that is allowed for. It is more than days
# and strata show: too little would count the good days, whose trips are short, for too few.
_BETWEEN = 1.0


def shortness_of_lucky_trips(trips: pd.DataFrame, fishery: Integers) -> Floats:
    """For each trip, in standard errors, how far the completed trips of its `fishery` show it."""
    done = trips[["fish", "angler_hours", "hours"]].where(trips["complete"])
    mean = done.groupby(fishery).transform("mean")
    share = done["angler_hours"] / mean["angler_hours"]
    luck = done["fish"] - share * mean["fish"]
    longer = done["hours"] - (share * done["hours"]).groupby(fishery).transform("mean")
    terms = [luck * longer, luck**2, share * longer**2, done["fish"].clip(upper=1)]
    total, squares, spread, lucky = (each.groupby(fishery).transform("sum") for each in terms)
    # Had the luck fallen by chance, on trips in proportion to their hours.
    variance = squares * spread / share.groupby(fishery).transform("count")
    return np.asarray((-total / np.sqrt(variance + 1e-9)).where(lucky >= _FEWEST_LUCKY, 0))


def usual_of_others(size: Floats, fishery: Integers, stratum: Integers, day: Integers) -> Floats:
    """The mean `size` of the others of each trip's day, drawn to its stratum's and then to 1."""
    sizes = pd.Series(size)
    trips_in = [sizes.groupby(group).transform("size") for group in (fishery, stratum, day)]
    squares = (
        ((sizes - sizes.groupby(day).transform("mean")) ** 2).groupby(fishery).transform("sum")
    )
    degrees = (1 - 1 / trips_in[-1]).groupby(fishery).transform("sum")
    prior = (squares / degrees).fillna(1) / _BETWEEN + 1e-9
    usual = pd.Series(1.0, sizes.index)
    for group, trips in zip((stratum, day), trips_in[1:], strict=True):
        others = sizes.groupby(group).transform("sum") - sizes
        # A fishery's only stratum, or only day, has nothing wider to go by.
        usual = ((others + prior * usual) / (trips - 1 + prior)).where(trips < trips_in[0], usual)
    return np.asarray(usual)
