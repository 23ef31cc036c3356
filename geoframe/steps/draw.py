"""The step from a stream layer to a draw file and the crews' packet."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from geoframe.design.balance import balance
from geoframe.design.map import style_draw
from geoframe.design.packet.folder import (
    check_old_packets,
    packet_folder,
    remove_old_call_ups,
    write_packet,
)
from geoframe.design.sample import DRAW_FILE, Sample, check_draw_path, read_sample
from geoframe.design.status.weights import FIXED_USES
from geoframe.errors import InputError, listing
from geoframe.frame.frame import frame_checksum, river_of
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_layer, write_table
from geoframe.plan.planned_sample import (
    differences,
    planned_counts,
    planned_sample,
    prepared_frame,
    warn_of_ignored,
)
from geoframe.plan.sections import draw as draw_section
from geoframe.plan.sections import frame as frame_section
from geoframe.progress import progress
from geoframe.steps._outcome import Outcome

_YEARS_SHOWN = 10
_MOST_YEARS_WRITTEN = 200
_DESIGN_KEYS = sorted(set(draw_section.Options.model_fields) - {"stream_name", "packet", "output"})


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
    So is one that is given as the layer, where no sites are asked for. `plan` is the plan's file,
    if it names the same draw.
    """
    path, inputs = design.output, [*layer.inputs(), *design.inputs()]
    asks_for_sites = design.n is not None or design.carry_over or design.sites
    if not asks_for_sites and DRAW_FILE.record_of(layer.source()) is not None:
        unused = list(design.given(*_DESIGN_KEYS))
        if plan is None and path not in (draw_section.OUTPUT, layer.source()):
            unused.append("output")
        if unused:
            raise InputError(
                f"{layer.source()} is a draw already, so {listing(unused)} would have no effect. "
                "Leave that out to write its packet, or give --n to draw anew from its frame."
            )
        return _hand_out(read_sample(layer.source()), layer.source(), design, year, title, None)
    if path.resolve() in {source.resolve() for source in inputs}:
        raise InputError(f"{path} is an input of this draw. Write the draw to another name.")
    if year is not None and path.exists() and not force:
        sample = read_sample(path)
        sample.for_year(year)
        _check_still_planned(sample, layer, design)
        return _hand_out(sample, path, design, year, title, plan)
    check_draw_path(path, force)
    frame = layer.read()
    progress("Drawing sites")
    return _hand_out(planned_sample(frame, design), path, design, year, title, plan, inputs)


def _check_still_planned(
    sample: Sample, layer: frame_section.Options, options: draw_section.Options
) -> None:
    path, design = options.output, sample.design
    as_stored = f"For the stored sites as they are, run: geoframe draw {path} --year YEAR"
    frame = prepared_frame(layer.read(), options)
    if frame_checksum(frame) != frame_checksum(sample.frame):
        raise InputError(
            f"The frame in {layer.source()} is not the one that {path} was drawn from. To keep "
            f"its sites on the revised frame, add --carry-over {path} and write to a new name "
            f"with -o. {as_stored}"
        )
    changed = differences(options, design)
    if not design.history:
        if options.seed not in (None, design.seed):
            changed.append("seed")
        if options.allocation and planned_counts(frame, options) != design.n:
            changed.append("allocation")
        if design.intensity and "intensity" not in changed:
            now, then = (
                f.reaches.set_index("reach_id")[design.intensity].sort_index()
                for f in (frame, sample.frame)
            )
            changed += [] if _same_values(now, then) else ["intensity"]
    if options.carry_over and design.history:
        warn_of_ignored(options, design)
        changed = [key for key in changed if key in FIXED_USES]
    if changed == ["oversample"] and not design.history:
        raise InputError(
            f'{path} was drawn with another "oversample" than is asked for now. To change the '
            f"reserves and keep every base site, add --seed {design.seed} --force. {as_stored}"
        )
    if changed:
        raise InputError(
            f"{path} was drawn with another {listing(changed)} than is asked for now. Put that "
            "back, or start a new sample under another name with -o. With --carry-over, fixed "
            f"reaches can change and the sites stay. {as_stored}"
        )


def _same_values(now: pd.Series, then: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(now) and pd.api.types.is_numeric_dtype(then):
        return bool(((now - then).abs() <= 1e-6 * then.abs()).all())
    return bool((now.astype("str") == then.astype("str")).all())


def _hand_out(
    sample: Sample,
    path: Path,
    options: draw_section.Options,
    year: int | None,
    title: str | None,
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
    with staged(path.parent, inputs=saving or [path]) as stage:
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
        written = [path.parent / made.name for made in sorted(stage.iterdir())]
    if saving is not None and packs:
        remove_old_call_ups(folder)

    shown = due.for_year(first) if due.design.panels else due
    tables = {"Sites by stratum" + (f" in {first}" if panels else ""): _by_stratum(shown)}
    lines = [f"{sample.frame}.", f"{sample}."]
    if saving is None:
        lines[1] = f"Using the sample stored in {path}. {lines[1]}"
    else:
        lines += sample.design.history[-1:]
        if sample.changes is not None:
            tables["What became of the sites"] = _changes(sample.changes)
    if panels:
        tables["Panels due"] = sample.schedule(range(first, first + _YEARS_SHOWN))
        lines.append(f"{shown}.")
    if pd.notna(score := balance(shown)):
        lines.append(f"Spatial balance (Pielou's index, where 0 is perfect): {score:.3f}.")
    target = f"{plan or path}" + ("" if year is None else f" --year {year}")
    status = "" if plan else f" --status {folder / 'status.csv' if packs else 'status.csv'}"
    next_step = f"As the sites' statuses come in, run: geoframe verify {target}{status}"
    if due.design.panels:
        next_step = f"For a year's packet, run: geoframe draw {plan or path} --year {first}"
    return Outcome(lines, tables, written, next_step)


def _by_stratum(sample: Sample) -> pd.DataFrame:
    sites, miles = sample.sites, pd.Series(river_of(sample.frame).stratum_miles)
    uses = pd.crosstab(sites["stratum"], sites["use"])
    columns = ["base", "over", *(use for use in ("census", "index") if use in uses)]
    table = uses.reindex(index=miles.index, columns=columns, fill_value=0).rename_axis(columns=None)
    table = table.rename(columns={"base": "sites", "over": "reserves"})
    if "adopted" in sites:
        table["adopted"] = (
            sites.groupby("stratum")["adopted"].sum().reindex(miles.index, fill_value=0)
        )
    table.insert(0, "miles", miles)
    return table.reset_index(names="stratum")


def _changes(changes: pd.DataFrame) -> pd.DataFrame:
    table = pd.crosstab(changes["stratum"], changes["change"])
    table = table.reindex(columns=["stayed", "retired", "new"], fill_value=0)
    return table.rename_axis(columns=None).reset_index()
