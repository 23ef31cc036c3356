"""Tell of the columns of a table of fish that a run did not read, but that may matter.

No list of headers is complete, so these are judged by their cells: a few classes that part the
rows, or shares. Numbers under a header that speaks of live fish are named too.
"""

import re

import pandas as pd

from geoframe.errors import listing, warn
from geoframe.io.cells.text import header_words
from geoframe.io.tables.part import Column
from geoframe.io.tables.table import Table

_MOST_CLASSES = 6
_OF_FISH = r"(^|_)(a?live|residence|life)(_|$)"
_HARMLESS = (
    # Who, when and in what weather.
    r"note|comment|remark|descr|observer|surveyor|sampler|crew|recorder|initial|creat|edit|user"
    r"|weather|sky|cloud|canopy|wind|rain|temp|flow|clarity|turbid|colou?r|gauge|gage|tide"
    r"|depth|width|substrate|(^|_)(dist|date|time)|(date|time)$|accura|photo|(^|_)(id|day|week|month|lat|long?|[xyz])$"
    r"|(object|global|row)id|latitude|longitude"
    # What another command reads or writes.
    r"|^(stratum|stream|basin|district|area|sex|age|species|year|season|order|panel|reason|weight"
    r"|density|variance|meets_goal|cv|relative_precision|dead|jacks|live|\w+_redds|\w*miles?"
    r"|\w+_se|utm_zone|fish_seen|best_coverage|added)$"
)


def tell_of_unread(table: Table, unread: list[Column]) -> None:
    """Warn once of all the columns that may say which rows count, or for how much."""
    doubtful = [c for c in unread if not re.search(_HARMLESS, header_words(c.header))]
    shown = {c.header: values for c in doubtful if (values := _telling_values(table, c))}
    if shown:
        columns = "; ".join(f'"{header}" ({listing(v, 4)})' for header, v in shown.items())
        warn(
            f"{table.name}: no use was made of {columns}. If one says which rows count, or how "
            "much was seen, use it with where or columns in the plan. If not, say so: columns = "
            f"{{ unused = [{listing(shown, 50)}] }}."
        )


def _telling_values(table: Table, column: Column) -> list[str]:
    text = column.text.fillna("")
    values = [value for value in text.unique() if value]
    numbers = pd.to_numeric(pd.Series(values, dtype="str").str.removesuffix("%"), errors="coerce")
    if values and numbers.notna().all():
        percent = re.search("%|pct|percent", column.header.lower() + values[0])
        share = numbers.between(0, 100 if percent else 1).all() and numbers.max() >= 0.05
        whole = len(values) == 1 and numbers[0] in (1, 100)
        codes = numbers.isin(range(10)).all() and 1 < len(values) <= _MOST_CLASSES
        of_fish = re.search(_OF_FISH, header_words(column.header)) and numbers.any()
        if of_fish or not codes:
            return values if of_fish or (share and not whole) else []
    classes = text.nunique()
    if not 1 < classes <= min(_MOST_CLASSES, max(len(text) // 2, 2)):
        return []
    # What never changes between the visits to a site only describes the site.
    site = table.peek("site_id")[text.index]
    of_sites = site.dropna().duplicated().any() and text.groupby(site).nunique().max() == 1
    return [] if of_sites else values
