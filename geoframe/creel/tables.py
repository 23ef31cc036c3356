"""Read a creel survey's counts of anglers and its interviews."""

import numpy as np
import pandas as pd

from geoframe.errors import InputError, check_positive, counted, listing, warn
from geoframe.io.cells.text import NO, YES, match_key
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table, TableSource, read_table

FISHERY = ("area", "angler_type")
SHORTEST_HOURS = 0.5
_COUNT_COLUMNS = ("date", "time", "anglers", "section", "day_hours", *FISHERY)


def read_rounds(source: TableSource, day_hours: float | None) -> pd.DataFrame:
    """A row for each count of a fishery, in order of time, with its sections added together.

    Gives the columns of `FISHERY` that the table has, `date`, `round`, `anglers` and `day_hours`.
    """
    table = read_table(source, "counts", ["date", "anglers"])
    if not (table.has("round") or table.has("time")):
        raise InputError(
            f'{table.name} has no column "round" or "time", to put each day\'s counts in order. '
            "Rename one, or map it under columns in the plan."
        )
    order = "round" if table.has("round") else "time"
    rows = _days(table, [column for column in FISHERY if table.has(column)])
    day = list(rows)
    rows["round"] = (table.numbers if order == "round" else table.times)(order, required=True)
    rows["section"] = read_labels(table, "section").fillna("")
    table.reject(
        rows.duplicated(keep=False) & rows.notna().all(axis=1),
        order,
        "another row has that count too. Keep one, or tell them apart by a column section, area "
        "or angler_type.",
    )
    rows["anglers"] = table.counts("anglers")
    rows["day_hours"] = _day_hours(table, rows, day, day_hours)
    table.check()
    if order == "time":
        _warn_of_timed_counts(table, rows, day)

    rows = rows[rows.groupby([*day[:-1], "section"])["anglers"].transform("count") > 0]
    if rows.empty:
        raise InputError(f"{table.name} has no count of anglers. Add them.")
    if idle := len(table.rows) - len(rows):
        warn(f"{table.name}: {counted(idle, 'row')} of places that never have a count left out.")
    rounds = rows.groupby([*day, "round"], as_index=False).agg(
        anglers=("anglers", "sum"), sections=("anglers", "count"), day_hours=("day_hours", "first")
    )
    # A round that missed a section would read as a low count, so it cannot be used.
    sections = rows.assign(whole=0).groupby([*day[:-1], "whole"])["section"].nunique()
    needed = rounds.assign(whole=0).join(sections, on=[*day[:-1], "whole"])["section"]
    partial = rounds.pop("sections") < needed
    if partial.all():
        raise InputError(
            f"{table.name}: no round has a count for every section. Give the sections of a round "
            'one number under "round", and write 0 where there were no anglers.'
        )
    if partial.any():
        warn(
            f"{table.name}: {counted(partial.sum(), 'round')} left out for a blank count or a "
            f"missing section, on {listing(rounds['date'][partial].astype('str').unique())}. "
            "Write 0 where there were no anglers."
        )
    return rounds[~partial]


def read_interviews(source: TableSource, fishery: list[str], trips: str | None) -> pd.DataFrame:
    """A row an interview, by sheet row, with `left_out` saying why it is not used, if it is not."""
    table = read_table(source, "interviews", ["date", "hours", "fish", *fishery])
    if not (table.has("complete") or trips):
        raise InputError(
            f'{table.name} has no column "complete", for whether each trip was over. Add it, or '
            'say that all trips are "complete" or "in_progress".'
        )
    if len(species := _species(table)) > 1:
        raise InputError(
            f'{table.name}, column "species": found {listing(species)}, but a harvest is of one '
            "species, and a party with several rows would have its hours counted again. Make one "
            'row a party, with 0 under "fish" where it had none of that species, and drop this '
            "column. docs/creel.md shows how."
        )
    rows = _days(table, fishery)
    clock = table.text("hours").str.contains(":").any()
    hours = table.times("hours") if clock else table.numbers("hours", minimum=0)
    table.reject(hours > 24, "hours", "it must be the hours of one day's trip, not of the party.")
    anglers = table.counts("anglers") if table.has("anglers") else pd.Series(1.0, table.rows)
    table.reject(anglers == 0, "anglers", "a party has 1 or more. Correct it.")
    fish = table.counts("fish")
    table.reject(table.text("fish").isna(), "fish", "it is needed. Write 0 where there were none.")
    said = table.codes("complete", YES + NO)
    table.check()
    if not table.has("anglers"):
        warn(
            f'{table.name} has no column "anglers", so each row is taken as one angler. If rows '
            "are parties, the harvest is too high. Add it, or map it under columns in the plan."
        )
    for column in FISHERY:
        if column not in fishery and len(kinds := table.text(column).dropna().unique()) > 1:
            warn(
                f'{table.name} has {listing(kinds)} under "{column}", but the counts have no such '
                "column, so each count is taken to cover them all. If they were counted apart, "
                "the harvest is too low. Add the column to the counts, or map it in the plan."
            )
    complete = (
        said.isin(YES) if table.has("complete") else pd.Series(trips == "complete", said.index)
    )
    reasons = {
        "no hours or anglers": ~(hours * anglers > 0),
        "not known to be complete or not": said.isna() & table.has("complete"),
        "not the kind of trip chosen": (complete != (trips == "complete")) & bool(trips),
        "in progress for under half an hour": ~complete & (hours < SHORTEST_HOURS),
    }
    left_out = np.select(list(reasons.values()), list(reasons), "")
    return rows.assign(
        angler_hours=hours * anglers, fish=fish, complete=complete, left_out=left_out
    )


def _warn_of_timed_counts(table: Table, rows: pd.DataFrame, day: list[str]) -> None:
    """Counts at different times never clash, so parts of a fishery can pass for its rounds."""
    for column, header in table.headers.items():
        if match_key(column) in map(match_key, _COUNT_COLUMNS):
            continue
        text = table.text(column)
        daily = text.groupby([rows[key] for key in [*day, "section"]]).nunique()
        recurs = (daily > 1).mean() > 0.5 and text.nunique() == daily.max()
        if recurs and not text.str.contains(":").any():
            warn(
                f'{table.name}: column "{header}" is not used, and each day has several of '
                f"{listing(text.dropna().unique())}. If those are places or kinds of angler, their "
                "counts are being averaged and not added. Name it area, angler_type or section."
            )
    times = rows.groupby(day)["round"]
    if (over := times.transform("max") - times.transform("min") > rows["day_hours"]).any():
        warn(
            f"{table.name}: the counts on {listing(rows['date'][over].astype('str').unique(), 5)} "
            "span more than day_hours. It must be the whole fishing day, not the clerk's shift."
        )


def _species(table: Table) -> pd.Series:
    names = table.text("species").dropna()
    return names[~names.str.casefold().duplicated()]


def _days(table: Table, fishery: list[str]) -> pd.DataFrame:
    names = {column: read_labels(table, column) for column in fishery}
    return pd.DataFrame({**names, "date": table.dates("date", required=True)})


def _day_hours(
    table: Table, rows: pd.DataFrame, day: list[str], default: float | None
) -> pd.Series:
    if default is None and not table.has("day_hours"):
        raise InputError(
            f"The length of the fishing day is needed. Give day_hours, or a column of that name in "
            f"{table.name}."
        )
    if default is not None and check_positive("day_hours", default) > 24:
        raise InputError(f"day_hours: found {default:g}, but a day has 24 at most.")
    hours = table.numbers("day_hours")
    table.reject((hours <= 0) | (hours > 24), "day_hours", "it must be above 0, and 24 at most.")
    first = rows.assign(hours=hours).groupby(day, dropna=False)["hours"].transform("first")
    table.reject(hours.notna() & (hours != first), "day_hours", "that day has another. Keep one.")
    if default is None:
        table.reject(first.isna(), "day_hours", "each day needs one. Fill it in.")
    return first if default is None else first.fillna(default)
