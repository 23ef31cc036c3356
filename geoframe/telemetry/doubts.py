"""Stop, or warn, where a season's tags as a whole speak against its settings."""

from datetime import date

import numpy as np
import pandas as pd

from geoframe.errors import InputError, counted, listing, warn
from geoframe.river.routes import Router
from geoframe.telemetry.holding import miles_upstream
from geoframe.telemetry.rules import Rules
from geoframe.telemetry.tables import Records

_FEWEST_TO_STOP = 5  # fish running the wrong way; fewer may all have dropped back after handling
_STILL_ALIVE = 0.25


def check_mouth(lives: pd.DataFrame, router: Router, rules: Rules, *, given: bool) -> None:
    """Refuse a mouth towards which most fish swim. One that the user has `given` is warned of."""
    live = lives[(lives["problem"].isna() & lives["known_alive"]) | lives["can_hold"]]
    live = live.drop_duplicates(["tag", "position"])
    start = live.groupby("tag")[["position", "river_mile", "east", "north"]].transform("first")
    apart = np.hypot(live["east"] - start["east"], live["north"] - start["north"])
    farthest = apart.groupby(live["tag"]).idxmax()
    start, end = start.loc[farthest], live.loc[farthest]
    down = miles_upstream(end, start, router) > 2 * rules.release_miles
    up = (miles_upstream(start, end, router) > 2 * rules.release_miles) & ~down
    if down.sum() <= max(int(up.sum()), 1):
        return
    message = (
        f"Of the {(down | up).sum():,} fish that moved far, {down.sum():,} swam towards the "
        "mouth, so the mouth is probably in the wrong place, and the fates depend on it. Give it "
        "as --mouth LON,LAT, or as mouths under [frame] in the plan."
    )
    if given or down.sum() < _FEWEST_TO_STOP:
        warn(message)
    else:
        raise InputError(message)


def warn_of_doubts(
    fates: pd.DataFrame, lives: pd.DataFrame, records: Records, rules: Rules, began: date | None
) -> None:
    """Warn of fates in doubt, and of what makes them all less sure. Spawning `began` then."""
    if (records.fixes["activity"] == "unknown").all():
        warn(
            f"{records.fixes_name} gives no activity, so a fish on its redd cannot be told from a "
            "carcass or a shed tag, and no residence time is measured. Add the column, or map it "
            "under columns in the plan."
        )
    for doubt, tag_id in fates.groupby("doubt")["tag_id"]:
        warn(
            f"{counted(len(tag_id), 'fate')} in doubt (tag {listing(tag_id)}). {doubt} To settle "
            "one, call its fate in the tags table."
        )
    days = np.floor(lives["day"][lives["can_hold"]]).groupby(lives["tag"]).diff()
    if (gap := days[days > 0].median()) > rules.hold_days:
        warn(
            f"Live fish were typically heard {gap:g} days apart, which is more than hold_days "
            f"({rules.hold_days:g}). A spawner that was heard only once at its redd may count as "
            "lost or as dead before spawning."
        )
    last = lives[lives["problem"].isna()].groupby("tag")[["day", "known_alive"]].last()
    at_end = last["known_alive"] & (last["day"] >= last["day"].max() - rules.hold_days)
    if at_end.sum() > max(_STILL_ALIVE * len(last), _FEWEST_TO_STOP):
        warn(
            f"{at_end.sum():,} of {len(last):,} tags were still alive when the searches ended. "
            "Fish that were waiting may have gone on, so the mainstem's share may be far too high."
        )
    if rules.spawning_from:
        opens, dates = pd.Timestamp(rules.spawning_from), records.fixes["date"]
        if not dates.min() - pd.DateOffset(months=6) <= opens <= dates.max():
            when = "after the last" if opens > dates.max() else "months before the first"
            warn(f"spawning_from, {rules.spawning_from}, is {when} fix. Check its year.")
    elif began:
        warn(
            f"spawning_from is not set, so it is taken as {began}, from when the tags stopped "
            "waiting and moving on. That tends to be late, so that early spawners pass for deaths "
            "before spawning. If spawning began on another date, give it."
        )
    elif ((fates["fate"] == "spawned") & ~fates["overridden"]).any():
        warn(
            "spawning_from is not set, and too few tags waited to show it, so a fish that died "
            "while waiting in a pool can pass for a spawner. Give the date that spawning began."
        )
