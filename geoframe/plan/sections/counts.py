"""``[counts]``: curves and peaks for each stream, species and year."""

from pathlib import Path

from pydantic import Field

from geoframe.counts.options import SummaryOptions
from geoframe.io.options import PlanPath


class Options(SummaryOptions):
    """The keywords of `summarize_counts`, and the folder to write."""

    output: PlanPath = Field(Path("counts"), validate_default=True)
