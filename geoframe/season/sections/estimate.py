"""``[estimate]``: from the crews' counts to escapement."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from geoframe.season.options import PlanPath, Section, TableOptions


class Options(Section):
    """The season's files and the estimator's options. `draw` defaults to the plan's own."""

    draw: PlanPath | None = None
    visits: TableOptions | None = None
    status: TableOptions | None = None
    points: PlanPath | None = None
    snap_metres: float = 100.0
    residence_days: float = 11.3
    tail: float | Literal["half_residence", "none"] = 7.0
    variance: Literal["local", "independent"] | None = None
    interval: Literal["log", "t", "normal"] = "log"
    output: PlanPath = Field(Path("results"), validate_default=True)
