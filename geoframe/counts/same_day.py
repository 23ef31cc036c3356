"""Several rows for one site and day: which repeat a count, and which may be added."""

import re

import numpy as np
import pandas as pd

from geoframe.errors import InputError, warn
from geoframe.io.cells.text import plain_name
from geoframe.io.tables.repeats import repeated_rows
from geoframe.io.tables.table import Table

_SHARES = ["efficiency", "coverage", "surveyed_miles"]
_NO_ACCIDENT = 3  # days
_A_NUMBERING = r"id$|reach|section|survey|visit"
_A_SUM = r"(?i)(grand |sub-?)?totals?\b.*|.* total|sum|(all|entire|whole|both)\b.*|combined"


def repeated_counts(
    table: Table, shared_days: pd.DataFrame, day: list[str], column: str
) -> pd.Index:
    """The rows that repeat a count. Different counts for one site and day are rejected."""
    given = shared_days[[*day, column, *_SHARES]].dropna(subset=column)
    repeated = given.duplicated()
    distinct = given[~repeated]
    clash = distinct[distinct.duplicated(day, keep=False)]
    table.reject(
        pd.Series(True, index=clash.index),
        column,
        "site " + clash["site_id"] + " has another count on " + clash["date"].astype("str") + ". "
        'Keep the right one, or set same_day: "sum" for parts of the site, and "mean" or "max" '
        "for counts of the same fish. If they are of different streams, map the column that says "
        "so as site_id.",
    )
    return given.index[repeated]


def in_two_files(table: Table, visits: pd.DataFrame, day: list[str]) -> pd.Index:
    """The rows of a file that agrees with an earlier one on every day that both have."""
    if len(table.parts) < 2:
        return visits.index[:0]
    part = np.searchsorted([one.offset for one in table.parts], visits.index)
    rows = visits[day].assign(part=part, twice=repeated_rows(table.cells, None, None))
    first_of_day = rows.groupby(day, dropna=False)["part"].transform("min")
    shared = rows[rows["part"] > first_of_day]
    return shared.index[shared.groupby("part")["twice"].transform("all")]


def warn_of_missed_parts(table: Table, visits: pd.DataFrame, day: list[str]) -> None:
    """Parts that are added make a curve only if each was counted every time."""
    seen = visits[visits[["live", "visible_redds"]].notna().any(axis=1)]
    seen = seen[seen[["coverage", "surveyed_miles"]].isna().all(axis=1)]
    parts = seen.groupby(day, dropna=False)["date"].transform("size")
    usual = parts.groupby([seen[key] for key in day[:-1]], dropna=False).transform("median")
    if (short := parts < usual).any():
        first = seen[short].iloc[0]
        warn(
            f"{table.place(short.idxmax())}: site {first['site_id']} has fewer rows on "
            f"{first['date']:%Y-%m-%d} than on most days, and a part with no row counts as empty. "
            "If it was missed, give each row its coverage, or make each part a site."
        )


def check_parts(table: Table, visits: pd.DataFrame, day: list[str], counts: list[str]) -> None:
    """Refuse to add rows that are not parts: their sum, or one count that a join has repeated."""
    shared = visits[visits.duplicated(day, keep=False)]
    of_day = shared.groupby(day, dropna=False).ngroup()
    fish = shared[counts].sum(axis=1)
    for column in table.candidates("part") if len(shared) else ():
        labels, header = column.text.reindex(shared.index), column.header
        is_sum = labels.str.fullmatch(_A_SUM) & (fish > 0)
        if (is_sum := is_sum & (2 * fish == fish.groupby(of_day).transform("sum"))).any():
            raise InputError(
                f'{table.place(is_sum.idxmax())}, column "{header}": found '
                f'"{labels[is_sum].iloc[0]}", and its count is that of the other rows together. '
                f'Leave such rows out with where, or same_day = "sum" adds the fish twice.'
            )
        # Rows with one value of a count, or of its like, agree by their nature.
        names = labels.str.contains("[A-Za-z]").any() or re.search(_A_NUMBERING, plain_name(header))
        if not names or labels.groupby(of_day).nunique().max() < 2:
            continue
        live = shared["live"].where(shared["live"] > 2).groupby([of_day, labels])
        different = live.nunique()[live.count() > 1]
        if len(different) >= _NO_ACCIDENT and (different == 1).all():
            raise InputError(
                f'{table.name}: the rows of one day and "{header}" all have the same count of live '
                'fish, as when a survey is repeated for each carcass, and same_day = "sum" would '
                "add them. Keep one row of each, or make each part a site and leave same_day out."
            )
