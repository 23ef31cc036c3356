"""The open days of a fishery, and their strata."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from itertools import pairwise
from math import comb

import numpy as np
import pandas as pd

from geoframe.errors import InputError, check_choice, listing, warn
from geoframe.io.cells.calendar_days import read_days

_PERIODS = {"month": "M", "week": "W", "season": ""}
_MOST_DAYS_BEYOND = 14
_NEARLY_ALL, _NO_ACCIDENT = 0.9, 0.01


def stratify(
    dates: pd.Series, period: str, weekends: bool, holidays: Sequence[date | str]
) -> pd.DataFrame:
    """Each `date` with its `period` and `day_type`."""
    check_choice("period", period, _PERIODS)
    off = (dates.dt.day_of_week >= 5) | dates.isin(read_days("holidays", holidays))
    day_type = np.where(off, "weekend", "weekday") if weekends else "all"
    return pd.DataFrame(
        {"date": dates, "period": _period_names(dates, period), "day_type": day_type}
    )


def open_days(
    sampled: pd.Series,
    start: date | str | None,
    end: date | str | None,
    closed: Sequence[date | str],
) -> pd.Series:
    """The days from `start` to `end` that are not `closed`. By default, from those `sampled`."""
    first = read_days("start", start or sampled.min())[0]
    last = read_days("end", end or sampled.max())[0]
    if last < first:
        raise InputError(f"The season ends on {last:%Y-%m-%d}, before it starts. Correct that.")
    if start is None or end is None:
        warn(
            f"The season is taken to run from {first:%Y-%m-%d} to {last:%Y-%m-%d}. Give start and "
            "end if it was open for longer."
        )
    season, shut = pd.date_range(first, last), read_days("closed", closed)
    if len(stray := shut.difference(season)):
        warn(f"closed: {listing(stray.strftime('%Y-%m-%d'))} is not in the season. Check the date.")
    days = season.difference(shut)
    for name, beyond in (("start", days < sampled.min()), ("end", days > sampled.max())):
        if beyond.sum() > _MOST_DAYS_BEYOND:
            warn(
                f"{beyond.sum():,} open days at the season's {name} lie beyond every count, and "
                f"fishing then may have been unlike that on the sampled days. Check {name}."
            )
    return pd.Series(days)


def fishery_days(
    counted: pd.DataFrame, dates: pd.DataFrame, seasons: Mapping[str, Sequence[date | str]]
) -> pd.DataFrame:
    """The `dates` on which each fishery was open. `counted` has each count's area and type."""
    days = counted.drop_duplicates().merge(dates, how="cross") if counted.shape[1] else dates
    for name, given in seasons.items():
        if not (own := (days[list(counted)] == name).any(axis=1)).any():
            known = listing(np.unique(counted), 50) or "none"
            raise InputError(
                f'seasons: the counts have no area or angler_type "{name}". They have {known}.'
            )
        ends = read_days("seasons", given)
        if ends.empty or len(ends) % 2 or not ends.is_monotonic_increasing:
            raise InputError(
                f'seasons: give "{name}" its first and last open days, in order. Each time that it '
                "reopened adds two more."
            )
        spans = zip(ends[::2], ends[1::2], strict=True)
        days = days[~own | np.any([days["date"].between(*span) for span in spans], axis=0)]
    return days


def check_seasons(
    rounds: pd.DataFrame, calendar: pd.DataFrame, fishery: list[str], stated: Collection[str]
) -> None:
    """Ask about an area or angler type that went uncounted for a spell while others were counted.

    Its counts would be expanded to days on which it may have been closed.
    """
    for column in fishery:
        for name, own in rounds[~rounds[column].isin(stated)].groupby(column):
            days = calendar[(calendar[column] == name) & calendar["period"].isin(own["period"])]
            sampled = days["date"][days["date"].isin(rounds["date"])].drop_duplicates()
            if spell := _uncounted(sampled.sort_values(), own["date"]):
                counted = own["date"].drop_duplicates().sort_values()
                spans = counted.groupby((counted.diff().dt.days > _MOST_DAYS_BEYOND).cumsum())
                ends = ", ".join(f"{d.min():%Y-%m-%d}, {d.max():%Y-%m-%d}" for _, d in spans)
                raise InputError(
                    f'The {column} "{name}" was {spell}, while others were counted on further '
                    "days. If it was closed then, its harvest would be too high. Give the first "
                    "and last day of each opening in the plan, even if they are the season's. Its "
                    f'counts would give seasons = {{ "{name}" = [{ends}] }}, but it may have been '
                    "open for longer."
                )


def _uncounted(sampled: pd.Series, own: pd.Series) -> str:
    """In words, the spell of `sampled` days that its `own` lack, if that is no accident."""
    places = np.flatnonzero(sampled.isin(own)).tolist()
    days, counted = len(sampled), len(places)

    def chance(missed: int) -> float:
        return comb(days - missed, counted) / comb(days, counted)

    within = places[-1] - places[0] + 1
    idle = max(own.min() - sampled.min(), sampled.max() - own.max()).days
    odds = chance(days - within)
    if (odds < _NO_ACCIDENT and counted >= _NEARLY_ALL * within) or idle > _MOST_DAYS_BEYOND:
        return f"counted only from {own.min():%Y-%m-%d} to {own.max():%Y-%m-%d}"
    for before, after in pairwise(places):
        first, last = sampled.iloc[before], sampled.iloc[after]
        long = (last - first).days > _MOST_DAYS_BEYOND
        if long and counted * chance(after - before - 1) < _NO_ACCIDENT:
            return f"not counted between {first:%Y-%m-%d} and {last:%Y-%m-%d}"
    return ""


def _period_names(dates: pd.Series, period: str) -> pd.Series | str:
    if period == "season":
        return period
    starts = dates.dt.to_period(_PERIODS[period]).dt.start_time
    return starts.dt.strftime("%Y-%m" if period == "month" else "%Y-%m-%d")
