"""``[size]``: the sites needed for a target precision."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from geoframe.io.options import PlanPath, Section, TableOptions


class Options(Section):
    """The arguments of `sample_size`. `seasons` defaults to the plan's own results."""

    seasons: list[TableOptions] = Field([])
    stratum_miles: TableOptions | None = None
    species: str | None = None
    year: int | None = None
    target: float = 30.0
    overall: float | None = None
    groups: dict[str, list[str]] = Field({})
    allocation: Literal["miles", "neyman"] = "miles"
    output: PlanPath = Field(Path("size"), validate_default=True)

    def inputs(self) -> list[Path]:
        """The files that are read, which no output may replace."""
        tables = [*self.seasons, self.stratum_miles]
        return [path for table in tables if table for path in table.paths]
