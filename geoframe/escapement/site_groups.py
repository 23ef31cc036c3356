"""Totals by something that was recorded at the sites, such as the owner or the substrate.

The frame does not say how many miles each class has, so those are estimated too. A class's total
is that of all the sites, with zeros outside it, and so the classes add up to the total.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.arrays import Flags
from geoframe.errors import InputError, listing, warn
from geoframe.escapement.expansion import Cells, times
from geoframe.escapement.options import Options
from geoframe.escapement.roll_ups import roll_up
from geoframe.escapement.survey import BLANK, Survey, Values
from geoframe.frame.frame import TOTAL
from geoframe.io.cells.text import match_key
from geoframe.io.tables.table import Table
from geoframe.stats.contributions import Contributions, add_up, label_groups

_Multiplier = tuple[float, float | None]  # of every total, and its standard error

_RECORDED = "recorded_"
_MISSING = ("denied", "inaccessible", "unqualified")


def recorded_columns(
    options: Options, of_frame: Iterable[str], tables: Sequence[Table | None]
) -> list[str]:
    """The columns of `by` that the frame lacks, and that one of the sites' `tables` has."""
    known = {match_key(name) for name in ["stratum", *of_frame]}
    recorded = [
        name
        for name in options.label_columns()
        if match_key(name) not in known and any(t is not None and t.has(name) for t in tables)
    ]
    for key in ("post_stratify", "wild_by"):
        if (name := getattr(options, key)) in recorded:
            raise InputError(
                f'{key} needs the miles of each class, but "{name}" is recorded only at the sites. '
                "Add it to the frame, or to the table of stratum miles, or give it as by."
            )
    for level in options.levels():
        own = [name for name in level if name in recorded]
        if own and (others := [name for name in level if name not in [*own, "stratum"]]):
            raise InputError(
                f"by: {listing(own)} is recorded at the sites, and cannot be crossed with "
                f"{listing(others)}, whose miles are known. Give it alone, or with stratum."
            )
    return recorded


def read_recorded(table: Table, columns: Sequence[str]) -> pd.DataFrame:
    """Those of `columns` that a table has, under names that no other column of a site takes."""
    own = {_RECORDED + name: table.ids(name) for name in columns if table.has(name)}
    return pd.DataFrame(own, index=table.rows)


def site_classes(sites: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Each site's class in every recorded column.

    A site with no value is a class of its own. A missing site with none is in no class, since it
    may be of any, and its weight goes to them all.
    """
    names = [name for name in options.group_columns() if _RECORDED + name in sites]
    classes = sites[[_RECORDED + name for name in names]].set_axis(names, axis=1).astype("str")
    return classes.fillna(classes[~sites["status"].isin(_MISSING)].fillna(BLANK))


def frame_levels(values: Values, options: Options) -> list[tuple[str, ...]]:
    """The levels to total by whose miles are known: all but those recorded at the sites."""
    return [level for level in options.levels_totalled() if set(level) <= set(values.labels)]


def site_roll_ups(survey: Survey, options: Options) -> dict[tuple[str, str], pd.DataFrame]:
    """By quantity and level, the roll-ups whose columns were recorded at the sites."""
    main = survey.values[survey.quantity]
    quantities: dict[str, tuple[Values, _Multiplier]] = {
        quantity: (values, (1.0, None)) for quantity, values in survey.values.items()
    }
    if survey.quantity == "redds":
        quantities["adults"] = main, (options.adults_per_redd, options.adults_per_redd_se)
    return {
        (quantity, " / ".join(level)): _roll_up(values, level, options, multiplier)
        for quantity, (values, multiplier) in quantities.items()
        for level in options.levels()
        if set(level) & set(main.classes)
    }


def site_group_methods(values: Values) -> list[str]:
    """Say how classes are estimated, and warn of any whose sites could not be counted."""
    sites = values.sites
    stratum = values.labels["stratum"].to_numpy()[sites["area"]]
    for column, classes in values.classes.items():
        held = sites["weight"].groupby([classes, stratum]).transform("sum")
        if (lost := (held == 0) & sites["random"]).any():
            places = classes[lost] + " in " + stratum[lost]
            warn(
                f'By "{column}", there is no usable site of {listing(places.unique())}. Those '
                "miles and their fish are counted with the other classes, which are too high."
            )
    return [
        f"The {column} was recorded at the sites, so the miles of each class are estimated too. A "
        "missing site's weight stays in its class, where that is known."
        for column in values.classes
    ]


def _roll_up(
    values: Values, columns: Sequence[str], options: Options, multiplier: _Multiplier
) -> pd.DataFrame:
    """A row for each class of the sites, then ``total``, with the columns of any roll-up."""
    sites = values.sites
    stratum = values.labels["stratum"].to_numpy()[sites["area"]]
    labels = values.classes.assign(stratum=stratum)[list(columns)]
    usable = (sites["weight"] > 0).to_numpy()
    of_site, names = label_groups(labels)
    rows = {}
    for number, name in enumerate(names.to_dict("records")):
        if (inside := usable & (of_site == number)).any():
            row = _class_row(values, inside, name.get("stratum", TOTAL), options, multiplier)
            rows[" / ".join(name.values())] = row
    cells = Cells(values)
    total = roll_up(cells, times(cells.expand(), *multiplier), ["stratum"], options).iloc[-1:]
    parts = [row.assign(group=name) for name, row in rows.items()]
    return pd.concat([*parts, total], ignore_index=True)


def _class_row(
    values: Values,
    inside: Flags,
    stratum: str,
    options: Options,
    multiplier: _Multiplier,
) -> pd.DataFrame:
    """One class's total, its miles, and their ratio, whose error is found from residuals."""
    density = values.sites["density"].to_numpy() * inside
    cells = Cells(replace(values, sites=values.sites.assign(density=density)))
    fish = cells.expand()
    row = roll_up(cells, times(fish, *multiplier), ["stratum"], options)
    row = row[row["group"] == stratum]
    miles = cells.expand(inside).parts
    residuals = cells.expand(density - inside * fish.parts.z.sum() / miles.z.sum())
    # A multiplier's error moves the fish, and not the miles.
    residuals = replace(fish, parts=replace(fish.parts, errors=residuals.parts.errors))
    return row.assign(
        sites=int(inside.sum()),
        miles=miles.z.sum(),
        miles_se=_standard_error(miles),
        miles_not_covered=np.nan,
        density=row["estimate"] / miles.z.sum(),
        density_se=_standard_error(times(residuals, *multiplier).parts) / miles.z.sum(),
    )


def _standard_error(parts: Contributions) -> float:
    return float(add_up(parts, np.zeros(len(parts.z), dtype=int), 1, "t")["standard_error"].iloc[0])
