"""``[trend]``: many seasons' series, change, trend and power."""

from pathlib import Path

from pydantic import Field

from geoframe.io.options import PlanPath
from geoframe.trends.options import TrendOptions


class Options(TrendOptions):
    """The options of a trend, and the folder to write."""

    output: PlanPath = Field(Path("trend"), validate_default=True)
