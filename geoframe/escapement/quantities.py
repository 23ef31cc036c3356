"""A survey's totals: by stratum, by other columns of the frame, and of each kind of fish."""

from dataclasses import dataclass

import pandas as pd

from geoframe.errors import InputError, listing, warn
from geoframe.escapement import options as estimate
from geoframe.escapement.expansion import Cells, Expansion, times
from geoframe.escapement.inputs import USED, Inputs
from geoframe.escapement.roll_ups import roll_up
from geoframe.escapement.site_groups import frame_levels, site_group_methods, site_roll_ups
from geoframe.escapement.survey import Survey
from geoframe.escapement.wild import given_fractions, origin_shares, read_fractions
from geoframe.stats.contributions import Shares

_SHOWN = ["sites", "miles", "estimate", "standard_error", "lower", "upper", "cv"]
_VARIANCES = {
    "local": "The variance is the local neighbourhood estimator (Stevens and Olsen 2003).",
    "independent": "The variance is the independent estimator (Hansen and Hurwitz 1943).",
    "blended": "These sites are less evenly spread than a fresh draw's, so the variance is the "
    "mean of the local neighbourhood estimator (Stevens and Olsen 2003) and the independent one.",
}
_INTERVALS = {
    "log": "log-normal, with Student's t on Satterthwaite's degrees of freedom, of which a "
    "stratum of random sites has no more than its sites above zero",
    "t": "symmetric, with Student's t on Satterthwaite's degrees of freedom",
    "normal": "symmetric, with the normal quantile",
}
_EVERYWHERE = "everywhere"
_UNEVEN = 0.2  # of the total: groups that are scaled by more are warned of


@dataclass(frozen=True, eq=False)
class Totals:
    """`roll_ups` has every quantity at every level. `tables` shows them in the report."""

    expansion: Expansion
    estimates: pd.DataFrame
    roll_ups: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    methods: list[str]


def by_stratum(survey: Survey, options: estimate.Options) -> pd.DataFrame:
    """A row for every stratum of the frame, then the total."""
    cells = Cells(survey.values[survey.quantity])
    table = roll_up(cells, cells.expand(), ["stratum"], options, habitat=True)
    return table.rename(columns={"group": "stratum"})


def total_up(survey: Survey, inputs: Inputs) -> Totals:
    """Every total that the options ask for."""
    options = inputs.options
    cells = Cells(survey.values[survey.quantity])
    expansion = fish = cells.expand()
    methods = _group_methods(cells, expansion)
    methods.append(f"The 95 % intervals are {_INTERVALS[options.interval]}.")
    if options.goal:
        methods.append(f"The goal is a 95 % half-width within {100 * options.goal:g} %.")

    quantities: dict[str, tuple[Cells, Expansion, Shares | None]] = {}
    quantities[survey.quantity] = cells, expansion, None
    if survey.quantity == "redds":
        error = options.adults_per_redd_se
        fish = times(expansion, options.adults_per_redd, error)
        quantities["adults"] = cells, fish, None
        doubt = f"with a standard error of {error:g}" if error else "taken as known"
        methods.append(f"Adults are redds times {options.adults_per_redd:g}, {doubt}.")
    else:
        inputs.pass_over(["adults_per_redd_se"], "spawners")
    if "jacks" in survey.values:
        of_jacks = Cells(survey.values["jacks"])
        quantities["jacks"] = of_jacks, of_jacks.expand(), None
        methods.append("Jacks are estimated in the same way, and are not among the spawners.")
    tables, labels = {}, cells.values.labels
    if (fractions := _wild_fractions(inputs, labels)) is not None:
        basin = labels[options.wild_by] if options.wild_by else pd.Series(_EVERYWHERE, labels.index)
        wild, hatchery = origin_shares(fractions, basin.iloc[fish.area], fish.parts)
        quantities |= {"wild": (cells, fish, wild), "hatchery": (cells, fish, hatchery)}
        tables["Wild fractions"] = fractions.reset_index(names=options.wild_by or "where")
        methods.append(
            "Wild and hatchery fish are each place's adults times its fraction. Where that comes "
            "from scales, its sampling error is in the variance (Goodman 1960) and the interval."
        )

    rolled = {
        (quantity, " / ".join(level)): roll_up(
            own, expanded, level, options, shares, habitat=quantity in survey.values
        )
        for quantity, (own, expanded, shares) in quantities.items()
        for level in frame_levels(cells.values, options)
    }
    rolled |= site_roll_ups(survey, options)
    methods += site_group_methods(cells.values)
    estimates = rolled[survey.quantity, "stratum"].rename(columns={"group": "stratum"})
    methods[:0] = _variance_methods(estimates["variance"].iloc[-1].split(" and "))
    shown = [*_SHOWN, "relative_precision", *(["meets_goal"] if options.goal else []), "note"]
    finest = options.wild_by or "stratum"
    headed = {}
    for (quantity, level), table in rolled.items():
        main = quantity == survey.quantity
        if level != "stratum" if main else level == finest:
            heading = f"{quantity.capitalize()} by {level}"
            of_class = ["miles_se", "density", "density_se"] if "miles_se" in table else []
            headed[heading] = table.set_index("group")[shown + of_class].reset_index(
                names=f"{level} class" if level in shown + of_class else level
            )
    roll_ups = pd.concat(rolled, names=["quantity", "level"]).reset_index(["quantity", "level"])
    return Totals(expansion, estimates, roll_ups.reset_index(drop=True), headed | tables, methods)


def _variance_methods(used: list[str]) -> list[str]:
    methods = [sentence for estimator, sentence in _VARIANCES.items() if estimator in used]
    if "independent" in used and len(methods) > 1:
        methods.remove(_VARIANCES["independent"])
        methods.append("Where that cannot be used, it is Hansen and Hurwitz's (1943).")
    return methods


def _group_methods(cells: Cells, expansion: Expansion) -> list[str]:
    """Say how strata are divided into groups, and warn where that strains the groups' own sites."""
    values, total = cells.values, expansion.parts.z.sum()
    columns = values.labels.columns[1:]
    if (
        not values.strata
        or len(values.labels.drop_duplicates()) == values.labels["stratum"].nunique()
    ):
        return []
    if abs(expansion.unscaled - total) > _UNEVEN * total:
        warn(
            f"The sites' weights fell unevenly over {listing(columns)}. Each group's own miles and "
            f"density would give {expansion.unscaled:,.0f} in all, and the groups are scaled to "
            f"the sample's {total:,.0f}. To let the miles decide, give the column as post_stratify."
        )
    return [
        f"A missing site's weight stays in its {' and '.join(columns)} where it can. A stratum's "
        "total is divided among those groups by their miles and their sites' mean densities."
    ]


def _wild_fractions(inputs: Inputs, labels: pd.DataFrame) -> pd.DataFrame | None:
    """The wild fraction of each basin, or of everywhere, if any is given."""
    by, given = inputs.options.wild_by, inputs.options.wild_fraction
    if inputs.has("wild"):
        inputs.refuse(["wild_fraction"], "beside a table of wild fractions")
        table = inputs.table("wild", [by] if by else [])
        inputs.select(table)
        if by:
            table.know(by, labels[by])
        if table.rows.empty or (not by and len(table.rows) > 1):
            raise InputError(
                f"{table.name} has {len(table.rows)} rows. Give one, or name the frame's column "
                "of basins with --wild-by and give one for each."
            )
        basin = table.ids(by, required=True) if by else pd.Series(_EVERYWHERE, table.rows)
        fractions = read_fractions(table, basin.rename(by))
        outcome = pd.Series(USED, table.rows)
        if by:
            outcome = outcome.where(basin.isin(labels[by]), f"its {by} is not in the frame")
        inputs.account_table(table, outcome)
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
