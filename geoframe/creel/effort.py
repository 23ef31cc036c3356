"""A day's angling effort, from its counts."""

import numpy as np
import pandas as pd

from geoframe.errors import listing, warn

_UNEVEN = 1.5
_DAYS_FOR_A_CURVE, _DAYS_FOR_A_SLOPE = 3, 6
_ON_TIME = 0.25  # of the gap between counts
_LEAST_LEVEL = 0.2  # a time with fewer anglers than this share of the mean says too little


def daily_effort(rounds: pd.DataFrame, stratum: list[str], fishery: list[str]) -> pd.DataFrame:
    """A row a day, with `counts`, `effort`, `effort_variance` and the `drawn` shifts, if any.

    Effort is the sum over shifts of hours times mean count, over the shift's chance. The variance
    is missing for a day whose shifts each have one count.
    """
    day = [*stratum, "date"]
    rounds = rounds.sort_values([*day, "shift", "round"], ignore_index=True)
    shifts = rounds.groupby([*day, "shift"])
    rounds = rounds.assign(
        counts=shifts["anglers"].transform("size"),
        level=shifts["anglers"].transform("mean"),
        place=shifts.cumcount(),
        step=shifts["anglers"].diff(),
        gap=shifts["time"].diff(),
        next_gap=-shifts["time"].diff(-1),
    )
    schedule = [*fishery, "shift", "counts"]
    span = _spans(rounds, schedule)
    share = span / span.groupby(shifts.ngroup()).transform("sum")
    hours = share * rounds["hours"] / rounds["chance"]
    hours /= _usual_level(rounds.assign(share=share), [*fishery, "shift"], shifts.ngroup())
    curve = _beside_the_curve(rounds, [*schedule, "place"])
    curve = curve.groupby(shifts.ngroup()).transform("mean")
    # Anglers come and go within a whole day. A shift may begin or end on a slope, and then a late
    # start moves all of its counts the same way. The slope is known only between the counts.
    drift = (curve["slope"] * curve["late"]).where(rounds["shift"] != "").fillna(0)
    rounds["effort"] = hours * rounds["anglers"]
    rounds["variance"] = hours**2 * (curve["square"] / 2 + (rounds["counts"] - 1) * drift**2)
    # Anglers vary by chance between the shifts worked and the others, as they do between counts.
    rounds["variance"] *= 2 - rounds["chance"]
    rounds["drawn"] = rounds["shift"].where((rounds["chance"] < 1) & (rounds["place"] == 0), "")
    days = rounds.groupby(day)
    columns = {
        "counts": days.size(),
        "effort": days["effort"].sum(),
        "effort_variance": days["variance"].sum(min_count=1),
        "drawn": days["drawn"].sum(),
    }
    return pd.DataFrame(columns).reset_index()


def _spans(rounds: pd.DataFrame, schedule: list[str]) -> pd.Series:
    """How much of its shift each count stands for: the same, unless the schedule is uneven.

    Gaps that differ only from day to day, as with counts at random times, need no weights.
    """
    places = rounds.groupby([*schedule, "place"])["gap"]
    by = [rounds[key] for key in schedule]
    longest = places.transform("quantile", 0.25).groupby(by).transform("max")
    shortest = places.transform("quantile", 0.75).groupby(by).transform("min")
    uneven = longest > _UNEVEN * shortest
    if uneven.any():
        dates = listing(rounds["date"][uneven].astype("str").unique(), 5)
        warn(
            f"The counts on {dates} are closer together in one part of the day, so each is "
            "weighted by the time to its neighbours. If the day had shifts of unequal length, "
            "add the columns shift and shift_hours."
        )
    return rounds[["gap", "next_gap"]].mean(axis=1).where(uneven, 1.0)


def _usual_level(rounds: pd.DataFrame, timetable: list[str], shift: pd.Series) -> pd.Series:
    """For a shift that missed a count, its times' usual anglers over the whole shift's. Else 1."""
    level = pd.Series(1.0, rounds.index)
    mean = (rounds["share"] * rounds["anglers"]).groupby(shift).transform("sum")
    for _, own in rounds.assign(mean=mean, number=shift).dropna(subset="time").groupby(timetable):
        whole = own[own["counts"] == own["counts"].max()]
        places = whole.groupby("place")
        if len(whole) == len(own) or places.size().min() < _DAYS_FOR_A_CURVE:
            continue
        times = places["time"].median().to_numpy()
        usual = (places["anglers"].sum() / places["mean"].sum()).to_numpy()
        short = own.drop(whole.index)
        apart = abs(short["time"].to_numpy()[:, None] - times)
        on_time = apart.min(axis=1) <= _ON_TIME * np.diff(times).min()
        seen = (short["share"] * usual[apart.argmin(axis=1)]).where(on_time)
        seen = seen.groupby(short["number"]).transform("sum", skipna=False)
        level[short.index] = seen.where(seen > _LEAST_LEVEL).fillna(1.0)
    if len(days := rounds["date"][abs(level - 1) > 0.01].astype("str").unique()):
        warn(
            f"The counts on {listing(days, 5)} lack one of the usual times, so they are scaled by "
            "how anglers came and went on the other days."
        )
    return level


def _beside_the_curve(rounds: pd.DataFrame, alike: list[str]) -> pd.DataFrame:
    """The `square` of each step from the count before, less the usual step at that time of day.

    The usual step is in proportion to the day's level. Where counts start at different times, it
    also changes with the time. A step with none like it is taken whole. Also gives the usual
    `slope` an hour, and the hours by which the count is `late`.
    """
    group = rounds.groupby(alike).ngroup()

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(group).transform("sum")

    level = rounds["level"]
    days = total(level > 0)
    weight = (level / total(level)).fillna(0)
    late = (rounds["time"] - total(weight * rounds["time"])).fillna(0).round(6)
    lag = late.where(days >= _DAYS_FOR_A_SLOPE, 0)
    lag_weight = (level * lag / total(level * lag**2)).fillna(0)
    usual = weight * total(rounds["step"])
    off = rounds["step"] - usual - lag_weight * total(lag * rounds["step"])
    free = 1 - weight - lag_weight * lag
    square = (off**2 / free).mask(np.isclose(free, 0), rounds["step"] ** 2)
    return pd.DataFrame({"square": square, "slope": usual / rounds["gap"], "late": late})
