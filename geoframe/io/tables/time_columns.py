"""Read a column of dates, of clock times or of lengths of time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.errors import InputError, warn
from geoframe.io.cells.dates import (
    DateOrder,
    as_duration,
    parse_dates,
    parse_durations,
    parse_times,
)
from geoframe.io.cells.text import BETWEEN_NAMES, header_words, match_key
from geoframe.io.tables.number_columns import read_numbers
from geoframe.io.tables.part import DATE_PARTS, Column, Part

_DAY_AND_MONTH = r"(?i)\d{1,2}[-/ .]*[a-z]{3,9}\.?|[a-z]{3,9}[-/ .]*\d{1,2}|\d{1,2}/\d{1,2}"
_DATE_AND_TIME = r"(?:19[1-9]|20\d)\d[-/]\d+[-/]\d+[ T]|\d+/\d+/(?:19|20)?\d\d |\d{13}$"
_IN_MINUTES = r"(?!(.*_)?(h|hh|hrs?|hours?)(_|$))(.*_)?min(ute)?s?(_|$)"
_YEAR = r"(?:19|20)\d\d"
# The fields by which ArcGIS tracks edits: online, in a shapefile from there, and on a server.
_ARCGIS_STAMPS = (
    {"globalid", "creationdate", "editdate"},
    {"globalid", "creationda", "editdate"},
    {"globalid", "createddate", "lastediteddate"},
)
_UTC_HOUR_OF_WESTERN_MIDNIGHT, _BEFORE_ANY_SURVEY = 7, 5
_SAY_ZONE = 'Set time_zone in the plan, such as "America/Los_Angeles".'


def read_stamps(pieces: list[Column]) -> pd.DataFrame:
    """Each cell's `clock` as written, and its `offset` from UTC where the file says it."""
    column = pieces[0]
    part = column.part
    if len(pieces) > 1:
        column = _joined(pieces)
    elif column.values.dtype.kind == "O" and part.find("year"):
        column = _with_year(column, part.column("year", "value"), only_bare=True)
    if column.values.dtype.kind == "M":
        clock = column.values.dt.tz_localize(None).astype("datetime64[us]")
        zoned = column.values.dt.tz is not None
        offset = clock - (column.values.dt.tz_convert(None) if zoned else pd.NaT)
    else:
        stated, sheet = part.file.day_first, part.sheet
        order = DateOrder(column.place(), stated, sheet.delimiter == ";", sheet.from_1904)
        clock, offset, mixed = parse_dates(column.text, order)
        reason = "it must be a date, such as 2021-11-07."
        if stated is not None:
            reason += f" The plan says that the {'day' if stated else 'month'} is first."
        column.reject(column.given & clock.isna(), mixed or reason)
    offset = offset.astype("timedelta64[us]")
    if _is_in_utc(part, column.header, whole=len(pieces) == 1):
        offset = offset.fillna(pd.Timedelta(0))
    return pd.DataFrame({"clock": clock, "offset": offset.where(clock.notna())})


def _is_in_utc(part: Part, header: str, *, whole: bool) -> bool:
    """ArcGIS, which holds the data of Survey123 and Field Maps, exports UTC unmarked."""
    headers = set(map(match_key, part.sheet.headers))
    from_arcgis = whole and any(stamps <= headers for stamps in _ARCGIS_STAMPS)
    return from_arcgis or not {"utc", "gmt"}.isdisjoint(header_words(header).split("_"))


def on_local_clock(part: Part, header: str, clock: pd.Series, offset: pd.Series) -> pd.Series:
    """A column's moments in the plan's time zone, if it has one, unless they are plain days."""
    if part.file.time_zone is None:
        return clock
    if _is_in_utc(part, header, whole=True):
        offset = offset.fillna(pd.Timedelta(0))
    timed = bool((clock > clock.dt.normalize()).any())
    stamps = pd.DataFrame({"clock": clock, "offset": offset})
    return local_clock(stamps, part.file.time_zone, header, times=timed)


def local_clock(stamps: pd.DataFrame, zone: str | None, place: str, *, times: bool) -> pd.Series:
    """The local day of each stamp or, with `times`, its time on one clock for all of them.

    Local is the plan's `zone`, or else the commonest of the column's zones other than UTC.
    """
    clock, offset = stamps["clock"], stamps["offset"]
    if offset.isna().all():
        early = (clock > clock.dt.normalize()) & (clock.dt.hour < _BEFORE_ANY_SURVEY)
        if zone is not None and not times and early.any():
            warn(
                f"{place}: the times name no zone, so {clock[early].iloc[0]:%Y-%m-%d %H:%M} was "
                'read as local time. If they are in UTC, add "(UTC)" to the header.'
            )
        return (clock if times else clock.dt.normalize()).astype("datetime64[us]")
    in_utc = offset == pd.Timedelta(0)
    if (clock[in_utc] == clock[in_utc].dt.normalize()).all() and not times:
        offset = offset.mask(in_utc)  # plain days, which a database keeps as midnight
    utc, others = clock - offset, offset[offset.notna() & ~in_utc]
    if zone is not None:
        clock = utc.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None).fillna(clock)
    elif len(others):
        moved = utc if times else utc.where(in_utc)
        clock = (moved + others.mode().iloc[0]).fillna(clock)
    elif not times and (evening := utc.dt.hour < _UTC_HOUR_OF_WESTERN_MIDNIGHT).any():
        warn(
            f"{place}: the times are in UTC, and {utc[evening].iloc[0]:%Y-%m-%d %H:%M} was read as "
            f"that day, though in America it is the day before. {_SAY_ZONE}"
        )
    elif times and in_utc.any() and (offset.isna() & (clock > clock.dt.normalize())).any():
        warn(f"{place}: some times are in UTC, and others have no time zone. {_SAY_ZONE}")
    return (clock if times else clock.dt.normalize()).astype("datetime64[us]")


def read_times(column: Column) -> pd.Series:
    """Clock times as hours after midnight."""
    values = column.values
    if values.dtype.kind == "m":
        return values.dt.total_seconds() / 3600
    if values.dtype.kind == "M":
        dated = pd.Series(True, index=values.index)
    else:
        dated = column.text.str.match(_DATE_AND_TIME)
    hours = pd.Series(np.nan, index=values.index)
    if dated.any():
        stamps = read_stamps([replace(column, values=values[dated])])
        clock = local_clock(stamps, column.part.file.time_zone, column.place(), times=True)
        if column.part.file.time_zone is None and (stamps["offset"] == pd.Timedelta(0)).all():
            warn(f"{column.place()}: the times are in UTC, and were read so. {_SAY_ZONE}")
        hours[dated] = (clock - clock.dt.normalize()).dt.total_seconds() / 3600
    if not dated.all():
        # A database may put its own day zero before a time.
        clock = column.text[~dated].str.replace(r"^\d+-\d+-\d+[ T]", "", regex=True)
        hours = hours.fillna(parse_times(clock))
    column.reject(column.given & hours.isna(), "it must be a time, such as 13:30 or 1:30 PM.")
    return hours


def read_durations(column: Column) -> pd.Series:
    """Lengths of time in hours, from hours, hours and minutes, or minutes that the header names."""
    if column.values.dtype.kind == "m":
        return column.values.dt.total_seconds() / 3600
    timed = parse_durations(column.text)
    plain = read_numbers(replace(column, values=column.values[timed.isna()]))
    if re.match(_IN_MINUTES, header_words(column.header)):
        return timed.fillna(plain / 60)
    some = plain[plain > 0]
    # A time that has lost its format is a whole number of minutes, as a fraction of a day.
    in_minutes = (some * 1440 - (some * 1440).round()).abs() < 0.01
    odd = (some * 60 - (some * 60).round()).abs() > 0.01
    lost = (some < 1) & in_minutes & odd & (some.round(3) != some)
    if len(some) >= 3 and some.max() < 0.7 and (lost.any() or some.median() < 0.25):
        lost[:] = True
    if lost.any():
        row = lost.idxmax()
        column.reject(
            lost,
            "that looks like a fraction of a day, as a spreadsheet keeps a time: "
            f"{some[row]:.4g} would be {some[row] * 24:.3g} hours. Format the cells as times, or "
            "multiply them by 24.",
        )
    return timed.fillna(plain)


def _joined(pieces: list[Column]) -> Column:
    """One column from a year, month and day; a year and a day; or a date and a time."""
    part, header = pieces[0].part, BETWEEN_NAMES.join(piece.header for piece in pieces)
    if len(pieces) in (3, 4):
        year, month, day = _in_order(pieces[:3])
        text = _whole_date(year, month, day)
        # A year that is filled in all the way down is not the start of a date.
        some = month.given | day.given
        for piece in (year, month, day):
            piece.reject(some & ~piece.given, "a date needs its year, month and day. Fill it in.")
        time = pieces[3:]
    elif len(pieces) == 2:
        years = [piece.text.dropna().str.fullmatch(_YEAR).mean() > 0.5 for piece in pieces]
        if years[0] or (years[1] and match_key(pieces[1].header) != "time"):
            year, day = pieces if years[0] else reversed(pieces)
            year.reject(day.given & ~year.given, "a date needs its year. Fill it in.")
            return replace(_with_year(day, year, only_bare=False), header=header)
        text, time = _days(pieces[0]).dt.strftime("%Y-%m-%d"), pieces[1:]
    else:
        raise InputError(
            f'{part.name}: a date cannot be made of "{header}". Give its year, month and day, its '
            "year and day, or its date and time."
        )
    if time:
        clock = pd.Timestamp(0) + as_duration(read_times(time[0]), "h").dt.round("s")
        text = text + clock.dt.strftime(" %H:%M:%S").fillna("")
    return Column(part, header, text.astype("str"))


def _days(column: Column) -> pd.Series:
    return local_clock(
        read_stamps([column]), column.part.file.time_zone, column.place(), times=False
    )


def _in_order(pieces: list[Column]) -> list[Column]:
    """Year, month and day, by their headers if those tell, and else as they were listed."""
    named = [
        [piece for piece in pieces if re.search("|".join(names[:2]), match_key(piece.header))]
        for names in DATE_PARTS.values()
    ]
    return [found[0] for found in named] if all(len(found) == 1 for found in named) else pieces


def _whole_date(year: Column, month: Column, day: Column) -> pd.Series:
    years, rest = _whole_year(year.text), "-" + month.text + "-" + day.text
    dates = parse_dates("2000" + rest, DateOrder(day.place()))[0]
    number = pd.to_numeric(years.where(years.str.fullmatch(_YEAR)))
    dated = dates.notna() & number.notna()
    late = _after_new_year(dates.dt.month[dated], number[dated], year)
    return years.mask(late, (number[late] + 1).astype(int).astype("str")) + rest


def _whole_year(year: pd.Series) -> pd.Series:
    short = year.str.fullmatch(r"\d\d")
    return year.mask(short, np.where(year < "50", "20", "19") + year) if short.any() else year


def _with_year(day: Column, year: Column, *, only_bare: bool) -> Column:
    """Put the year to days such as 7-Jul and, unless `only_bare`, to dates and days of the year."""
    text = day.text
    bare = text.str.fullmatch(_DAY_AND_MONTH) & year.given
    if only_bare and not bare.any():
        return day
    number = pd.to_numeric(year.text.where(year.text.str.fullmatch(_YEAR)))
    dated = text.mask(bare, text + np.where(text.str.contains("/"), "/", " ") + year.text)
    if not only_bare:
        ordinal = pd.to_numeric(text.where(text.str.fullmatch(r"\d{1,3}")))
        if "julian" in day.header.lower() or ordinal.max() > 31:
            new_year = pd.to_datetime(year.text, format="%Y", errors="coerce")
            days = new_year + as_duration(ordinal - 1, "D")
            dated = dated.mask(ordinal.between(1, 366), days.dt.strftime("%Y-%m-%d"))
    stated = day.part.file.day_first
    order = DateOrder(day.place(), stated, from_1904=day.part.sheet.from_1904)
    clock = parse_dates(dated.astype("str"), order)[0]
    # A spreadsheet gives 7-Jul the year in which it was typed.
    own_year = ~bare & (clock.dt.year - number).isin([0, 1])
    retyped = not only_bare and not own_year[clock.notna() & ~bare].all()
    undated = clock.notna() & number.notna() & (bare | retyped)
    number = number + _after_new_year(clock.dt.month[undated], number[undated], year)
    whole = number.astype("Int64").astype("str") + clock.dt.strftime("-%m-%d")
    return replace(day, values=dated.mask(undated, whole).astype("str"))


def _after_new_year(month: pd.Series, number: pd.Series, year: Column) -> pd.Series:
    """Which days are in the year after their row's, where rows run on past New Year under it."""
    steps = (month.diff() + 6) % 12 - 6
    if steps.between(-2, -1).sum() > steps.between(1, 2).sum():  # the latest first
        month, number = month[::-1], number[::-1]
    turns = (month.shift() >= 11) & (month <= 2)
    step = number.diff()[turns]
    late = pd.Series(False, index=year.values.index)
    if (step == 0).any() and not (step == 1).any():
        months = np.unique(month)
        opening = months[np.diff(months, prepend=months[-1] - 12).argmax()]
        # The rows of a calendar year would start in its first months.
        late[month.index] = (month < opening) & (month.iloc[0] >= opening)
    if late.any():
        warn(
            f"{year.place(late.idxmax())}: the rows run on past New Year under one year, so it was "
            "taken as the season's, and the days after New Year as in the next. If that is wrong, "
            "give whole dates."
        )
    return late
