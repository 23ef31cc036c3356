"""The step from the summer's status table to the sites to call up next."""

from pathlib import Path

import pandas as pd

from geoframe.design.sample import read_sample
from geoframe.design.site_list import site_list
from geoframe.design.verification import verify
from geoframe.errors import InputError, counted
from geoframe.io.output import staged
from geoframe.io.writers import write_table
from geoframe.season.options import TableOptions
from geoframe.season.outcome import Outcome
from geoframe.season.packet import packet_folder


def verify_sites(
    draw_path: Path,
    status: TableOptions | None,
    year: int | None,
    replace_zeros: bool,
    output: Path | None,
    stream_name: str | None,
) -> Outcome:
    """Write what to call up. The status table and the output default to the packet's folder."""
    sample = read_sample(draw_path)
    sample = sample if year is None else sample.for_year(year)
    packet = packet_folder(draw_path, year)
    if status is None and not (packet / "status.csv").exists() and not sample.design.panels:
        raise InputError("Give the summer's status table with --status.")
    status = status or TableOptions(path=packet / "status.csv")
    found = verify(sample, status.file(), replace_zeros=replace_zeros)
    places = pd.DataFrame(site_list(sample, stream_name))
    places = places.filter(regex="^(site_id|segment_id|stream|lower_.*|upper_.*)$")
    files = {
        "call_up.csv": found.call_up.merge(places, on=["site_id", "segment_id"]),
        "usable.csv": found.strata,
        "assume_zero.csv": found.assume_zero,
    }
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
    return Outcome(
        [f"{line}." if len(actions) else "There is nothing to call up."],
        {title: table for title, table in tables.items() if len(table)},
        [folder / name for name in files],
        "Add their statuses to the table, and run this again." if len(actions) else "",
    )
