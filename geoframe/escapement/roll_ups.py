"""Totals by any grouping of the frame, with their precision and the miles that they cover."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.arrays import group_sums
from geoframe.escapement.expansion import Cells, Expansion
from geoframe.escapement.options import Options
from geoframe.stats.contributions import Shares, add_up, label_groups

# Beyond this share of miles filled or not covered, the interval says too little to be judged
# against a goal.
_MOST_UNSURVEYED = 0.2
_MILES_NOTES = {
    "miles_not_covered": "not covered",
    "miles_filled": "filled from neighbours, whose error is not in the standard error",
}


def roll_up(
    cells: Cells,
    expansion: Expansion,
    columns: Sequence[str],
    options: Options,
    shares: Shares | None = None,
    *,
    habitat: bool = False,
) -> pd.DataFrame:
    """A row for each `group` of the frame, with sites or without, then ``total``.

    With `habitat`, random sites also give the miles that are habitat, and those that have fish.
    """
    sites, areas, interval, goal = (
        cells.values.sites,
        cells.values.areas,
        options.interval,
        options.goal,
    )
    of_area, names = label_groups(cells.values.labels[list(columns)])
    group = of_area[expansion.area]
    table = add_up(expansion.parts, group, len(names), interval, shares)
    table.insert(0, "group", [*map(" / ".join, names.to_numpy().tolist()), "total"])
    for column in areas.columns:
        miles = group_sums(of_area, areas[column].to_numpy(float), len(names))
        table[column] = np.append(miles, miles.sum())

    estimate = table["estimate"].where(table["estimate"] > 0)
    cv, precision = table["standard_error"] / estimate, table.pop("margin") / estimate
    meets = pd.Series(np.where(precision <= (goal or 0), "yes", "no"), dtype="str")
    unsurveyed = table["miles_not_covered"] + table.get("miles_filled", 0.0)
    # A standard error of 0 from sites that happen to agree is no evidence of precision.
    by_chance = (cv < 1e-9) & (table["upper"] > table["lower"])
    judged = np.isfinite(precision) & (unsurveyed <= _MOST_UNSURVEYED * table["miles"]) & ~by_chance
    covered = (table["miles"] - table["miles_not_covered"]).where(lambda miles: miles > 0)
    table = table.assign(
        density=table["estimate"] / covered,
        density_se=table["standard_error"] / covered,
        cv=cv,
        relative_precision=precision,
        meets_goal=meets.where(judged & (goal is not None)),
    )
    if habitat and "drawn_weight" in sites:
        lost, occupied = (
            add_up(cells.expand(marked.to_numpy()).parts, group, len(names), "t")
            for marked in (sites["status"] == "non_target", sites["density"] > 0)
        )
        # The frame's miles are known, so only those that are not habitat need estimating.
        suitable = (table["miles"] - table["miles_not_covered"] - lost["estimate"]).clip(lower=0)
        table = table.assign(
            habitat_miles=suitable,
            habitat_miles_se=lost["standard_error"],
            occupied_miles=occupied["estimate"].clip(upper=suitable),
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
