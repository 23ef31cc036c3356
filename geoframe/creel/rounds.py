"""Read the counts of anglers, and the hours that they stand for."""

import pandas as pd

from geoframe.creel.tables import FISHERY, read_places
from geoframe.errors import InputError, check_positive, counted, listing, warn
from geoframe.io.cells.text import match_key
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table

_SHIFT_COLUMNS = ("shift", "shift_hours", "shift_chance", "day_hours")
_COUNT_COLUMNS = ("date", "time", "section", *_SHIFT_COLUMNS, *FISHERY)
_SLACK_HOURS = 0.25
_FEW_DAYS = 5
_LEAST_SPAN = 1 / 3  # of the hours that counts stand for; two evenly spaced ones span a half


def read_rounds(table: Table, day_hours: float | None, unit: str) -> pd.DataFrame:
    """A row for each section of each count, with `round` putting a day's counts in order.

    Also gives the columns of `FISHERY` that the table has, `date`, `time`, `anglers` (the column
    `unit`), and the `shift` with its `hours` and `chance`. A day with no shifts is one shift.
    """
    if not (table.has("round") or table.has("time")):
        raise InputError(
            f'{table.name} has no column "round" or "time", to put each day\'s counts in order. '
            "Rename one, or map it under columns in the plan."
        )
    order = "round" if table.has("round") else "time"
    rows = read_places(table, [column for column in FISHERY if table.has(column)])
    day = list(rows)
    rows["round"] = (table.numbers if order == "round" else table.times)(order, required=True)
    rows["section"] = read_labels(table, "section").fillna("")
    rows["shift"] = read_labels(table, "shift", required=table.text("shift").notna().any()).fillna(
        ""
    )
    table.reject(
        rows.duplicated(keep=False) & rows.notna().all(axis=1),
        order,
        "another row has that count too. Keep one, or tell them apart by a column section, area "
        "or angler_type.",
    )
    rows["time"] = rows["round"] if order == "time" else _times_of_rounds(table, rows, day)
    rows["anglers"] = table.counts(unit)
    table.check()
    rows = _with_hours(table, rows, day, day_hours)
    table.check()
    if order == "time":
        _warn_of_timed_counts(table, rows, day, unit)
    rows = _whole_rounds(table, rows, day)
    _warn_of_uncounted_spells(table, rows, day)
    return rows


def add_sections(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each count of a fishery."""
    keys = [column for column in rows if column not in ("section", "anglers")]
    return rows.groupby(keys, as_index=False, dropna=False)["anglers"].sum()


def _times_of_rounds(table: Table, rows: pd.DataFrame, day: list[str]) -> pd.Series:
    """The mean time of each numbered round's sections, if every row has a time and in order."""
    if not table.text("time").str.contains(r"\d:\d\d").fillna(False).all():
        return pd.Series(float("nan"), rows.index)
    rounds = table.times("time").groupby([rows[key] for key in [*day, "shift", "round"]])
    steps = rounds.mean().groupby(level=[*day, "shift"]).diff()
    return rounds.transform("mean").where(pd.Series(not (steps <= 0).any(), rows.index))


def _warn_of_uncounted_spells(table: Table, rows: pd.DataFrame, day: list[str]) -> None:
    """Counts stand for the whole of every open day, though they may all be from a part."""
    fisheries = rows.assign(whole="the fishery").groupby(day[:-1] or ["whole"])
    for names, counts in fisheries:
        name, dates, times = " ".join(map(str, names)), counts["date"], counts["time"]
        one_shift = counts["shift"].nunique() == 1 and (counts["chance"] < 1).all()
        span = (times.max() - times.min()) / counts["hours"].min()
        if (one_shift and dates.nunique() > _FEW_DAYS) or 0 < span < _LEAST_SPAN:
            warn(
                f"{table.name}: every count of {name} is from one part of the day, and stands for "
                "all of it. Unless as many anglers fish at other times, the effort is wrong."
            )


def _whole_rounds(table: Table, rows: pd.DataFrame, day: list[str]) -> pd.DataFrame:
    """A round that missed a section would read as a low count, and so would a day a shift."""
    live = rows.groupby([*day[:-1], "section"])["anglers"].transform("count") > 0
    if not live.any():
        raise InputError(f"{table.name} has no count of anglers. Add them.")
    if idle := (~live).sum():
        warn(f"{table.name}: {counted(idle, 'row')} of places that never have a count left out.")
    table.keep(live, "of a place that never has a count")
    rows = rows[live]

    needed = rows.assign(whole=0).groupby([*day[:-1], "whole"])["section"].transform("nunique")
    each_round = [*day, "shift", "round"]
    whole = rows.groupby(each_round)["anglers"].transform("count") == needed
    shift_counted = whole.groupby([rows[key] for key in [*day, "shift"]]).transform("any")
    whole &= shift_counted.groupby([rows[key] for key in day]).transform("all")
    if not whole.any():
        raise InputError(
            f"{table.name}: no round has a count for every section. Give the sections of a round "
            'one number under "round", and write 0 where there were no anglers.'
        )
    if len(lost := rows[~whole].drop_duplicates(each_round)):
        warn(
            f"{table.name}: {counted(len(lost), 'round')} left out for a blank count or a "
            f"missing section, on {listing(lost['date'].astype('str').unique())}. "
            "Write 0 where there were no anglers."
        )
    table.keep(whole, "in a round that is not whole")
    return rows[whole]


def _with_hours(
    table: Table, rows: pd.DataFrame, day: list[str], default: float | None
) -> pd.DataFrame:
    """Add the `hours` and the `chance` of each row's shift."""
    if default is not None and check_positive("day_hours", default) > 24:
        raise InputError(f"day_hours: found {default:g}, but a day has 24 at most.")
    days = rows.groupby(day).ngroup()
    column = "shift_hours"
    if not table.has(column):
        # Named shifts with lengths of their own are plainly not the length of the day.
        if not (
            table.has("shift") and table.durations("day_hours").groupby(days).nunique().max() > 1
        ):
            return _as_whole_days(table, rows, days, default)
        column = "day_hours"
    elif not table.has("shift"):
        rows = rows.assign(shift=_unnamed_shifts(table, rows, days))

    shifts = rows.groupby([*day, "shift"]).ngroup()
    hours = _hours_of(table, column, shifts, "shift")
    table.reject(hours.isna(), column, "each shift needs one. Fill it in.")
    chance = table.numbers("shift_chance", required=table.has("shift_chance")).fillna(1)
    table.reject(
        (chance <= 0) | (chance > 1) | (chance != chance.groupby(shifts).transform("first")),
        "shift_chance",
        "each shift has one chance of being drawn, above 0 and 1 at most, such as 0.5.",
    )
    worked = hours.where(~shifts.duplicated(), 0).groupby(days).transform("sum")
    length = pd.Series(default, rows.index, dtype=float)
    if column == "shift_hours":
        length = _hours_of(table, "day_hours", days, "day").fillna(length)
    over = worked > length.fillna(24) + _SLACK_HOURS
    table.reject(over, column, "that day's shifts add up to more than the day. Correct them.")
    named = rows["shift"].groupby(days).transform("nunique")
    of_fishery = rows.assign(whole=0).groupby([*day[:-1], "whole"])["shift"].transform("nunique")
    short = (worked < length - _SLACK_HOURS) | (length.isna() & (named < of_fishery))
    table.reject(
        short & (chance.groupby(days).transform("min") == 1),
        column,
        "that day's shifts do not cover the fishing day. If shifts were drawn, give each one's "
        "chance under shift_chance. If one was missed, leave the day out.",
    )
    return rows.assign(hours=hours, chance=chance)


def _as_whole_days(
    table: Table, rows: pd.DataFrame, days: pd.Series, default: float | None
) -> pd.DataFrame:
    if default is None and not table.has("day_hours"):
        raise InputError(
            f"The length of the fishing day is needed. Give day_hours, or a column of that name in "
            f"{table.name}."
        )
    shifts = rows["shift"].groupby(days).transform("nunique")
    # Counts at known times are weighted by those times, whoever's shift they fell in.
    if table.has("shift_chance") or (table.has("round") and (shifts > 1).any()):
        raise InputError(
            f"{table.name} has shifts, but not their lengths. Add the column shift_hours. If the "
            'counts are spread evenly over the day, set columns = { shift = "" } in the plan.'
        )
    if (shifts < rows["shift"].nunique()).any():
        warn(
            f"{table.name}: some days have only some shifts, and their counts stand for the whole "
            "day. Unless shifts are equally long and equally likely, add the columns shift_hours "
            "and shift_chance."
        )
    hours = _hours_of(table, "day_hours", days, "day")
    if default is None:
        table.reject(hours.isna(), "day_hours", "each day needs one. Fill it in.")
    return rows.assign(shift="", hours=hours.fillna(default or 0), chance=1.0)


def _unnamed_shifts(table: Table, rows: pd.DataFrame, days: pd.Series) -> pd.Series:
    """Number a day's shifts by where their length changes."""
    hours = table.durations("shift_hours").loc[rows.sort_values("round").index]
    changes = hours.groupby(days).diff().fillna(0) != 0
    if not changes.any():
        raise InputError(f'{table.name} has shift_hours. Add the column "shift", to name each.')
    return changes.groupby(days).cumsum().astype("str")


def _hours_of(table: Table, column: str, spans: pd.Series, span: str) -> pd.Series:
    """The one length of each day or shift, which need only be written once."""
    if not table.has(column):
        return pd.Series(float("nan"), spans.index)
    hours = table.durations(column)
    table.reject((hours <= 0) | (hours > 24), column, "it must be above 0, and 24 at most.")
    first = hours.groupby(spans).transform("first")
    table.reject(
        hours.notna() & (hours != first),
        column,
        f"that {span} has another. Keep one, or tell shifts apart by shift and shift_hours.",
    )
    return first


def _warn_of_timed_counts(table: Table, rows: pd.DataFrame, day: list[str], unit: str) -> None:
    """Counts at different times never clash, so parts of a fishery can pass for its rounds."""
    for column, header in table.headers.items():
        if match_key(column) in map(match_key, (*_COUNT_COLUMNS, unit)):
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
    times = rows.groupby([*day, "shift"])["time"]
    if (over := times.transform("max") - times.transform("min") > rows["hours"]).any():
        warn(
            f"{table.name}: the counts on {listing(rows['date'][over].astype('str').unique(), 5)} "
            "span more than day_hours, or their shift_hours. day_hours must be the whole fishing "
            "day, not the clerk's shift."
        )
