"""``[draw]``: the design."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from geoframe.design.past_fish import FLOOR, SMOOTH_MILES
from geoframe.io.options import PlanPath, Section, TableOptions

OUTPUT = Path("draw.gpkg")

_Tables = Annotated[
    list[TableOptions], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]


class Allocation(Section):
    """``[draw.allocation]``: the arguments of `allocate`. `past` seasons give `deviations`."""

    factors: dict[str, float] | None = None
    column: str = "stratum"
    deviations: dict[str, float] | None = None
    past: _Tables = Field([])
    max_percent: float | None = None


class PastFish(Section):
    """``[draw.intensity_from]``: an intensity made from redd points or from past counts."""

    points: _Tables = Field([])
    counts: _Tables = Field([])
    smooth_miles: float = SMOOTH_MILES
    floor: float = FLOOR
    year: int | None = None
    points_beyond_frame: bool = False
    by: Literal["reach", "segment"] = "reach"


class Options(Section):
    """The arguments of `draw`, other places that sites may come from, and where they go."""

    n: int | dict[str, int] | None = None
    allocation: Allocation | None = None
    method: Literal["grts", "network", "pps"] = "grts"
    oversample: int | dict[str, int] | str = 0
    intensity: str | None = None
    intensity_classes: dict[str, float] | None = None
    intensity_from: PastFish | None = None
    species: str | None = None
    panels: tuple[int, ...] | None = None
    nest_panels: bool = False
    census: tuple[str | int, ...] = ()
    index: tuple[str | int, ...] = ()
    adopt: PlanPath | None = None
    adopt_year: int | None = None
    carry_over: PlanPath | None = None
    sites: _Tables = Field([])
    weight_unit: Literal["miles", "km", "m", "ft"] | None = None
    snap_metres: float | None = None
    segment_miles: float = 1.0
    cutting: Literal["equal", "1998"] = "equal"
    seed: int | None = None
    stream_name: str | None = None
    packet: bool = True
    output: PlanPath = Field(OUTPUT, validate_default=True)

    def given(self, *keys: str) -> dict[str, Any]:
        """Those of these options that the plan or a flag sets."""
        return {key: getattr(self, key) for key in keys if key in self.model_fields_set}

    def inputs(self) -> list[Path]:
        """The files that the design reads, which no output may replace."""
        tables = [*self.sites, *(self.allocation.past if self.allocation else [])]
        if self.intensity_from:
            tables += self.intensity_from.points + self.intensity_from.counts
        return [
            *filter(None, [self.adopt, self.carry_over]),
            *(p for table in tables for p in table.paths),
        ]
