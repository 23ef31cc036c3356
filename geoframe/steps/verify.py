"""The step from the summer's status table to the sites to call up next."""

from pathlib import Path

import pandas as pd

from geoframe.design.packet.folder import VERIFY_FILES, packet_folder
from geoframe.design.packet.site_list import site_list
from geoframe.design.sample import read_sample
from geoframe.design.status.verification import due_in, verify
from geoframe.errors import InputError, counted
from geoframe.io.options import TableOptions
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_table
from geoframe.steps._outcome import Outcome


def verify_sites(
    draw_path: Path,
    status: TableOptions | None,
    year: int | None,
    replace_zeros: bool,
    output: Path | None,
    stream_name: str | None,
    plan: Path | None = None,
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
    found = verify(whole, status.file(), year=year, replace_zeros=replace_zeros)
    places = pd.DataFrame(site_list(sample, stream_name))
    places = places.filter(regex="^(site_id|segment_id|stream|lower_.*|upper_.*)$")
    call_up = found.call_up.merge(places, on=["site_id", "segment_id"])
    files = dict(zip(VERIFY_FILES, (call_up, found.strata, found.assume_zero), strict=True))
    folder = output or packet
    with staged(folder, inputs=[draw_path, status.path]) as stage:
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
    lines = [f"{line}." if len(actions) else "There is nothing to call up."]
    if unchecked := found.strata["unchecked"].sum():
        lines.append(f"Still without a status, and taken as usable: {counted(unchecked, 'site')}.")
    next_step = "Add their statuses to the table, and run this again."
    if actions.empty:
        # Without the statuses, assume-zero sites would pass for missed ones and raise the total.
        flags = f"--status {status.path}" + ("" if plan else " --visits visits.csv")
        flags += "" if year is None else f" --year {year}"
        next_step = f"After the season, run: geoframe estimate {plan or draw_path} {flags}"
    if (actions == "alternate").any():
        next_step += " For an alternate, change the site's own row, and fill in its segment_id."
    return Outcome(
        lines,
        {title: table for title, table in tables.items() if len(table)},
        [folder / name for name in files],
        next_step,
    )
