"""The fates that a tag can have, and the thresholds by which fixes and fates are judged."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from pandas.api.types import is_list_like

from geoframe.errors import InputError, check_positive

FATES = ("spawned", "harvested", "died_before_spawning", "regurgitated", "left_basin", "lost")
ENDS = ("dead", "harvested", "regurgitated")  # the activities that report a fish's end
OUTSIDE = "outside the frame"  # the stratum of a place that is only on the wider stream layer
LONGEST_STAY_DAYS = 60  # several times a salmon's usual life on the spawning grounds
LONGEST_LIFE_DAYS = 300  # in the river after tagging, even for a fish of a spring run


@dataclass(frozen=True)
class Rules:
    """The thresholds. `track_tags` says what each means."""

    snap_metres: float = 500.0
    max_miles_per_day: float = 60.0
    hold_miles: float = 0.5
    hold_days: float = 4.0
    spawning_from: date | None = None
    recovery_days: float = 3.0
    release_miles: float = 1.0
    mortality_delay_days: float = 0.0
    residence_gap_days: float = 10.0
    exits: tuple[str, ...] = ()


def check_rules(
    exits: Iterable[str] | str | None, spawning_from: date | str | None, **limits: float
) -> Rules:
    """Check the thresholds that a caller gave."""
    for name, value in limits.items():
        if name not in ("recovery_days", "mortality_delay_days") or value != 0:
            limits[name] = check_positive(name, value)
    names: Iterable[object] = exits if is_list_like(exits) else [exits]  # type: ignore[assignment]
    return Rules(
        spawning_from=None if spawning_from is None else _as_date(spawning_from),
        exits=tuple(str(name) for name in names if name is not None),
        **limits,
    )


def _as_date(value: object) -> date:
    try:
        return datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise InputError(
            f'spawning_from: found "{value}", but it must be a date, such as 2025-10-20.'
        ) from None
