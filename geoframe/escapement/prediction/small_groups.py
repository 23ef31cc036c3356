"""Groups of the frame with too few sites for a good total of their own."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums
from geoframe.escapement.options import Options
from geoframe.escapement.site_groups import frame_levels
from geoframe.escapement.survey import Values
from geoframe.stats.contributions import label_groups

ENOUGH_SITES = 5
SMALL_GROUPS = "Predicted totals of groups with few sites"


def pools(values: Values, levels: Sequence[Sequence[str]], *, none_alone: bool) -> Integers:
    """By area, the class whose unwalked miles must hold just what the design gives them.

    Every stratum is made of whole classes. Its groups that have few sites are one, so that a
    prediction can share their fish out. With `none_alone`, a stratum with just one is a class.
    """
    keys = [values.part]
    for level in levels:
        group, _, few = _groups(values, level)
        small = pd.Series(group).where(few[group]).groupby(values.part).transform("nunique")
        keys.append(np.where(few[group] | ((small == 1) & none_alone), -1, group))
    return label_groups(pd.DataFrame(np.column_stack(keys)))[0]


def predicted_totals(values: Values, options: Options, fish: Floats) -> pd.DataFrame:
    """`level`, `group` and `predicted_total` of the groups with few sites, from each area's `fish`.

    A stratum has one only where the design cannot cover it, since the two are otherwise the same.
    """
    tables = []
    for level in frame_levels(values, options):
        group, names, few = _groups(values, level)
        if level == ("stratum",):
            few &= group_sums(group, values.areas["miles_not_covered"].to_numpy(), 0) > 0
        totals = {"group": names, "predicted_total": group_sums(group, fish, 0)}
        tables.append(pd.DataFrame({"level": " / ".join(level), **totals})[few])
    return pd.concat(tables, ignore_index=True)


def with_predicted_totals(
    roll_ups: pd.DataFrame, totals: pd.DataFrame | None, quantity: str
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The roll-ups with any `predicted_total`, and those rows as a table for the report."""
    if totals is None or totals.empty:
        return roll_ups, {}
    keys = ["quantity", "level", "group"]
    totals = totals.assign(quantity=quantity).drop_duplicates(keys)
    roll_ups = roll_ups.merge(totals, how="left", on=keys)
    columns = ["level", "group", "sites", "miles", "estimate", "lower", "upper", "predicted_total"]
    table = roll_ups.dropna(subset="predicted_total")[columns].reset_index(drop=True)
    return roll_ups, {SMALL_GROUPS: table.rename(columns={"estimate": "design_estimate"})}


def _groups(values: Values, level: Sequence[str]) -> tuple[Integers, list[str], Flags]:
    """Each area's group, the groups' names, and which have few sites and miles beyond those."""
    group, labels = label_groups(values.labels[list(level)])
    sites = values.sites
    of_site = group[sites["area"]]
    usable = group_sums(of_site, (sites["random"] & (sites["weight"] > 0)).to_numpy(), len(labels))
    own_miles = group_sums(of_site, sites["miles"].to_numpy(), len(labels))
    unwalked = own_miles < (1 - 1e-9) * group_sums(group, values.areas["miles"].to_numpy(), 0)
    names = [*map(" / ".join, labels.to_numpy().tolist())]
    return group, names, (usable < ENOUGH_SITES) & unwalked
