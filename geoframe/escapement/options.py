"""The options of an estimate, as the library takes them."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field
from pydantic_core import PydanticCustomError

from geoframe.counts.options import Positive, Tail
from geoframe.counts.qualifying import Rules
from geoframe.errors import InputError, check_precision
from geoframe.io.options import PlanPath, Section, TableOptions


def _goal(value: object) -> float:
    try:
        return check_precision("goal", value)
    except InputError:
        raise PydanticCustomError("goal", "For ±25 %, give 25 or 0.25") from None


def _not_percent(value: object) -> object:
    if isinstance(value, int | float) and value > 1:
        raise PydanticCustomError("share", "It is a share of 1: give 0.25 for 25 %")
    return value


Share = Annotated[float, Field(ge=0, le=1, strict=True), BeforeValidator(_not_percent)]
CountColumn = Literal["live", "dead", "jacks", "new_redds", "visible_redds"]


class Options(Section):
    """The season's files and the estimator's options."""

    # What was surveyed: without a draw, a table of sites or of index and supplemental reaches.
    sites: TableOptions | None = None
    stratum_miles: TableOptions | None = None
    surveys: TableOptions | None = None
    year: int | None = None

    # What the crews brought back.
    status: TableOptions | None = None
    visits: TableOptions | None = None
    weekly: dict[CountColumn, TableOptions] = Field(default_factory=dict)
    points: PlanPath | None = None
    snap_metres: Positive = 100.0
    count: Literal["live", "new_redds", "visible_redds"] | None = None

    # From counts to site values.
    residence_days: Positive | dict[str, Positive] = 11.3
    observer_efficiency: Positive | dict[str, Positive] = 1.0
    tail: Tail = 7.0
    min_visits: int = 2
    season_start: str | date | None = None
    season_end: str | date | None = None
    max_gap_days: Positive | None = None
    max_long_gaps: int | None = None
    barrier_rule: Literal["segment", "reach"] = "segment"
    adults_per_redd: Positive = 2.0
    redd_life_days: Positive | dict[str, Positive] | None = None
    flagged_redds: TableOptions | None = None
    wild: TableOptions | None = None
    wild_fraction: Share | dict[str, Share] | None = None
    wild_by: str | None = None

    # Index and supplemental reaches.
    stream: str | None = None
    river_mile: str | None = None
    peak_date: date | dict[str, date] | None = None
    peak_days: Positive = 7.0

    # Totals.
    by: str | tuple[str | Annotated[tuple[str, ...], Field(min_length=1)], ...] = ()
    post_stratify: str | None = None
    goal: Annotated[float, BeforeValidator(_goal)] | None = None
    variance: Literal["local", "independent"] | None = None
    interval: Literal["log", "t", "normal"] = "log"
    earlier: tuple[TableOptions, ...] = ()

    breaks: tuple[float, ...] | None = None
    units: Literal["miles", "kilometres"] = "miles"

    def rules(self) -> Rules:
        """The rules that a site's visits must meet."""
        return Rules(
            self.min_visits,
            self.season_start,
            self.season_end,
            self.max_gap_days,
            self.max_long_gaps,
        )

    def levels(self) -> list[tuple[str, ...]]:
        """The columns of each roll-up."""
        levels = [self.by] if isinstance(self.by, str) else self.by
        return [(level,) if isinstance(level, str) else level for level in levels]

    def label_columns(self) -> list[str]:
        """`stratum`, and every other column of the frame that the totals need."""
        named = [column for level in self.levels() for column in level]
        wanted = ["stratum", *named, self.post_stratify, self.wild_by]
        return list(dict.fromkeys(column for column in wanted if column))
