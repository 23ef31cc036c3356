"""A survey's totals: by stratum, by other columns of the frame, and of each kind of fish."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from geoframe.counts.selection import of_season
from geoframe.errors import InputError
from geoframe.escapement import options as estimate
from geoframe.escapement.inputs import OTHER_SEASON, USED, Inputs
from geoframe.escapement.roll_ups import Expansion, roll_up
from geoframe.escapement.survey import Survey
from geoframe.escapement.wild import given_fractions, read_fractions, wild_shares
from geoframe.stats.contributions import Shares

_SHOWN = ["sites", "miles", "estimate", "standard_error", "lower", "upper", "cv"]
_VARIANCES = {
    "local": "The variance is the local neighbourhood estimator (Stevens and Olsen 2003).",
    "independent": "The variance is the independent estimator (Hansen and Hurwitz 1943).",
    "independent and local": "The variance is the local neighbourhood estimator (Stevens and Olsen "
    "2003) where it can be used, and otherwise the independent one (Hansen and Hurwitz 1943).",
}
_INTERVALS = {
    "log": "log-normal, with Student's t on Satterthwaite's degrees of freedom",
    "t": "symmetric, with Student's t on Satterthwaite's degrees of freedom",
    "normal": "symmetric, with the normal quantile",
}
_EVERYWHERE = "everywhere"


@dataclass(frozen=True, eq=False)
class Totals:
    """`roll_ups` has every quantity at every level. `tables` shows them in the report."""

    estimates: pd.DataFrame
    roll_ups: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    methods: list[str]


def by_stratum(survey: Survey, options: estimate.Options) -> pd.DataFrame:
    """A row for every stratum of the frame, then the total."""
    table = roll_up(survey.expansion, ["stratum"], options.interval, options.goal)
    return table.rename(columns={"group": "stratum"})


def total_up(survey: Survey, inputs: Inputs) -> Totals:
    """Every total that the options ask for."""
    options = inputs.options
    estimates = by_stratum(survey, options)
    used = set(estimates["variance"].iloc[-1].split(" and ")) & {"local", "independent"}
    methods = [_VARIANCES[" and ".join(sorted(used))]] if used else []
    methods.append(f"The 95 % intervals are {_INTERVALS[options.interval]}.")
    if options.goal:
        methods.append(f"The goal is a 95 % half-width within {100 * options.goal:g} %.")

    quantities: dict[str, tuple[Expansion, Shares | None]] = {}
    quantities[survey.quantity] = survey.expansion, None
    fish = replace(survey.expansion, non_target=None)
    if survey.quantity == "redds":
        fish = replace(fish, parts=replace(fish.parts, z=fish.parts.z * options.adults_per_redd))
        quantities["adults"] = fish, None
        methods.append(f"Adults are redds times {options.adults_per_redd:g}, taken as known.")
    if survey.jacks:
        quantities["jacks"] = survey.jacks, None
        methods.append("Jacks are estimated in the same way, and are not among the spawners.")
    levels = list(dict.fromkeys([("stratum",), *options.levels()]))
    tables = {}
    if (fractions := _wild_fractions(inputs, survey.year, fish.labels)) is not None:
        basin = fish.labels[options.wild_by] if options.wild_by else None
        basin = pd.Series(_EVERYWHERE, fish.labels.index) if basin is None else basin
        wild = wild_shares(fractions, basin.iloc[fish.area], fish.parts.z > 0)
        quantities["wild"] = fish, wild
        quantities["hatchery"] = fish, replace(wild, share=1 - wild.share)
        tables["Wild fractions"] = fractions.reset_index(names=options.wild_by or "where")
        methods.append(
            "Wild and hatchery fish are each place's adults times its fraction. Where that comes "
            "from scales, its sampling error is in the variance (Goodman 1960)."
        )
        if options.wild_by and (options.wild_by,) not in levels:
            levels.append((options.wild_by,))

    rolled = {
        (quantity, " / ".join(level)): roll_up(
            expansion, level, options.interval, options.goal, shares
        )
        for quantity, (expansion, shares) in quantities.items()
        for level in levels
    }
    shown = [*_SHOWN, "relative_precision", *(["meets_goal"] if options.goal else []), "note"]
    finest = options.wild_by or "stratum"
    headed = {}
    for (quantity, level), table in rolled.items():
        main = quantity == survey.quantity
        if level != "stratum" if main else level == finest:
            heading = f"{quantity.capitalize()} by {level}"
            headed[heading] = table.set_index("group")[shown].reset_index(
                names=f"{level} class" if level in shown else level
            )
    roll_ups = pd.concat(rolled, names=["quantity", "level"]).reset_index(["quantity", "level"])
    return Totals(estimates, roll_ups.reset_index(drop=True), headed | tables, methods)


def _wild_fractions(inputs: Inputs, year: int | None, labels: pd.DataFrame) -> pd.DataFrame | None:
    """The wild fraction of each basin, or of everywhere, if any is given."""
    by, given = inputs.options.wild_by, inputs.options.wild_fraction
    if inputs.has("wild"):
        inputs.refuse(["wild_fraction"], "beside a table of wild fractions")
        table = inputs.table("wild", [by] if by else [])
        rows = of_season(table, year)
        if not rows.any() or (not by and rows.sum() > 1):
            raise InputError(
                f"{table.name} has {rows.sum()} rows. Give one, or name the frame's column "
                "of basins with --wild-by and give one for each."
            )
        basin = table.ids(by, required=True) if by else pd.Series(_EVERYWHERE, table.rows)
        fractions = read_fractions(table, basin.rename(by)[rows])
        outcome = pd.Series(USED, table.rows)
        if by:
            outcome = outcome.where(basin.isin(labels[by]), f"its {by} is not in the frame")
        inputs.account(Path(table.name).name, outcome.where(rows, OTHER_SEASON))
        return fractions
    if given is None:
        inputs.refuse(["wild_by"], "without wild or wild_fraction")
        return None
    if isinstance(given, dict) != bool(by) or given == {}:
        raise InputError(
            "wild_fraction: give one number, or one for each basin together with wild_by, the "
            "frame's column of basins."
        )
    return given_fractions(given if isinstance(given, dict) else {_EVERYWHERE: given})
