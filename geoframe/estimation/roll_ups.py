"""Totals by any grouping of the frame, with their precision and the miles that they cover."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Integers, group_sums
from geoframe.estimation.contributions import Contributions, Shares, add_up, label_groups
from geoframe.estimation.intervals import limits

# Beyond this share of filled miles, the interval says too little to be judged against a goal.
_MOST_FILLED = 0.2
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
    extents
        Marks on the contributions whose miles are to be estimated, such as the occupied ones.
    """

    parts: Contributions
    area: Integers
    areas: pd.DataFrame
    labels: pd.DataFrame
    extents: Mapping[str, Flags] = field(default_factory=dict)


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
    judged = np.isfinite(precision) & (goal is not None)
    if "miles_filled" in areas.columns:
        covered = table["miles"] - table["miles_not_covered"]
        judged &= (table["miles_filled"] <= _MOST_FILLED * covered).to_numpy()
    table = table.assign(
        cv=cv,
        relative_precision=precision,
        meets_goal=meets.where(judged),
    )
    for name, marked in expansion.extents.items():
        extent = add_up(replace(parts, z=parts.miles * marked), group, len(names), "t")
        table[name], table[f"{name}_se"] = extent["estimate"], extent["standard_error"]

    for column, words in _MILES_NOTES.items():
        if column in areas.columns:
            told = table[column].map(f"; {{:,.1f}} miles {words}".format)
            table["note"] += told.where((table[column] > 0) & table["estimate"].notna(), "")
    table["note"] = table["note"].str.removeprefix("; ")
    last = ["degrees_of_freedom", "nonzero_sites", "variance", "note"]
    return table[[*table.columns.drop(last), *last]]
