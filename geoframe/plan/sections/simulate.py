"""``[simulate]``: designs to try against a known population."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from geoframe.io.options import PlanPath, Section, TableOptions

EVEN = "even"  # stands for no intensity, since TOML has no empty value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


_SEVERAL = BeforeValidator(_as_list)


class Options(Section):
    """The population, and the arguments of `simulate`. What is left out follows ``[draw]``."""

    points: TableOptions | None = None
    column: str | None = None
    empty_share: float | None = None
    like: TableOptions | None = None
    species: str | None = None
    year: int | None = None
    points_beyond_frame: bool = False
    total: int | None = None
    n: Annotated[list[int | dict[str, int]], _SEVERAL] | None = None
    method: Annotated[list[Literal["grts", "network", "pps"]], _SEVERAL] | None = None
    intensity: Annotated[list[str], _SEVERAL] | None = None
    non_response: float = 0.0
    target: float = 0.3
    replicates: int = 1000
    seed: int | None = None
    output: PlanPath = Field(Path("simulation"), validate_default=True)

    def inputs(self) -> list[Path]:
        """The files of the population, which no output may replace."""
        return [path for table in (self.points, self.like) if table for path in table.paths]
