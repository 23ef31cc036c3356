"""``geoframe revise``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run
from geoframe.errors import InputError

_TARGET = "This year's stream layer, revised frame or draw file, or a plan."
_EDITS = "A table with action (remove, add, change, trim or barrier), reach_id and reason."
_RESULTS = "Propose edits from the evidence of all the seasons in these results."
_TASKS = {"edits": "edits", "status": "propose", "results": "propose", "compare": "compare"}
_COMPARE = "A later frame. Give it again for each further year."
_TOLERANCE = "How far a line may move and be the same stream. 10 unless given."
_OUTPUT = "The file to write: revised.gpkg, edits.csv or changes.gpkg unless given."


@flags.reads_frame
def revise(
    target: Annotated[Path, typer.Argument(metavar="LAYER", help=_TARGET)],
    edits: Annotated[Path | None, typer.Option(help=_EDITS)] = None,
    lines: Annotated[Path | None, typer.Option(help="The lines to add, by reach_id.")] = None,
    status: Annotated[Path | None, typer.Option(help="Propose edits from these statuses.")] = None,
    results: Annotated[Path | None, typer.Option(help=_RESULTS)] = None,
    compare: Annotated[list[Path] | None, typer.Option(help=_COMPARE)] = None,
    tolerance_metres: Annotated[float | None, typer.Option(help=_TOLERANCE)] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help=_OUTPUT)] = None,
    force: flags.Force = False,
    *,
    frame_flags: flags.FrameFlags,
) -> None:
    """Make next year's frame from a table of edits, propose edits, or compare frames.

    Edits use the columns from_mile and to_mile (to trim, or to remove a stretch), stratum and
    miles (to change or add), and longitude and latitude (for a barrier).

    Example: geoframe revise streams.shp --reach-id id --edits edits.csv -o frame_2027.gpkg
    Example: geoframe revise draw.gpkg --status status.csv --results results -o edits.csv
    Example: geoframe revise frame_2025.shp --compare frame_2026.shp --compare frame_2027.gpkg
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import draw, frame, revise
        from geoframe.steps import revise as revising

        plan, path = open_plan(target)
        tasks = {"edits": edits, "status": status, "compare": compare or None}
        flagged = _tasks({**tasks, "results": results})
        planned = _tasks(dict(plan.tables.get(revise.Options) or revise.Options()))
        if flagged:
            others = [key for key, task in _TASKS.items() if task not in flagged]
            # The plan's output is for the plan's own task.
            plan = plan.without(revise.Options, *others, *["output"] * (flagged != planned[:1]))
        layer = plan.options(frame.Options, path=path, **frame_flags)
        options = plan.options(
            revise.Options,
            **tasks,
            lines=lines,
            results=results,
            species=species,
            year=year,
            tolerance_metres=tolerance_metres,
            output=output,
        )
        if len(flagged or planned) != 1:
            raise InputError(
                "Give one of --edits (to revise the frame), --status or --results (to propose "
                "edits) and --compare (to compare frames)."
            )
        [task] = flagged or planned
        output = options.output
        folder = plan.path.parent if plan.path else Path()
        if task == "edits" and options.edits:
            output = output or folder / "revised.gpkg"
            show(revising.revise(layer, options.edits, options, output, force, plan.heading.name))
        elif task == "propose":
            drawn = plan.options(draw.Options, output=path).output
            show(revising.propose(drawn, options, output or folder / "edits.csv", force))
        else:
            show(revising.compare(layer, options, output or folder / "changes.gpkg", force))


def _tasks(given: Mapping[str, object]) -> list[str]:
    """The tasks that some keys ask for."""
    return list(dict.fromkeys(task for key, task in _TASKS.items() if given[key]))
