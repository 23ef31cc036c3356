"""``[partition]``: a total split by the counts of a sample of fish."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from geoframe.io.options import PlanPath, Section


class Options(Section):
    """A total with its error, and the fish sampled in each group."""

    total: float | None = None
    standard_error: float | None = None
    counts: dict[str, int] | None = None
    share_goal: float | None = None
    goal_in: Literal["points", "relative"] = "points"
    output: PlanPath = Field(Path("partition"), validate_default=True)
