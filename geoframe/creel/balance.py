"""Ask about sections and shifts whose interviews are no fair sample of their anglers' luck."""

import numpy as np
import pandas as pd

from geoframe.creel.parts import same_rate
from geoframe.errors import InputError, listing, warn

_SHOWN = 0.01
_ENOUGH_TRIPS, _NEARLY_ALL = 10, 0.8
_MOST_BIAS = 0.05
_MOST_UNEVEN, _MOST_UNMET = 0.1, 0.2  # of the effort


def check_balance(
    trips: pd.DataFrame, places: pd.DataFrame, rounds: pd.DataFrame, strata: pd.DataFrame
) -> None:
    """Set each stratum's harvest against the sum of its parts, each at its own rate.

    `places` has the trips' `section` and `shift`, and `rounds` a row for each section of a count.
    `strata` has `estimate` and `effort`.
    """
    stratum = list(strata.index.names)
    counts = rounds.assign(effort=rounds["anglers"] * rounds["hours"] / rounds["chance"])
    day = [*stratum, "date"]
    daily = counts.groupby([*day, "section", "shift"])["effort"].mean()
    for part, labels in places.loc[trips.index].items():
        # Where many parties move between the parts, those cannot be told apart.
        if rounds[part].nunique() < 2 or labels.isin(rounds[part]).mean() < _NEARLY_ALL:
            continue
        own = trips.assign(**{part: labels}).dropna(subset=[part, "fish"])
        by_part = daily.groupby([*stratum, part]).sum()
        share = by_part / by_part.groupby(stratum).transform("sum").replace(0, np.nan)
        effort = share * strata["effort"].reindex(share.index.droplevel(part)).array
        unmet = effort[~effort.index.isin(own.set_index([*stratum, part]).index)]
        if unmet.sum() > _MOST_UNMET * effort.sum():
            warn(
                f"{100 * unmet.sum() / effort.sum():.0f} % of the effort is in a {part} with no "
                f"usable interview in its stratum ({listing(unmet.index.unique(part))}), and "
                "takes the others' catch rate. If its own differs, the harvest is wrong."
            )
        own = own.assign(cell=own.groupby([*stratum, part]).ngroup())
        tested = own[own.groupby("cell")["cell"].transform("size") >= _ENOUGH_TRIPS]
        if tested.empty or not same_rate(tested, "cell", stratum) < _SHOWN:
            continue
        # A trip in progress counts as one hour of each of its anglers.
        size = own["angler_hours"].where(own["complete"], own["anglers"])
        size /= size.groupby([own[key] for key in [*stratum, "complete"]]).transform("mean")
        # As in the estimate, a day's trips share its effort.
        size *= own.join(daily.groupby(day).sum(), on=day)["effort"]
        size /= own.groupby(day)["date"].transform("size")
        sums = own.assign(size=size, caught=size * own["fish"] / own["angler_hours"])
        sums = sums.groupby([*stratum, part])[["caught", "size"]].sum()
        sums = sums.reindex(share.index)
        rate, met = sums["caught"] / sums["size"], share.where(sums["size"] > 0)
        shares = [each / each.groupby(stratum).transform("sum") for each in (met, sums["size"])]
        apart, pooled = (strata["effort"] * (s * rate).groupby(stratum).sum() for s in shares)
        uneven = (strata["effort"] * abs(shares[0] - shares[1]).groupby(stratum).sum() / 2).sum()
        biased = abs(apart - pooled).sum() > _MOST_BIAS * pooled.sum()
        if biased and uneven > _MOST_UNEVEN * strata["effort"].sum():
            _ask(part, apart.sum(), strata["estimate"].sum())


def _ask(part: str, apart: float, pooled: float) -> None:
    found = (
        f"Catch rates differ by {part}, and the interviews are not in proportion to each one's "
        f"anglers, so the strata's harvests are biased. Taken apart, they give about {apart:,.0f} "
        f"fish in all, and together {pooled:,.0f}."
    )
    if part == "shift":  # A trip's hours may lie in a shift before the one that it ended in.
        warn(f"{found} If trips keep within a shift, make each shift an area.")
        return
    raise InputError(
        f'{found} To estimate each, give both tables columns = {{ area = "section" }} in the plan, '
        'or area = ["area", "section"]. To pool them, give the interviews section = "" there.'
    )
