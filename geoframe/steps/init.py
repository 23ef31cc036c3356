"""The step from a stream layer to a first, commented plan."""

import json
import os
import textwrap
from pathlib import Path

from geoframe.design.sizing.allocation import first_size
from geoframe.errors import InputError, command, listing
from geoframe.frame.assembly import assemble
from geoframe.frame.checks.doubts import refuse_errors
from geoframe.frame.file import frame_record
from geoframe.frame.frame import river_of
from geoframe.frame.settings import Settings
from geoframe.frame.suggestions import Proposal, propose
from geoframe.io.output.staging import check_new, replacing
from geoframe.plan.file import PLAN_FORMAT
from geoframe.plan.sections import frame as frame_section
from geoframe.steps._outcome import Outcome

_PLAN = """\
# A geoframe plan. Paths are relative to this file, and a command's flags override it.
format_version = {version}
name = {name}

[frame]
{frame}

[draw]
n = {n}  # base sites: a total, or by stratum as {{ mainstem = 10, tributary = 20 }}
method = "grts"  # or "network" (spread over the river's branches), or "pps" (the 1998 design)
oversample = {reserves}  # reserves, to be used in order where access fails
segment_miles = 1.0
# panels = [1, 3, 9, 27]  # for a long programme: shares of the sites come back in these cycles
nest_panels = true  # with panels, each year's sites are evenly spaced too
# seed = 1  # without one, a seed is chosen, printed and stored
output = "draw.gpkg"

[estimate]
visits = "visits.csv"  # site_id, date, live
# status = "status.csv"  # site_id, status
# points = "redds.shp"  # redd points, in place of visits
residence_days = 11.3  # Oregon coho
output = "results"
"""


def start_plan(layer: frame_section.Options, output: Path, force: bool) -> Outcome:
    """Look at the layer, and write a plan that draws from it, with the settings that suit it."""
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: a plan is a TOML file. End its name with .toml.")
    check_new(output, force)
    source, given = layer.source(), layer.arguments()
    assembly = assemble(source, Settings(**given))
    refuse_errors(assembly.name, assembly.doubts)
    proposals = [] if frame_record(source) else propose(assembly)
    taken = [proposal for proposal in proposals if proposal.taken]
    settings = {key: value for proposal in taken for key, value in proposal.settings.items()}
    frame = layer.model_copy(update=settings).read()

    lines = [
        f"{key} = {_toml(_seen_from(output.parent, value) if isinstance(value, Path) else value)}"
        for key, value in {"path": source, **given}.items()
    ]
    lines += [line for proposal in proposals for line in _plan_lines(proposal)]
    n = first_size(river_of(frame))
    text = _PLAN.format(
        version=PLAN_FORMAT, name=_toml(source.stem), frame="\n".join(lines), n=n, reserves=n
    )
    with replacing(output, inputs=layer.inputs(), force=force, precious=True) as scratch:
        scratch.write_text(text, encoding="utf-8")
    columns = f"Its columns are {listing(assembly.features.columns.drop('geometry'), 20)}."
    return Outcome(
        [f"{frame}.", *([columns] * (assembly.features.shape[1] > 1)), *(p.reason for p in taken)],
        written=[output],
        next_step=f"Edit it, and check it before you draw: {command('check', output)}",
    )


def _plan_lines(proposal: Proposal) -> list[str]:
    """The reason as a comment, then the settings, which are comments too unless they are taken."""
    reason = "".join(c if c.isprintable() else " " for c in proposal.reason)
    mark = "" if proposal.taken else "# "
    return [
        *textwrap.wrap(reason, 100, initial_indent="# ", subsequent_indent="# "),
        *(f"{mark}{key} = {_toml(value)}" for key, value in proposal.settings.items()),
    ]


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
