"""The crews' packet: the site list, GPS files, blank sheets and a map, in one folder."""

import re
from pathlib import Path

import pandas as pd

from geoframe.design.fixed import RANDOM_USES
from geoframe.design.map import draw_map
from geoframe.design.packet.gps import write_gpx, write_kml
from geoframe.design.packet.site_list import site_list
from geoframe.design.sample import Sample
from geoframe.design.spsurvey import to_spsurvey
from geoframe.display.web_map import write_map
from geoframe.errors import InputError, command, listing, warn
from geoframe.io.output.writers import write_layer, write_table, write_workbook
from geoframe.io.tables.table import read_table
from geoframe.progress import progress

VERIFY_FILES = ("call_up.csv", "usable.csv", "assume_zero.csv", "site_summary.csv", "coverage.csv")

_STATUS_COLUMNS = ["status", "reason", "surveyed_miles"]
_VISIT_COLUMNS = ["date", "live", "dead", "jacks", "new_redds", "visible_redds", "visibility"]
_MOST_MAPPED_REACHES = 200_000
_SHEETS = ("status.csv", "visits.csv")
_ENDS = ["lower_longitude", "lower_latitude", "upper_longitude", "upper_latitude"]
_SAME_DEGREES = 1e-4  # about 10 m, which allows for a spreadsheet's rounding


def packet_folder(draw_path: Path, year: int | None) -> Path:
    """Where a draw's packet goes: beside it, with a folder for each year of a panel design."""
    return draw_path.with_name(f"{draw_path.stem}_{'packet' if year is None else year}")


def check_old_packets(sample: Sample, draw_path: Path, rewritten: Path | None) -> None:
    """Before a draw is saved, look at the packets of any that had its name.

    Ids are the same from draw to draw, so a sheet that was filled in for the old sites would be
    read without complaint as the new ones'.
    """
    pattern = re.compile(rf"{re.escape(draw_path.stem)}_(packet|[0-9]+)")
    lists = sorted(draw_path.parent.glob("*/sites.csv"))
    folders = [path.parent for path in lists if pattern.fullmatch(path.parent.name)]
    if not folders:
        return
    listed, outdated = site_list(sample), []
    for folder in folders:
        moved = _moved_sites(folder / "sites.csv", listed)
        for sheet in (folder / name for name in _SHEETS):
            filled = _filled_sites(sheet)
            if wrong := sorted(moved if filled is None else moved & filled):
                raise InputError(
                    f"{sheet} was filled in for the earlier draw, and site {listing(wrong)} would "
                    "now be another place or none. Write the new draw to another name with -o, "
                    "or move that sheet away."
                )
        if moved and folder != rewritten:
            outdated.append(folder)
    if outdated:
        warn(f"The packet {listing(outdated)} is from the earlier draw. Do not hand it out.")


def filled_sheets(folder: Path) -> list[Path]:
    """The packet's sheets that crews have begun to fill in, which stay as they are."""
    return [folder / name for name in _SHEETS if _filled_sites(folder / name) != set()]


def _moved_sites(old_list: Path, listed: pd.DataFrame) -> set[str]:
    """The sites of an old list whose segment is not the same in the new one."""
    try:
        table = read_table(old_list, "packet", ["site_id", "use", *_ENDS])
    except InputError:
        return set()
    own = table.text("use") != "alternate"
    old = pd.DataFrame({end: table.numbers(end) for end in _ENDS})[own]
    site_id = table.text("site_id")[own]
    new = listed[listed["use"] != "alternate"].set_index("site_id")[_ENDS].reindex(site_id)
    same = (abs(old.to_numpy(float) - new.to_numpy(float)) < _SAME_DEGREES).all(axis=1)
    return set(site_id[~same].dropna())


def write_packet(
    sample: Sample, stage: Path, folder: Path, title: str, stream_name: str | None
) -> None:
    """Write the packet into `stage`, from where it will move to `folder`."""
    progress("Writing the crews' packet")
    stage.mkdir()
    listed = site_list(sample, stream_name)
    write_table(listed, stage / "sites.csv")
    spare = listed["use"].isin(["over", "alternate"])
    sheets = {
        "Sites": listed[~spare],
        "Reserves": listed[listed["use"] == "over"],
        "Alternates": listed[listed["use"] == "alternate"],
    }
    write_workbook({name: rows for name, rows in sheets.items() if len(rows)}, stage / "sites.xlsx")
    write_gpx(listed, stage / "sites.gpx")
    write_kml(listed, title, stage / "sites.kml")

    sites = sample.sites
    random = sites[sites["use"].isin(RANDOM_USES)]
    drawn = Sample(random, sample.frame, sample.design, sample.segments)
    write_layer(to_spsurvey(drawn), stage / "spsurvey.gpkg")
    alternates = ["segment_id"] if sample.alternates is not None else []
    blanks = {
        "status.csv": (sites, _STATUS_COLUMNS + alternates),
        "visits.csv": (sites[sites["use"] != "over"], _VISIT_COLUMNS),
    }
    filled = filled_sheets(folder)
    for name, (rows, columns) in blanks.items():
        if folder / name in filled:
            warn(f"{folder / name} has been filled in, so it is kept, and no blank one is written.")
        else:
            blank = pd.DataFrame(rows[["site_id"]]).reindex(columns=["site_id", *columns])
            write_table(blank, stage / name)

    if len(sample.frame.reaches) > _MOST_MAPPED_REACHES:
        drawing = command("map", folder.with_name(f"{folder.name.rpartition('_')[0]}.gpkg"))
        warn(f"The packet has no map, because the frame is so large. For one, run: {drawing}")
        return
    spec = draw_map(sites, sample.segments, sample.frame.reaches, title, f"{sample}.")
    write_map(spec, stage / "map.html")


def _filled_sites(sheet: Path) -> set[str] | None:
    """The sites that have more than their id in a sheet, or None if it cannot be read."""
    if not sheet.exists():
        return set()
    try:
        table = read_table(sheet, "packet", ["site_id"])
    except InputError:
        return None
    filled = table.cells.drop(columns="site_id").fillna("").ne("").any(axis="columns")
    return set(table.text("site_id")[filled].fillna(""))
