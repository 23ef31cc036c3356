"""Tell a bag limit from the interviews: a party that fills its bag is never met while fishing."""

import numpy as np
import pandas as pd
from scipy import special

from geoframe.creel.short_trips import SHOWN, shortness_of_lucky_trips
from geoframe.errors import warn

BAG_LIMIT = "in progress under a bag limit"
# Where this many parties should have had a full bag, the chance that none has is 5 %.
_FULL_BAGS_MISSED = 3
_BEYOND_DOUBT = 3  # standard errors
_MANY_WITH_NONE = 30


def under_bag_limit(
    parties: pd.DataFrame, bags: pd.Series, stated: bool | None
) -> tuple[pd.Index, pd.Index]:
    """The trips in progress, whose kept fish a bag limit makes too few.

    First are those for which completed trips can stand in, and then those of fisheries with none.
    Unless it is `stated`, each area's limit is told from its interviews: from their `fish`, or
    from their `bags` of all species.
    """
    areas = parties.get("area", pd.Series("", parties.index))
    short = ~parties["complete"]
    if stated is not None:
        short &= stated
    elif short.sum() == len(parties) >= _MANY_WITH_NONE and not parties["fish"].any():
        warn(
            "No party met while fishing had kept a fish, which is also what a bag limit of one "
            "would show. If anglers do not stop at a limit, set bag_limit = false."
        )
    else:
        signs = {
            area: _sign(met) or _sign(met.assign(fish=bags))
            for area, met in parties.groupby(areas)
            if short[met.index].any()
        }
        short &= areas.isin([area for area, sign in signs.items() if sign])
        for area, sign in signs.items():
            if sign:
                warn(
                    f"{f'In {area}, {sign}' if area else sign.capitalize()}. That is the sign of a "
                    "bag limit, under which trips in progress give too low a rate. Completed trips "
                    "alone give the harvest. If there is no such limit, set bag_limit = false."
                )
    kinds = parties.get("angler_type", areas)
    completed = parties["complete"].groupby([areas, kinds]).transform("any")
    return parties.index[short & completed], parties.index[short & ~completed]


def _sign(met: pd.DataFrame) -> str:
    """What shows that these parties stop at a limit, if anything does."""
    each, complete = met["fish"] / met["anglers"], met["complete"]
    shortness = shortness_of_lucky_trips(met, np.zeros(len(met), int))[0]
    limit = int(each[~complete].max()) + 1
    if each[complete].max() in (0, limit) or not complete.any():
        fair = met[complete] if met["fish"][complete].any() else met
        # Parties of one size may do worse than others, and so have fewer full bags.
        sums = fair.groupby("anglers")[["fish", "angler_hours"]].sum()
        rate = met["anglers"].map((sums["fish"] / sums["angler_hours"])[sums["fish"] > 0])
        expected = met["angler_hours"] * rate.fillna(
            sums["fish"].sum() / sums["angler_hours"].sum()
        )
        full = special.gammainc(limit * met["anglers"], expected)[~complete]
        if full.sum() >= _FULL_BAGS_MISSED or shortness > SHOWN:
            return f"no party met while fishing had {limit} fish an angler, though some should have"
    return "the parties with the best luck went home soonest" * bool(shortness > _BEYOND_DOUBT)
