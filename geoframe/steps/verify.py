"""The step from the summer's status table to the sites to call up next."""

from pathlib import Path

import pandas as pd

from geoframe.design.packet.folder import packet_folder
from geoframe.design.packet.site_list import site_list
from geoframe.design.sample import read_sample
from geoframe.design.status.verification import due_in, verify
from geoframe.errors import InputError, command, counted
from geoframe.io.options import TableOptions
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_table
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.plan.sections import verify as verify_section
from geoframe.steps._outcome import Outcome


def verify_sites(
    draw_path: Path,
    status: TableOptions | None,
    year: int | None,
    replace_zeros: bool,
    output: Path | None,
    stream_name: str | None,
    plan: Path | None = None,
    species: str | None = None,
    options: verify_section.Options | None = None,
) -> Outcome:
    """Write what to call up. The status table and the output default to the packet's folder.

    `plan` is the plan's file, for the next step to name.
    """
    whole = read_sample(draw_path)
    sample = due_in(whole, year)
    packet = packet_folder(draw_path, sample.design.year)
    if status is None and not (packet / "status.csv").exists():
        raise InputError("Give the summer's status table with --status.")
    status = status or TableOptions(path=packet / "status.csv")
    summing = options.model_dump(include={"by", "describe"}) if options else {}
    with recorded_accounts() as accounts:
        found = verify(
            whole, status.file(), year=year, replace_zeros=replace_zeros, species=species, **summing
        )
    places = pd.DataFrame(site_list(sample, stream_name))
    places = places.filter(regex="^(site_id|segment_id|stream|lower_.*|upper_.*)$")
    call_up = found.call_up.merge(places, on=["site_id", "segment_id"])
    files = {
        "call_up.csv": call_up,
        "usable.csv": found.strata,
        "assume_zero.csv": found.assume_zero,
        "site_summary.csv": found.summary,
        "coverage.csv": found.coverage,
    }
    folder = output or packet
    with staged(folder, name="verify", inputs=[draw_path, *status.paths]) as stage:
        for name, table in files.items():
            write_table(table, stage / name)
    tables = {
        "Usable sites": found.strata,
        "Assumed zero": found.assume_zero,
        "Call up next, in this order": found.call_up,
    }
    actions = found.call_up["action"]
    line = f"Call up {counted((actions == 'reserve').sum(), 'reserve')}"
    if sample.alternates is not None:
        line += f" and {counted((actions == 'alternate').sum(), 'alternate segment')}"
    lines = [*map(str, accounts), f"{line}." if len(actions) else "There is nothing to call up."]
    if unchecked := found.strata["unchecked"].sum():
        lines.append(f"Still without a status, and taken as usable: {counted(unchecked, 'site')}.")
    next_step = "Add their statuses to the table, and run this again."
    if actions.empty:
        # Without the statuses, assume-zero sites would pass for missed ones and raise the total.
        words: list[object] = [plan or draw_path]
        words += [] if plan and len(status.paths) > 1 else ["--status", status.path]
        words += [] if plan else ["--visits", "visits.csv"]
        words += [] if year is None else ["--year", year]
        words += [] if species is None else ["--species", species]
        next_step = f"After the season, run: {command('estimate', *words)}"
    if (actions == "alternate").any():
        next_step += " For an alternate, change the site's own row, and fill in its segment_id."
    return Outcome(
        lines,
        {title: table for title, table in tables.items() if len(table)},
        [folder / name for name in files],
        next_step,
    )
