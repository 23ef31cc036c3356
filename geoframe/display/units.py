"""Show in kilometres what the package holds in miles."""

import re

import pandas as pd

from geoframe.display.formats import has_total, is_amount, show_length
from geoframe.display.setting import Units, setting
from geoframe.lengths import METRES_PER_MILE


def shown_units() -> Units:
    """The units of the run in hand."""
    return setting().units or "miles"


def per_mile(units: str | None = None) -> float:
    """How many of `units`, or else of the run's, make a mile."""
    return 1.0 if (units or shown_units()) == "miles" else METRES_PER_MILE / 1000


def length(miles: float, spec: str | None = None) -> str:
    """A length for a message, in the run's units. `spec` is a format for the number.

    >>> from geoframe.display.setting import showing
    >>> with showing("kilometres"):
    ...     length(10), length(10, ".2f")
    ('16.1 kilometres', '16.09 kilometres')
    """
    value = miles * per_mile()
    return f"{show_length(value) if spec is None else format(value, spec)} {shown_units()}"


def converted(label: str, units: str | None = None) -> tuple[str, float]:
    """A label of ours in other units, and the factor for its numbers. It is 1 if it names none.

    A place such as a river mile keeps its unit, since users' tables give it so.

    >>> [converted(label, "kilometres")[0] for label in ("Miles", "redds_per_mile", "River mile")]
    ['Kilometres', 'redds_per_kilometre', 'River mile']
    """
    found = re.search(r"(?<![a-z])(?:(?<=per[ _])mile|miles)(?![a-z])", label, re.IGNORECASE)
    if found is None or (factor := per_mile(units)) == 1:
        return label, 1.0
    word = found[0].replace("mile", "kilometre").replace("Mile", "Kilometre")
    renamed = label[: found.start()] + word + label[found.end() :]
    return renamed, factor if word.endswith("s") else 1 / factor


def shown_table(table: pd.DataFrame) -> pd.DataFrame:
    """A table as people read it: in the run's units, and with a lone group's total given once.

    Only a column that names its unit is converted. A density is per mile, and then says its unit.

    >>> shown_table(pd.DataFrame({"stratum": ["elk", "total"], "miles": [10.0, 10.0]}))
      stratum  miles
    1   total   10.0
    """
    numbers = table.iloc[:, 1:].select_dtypes("number")
    if len(table) == 2 and has_total(table) and len(numbers.round(6).drop_duplicates()) == 1:
        table = table.iloc[1:]
    if shown_units() == "miles":
        return table
    columns = []
    for name, values in table.items():
        ours = re.fullmatch(r"[a-z0-9_]+", str(name)) and is_amount(values)
        label = re.sub(r"(?<![a-z])density$", "density_per_mile", str(name))
        label, factor = converted(label) if ours else (label, 1.0)
        columns.append(values if factor == 1 else (values * factor).rename(label))
    return pd.concat(columns, axis=1) if columns else table
