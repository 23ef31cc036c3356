"""``geoframe check``."""

from pathlib import Path

from geoframe.cli import flags
from geoframe.cli.console import run


@flags.reads_frame
def check(
    target: flags.LayerOrPlan,
    frame_flags: flags.FrameFlags,
    output: flags.OutputFile = None,
    force: flags.Force = False,
) -> None:
    """Report what is wrong with a frame, and write check.gpkg to show where.

    Example: geoframe check streams.shp --stratum basin --habitat-miles miles
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import frame
        from geoframe.steps.check import check_layer

        plan, path = open_plan(target)
        layer = plan.options(frame.Options, path=path, **frame_flags)
        folder = plan.path.parent if plan.path else Path()
        show(check_layer(layer, output or folder / "check.gpkg", force))
