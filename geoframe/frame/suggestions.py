"""The settings that would suit a layer, each with its reason."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.errors import listing
from geoframe.frame.assembly import Assembly
from geoframe.frame.checks.lengths import fitting_unit, length_columns
from geoframe.frame.checks.nhd import streams_only
from geoframe.frame.checks.quick import SHORT_MILES, short_share
from geoframe.io.cells.text import as_text

_MOST_STRATA = 40
_LIKE_ID = re.compile(r"reach_?id|comid|nhdplusid|permanent|feature_id", re.IGNORECASE)
_LIKE_STRATUM = re.compile(r"strat|basin|watershed|population|huc|owner", re.IGNORECASE)


@dataclass(frozen=True)
class Proposal:
    """Options of `read_frame`. Those that are `taken` are needed; the rest are the user's call."""

    reason: str
    settings: dict[str, Any]
    taken: bool = False


def propose(assembly: Assembly) -> list[Proposal]:
    """Propose settings that the user has not given."""
    table = pd.DataFrame(assembly.features).iloc[assembly.rows].drop(columns="geometry")
    settings, named = assembly.settings, assembly.named
    if named["miles"] and settings.habitat_miles is None:
        ours = {"reach_id": "reach_id", "stratum": "stratum", "habitat_miles": "miles"}
        proposals = [
            Proposal("The layer has the columns of a frame, so they are used.", ours, True)
        ]
    else:
        proposals = _labels(table, named)
        if not named["miles"]:
            proposals += _lengths(table, assembly.measured[assembly.rows])
    if settings.where is None and (where := streams_only(table)):
        reason = "Some lines are coastline, pipeline or conduit. To leave them out:"
        proposals.append(Proposal(reason, {"where": where}))
    if settings.join_miles is None:
        proposals += _joining(assembly.frame.reaches["miles"].to_numpy())
    return proposals


def _labels(table: pd.DataFrame, named: dict[str, list[str]]) -> list[Proposal]:
    """Columns of ids and of strata."""
    distinct = {}
    for column, values in table.items():
        if values.hasnans or (values.dtype.kind == "f" and (values % 1 != 0).any()):
            continue
        text = as_text(values)
        if text.str.strip().ne("").all():
            distinct[column] = text.nunique()
    ids = [column for column, count in distinct.items() if count == len(table)]
    strata = [c for c, count in distinct.items() if 1 < count <= _MOST_STRATA and c not in ids]
    ids.sort(key=lambda column: not _LIKE_ID.search(column))
    strata.sort(
        key=lambda column: ("strat" not in column.lower(), not _LIKE_STRATUM.search(column))
    )
    proposals = []
    for role, columns, without in (
        ("reach_id", ids, "Without ids, the reaches are numbered, and an edit renumbers them."),
        ("stratum", strata, "Without strata, the whole frame is one."),
    ):
        if named[role]:
            continue
        if own := [column for column in distinct if column.casefold() == role]:
            if role == "stratum" or own[0] in ids:
                proposals.append(Proposal(f'The column "{own[0]}" is used.', {role: own[0]}, True))
        elif columns:
            reason = f"{without} Columns that could serve: {listing(columns)}."
            likely = role == "reach_id" or _LIKE_STRATUM.search(columns[0])
            proposals.append(Proposal(reason, {role: columns[0] if likely else "..."}))
    return proposals


def _lengths(table: pd.DataFrame, measured: Floats) -> list[Proposal]:
    """Columns of lengths, with the unit in which each fits the lines."""
    fitting, others = {}, []
    for column, stated_unit in length_columns(table).items():
        values = table[column].to_numpy(dtype=float, na_value=np.nan)
        unit = fitting_unit(values, measured)
        if unit and stated_unit in (None, unit):
            fitting[column] = unit
        elif stated_unit:
            others.append(column)
    reason = "Without a column of habitat miles, the lines are measured."
    if others:
        reason += f" Columns that disagree with the lines, or have blanks: {listing(others)}."
    if not fitting:
        return [Proposal(reason, {})] if others else []
    column, unit = next(iter(fitting.items()))
    reason += f" Columns that agree with the lines: {listing(fitting)}."
    return [Proposal(reason, {"habitat_miles": column, "length_unit": unit})]


def _joining(miles: Floats) -> list[Proposal]:
    """Joining is needed where most miles are in very short lines, and useful where in short."""
    for under, needed in ((SHORT_MILES, True), (2 * SHORT_MILES, False)):
        if (share := short_share(miles, under)) > 0.5:
            reason = (
                f"{share:.0%} of the miles are in lines under {under:g} mile, which would make "
                "short sites. join_miles joins them into walkable reaches, within each stratum."
            )
            return [Proposal(reason, {"join_miles": 1.0}, needed)]
    return []
