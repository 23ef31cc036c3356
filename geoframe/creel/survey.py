"""A creel survey, from counts of anglers and interviews to the season's harvest."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from geoframe.creel.harvest import daily_effort, daily_harvest, stratum_harvest
from geoframe.creel.tables import FISHERY, read_interviews, read_rounds
from geoframe.errors import InputError, check_choice, counted, listing, warn
from geoframe.io.cells.calendar_days import read_days
from geoframe.io.tables.table import TableSource
from geoframe.stats.estimate import Estimate

_PERIODS = {"month": "M", "week": "W", "season": ""}
_FEW_CATCHES = 5
_MOST_DAYS_BEYOND = 14


def creel_harvest(
    counts: TableSource,
    interviews: TableSource,
    *,
    day_hours: float | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    closed: Sequence[date | str] = (),
    holidays: Sequence[date | str] = (),
    period: str = "month",
    weekends: bool = True,
    trips: str | None = None,
) -> Estimate:
    """Estimate a sport fishery's harvest from roving counts and interviews.

    Parameters
    ----------
    counts
        A path or a table with `date`, `anglers`, and `time` or `round` (1, 2, 3 through the day).
        Each `area` and `angler_type`, if given, is a stratum; each `section` is a part of a round.
    interviews
        A row a party, with `date`, `hours`, `fish` and `complete` (yes or no), and the counts'
        `area` and `angler_type`. `anglers`, the party's size, is 1 with a warning unless given.
    day_hours
        The length of the fishing day, where `counts` has no column of that name.
    start, end
        The season's first and last days. By default, those that were sampled.
    closed, holidays
        Days with no fishing, and days that count as weekends.
    period, weekends
        Strata are each ``"month"``, ``"week"`` or the whole ``"season"``, with weekends apart.
    trips
        ``"complete"`` (roving-access) or ``"in_progress"`` (roving-roving) uses only that kind;
        without a column `complete`, it says which kind they all are. By default, both are used.

    Returns
    -------
    Estimate
        The harvest, with a log-normal interval and a `table` by stratum. `details` has `effort` in
        angler hours, `effort_se`, `days_not_covered`, and the tables `days` and `interviews`.

    Notes
    -----
    Follows Moyers et al. (2003). Assumes that days are a random sample of their stratum, that
    counts are instantaneous and evenly spaced, and that catch rate is steady through a trip.
    Intervals err on the wide side, mostly because the day's rise and fall in anglers is read as
    error in the counts.

    Examples
    --------
    >>> day = "2025-09-01"
    >>> counts = pd.DataFrame({"date": day, "round": [1, 2, 3], "anglers": [8, 12, 10]})
    >>> trips = pd.DataFrame({"date": day, "hours": [4, 6], "fish": [0, 1], "complete": "yes"})
    >>> trips["anglers"] = 1
    >>> creel_harvest(counts, trips, day_hours=12, start=day, end=day).estimate
    12.0
    """
    check_choice("period", period, _PERIODS)
    if trips is not None:
        check_choice("trips", trips, ("complete", "in_progress"))
    rounds = read_rounds(counts, day_hours)
    fishery = [column for column in FISHERY if column in rounds]
    parties = read_interviews(interviews, fishery, trips)
    calendar = _calendar(rounds["date"], start, end, closed)
    off = (calendar["date"].dt.day_of_week >= 5) | calendar["date"].isin(
        read_days("holidays", holidays)
    )
    calendar["period"] = _period_names(calendar["date"], period)
    calendar["day_type"] = np.where(off, "weekend", "weekday") if weekends else "all"
    stratum = [*fishery, "period", "day_type"]
    if fishery:
        calendar = rounds[fishery].drop_duplicates().merge(calendar, how="cross")

    if len(outside := rounds["date"][~rounds["date"].isin(calendar["date"])].unique()):
        days_text = listing(outside.strftime("%Y-%m-%d"))
        warn(f"Counts on {days_text} are outside the open season, and are left out.")
    rounds = rounds.merge(calendar)
    if rounds.empty:
        raise InputError("No count is within the open season. Correct start, end or closed.")
    parties = _placed(parties.reset_index().merge(calendar, how="left"), rounds, fishery)
    used = parties[parties["left_out"] == ""]
    if used.empty:
        raise InputError("No interview can be used, so there is no catch rate. Check the table.")

    days = daily_harvest(daily_effort(rounds, [*stratum, "date"]), used, stratum)
    table = stratum_harvest(days, calendar.groupby(stratum).size())
    table, total = table.iloc[:-1], table.iloc[-1]
    if pd.isna(total["estimate"]):
        raise InputError("No stratum has both counts and interviews. Check their dates.")
    _warn_of_doubts(table, days, used, stratum)
    details = {
        "effort": float(total["effort"]),
        "effort_se": float(total["effort_se"]),
        "days_not_covered": int(table["days"][table["estimate"].isna()].sum()),
        "days": days,
        "interviews": parties,
    }
    estimate, error, lower, upper = map(float, total.iloc[-4:])
    return Estimate(estimate, error, lower, upper, table, details)


def _calendar(
    sampled: pd.Series,
    start: date | str | None,
    end: date | str | None,
    closed: Sequence[date | str],
) -> pd.DataFrame:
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
    return pd.DataFrame({"date": days})


def _period_names(dates: pd.Series, period: str) -> pd.Series | str:
    if period == "season":
        return period
    starts = dates.dt.to_period(_PERIODS[period]).dt.start_time
    return starts.dt.strftime("%Y-%m" if period == "month" else "%Y-%m-%d")


def _placed(parties: pd.DataFrame, rounds: pd.DataFrame, fishery: list[str]) -> pd.DataFrame:
    """Leave out the interviews that belong to no counted day, and say what was left out."""
    for column in fishery:
        if len(strange := parties[~parties[column].isin(rounds[column])]):
            raise InputError(
                f'Interviews, row {strange["row"].iloc[0]}, column "{column}": found '
                f"{listing(strange[column].unique())}, but anglers were counted only in "
                f"{listing(rounds[column].unique())}. Correct it, or add the counts."
            )
    day = [*fishery, "date"]
    has_count = pd.MultiIndex.from_frame(parties[day]).isin(pd.MultiIndex.from_frame(rounds[day]))
    parties.loc[~has_count, "left_out"] = "on a day with no count"
    by_design = parties["left_out"].str.startswith(("in progress", "not the kind"))
    lost = parties[(parties["left_out"] != "") & ~by_design]
    for reason, rows in lost.groupby("left_out")["row"]:
        warn(f"{counted(len(rows), 'interview')} left out as {reason}: row {listing(rows, 5)}.")
    return parties


def _warn_of_doubts(
    table: pd.DataFrame, days: pd.DataFrame, used: pd.DataFrame, stratum: list[str]
) -> None:
    names = table[stratum].agg(" ".join, axis=1)
    unknown = table["estimate"].isna()
    for flags, message in (
        (
            unknown,
            "has no sampled day, or effort and no interviews. Its harvest is unknown, not zero, "
            "and is not in the total. Use a longer period to cover it.",
        ),
        (
            ~unknown & (table["sampled_days"] == 1) & (table["days"] > 1),
            "has one sampled day, so the spread between its days is taken to equal their mean.",
        ),
    ):
        if flags.any():
            warn(f"Stratum {listing(names[flags])} {message}")
    for flags, message in (
        (days["rate_borrowed"] & days["harvest"].notna(), "no interviews took the stratum's rate"),
        (days["counts"] == 1, "a single count add nothing to the variance of effort"),
        ((days["effort"] == 0) & (days["catch_rate"] > 0), "fish but no anglers counted add 0"),
    ):
        if flags.any():
            dates = listing(days["date"][flags].astype("str").unique(), 5)
            warn(f"Days with {message}: {dates}.")
    if (catches := (used["fish"] > 0).sum()) < _FEW_CATCHES:
        warn(f"{counted(catches, 'interview')} had fish: too few for a dependable interval.")
    elif catches == len(used):
        warn(
            "Every interview had fish. If parties with none were left off the table, the harvest "
            "is too high. Add them, with 0 fish."
        )
