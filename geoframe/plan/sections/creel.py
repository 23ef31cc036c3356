"""``[creel]``: a sport fishery's harvest."""

from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import Field

from geoframe.io.options import PlanPath, Section, TableOptions
from geoframe.study.options import Goal


class Options(Section):
    """The survey's two tables, and the season that it speaks for."""

    counts: TableOptions | None = None
    interviews: TableOptions | None = None
    species: str | None = None
    year: int | None = None
    day_hours: float | None = None
    start: date | None = None
    end: date | None = None
    closed: list[date] = Field(default_factory=list)
    holidays: list[date] = Field(default_factory=list)
    seasons: dict[str, list[date]] = Field(default_factory=dict)
    period: Literal["month", "week", "season"] = "month"
    weekends: bool = True
    trips: Literal["complete", "in_progress"] | None = None
    bag_limit: bool | None = None
    unit: str = "anglers"
    counted_as: dict[str, str] = Field(default_factory=dict)
    by: str | None = None
    samples: TableOptions | None = None
    catch_cards: TableOptions | None = None
    goal: Goal | None = None
    output: PlanPath = Field(Path("creel"), validate_default=True)
