"""The step from a stream layer to a draw file and the crews' packet."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from geoframe.design.balance import balance
from geoframe.design.map import style_draw
from geoframe.design.packet.folder import (
    VERIFY_FILES,
    check_old_packets,
    filled_sheets,
    packet_folder,
    write_packet,
)
from geoframe.design.sample import DRAW_FILE, Sample, check_draw_path, read_sample
from geoframe.design.tables import changes_by_stratum, sites_by_stratum
from geoframe.errors import InputError, command, listing
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_layer, write_table
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.plan.planned_sample import (
    planned_sample,
)
from geoframe.plan.sections import draw as draw_section
from geoframe.plan.sections import frame as frame_section
from geoframe.plan.stored_sample import check_still_planned, with_more_reserves
from geoframe.progress import progress
from geoframe.steps._outcome import Outcome

_YEARS_SHOWN = 10
_MOST_YEARS_WRITTEN = 200
_DESIGN_KEYS = sorted(
    set(draw_section.Options.model_fields) - {"stream_name", "species", "packet", "output"}
)


def draw_sites(
    layer: frame_section.Options,
    design: draw_section.Options,
    force: bool,
    year: int | None = None,
    title: str | None = None,
    plan: Path | None = None,
) -> Outcome:
    """Draw the sites, and write the draw file and the packet.

    With a `year`, a draw file that exists is used as it is, so that panels are drawn only once.
    So is one that is given as the layer, where no sites are asked for: it can only take more
    reserves. `plan` is the plan's file, if it names the same draw.
    """
    path, inputs = design.output, [*layer.inputs(), *design.inputs()]
    listed, year = (year, None) if design.sites else (None, year)  # imports have no panels
    hand_out = partial(_hand_out, options=design, year=year, title=title, force=force)
    asks_for_sites = design.n is not None or design.carry_over or design.sites
    if not asks_for_sites and DRAW_FILE.record_of(source := layer.source()) is not None:
        if plan is None and path == draw_section.OUTPUT:
            path = source
        sample = read_sample(source)
        # A sample that is as it was drawn gets more reserves by being drawn again with its seed.
        if not (design.given("oversample") and sample.design.history):
            _refuse_unused(source, design, ["output"] * (plan is None and path != source))
            return hand_out(sample, source, plan=None)
        _refuse_unused(source, design, heeded=("oversample", "seed"))
        sample = with_more_reserves(sample, design)
        check_draw_path(path, force)
        return hand_out(
            sample, path, plan=None, saving=[source] * (path.resolve() != source.resolve())
        )
    if path.resolve() in {source.resolve() for source in inputs}:
        raise InputError(f"{path} is an input of this draw. Write the draw to another name.")
    if year is not None and path.exists() and not force:
        sample = read_sample(path)
        sample.for_year(year)
        check_still_planned(sample, layer, design, year)
        return hand_out(sample, path, plan=plan)
    check_draw_path(path, force)
    frame = layer.read_for_draw()
    progress("Drawing sites")
    with recorded_accounts() as accounts:
        sample = planned_sample(frame, design, listed)
    outcome = hand_out(sample, path, plan=plan, saving=inputs)
    return replace(outcome, lines=[*map(str, accounts), *outcome.lines])


def _refuse_unused(
    source: Path, design: draw_section.Options, more: Sequence[str] = (), heeded: Sequence[str] = ()
) -> None:
    if unused := [key for key in (*design.given(*_DESIGN_KEYS), *more) if key not in heeded]:
        raise InputError(
            f"{source} is a draw already, so {listing(unused)} would have no effect. "
            "Leave that out to write its packet, or give --n to draw anew from its frame."
        )


def _hand_out(
    sample: Sample,
    path: Path,
    *,
    options: draw_section.Options,
    year: int | None,
    title: str | None,
    force: bool,
    plan: Path | None,
    saving: Sequence[Path] | None = None,
) -> Outcome:
    """Write the year's packet, and a new sample's own files if `saving` lists its inputs."""
    panels = sample.design.panels
    due = sample if year is None else sample.for_year(year)
    first = date.today().year if year is None else year
    folder, packs = packet_folder(path, due.design.year), options.packet and not due.design.panels
    if saving is not None:
        check_old_packets(sample, path, folder if packs else None)
    is_new = saving is not None
    with staged(
        path.parent,
        name=f"draw {path.name}",
        inputs=[*([path] if saving is None else saving), *filled_sheets(folder)],
        force=force,
        precious=[path] * is_new,
        outdated=[folder / name for name in VERIFY_FILES if is_new and packs],
    ) as stage:
        if saving is not None:
            progress("Writing the draw file")
            sample.save(stage / path.name)
            style_draw(stage / path.name, sample.frame.reaches)
            if sample.changes is not None:
                write_layer(sample.changes, stage / f"{path.stem}_changes.csv")
            if panels:
                span = min(max(*panels, _YEARS_SHOWN) + 1, _MOST_YEARS_WRITTEN)
                schedule = sample.schedule(range(first, first + span))
                write_table(schedule, stage / f"{path.stem}_panels.csv")
        if packs:
            heading = " ".join(str(part) for part in (title or "Survey sites", year) if part)
            write_packet(due, stage / folder.name, folder, heading, options.stream_name)
        written = [path.parent / made.name for made in sorted(stage.glob("[!.]*"))]

    shown = due.for_year(first) if due.design.panels else due
    tables = {"Sites by stratum" + (f" in {first}" if panels else ""): sites_by_stratum(shown)}
    lines = [f"{sample.frame}.", f"{sample}."]
    if saving is None:
        lines[1] = f"Using the sample stored in {path}. {lines[1]}"
    else:
        lines += sample.design.history[-1:]
        if sample.changes is not None:
            tables["What became of the sites"] = changes_by_stratum(sample.changes)
    if panels:
        tables["Panels due"] = sample.schedule(range(first, first + _YEARS_SHOWN))
        lines.append(f"{shown}.")
    if pd.notna(score := balance(shown)):
        lines.append(f"Spatial balance (Pielou's index, where 0 is perfect): {score:.3f}.")
    words: list[object] = [plan or path, *([] if year is None else ["--year", year])]
    words += [] if plan else ["--status", (folder if packs else Path()) / "status.csv"]
    next_step = f"As the sites' statuses come in, run: {command('verify', *words)}"
    if due.design.panels:
        next_step = f"For a year's packet, run: {command('draw', plan or path, '--year', first)}"
    return Outcome(lines, tables, written, next_step)
