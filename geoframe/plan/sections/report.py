"""``[report]``: everything that the plan holds, as one report."""

from pathlib import Path

from pydantic import Field

from geoframe.io.options import PlanPath
from geoframe.study import options


class Options(options.Options):
    """The study's options, and the folder to write."""

    output: PlanPath = Field(Path("report"), validate_default=True)
