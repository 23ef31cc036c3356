"""The options that turn visits and points into a site's value."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag
from pydantic_core import PydanticCustomError

from geoframe.counts.qualifying import Rules
from geoframe.io.options import Section, TableOptions

SNAP_METRES = 100.0
MAX_MISSED_SHARE = 0.15


def _tail(value: object) -> float | str:
    if isinstance(value, str) and value in ("residence", "half_residence", "none"):
        return value
    with suppress(ValueError):
        if 0 <= (days := float(str(value))) < np.inf:
            return days
    raise PydanticCustomError(
        "tail",
        'Give the days to an assumed zero, such as 7, or "residence", "half_residence" or "none"',
    )


def _form(value: Any) -> str:
    """Which form a multiplier is given in. The brackets keep these tags out of messages."""
    if isinstance(value, Mapping):
        return "[table]" if "path" in value else "[names]"
    return "[number]" if isinstance(value, int | float | np.number) else "[table]"


Tail = Annotated[float | str, BeforeValidator(_tail)]
Positive = Annotated[float, Field(gt=0, strict=True)]
_Error = Annotated[float, Field(ge=0, strict=True)]
ByName = Positive | dict[str, Positive]
ErrorByName = _Error | dict[str, _Error]
ByNameOrTable = Annotated[
    Annotated[Positive, Tag("[number]")]
    | Annotated[dict[str, Positive], Tag("[names]")]
    | Annotated[TableOptions, Tag("[table]")],
    Discriminator(_form),
]
CountColumn = Literal["live", "dead", "jacks", "new_redds", "visible_redds"]


class CurveOptions(Section):
    """What ``[counts]`` and ``[estimate]`` share: the visits, and how they become curves."""

    visits: TableOptions | None = None
    species: str | None = None
    year: int | None = None
    same_day: Literal["mean", "max", "sum"] | None = None

    curve: Literal["trapezoid", "gaussian"] = "trapezoid"
    tail: Tail | None = None
    zeros: TableOptions | None = None
    residence_days: ByNameOrTable = 11.3
    residence_days_se: ErrorByName | None = None
    observer_efficiency: ByName = 1.0
    observer_efficiency_se: ErrorByName | None = None
    redd_life_days: ByName | None = None
    redd_life_days_se: ErrorByName | None = None
    flagged_redds: TableOptions | None = None

    min_visits: int = 2
    season_start: str | date | None = None
    season_end: str | date | None = None
    max_gap_days: Positive | None = None
    max_long_gaps: int | None = None

    def rules(self) -> Rules:
        """The rules that a site's visits must meet."""
        return Rules(
            self.min_visits,
            self.season_start,
            self.season_end,
            self.max_gap_days,
            self.max_long_gaps,
        )


class SummaryOptions(CurveOptions):
    """The options of `summarize_counts`."""

    residence_days_low: ByName | None = None
    residence_days_high: ByName | None = None


class CountOptions(CurveOptions):
    """Every option of an estimate that turns visits or points into the sites' values."""

    weekly: dict[CountColumn, TableOptions] = Field(default_factory=dict)
    count: Literal["live", "new_redds", "visible_redds"] | None = None
    max_missed_share: Annotated[float, Field(gt=0, le=1, strict=True)] = MAX_MISSED_SHARE
    points: TableOptions | None = None
    snap_metres: Positive = SNAP_METRES
    points_beyond_frame: bool = False


# The keys that bear on visits alone, and on points alone.
POINT_KEYS = ("snap_metres", "points_beyond_frame")
VISIT_KEYS = tuple(
    key
    for key in CountOptions.model_fields
    if key not in ("visits", "weekly", "points", "species", "year", "count", *POINT_KEYS)
)
