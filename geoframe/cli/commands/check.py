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
        from geoframe.season.checking import check_layer
        from geoframe.season.plan import open_plan
        from geoframe.season.sections import frame

        plan, path = open_plan(target)
        layer = plan.options(frame.Options, path=path, **frame_flags)
        folder = plan.path.parent if plan.path else Path()
        show(check_layer(layer, output or folder / "check.gpkg", force))
