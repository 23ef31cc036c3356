"""``[telemetry]``: from radio tags to fates, and the basin's total split among strata."""

from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from geoframe.errors import check_precision
from geoframe.io.options import PlanPath, Section, TableOptions
from geoframe.plan.sections import frame
from geoframe.telemetry.rules import Rules

_Layer = Annotated[
    frame.Options, BeforeValidator(lambda v: {"path": v} if isinstance(v, str | Path) else v)
]


def _fraction(goal: float) -> float:
    return check_precision("goal", goal)


class Options(Section):
    """The arguments of `track_tags`, and the total to split: `total`, else ``[recapture]``'s."""

    tags: TableOptions | None = None
    fixes: TableOptions | None = None
    receivers: TableOptions | None = None
    fixes_crs: str | int | None = None
    streams: _Layer | None = None
    species: str | None = None
    year: int | None = None
    snap_metres: float = Rules.snap_metres
    max_miles_per_day: float = Rules.max_miles_per_day
    hold_miles: float = Rules.hold_miles
    hold_days: float = Rules.hold_days
    spawning_from: date | None = Rules.spawning_from
    recovery_days: float = Rules.recovery_days
    release_miles: float = Rules.release_miles
    mortality_delay_days: float = Rules.mortality_delay_days
    residence_gap_days: float = Rules.residence_gap_days
    exits: tuple[str, ...] = Rules.exits
    total: Annotated[float, Field(gt=0)] | None = None
    total_se: Annotated[float, Field(ge=0)] | None = None
    by: str = "stratum"
    goal: Annotated[float, AfterValidator(_fraction)] | None = None
    goal_in: Literal["points", "relative"] = "points"
    output: PlanPath = Field(Path("telemetry"), validate_default=True)

    def rules(self) -> dict[str, Any]:
        """The thresholds, by name."""
        return {field.name: getattr(self, field.name) for field in fields(Rules)}
