"""The crews' packet: the site list, GPS files, blank sheets and a map, in one folder."""

import re
from pathlib import Path

import pandas as pd

from geoframe.design.fixed import RANDOM_USES
from geoframe.design.sample import Sample
from geoframe.design.site_list import site_list
from geoframe.design.spsurvey import to_spsurvey
from geoframe.errors import InputError, listing, warn
from geoframe.io.tables import read_table
from geoframe.io.writers import write_layer, write_table, write_workbook
from geoframe.progress import progress
from geoframe.report.draw_map import draw_map
from geoframe.report.gps import write_gpx, write_kml
from geoframe.report.web_map import write_map

_STATUS_COLUMNS = ["status", "reason", "surveyed_miles"]
_VISIT_COLUMNS = ["date", "live", "dead", "jacks", "new_redds", "visible_redds", "visibility"]
_MOST_MAPPED_REACHES = 200_000


def packet_folder(draw_path: Path, year: int | None) -> Path:
    """Where a draw's packet goes: beside it, with a folder for each year of a panel design."""
    return draw_path.with_name(f"{draw_path.stem}_{'packet' if year is None else year}")


def warn_of_old_packets(draw_path: Path, rewritten: Path | None) -> None:
    """Name the packets of a draw that has been replaced. Their site ids now mean other places."""
    pattern = re.compile(rf"{re.escape(draw_path.stem)}_(packet|[0-9]+)")
    folders = [path for path in sorted(draw_path.parent.iterdir()) if pattern.fullmatch(path.name)]
    if old := [path for path in folders if path != rewritten and (path / "sites.csv").exists()]:
        warn(f"The packet {listing(old)} is from the draw that was replaced. Do not hand it out.")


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
    for name, (rows, columns) in blanks.items():
        if _is_filled_in(folder / name):
            warn(f"{folder / name} has been filled in, so it is kept, and no blank one is written.")
        else:
            blank = pd.DataFrame(rows[["site_id"]]).reindex(columns=["site_id", *columns])
            write_table(blank, stage / name)

    if len(sample.frame.reaches) > _MOST_MAPPED_REACHES:
        warn("The packet has no map, because the frame is so large. For one, run: geoframe map")
        return
    spec = draw_map(sites, sample.segments, sample.frame.reaches, title, f"{sample}.")
    write_map(spec, stage / "map.html")


def _is_filled_in(sheet: Path) -> bool:
    """Whether a sheet holds anything but ids. One that cannot be read may, so it counts."""
    if not sheet.exists():
        return False
    try:
        cells = read_table(sheet, "packet", ["site_id"]).cells.drop(columns="site_id")
    except InputError:
        return True
    return bool(cells.fillna("").ne("").any(axis=None))
