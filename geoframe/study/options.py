"""The options of a study's report."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from geoframe.errors import check_precision
from geoframe.io.options import Section

Quantity = Literal["spawners", "redds", "harvest", "removals"]

Goal = Annotated[float, AfterValidator(lambda goal: check_precision("goal", goal))]
_Amount = Annotated[float, Field(ge=0, strict=True)]


class Given(Section):
    """A number that was made elsewhere, such as a weir's count or the broodstock taken."""

    name: Annotated[str, Field(min_length=1)]
    estimate: _Amount
    standard_error: _Amount | None = None
    quantity: Quantity = "spawners"
    species: str | None = None
    year: int | None = None
    in_escapement: bool | None = None

    @model_validator(mode="after")
    def _fits_its_quantity(self) -> Self:
        if self.quantity == "removals" and (self.standard_error or self.estimate % 1):
            raise ValueError('removals are an exact count. Give an estimate as "harvest"')
        if self.in_escapement is not None and self.quantity in ("spawners", "redds"):
            raise ValueError('in_escapement needs quantity = "harvest" or "removals"')
        return self


class Options(Section):
    """Which fish the report is of, which estimate stands, and the goals."""

    species: str | None = None
    year: int | None = None
    escapement: str | None = None
    goal: Goal | None = None
    run_goal: Goal | None = None
    harvest_in_escapement: bool | tuple[str, ...] | None = None
    given: tuple[Given, ...] = ()
