"""Totals by any grouping of the frame, with their precision and the miles that they cover."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Integers, group_sums
from geoframe.stats.contributions import Contributions, Shares, add_up, label_groups
from geoframe.stats.intervals import limits

# Beyond this share of miles filled or not covered, the interval says too little to be judged
# against a goal.
_MOST_UNSURVEYED = 0.2
_MILES_NOTES = {
    "miles_not_covered": "not covered",
    "miles_filled": "filled from neighbours, whose error is not in the interval",
}


@dataclass(frozen=True, eq=False)
class Expansion:
    """Contributions, and the frame that they speak for.

    Attributes
    ----------
    area
        The area, such as a reach, that each contribution lies in.
    areas
        Each area's `miles` and `miles_not_covered`, and `miles_filled` where any may be.
    labels
        Each area's `stratum`, and its text in any other column to roll up by.
    non_target
        The contributions that are not habitat, if habitat and occupied miles are to be estimated.
    """

    parts: Contributions
    area: Integers
    areas: pd.DataFrame
    labels: pd.DataFrame
    non_target: Flags | None = None


def roll_up(
    expansion: Expansion,
    columns: Sequence[str],
    interval: str,
    goal: float | None,
    shares: Shares | None = None,
) -> pd.DataFrame:
    """A row for each `group` of the frame, with sites or without, then ``total``."""
    parts, areas = expansion.parts, expansion.areas
    of_area, names = label_groups(expansion.labels[list(columns)])
    group = of_area[expansion.area]
    table = add_up(parts, group, len(names), interval, shares)
    table.insert(0, "group", [*map(" / ".join, names.to_numpy().tolist()), "total"])
    for column in areas.columns:
        miles = group_sums(of_area, areas[column].to_numpy(float), len(names))
        table[column] = np.append(miles, miles.sum())

    cv = (table["standard_error"] / table["estimate"].where(table["estimate"] > 0)).to_numpy()
    degrees = table["degrees_of_freedom"].to_numpy()
    precision = limits(np.zeros(len(cv)), cv, degrees, "normal" if interval == "normal" else "t")[1]
    meets = pd.Series(np.where(precision <= (goal or 0), "yes", "no"), dtype="str")
    unsurveyed = table["miles_not_covered"] + table.get("miles_filled", 0.0)
    # A standard error of 0 from sites that happen to agree is no evidence of precision.
    by_chance = (cv < 1e-9) & (table["variance"] != "")
    judged = np.isfinite(precision) & (unsurveyed <= _MOST_UNSURVEYED * table["miles"]) & ~by_chance
    table = table.assign(
        cv=cv,
        relative_precision=precision,
        meets_goal=meets.where(judged & (goal is not None)),
    )
    if expansion.non_target is not None:
        lost, occupied = (
            add_up(replace(parts, z=parts.miles * marked), group, len(names), "t")
            for marked in (expansion.non_target, parts.z > 0)
        )
        # The frame's miles are known, so only those that are not habitat need estimating.
        habitat = (table["miles"] - table["miles_not_covered"] - lost["estimate"]).clip(lower=0)
        table = table.assign(
            habitat_miles=habitat,
            habitat_miles_se=lost["standard_error"],
            occupied_miles=occupied["estimate"].clip(upper=habitat),
            occupied_miles_se=occupied["standard_error"],
        )

    for column, words in _MILES_NOTES.items():
        if column in areas.columns:
            shown = table[column].map("{:,.1f}".format).replace("0.0", "under 0.1")
            told = "; " + shown + f" miles {words}"
            table["note"] += told.where((table[column] > 0) & table["estimate"].notna(), "")
    table["note"] = table["note"].str.removeprefix("; ")
    last = ["degrees_of_freedom", "nonzero_sites", "variance", "note"]
    return table[[*table.columns.drop(last), *last]]
