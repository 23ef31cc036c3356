"""The open days of a fishery, and their strata."""

from collections.abc import Sequence
from datetime import date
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


def check_area_seasons(rounds: pd.DataFrame) -> None:
    """Refuse an area that was counted with the others for only a part of its periods.

    Its counts would be expanded to days on which it was most likely closed.
    """
    for area, own in rounds.groupby("area") if "area" in rounds else ():
        days = rounds["date"][rounds["period"].isin(own["period"])].drop_duplicates()
        first, last, sampled = own["date"].min(), own["date"].max(), own["date"].nunique()
        within = int(days.between(first, last).sum())
        chance = comb(within, sampled) / comb(len(days), sampled)
        if sampled >= _NEARLY_ALL * within and chance < _NO_ACCIDENT:
            raise InputError(
                f'The area "{area}" was counted only from {first:%Y-%m-%d} to {last:%Y-%m-%d}, and '
                f"on none of the other {len(days) - within} days sampled, so its season may be "
                "shorter. Estimate it apart: choose it with where in both tables, and give its "
                "own start and end."
            )


def _period_names(dates: pd.Series, period: str) -> pd.Series | str:
    if period == "season":
        return period
    starts = dates.dt.to_period(_PERIODS[period]).dt.start_time
    return starts.dt.strftime("%Y-%m" if period == "month" else "%Y-%m-%d")
