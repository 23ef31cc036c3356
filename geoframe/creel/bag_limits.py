"""Tell a bag limit from the interviews: a party that fills its bag is never met while fishing."""

import numpy as np
import pandas as pd
from scipy import special

from geoframe.errors import warn

BAG_LIMIT = "in progress under a bag limit"
# Where this many parties should have had a full bag, the chance that none has is 5 %.
_FULL_BAGS_MISSED = 3


def under_bag_limit(parties: pd.DataFrame) -> pd.Index:
    """The trips in progress to leave out, as a bag limit makes their rate too low.

    Each area may have its own limit. Where no completed trips can stand in, they stay, with a
    warning.
    """
    left_out = parties.index[:0]
    if parties["complete"].all():
        return left_out
    for area, met in parties.groupby(parties.get("area", np.full(len(parties), ""))):
        if not (limit := _limit(met)):
            continue
        fishery = met.get("angler_type", np.zeros(len(met)))
        completed = met["complete"].groupby([fishery, met["date"].dt.month]).transform("any")
        left_out = left_out.append(met.index[completed & ~met["complete"]])
        outcome = (
            "Completed trips alone are used."
            if completed.all()
            else "Where there are no completed trips to use in their place, the harvest is too "
            "low, perhaps by half or more, and its interval does not allow for that."
        )
        warn(
            f"No party met while fishing{f' in {area}' if area else ''} had {limit} fish an "
            "angler, though several should have. That is the sign of a bag limit, under which "
            f"trips in progress give too low a rate. {outcome}"
        )
    return left_out


def _limit(met: pd.DataFrame) -> int:
    """The fish an angler that no trip in progress reaches and completed ones stop at, or 0."""
    each, complete = met["fish"] / met["anglers"], met["complete"]
    if complete.all():
        return 0
    limit = int(each[~complete].max()) + 1
    if each[complete].max() not in (0, limit) and complete.any():
        return 0
    fair = met[complete] if met["fish"][complete].any() else met
    expected = met["angler_hours"] * fair["fish"].sum() / fair["angler_hours"].sum()
    full = special.gammainc(limit * met["anglers"], expected)[~complete]
    return limit if full.sum() >= _FULL_BAGS_MISSED else 0
