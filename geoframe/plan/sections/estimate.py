"""``[estimate]``: from the crews' counts to escapement."""

from pathlib import Path

from pydantic import Field

from geoframe.escapement import options
from geoframe.io.options import PlanPath


class Options(options.Options):
    """The options of `estimate_escapement`, and two paths. `draw` defaults to the plan's own."""

    draw: PlanPath | None = None
    output: PlanPath = Field(Path("results"), validate_default=True)
