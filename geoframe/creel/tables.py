"""Open a creel survey's tables, and read what they have in common."""

import re

import pandas as pd

from geoframe.counts.selection import select
from geoframe.errors import InputError, listing
from geoframe.io.cells.text import plain_name
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table, TableSource, read_table

FISHERY = ("area", "angler_type")
KEPT, RELEASED = ("kept", "k", "harvested", "retained"), ("released", "r")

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
_MAY_BE_ANGLERS = (
    r"^((party|group)_?size|((n|no|num|number)_?(of_?)?)?(anglers|fishers|people|persons)"
    r"(_?in_?(party|group))?|angler_?count)$"
)
_MAY_BE_MORE_ANGLERS = (
    r"^(?!.*(hours|hrs|interview|type|per_)).*(anglers?|fishers|fishermen)(?![a-z])"
    r"|^(bank|shore|boat)$"
)
_MAY_BE_A_SECTION = (
    r"^((river|stream|survey|creel|count)_)?"
    r"(reach|segment|stretch|zone|site|location|station|river|stream|sec|sect|section)"
    r"(_?(name|id|code|no|num|number))?$"
)


def open_tables(
    counts: TableSource, interviews: TableSource, unit: str, year: int | None, *, dated: bool
) -> tuple[Table, Table]:
    """The counts and the interviews of one season. Where that is `dated`, no `year` is needed."""
    tables = (
        read_table(counts, "counts", ["date", unit], synonyms=_SHARED | _COUNTS),
        read_table(interviews, "interviews", ["date", "hours"], synonyms=_SHARED | _INTERVIEWS),
    )
    if unit == "anglers":
        tables[1].recognise("anglers", doubtful=_MAY_BE_ANGLERS)
    _ask_about_fates(tables[1])
    # A party that caught another species still fished, so no row is left out for its species.
    several = ("species", "year") if dated and year is None else ("species",)
    select(list(tables), year=year, several=several, shared=True)
    _ask_about_sections(tables[0])
    _ask_about_angler_types(tables[0])
    _ask_about_more_anglers(tables[0], unit)
    return tables


def _ask_about_sections(table: Table) -> None:
    """The counts of several places would be averaged, if the column that tells them went unread."""
    for column in table.candidates("section", _MAY_BE_A_SECTION):
        places = column.text.groupby([table.text(key).fillna("") for key in FISHERY]).nunique()
        if (places > 1).any():
            table.recognise("section", doubtful=f"^{plain_name(column.header)}$")


def _ask_about_angler_types(table: Table) -> None:
    """Bank and boat anglers, counted at their own times, would be averaged too."""
    for column in table.candidates("angler_type"):
        words = set(column.text.dropna().str.casefold())
        if "boat" in words and words & {"bank", "shore"}:
            table.recognise("angler_type", doubtful=f"^{plain_name(column.header)}$")


def _ask_about_more_anglers(table: Table, unit: str) -> None:
    """Anglers in a column of their own may be some of those counted, or others beside them."""
    spare = table.candidates("other_anglers", _MAY_BE_MORE_ANGLERS) if unit == "anglers" else []
    spare = [column for column in spare if column.header != table.headers[unit]]
    numbers = pd.DataFrame({c.header: pd.to_numeric(c.text, errors="coerce") for c in spare})
    numbers = numbers.loc[:, (numbers > 0).any()].reindex(table.rows)
    if numbers.empty:
        return
    # They are plainly among those counted, if they add up to them.
    if numbers.shape[1] > 1 and (numbers.sum(axis=1) == table.counts(unit).fillna(0)).all():
        return
    both = ", ".join(f'"{header}"' for header in (table.headers[unit], *numbers))
    raise InputError(
        f"{table.name}: the column {listing(numbers)} may hold more anglers, which would change "
        'the result. If it does, give them rows with an "angler_type", or add them in the plan: '
        f"columns = {{ anglers = [{both}] }}. If they are among those counted, delete it, or say "
        'so: columns = { other_anglers = "" }.'
    )


def _ask_about_fates(table: Table) -> None:
    """Released fish would count as harvest, if the column that tells them went unread."""
    if table.has("fate") or table.has("kept") or table.has("released"):
        return
    for column in table.headers:
        words = table.text(column).dropna().str.casefold()
        if (words == "released").any() and words.isin(KEPT + RELEASED).any():
            table.recognise("fate", doubtful=f"^{re.escape(column)}$")


def read_places(table: Table, fishery: list[str]) -> pd.DataFrame:
    """Each row's `fishery` and `date`."""
    names = {column: read_labels(table, column) for column in fishery}
    return pd.DataFrame({**names, "date": table.dates("date", required=True)})
