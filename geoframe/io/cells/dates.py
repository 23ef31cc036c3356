"""Dates and clock times as people and spreadsheets write them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geoframe.errors import warn
from geoframe.io.cells.text import extract

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, month in enumerate(_MONTHS.split(), start=1)
    for spelling in (month, month[:3], month[:4], str(number), f"{number:02}")
}
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?(?:m\.?)?)?"
)
_ZONE = r" ?(?P<zone>z|utc|gmt|(?:ak|[pmceah])[sd]t|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?"
_STANDARD_HOURS = {"a": -4, "e": -5, "c": -6, "m": -7, "p": -8, "ak": -9, "h": -10}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = r"(?:(?:t|,? | at )(?P<clock>\d{1,2}:\d\d.*?|\d{1,2} ?[ap]\.?m\.?)" + _ZONE + ")?"
# Oracle writes 14-OCT-24 01.30.00 PM, SAS 14OCT2024:13:30:00, and DNR Garmin 2024/10/14-13:30:00.
_DATABASE_CLOCK = r"^(\d+-?[a-z]{3}-?\d+|\d{4}/\d+/\d+)[-: ](\d\d?)[.:](\d\d)[.:](\d\d)"
_DAY, _YEAR = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)"
_NAME = r"(?P<month>[a-z]{3,9})\.?"
_PLAIN_FORMS = (
    r"(?P<year>\d{4})[-/. ](?P<month>\d{1,2}|[a-z]{3,9})[-/. ](?P<day>\d{1,2})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    f"{_DAY}\\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
    f"{_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
)
_EITHER_ORDER = r"(?P<month>\d{1,2})(?P<mark>[-/.]) ?(?P<day>\d{1,2})[-/.] ?" + _YEAR
_EXCEL_EPOCHS = (pd.Timestamp("1899-12-30"), pd.Timestamp("1904-01-01"))
_DURATIONS = (
    r"(?:(?P<day>\d+) days?,? )?(?P<hour>\d+):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)[.\d]*)?",
    r"(?P<hour>\d+(?:\.\d+)?) ?h(?:ours?|rs?)?(?: ?(?P<minute>[0-5]?\d) ?(?:m|mins?|minutes?)?)?",
    r"(?P<minute>\d+) ?min(?:s|utes?)?",
)
_HOURS_IN = {"day": 24, "hour": 1, "minute": 1 / 60, "second": 1 / 3600}
_YEARS = (1900, 2100)


@dataclass(frozen=True)
class DateOrder:
    """What is known of a column's order of day and month, and its place for messages."""

    place: str
    day_first: bool | None = None
    european: bool = False
    from_1904: bool = False


def as_duration(values: pd.Series, unit: str) -> pd.Series:
    """Numbers of a unit of time. Early releases of pandas 3 warn if they meet a missing one."""
    return pd.to_timedelta(values.fillna(0), unit=unit).where(values.notna())


def parse_dates(text: pd.Series, order: DateOrder) -> tuple[pd.Series, pd.Series, str | None]:
    """Read dates with the time of day as written, and the offset from UTC of those that say it.

    Gives NaT for what is not a date, and the reason if the column mixes two orders.

    >>> text = pd.Series(["7-Nov-2021", "11/7/21 1:30 PM", "44507"])
    >>> parse_dates(text, DateOrder("visits"))[0].astype(str).tolist()
    ['2021-11-07 00:00:00', '2021-11-07 13:30:00', '2021-11-07 00:00:00']
    """
    codes, distinct = pd.factorize(text)
    left = _tidy(pd.Series(distinct, dtype="str"))
    left = left.str.replace(_DATABASE_CLOCK, r"\1 \2:\3:\4", regex=True)
    dates = pd.Series(pd.NaT, index=range(len(left) + 1), dtype="datetime64[us]")
    zones = pd.Series("", index=dates.index, dtype="str")
    for form in _PLAIN_FORMS:
        if len(left) and len(parts := extract(left, _WEEKDAY + form + _TIME)):
            dates[parts.index], zones[parts.index] = _assemble(parts), parts["zone"]
            left = left.drop(parts.index)
    if len(serials := left[left.str.fullmatch(r"[1-6]\d{4}(?:[.,]\d+)?")]):
        seconds = (serials.str.replace(",", ".").astype(float) * 86_400).round().astype("int64")
        dates[serials.index] = _EXCEL_EPOCHS[order.from_1904] + as_duration(seconds, "s")
    # A feature service counts milliseconds from 1970, in UTC.
    if len(counts := left[left.str.fullmatch(r"[3-9]\d{11}|[12]\d{12}")]):
        dates[counts.index] = pd.to_datetime(counts.astype("int64"), unit="ms")
        zones[counts.index] = "z"
    mixed = None
    if len(left) and len(parts := extract(left, _WEEKDAY + _EITHER_ORDER + _TIME)):
        zones[parts.index] = parts["zone"]
        dates[parts.index], mixed = _in_either_order(parts, pd.Series(distinct), order)
        _warn_if_turned(dates.drop(parts.index).dropna(), dates[parts.index].dropna(), order.place)
    minutes = zones.map({zone: _zone_minutes(zone) for zone in zones.unique()}).astype(float)
    offsets = as_duration(minutes, "min")
    clock, offset = (pd.Series(part.to_numpy()[codes], text.index) for part in (dates, offsets))
    return clock, offset, mixed


def parse_times(text: pd.Series) -> pd.Series:
    """Read clock times as hours after midnight, and NaN for what is not one.

    >>> parse_times(pd.Series(["12:30 AM", "1 pm", "13:45", "0730", "0.25", "7"])).tolist()
    [0.5, 13.0, 13.75, 7.5, 6.0, nan]
    """
    text = _tidy(text)
    clock = text.str.replace(r"^(\d{1,2})(\d\d)$", r"\1:\2", regex=True)
    # A spreadsheet keeps a time as a fraction of a day.
    fraction = text.where(text.str.fullmatch(r"0(?:[.,]\d+)?")).str.replace(",", ".").astype(float)
    return (_clock_seconds(clock).fillna((fraction * 86_400).round()) / 3600).astype(float)


def parse_durations(text: pd.Series) -> pd.Series:
    """Read lengths of time that are not plain numbers as hours, and NaN for the rest.

    >>> parse_durations(pd.Series(["2:30", "1 day, 1:15:00", "1h 45m", "90 min", "2"])).tolist()
    [2.5, 25.25, 1.75, 1.5, nan]
    """
    text = _tidy(text)
    hours = pd.Series(np.nan, index=text.index)
    for form in _DURATIONS:
        parts = extract(text, form)
        hours[parts.index] = sum(_number(parts[unit]) * _HOURS_IN[unit] for unit in parts)
    return hours


def _zone_minutes(zone: str) -> float:
    if zone[:-2] in _STANDARD_HOURS:
        return 60 * (_STANDARD_HOURS[zone[:-2]] + zone.endswith("dt"))
    if found := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        return int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0))
    return 0 if zone else np.nan


def _tidy(text: pd.Series) -> pd.Series:
    return text.str.lower().str.replace("[ \u00a0\u202f]{2,}|[\u00a0\u202f]", " ", regex=True)


def _number(digits: pd.Series) -> pd.Series:
    padded = pc.utf8_lpad(pa.array(digits), 1, "0")
    return pd.Series(pc.cast(padded, pa.float64()).to_numpy(zero_copy_only=False), digits.index)


def _clock_seconds(text: pd.Series) -> pd.Series:
    parts = extract(text, _CLOCK)
    hour, minute, second = (_number(parts[name]) for name in ("hour", "minute", "second"))
    twelve = parts["half"] != ""
    sound = (minute < 60) & (second < 60) & (twelve | (parts["minute"] != ""))
    sound &= ~twelve | hour.between(1, 12)
    hour = hour.mask(twelve, hour % 12 + 12 * (parts["half"] == "p"))
    seconds = hour * 3600 + minute * 60 + second
    return seconds.where(sound & (seconds <= 86_400)).reindex(text.index)


def _assemble(parts: pd.DataFrame) -> pd.Series:
    year, day = _number(parts["year"]), _number(parts["day"])
    year = year.mask(parts["year"].str.len() == 2, year + np.where(year < 50, 2000, 1900))
    month = parts["month"].map(_MONTH_NUMBERS).astype(float)
    seconds = pd.Series(0.0, index=parts.index)
    if (timed := parts["clock"] != "").any():
        seconds = _clock_seconds(parts["clock"]).where(timed, 0)
    months = ((year - 1970) * 12 + month.fillna(1) - 1).to_numpy("int64").astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).to_numpy("int64").astype("timedelta64[D]")
    sound = (days.astype("datetime64[M]") == months) & month.notna() & year.between(*_YEARS)
    moments = days + (seconds.fillna(0) * 1e6).round().to_numpy("int64").astype("timedelta64[us]")
    return pd.Series(moments, index=parts.index).where(sound & seconds.notna())


def _in_either_order(
    parts: pd.DataFrame, written: pd.Series, order: DateOrder
) -> tuple[pd.Series, str | None]:
    month_first = _assemble(parts)
    day_first = _assemble(parts.rename(columns={"month": "day", "day": "month"}))
    if order.day_first is not None:
        return day_first if order.day_first else month_first, None
    # 21-11-07 may as well start with its year.
    unknown = (parts["mark"] == "-") & (parts["year"].str.len() == 2)
    month_first, day_first = month_first.mask(unknown), day_first.mask(unknown)
    only_month = month_first.notna() & day_first.isna()
    only_day = day_first.notna() & month_first.isna()
    if only_month.any() and only_day.any():
        usual = day_first if only_day.sum() > only_month.sum() else month_first
        return usual, (
            f'the column mixes month-first dates ("{written[only_month.idxmax()]}") with day-first '
            f'ones ("{written[only_day.idxmax()]}"). Write them all one way, such as 2021-11-07.'
        )
    if only_month.any() or only_day.any():
        return day_first if only_day.any() else month_first, None
    dotted = (parts["mark"] == ".").all()
    dates = day_first if dotted else month_first
    differ = dates.notna() & (day_first != month_first)
    closer = day_first.max() - day_first.min() < month_first.max() - month_first.min()
    if differ.any() and (closer or order.european or (parts["mark"] != "/").any()):
        example = differ.idxmax()
        warn(
            f'{order.place}: no date shows whether the day or the month comes first. "'
            f'{written[example]}" was read as {dates[example]:%d %B %Y}. Set day_first in the '
            "plan, or write dates as 2021-11-07."
        )
    return dates, None


def _warn_if_turned(plain: pd.Series, others: pd.Series, place: str) -> None:
    """A spreadsheet that expects the other order converts the dates it can, and leaves the rest."""
    if plain.empty or others.empty or (plain.dt.day > 12).any() or (others.dt.day <= 12).any():
        return
    turned = pd.to_datetime(plain.dt.strftime("%Y-%d-%m"))
    as_read, as_turned = (pd.concat([dates, others]) for dates in (plain, turned))
    if as_turned.max() - as_turned.min() < as_read.max() - as_read.min():
        example = (turned != plain).idxmax()
        warn(
            f"{place}: a spreadsheet may have swapped the day and month of some dates. One was "
            f"read as {plain[example]:%d %B %Y}, but {turned[example]:%d %B %Y} fits the others "
            "better. Check them."
        )
