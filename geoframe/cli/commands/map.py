"""``geoframe map``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run

_FILE = "A stream layer, a file or folder that geoframe wrote, or a plan."
_KIND = "frame, draw, density, fates or revision. Unless given, the file decides."
_LANDMARKS = "A table or layer of points, lines or areas to show too. It may be repeated."
_BESIDE = "Another season's results, to draw beside these in the same classes. It may be repeated."
_OUTPUT = "The page to write: NAME_map.html unless given. A PNG and a PDF go beside it."


@flags.reads_frame
def map(
    target: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE)],
    kind: Annotated[str | None, typer.Option(help=_KIND)] = None,
    status: Annotated[Path | None, typer.Option(help="Show a draw by this status table.")] = None,
    year: Annotated[int | None, typer.Option(help="Show one year of a draw with panels.")] = None,
    breaks: Annotated[str | None, typer.Option(help="Density classes, such as 2,5,15,40.")] = None,
    title: Annotated[str | None, typer.Option(help="In place of the map's own title.")] = None,
    landmarks: Annotated[list[Path] | None, typer.Option(help=_LANDMARKS)] = None,
    beside: Annotated[list[Path] | None, typer.Option(help=_BESIDE)] = None,
    units: Annotated[str | None, typer.Option(help="Show miles or kilometres.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help=_OUTPUT)] = None,
    *,
    frame_flags: flags.FrameFlags,
) -> None:
    """Map a frame, a draw, densities, tag fates or a revision from saved files.

    Example: geoframe map draw.gpkg --status status.csv
    Example: geoframe map results --breaks 2,5,15,40 -o coho_2027.html
    """
    with run() as show:
        from geoframe.steps.map import Request, redraw_map

        shown = title, landmarks or [], beside or [], units
        show(redraw_map(target, Request(kind, status, year, breaks, *shown, output, frame_flags)))
