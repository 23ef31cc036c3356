"""``[draw]``: the design."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from geoframe.season.options import PlanPath, Section


class Options(Section):
    """The arguments of `draw`, and where the draw file goes."""

    n: int | dict[str, int] | None = None
    method: Literal["grts", "network", "pps"] = "grts"
    oversample: int | dict[str, int] = 0
    intensity: str | None = None
    segment_miles: float = 1.0
    cutting: Literal["equal", "1998"] = "equal"
    seed: int | None = None
    output: PlanPath = Field(Path("draw.gpkg"), validate_default=True)
