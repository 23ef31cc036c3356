"""Read the table of years: known escapements, and indices that are already worked out."""

import re
from collections.abc import Sequence

import pandas as pd

from geoframe.counts.selection import read_years
from geoframe.errors import InputError, listing
from geoframe.io.cells.text import plain_name
from geoframe.io.tables.table import Table

GIVEN = "given"
# The escapement's own error and limits follow it closely, and would rank as the best of indices.
_NOT_INDICES = (
    r"^(year|season)$|^escapement$|(^|_|\d)ci(_|$)|relative_precision"
    r"|(^|_)((standard|std?)_?(err(or)?|dev(iation)?)|error|se|sd|std|cv|var(iance)?|lcl|ucl)$"
    r"|^(esc(apement)?_)?(95_?)?(lower|upper|low|high|lo|hi|min|max)(_?95|_limit|_bound)*$"
    r"|^(species|objectid|fid|unused)$"
)


def read_escapements(
    table: Table, index_columns: Sequence[str] | None, leave_out: Sequence[int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`escapement` and `escapement_se` for the years that have one, and the table's indices."""
    if index_columns is None:
        others = [column for column in table.headers if not re.search(_NOT_INDICES, column)]
        columns = [c for c in others if table.text(c).str.fullmatch(r"-?\.?\d[\d.,\seE+-]*").any()]
    else:
        columns = [plain_name(column) for column in index_columns]
        table.require(*columns)
    year = read_years(table).astype("Int64")
    table.reject(year.duplicated(keep=False) & year.notna(), "year", "it is there twice. Keep one.")
    escapement = _amounts(table, "escapement")
    table.reject(escapement == 0, "escapement", "it must be above 0, or empty if unknown.")
    error = table.numbers("escapement_se", minimum=0)
    given = [
        pd.DataFrame({"survey_set": GIVEN, "index": column, "year": year}).assign(
            value=_amounts(table, column),
            standard_error=table.numbers(f"{column}_se", minimum=0),
        )
        for column in columns
    ]
    table.check()
    if strange := sorted(set(leave_out) - set(year)):
        raise InputError(f"leave_out: {table.name} has no year {listing(strange)}. Correct it.")
    known = pd.DataFrame({"escapement": escapement, "escapement_se": error}).set_axis(year)
    indices = pd.concat(given).dropna(subset="value") if given else pd.DataFrame()
    return known.drop(list(leave_out)).dropna(subset="escapement"), indices


def _amounts(table: Table, column: str) -> pd.Series:
    """Whole numbers are read as counts, among which 9999 may be a code for none."""
    whole = table.text(column).dropna().str.fullmatch(r"\d+(\.0)?").all()
    return table.counts(column) if whole else table.numbers(column, minimum=0)
