"""``geoframe init``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


@flags.reads_frame
def init(
    path: Annotated[Path, typer.Argument(metavar="LAYER", help="A stream layer.")],
    frame_flags: flags.FrameFlags,
    output: flags.OutputFile = None,
    force: flags.Force = False,
) -> None:
    """Look at a stream layer and write a commented plan.toml.

    Example: geoframe init streams.shp --stratum basin
    """
    with run() as show:
        from geoframe.plan.file import Plan
        from geoframe.plan.sections import frame
        from geoframe.steps.init import start_plan

        options = Plan().options(frame.Options, path=path, **frame_flags)
        show(start_plan(options, output or Path("plan.toml"), force))
