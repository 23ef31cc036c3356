"""The options of an estimate, as the library takes them."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field
from pydantic_core import PydanticCustomError

from geoframe.counts.options import CountOptions, Positive
from geoframe.display.setting import Units
from geoframe.display.units import shown_units
from geoframe.errors import InputError, check_precision
from geoframe.io.options import TableOptions


def _goal(value: object) -> float:
    try:
        return check_precision("goal", value)
    except InputError:
        raise PydanticCustomError("goal", "For ±25 %, give 25 or 0.25") from None


def _not_percent(value: object) -> object:
    if isinstance(value, int | float) and value > 1:
        raise PydanticCustomError("share", "It is a share of 1: give 0.25 for 25 %")
    return value


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Share = Annotated[float, Field(ge=0, le=1, strict=True), BeforeValidator(_not_percent)]

# The keys that take one table.
TABLES = (
    *("sites", "stratum_miles", "surveys", "status", "visits", "points"),
    *("zeros", "residence_days", "flagged_redds", "wild"),
)


class Options(CountOptions):
    """The season's files and the estimator's options."""

    # What was surveyed: without a draw, a table of sites or of index and supplemental reaches.
    sites: TableOptions | None = None
    stratum_miles: TableOptions | None = None
    surveys: TableOptions | None = None

    # From the sites' counts to fish.
    status: TableOptions | None = None
    barrier_rule: Literal["segment", "reach"] = "segment"
    adults_per_redd: Positive = 2.0
    adults_per_redd_se: Annotated[float, Field(ge=0, strict=True)] | None = None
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

    # The map.
    predict: bool = True
    covariates: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    breaks: tuple[float, ...] | None = None
    units: Units = Field(default_factory=shown_units)

    def levels(self) -> list[tuple[str, ...]]:
        """The columns of each roll-up."""
        levels = [self.by] if isinstance(self.by, str) else self.by
        return [(level,) if isinstance(level, str) else level for level in levels]

    def levels_totalled(self) -> list[tuple[str, ...]]:
        """The same for every total that is given: by stratum, as asked, and by basin of origin."""
        wild = [(self.wild_by,)] if self.wild_by else []
        return list(dict.fromkeys([("stratum",), *self.levels(), *wild]))

    def group_columns(self) -> list[str]:
        """`stratum`, and every other column of the frame to total by."""
        named = [column for level in self.levels() for column in level]
        return list(dict.fromkeys(filter(None, ["stratum", self.wild_by, *named])))

    def label_columns(self) -> list[str]:
        """`stratum`, and every other column of the frame that the totals need."""
        return list(dict.fromkeys(filter(None, [*self.group_columns(), self.post_stratify])))
