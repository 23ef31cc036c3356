"""Join a form's repeated part, such as each redd of a survey, to the record that it belongs to.

Survey123 exports each as a sheet or a table of its own, whose ParentGlobalID is the record's
GlobalID.
"""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from geoframe.errors import counted, warn
from geoframe.io.cells.text import match_key, trimmed
from geoframe.io.tables.sheet import Sheet

_LINKS = {"parentglobalid": "globalid", "parentrowid": "uniquerowid"}
_PLACES = {"x", "y"}


def is_related(sheet: Sheet) -> bool:
    """Whether a sheet may be a record's repeated part, or have one."""
    return any(match_key(header) in (*_LINKS, *_LINKS.values()) for header in sheet.headers)


def is_repeated_part(sheet: Sheet) -> bool:
    """Whether a sheet's rows belong to the records of another."""
    return any(match_key(header) in _LINKS for header in sheet.headers)


def parent_of(sheet: Sheet, others: Iterable[Sheet]) -> Sheet | None:
    """The one of the others that holds the records of a repeated part."""
    return next((other for other in others if _parent_rows(sheet, other).notna().any()), None)


def with_parent(sheet: Sheet, parent: Sheet, name: str) -> Sheet:
    """Add the columns of each row's record that the sheet lacks, apart from its place."""
    rows = _parent_rows(sheet, parent)
    if alone := len(parent.body.index.difference(rows.dropna())):
        warn(
            f"{name}: {counted(alone, 'record')} of the main form had no row in the repeated part, "
            "and so none here. If that means that none were seen, add a row that says 0."
        )
    own = {match_key(header) for header in sheet.headers} | _PLACES
    added = [at for at, header in enumerate(parent.headers) if match_key(header) not in own]
    cells = parent.body.iloc[:, added].reindex(rows).set_axis(sheet.body.index)
    places = range(len(sheet.headers), len(sheet.headers) + len(added))
    return replace(
        sheet,
        headers=[*sheet.headers, *(parent.headers[at] for at in added)],
        body=pd.concat([sheet.body, cells], axis=1, ignore_index=True),
        copies={**sheet.copies, **dict.fromkeys(places, rows)},
    )


def record_ids(cells: pd.Series) -> pd.Series:
    """GlobalIDs in one form, since exports differ in their case and braces."""
    return trimmed(cells).str.strip("{}").str.lower()


def _parent_rows(sheet: Sheet, parent: Sheet) -> pd.Series:
    own, theirs = ([match_key(header) for header in one.headers] for one in (sheet, parent))
    for link, key in _LINKS.items():
        if link in own and key in theirs:
            ids = record_ids(parent.body.iloc[:, theirs.index(key)]).dropna().drop_duplicates()
            links = record_ids(sheet.body.iloc[:, own.index(link)])
            return links.map(pd.Series(ids.index, index=ids))
    return pd.Series(index=sheet.body.index, dtype=float)
