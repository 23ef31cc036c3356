"""Read a column whose values name groups, where a slip of spelling would make a new group."""

import unicodedata

import pandas as pd

from geoframe.io.tables.table import Table


def read_labels(table: Table, column: str, *, required: bool = True) -> pd.Series:
    """Read the column, if the table has it, and reject a second spelling of a label.

    Spellings are the same if they differ only in case, spaces or a last stop.
    """
    labels = table.text(column, required=required and table.has(column))
    usual: dict[str, str] = {}
    meant = {
        label: usual.setdefault(
            "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip("."), label
        )
        for label in labels.value_counts().index
    }
    other = labels.map(meant).astype("str")
    reason = 'other rows have "' + other + '". Spell it one way.'
    table.reject(labels.notna() & (labels != other), column, reason)
    return labels
