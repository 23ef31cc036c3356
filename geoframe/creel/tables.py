"""Open a creel survey's tables, and read what they have in common."""

import pandas as pd

from geoframe.counts.selection import select
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table, TableSource, read_table

FISHERY = ("area", "angler_type")

_SHARED = {"date": ["survey_date"], "area": ["catch_area"]}
_COUNTS = {
    "anglers": ["angler_count", "num_anglers", "number_of_anglers"],
    "time": ["count_time"],
    "round": ["count_num", "count_number"],
    "section": ["section_name"],
    "shift_hours": ["shift_length"],
    "shift_chance": ["shift_probability"],
}
_INTERVIEWS = {
    "anglers": ["num_anglers", "number_of_anglers", "party_size"],
    "hours": ["hours_fished", "trip_hours"],
    "complete": ["complete_trip", "trip_complete", "completed"],
    "party": ["party_id", "interview_id"],
    "section": ["section_name"],
    "kept": ["harvested", "retained", "fish_kept"],
    "released": ["fish_released"],
    "fate": ["disposition"],
}


def open_tables(
    counts: TableSource, interviews: TableSource, unit: str, year: int | None, *, dated: bool
) -> tuple[Table, Table]:
    """The counts and the interviews of one season. Where that is `dated`, no `year` is needed."""
    tables = (
        read_table(counts, "counts", ["date", unit], synonyms=_SHARED | _COUNTS),
        read_table(interviews, "interviews", ["date", "hours"], synonyms=_SHARED | _INTERVIEWS),
    )
    # A party that caught another species still fished, so no row is left out for its species.
    several = ("species", "year") if dated and year is None else ("species",)
    select(list(tables), year=year, several=several, shared=True)
    return tables


def read_places(table: Table, fishery: list[str]) -> pd.DataFrame:
    """Each row's `fishery` and `date`."""
    names = {column: read_labels(table, column) for column in fishery}
    return pd.DataFrame({**names, "date": table.dates("date", required=True)})
