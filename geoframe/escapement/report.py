"""The map, the report and the workbook of one season."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.counts.report import curve_sections
from geoframe.counts.selection import ALL
from geoframe.display.figures import save_figure
from geoframe.display.formats import show_column, show_length
from geoframe.display.maps import Map
from geoframe.display.page import Block, Page, Section, write_page
from geoframe.display.provenance import repeat_section
from geoframe.display.setting import showing
from geoframe.display.units import per_mile
from geoframe.display.web_map import write_map
from geoframe.errors import counted
from geoframe.escapement import figures
from geoframe.escapement.distribution import distribution_section, season_distribution
from geoframe.escapement.map import MOST_SEASONS, density_map, seasons_side_by_side
from geoframe.escapement.prediction.small_groups import ENOUGH_SITES, SMALL_GROUPS
from geoframe.escapement.results import SeasonResults
from geoframe.io.output.writers import write_workbook

ESTIMATE_COLUMNS = ["stratum", "sites", "miles", "estimate", "standard_error", "lower", "upper"]

_MOST_TIMES = 1000
_PRECISION_COLUMNS = ["relative_precision", "meets_goal"]
_MAP_CAPTION = "Only the bold lines were evaluated. A thin line takes its value from other places."
_SMALL_GROUPS = (
    f"These have under {ENOUGH_SITES} random sites. A predicted total comes from a model of the "
    "river, and is neither a count nor the design's estimate, whose limits these are. Where a "
    "group has few sites with fish, those limits are of no use."
)


def headline(results: SeasonResults) -> str:
    """The estimate and its interval, in a sentence."""
    total = results.estimates.iloc[-1]
    if pd.isna(total["estimate"]):
        return "No estimate: no site was usable."

    def length(miles: float) -> str:
        return f"{show_length(miles * per_mile(results.units))} {results.units}"

    interval = "with no interval"
    if pd.notna(total["lower"]) and pd.notna(total["upper"]):
        interval = f"95 % interval {figures.show_limits(total['lower'], total['upper'])}"
    missed = total["miles_not_covered"]
    habitat = f" in {length(total['miles'] - missed)} of habitat" if total["miles"] > 0 else ""
    return (
        f"An estimated {total['estimate']:,.0f} {results.quantity} ({interval}){habitat}, "
        f"from {counted(int(total['sites']), 'site')}."
    ) + (f" Another {length(missed)} are not covered." if missed > 0 else "")


def season_title(results: SeasonResults) -> str:
    """The title, with the season's species and year unless it has them already."""
    species = results.options.get("species")
    named = ("all species" if species == ALL else species, results.options.get("year"))
    more = [str(name) for name in named if name and str(name).lower() not in results.title.lower()]
    return ", ".join([results.title, *more])


def season_map(results: SeasonResults, breaks: Sequence[float] | None = None) -> Map:
    """The density map, under the season's title and headline."""
    spec = density_map(results, headline(results), results.breaks if breaks is None else breaks)
    return replace(spec, title=season_title(results))


def write_season_report(results: SeasonResults, folder: Path) -> None:
    """Write ``report.html`` and ``report.xlsx``, the map if there is geometry, and any series."""
    if spec := _map_of(results):
        write_map(spec, folder / "map.html")
    if results.series is not None:
        save_figure(figures.series_figure(results.series, results.quantity), folder / "series.png")
    sections = [
        *season_sections(results, spec),
        Section("Warnings", [_warnings(results) or "There were no warnings."]),
        Section("Methods", [" ".join(results.methods)]),
        repeat_section(results.options, results.inputs),
    ]
    with showing(results.units):
        write_page(Page(season_title(results), headline(results), sections), folder / "report.html")
    write_workbook(season_sheets(results), folder / "report.xlsx")


def _map_of(results: SeasonResults) -> Map | None:
    return None if results.segments is None or results.reaches is None else season_map(results)


def season_sections(results: SeasonResults, spec: Map | None = None) -> list[Section]:
    """The estimates, the map, the figures and the further tables. `spec` is the map, if in hand."""
    sections = [Section("Estimates by stratum", _estimate_blocks(results))]
    if spec := spec or _map_of(results):
        caption = f"{_MAP_CAPTION} {results.prediction_note}".strip()
        sections.append(Section("Map", [caption, spec]))
    sections.append(Section("Figures", _figures(results)))
    if (distribution := season_distribution(results.sites)) is not None:
        sections.append(distribution_section(distribution, results.quantity, results.units))
    if results.series is not None:
        series = figures.series_figure(results.series, results.quantity)
        blocks = [series, *_noted(results.series), *_earlier_maps(results)]
        sections.append(Section("Over the years", blocks))
    small = f"The totals are {results.quantity}. {_SMALL_GROUPS}"
    tables = [
        Section(name, [*_noted(table), *([small] if name == SMALL_GROUPS else [])])
        for name, table in results.tables.items()
    ]
    return [*sections, *tables, *curve_sections(results.curves)]


def _earlier_maps(results: SeasonResults) -> list[Block]:
    mapped = [each for each in results.earlier if each.reaches is not None]
    if results.reaches is None or not mapped:
        return []
    latest = sorted(mapped, key=lambda each: each.options["year"])[1 - MOST_SEASONS :]
    return [seasons_side_by_side([results, *latest], results.breaks)]


def _estimate_blocks(results: SeasonResults) -> list[Block]:
    blocks = _noted(results.estimates)
    if "relative_precision" in _brief(results.estimates):
        goal = results.options.get("goal")
        blocks.append(
            "Relative precision is the 95 % margin of error, as a share of the estimate."
            + (f" The goal is {100 * goal:g} % or less." if goal else "")
        )
    return blocks


def without_useless_limits(table: pd.DataFrame) -> pd.DataFrame:
    """Blank the limits that one or two sites put orders of magnitude apart. Files keep them."""
    estimate = table.get("estimate", table.get("design_estimate"))
    if estimate is None or "upper" not in table or "sites" not in table:
        return table
    useless = (
        np.isfinite(table["upper"]) & (table["upper"] > _MOST_TIMES * estimate) & (estimate > 0)
    )
    return table.assign(**{limit: table[limit].mask(useless) for limit in ("lower", "upper")})


def _noted(table: pd.DataFrame) -> list[Block]:
    """A table, and under it the notes that it has no room for."""
    brief = _brief(without_useless_limits(table))
    if "note" not in table or "note" in brief:
        return [brief]
    names = pd.Series(show_column(table.iloc[:, 0]), index=table.index)
    by_note = names.groupby(table["note"].replace("", None), sort=False)
    notes = [f"{', '.join(rows)}: {note}" for note, rows in by_note]
    return [brief, notes] if notes else [brief]


def _brief(table: pd.DataFrame) -> pd.DataFrame:
    """A table of estimates without the columns that only the workbook has room for."""
    if {*ESTIMATE_COLUMNS[1:]} <= {*table.columns}:
        keys = list(table.columns[: table.columns.get_loc("sites")])
        more = [name for name in _PRECISION_COLUMNS if name in table and table[name].notna().any()]
        if "note" not in table and "miles_not_covered" in table:
            more += ["miles_not_covered"] if (table["miles_not_covered"] > 0).any() else []
        table = table[list(dict.fromkeys([*keys, *ESTIMATE_COLUMNS[1:], *more]))]
    return table


def _figures(results: SeasonResults) -> list[Block]:
    sites, visits, quantity = results.sites, results.visits, results.quantity
    estimated = results.estimates["estimate"].notna().any()
    made = [
        figures.estimates_figure(results.estimates, quantity) if estimated else None,
        None if visits is None else figures.timing_figure(visits, quantity),
        figures.status_figure(sites) if sites["status"].nunique() > 1 else None,
        figures.reasons_figure(sites),
    ]
    return [figure for figure in made if figure is not None]


def _warnings(results: SeasonResults) -> list[str]:
    """Without the folders of the input files, which mean nothing to whoever is sent the report."""
    names = "|".join(map(re.escape, results.inputs))
    start = r'^(?:[A-Za-z]:)?[^":]*|(?<= )(?:[A-Za-z]:)?[/\\][^":,]*'  # or a full path, further on
    folder = re.compile(rf"(?:{start})[/\\](?=(?:{names})[:, ])")
    return [folder.sub("", warning) for warning in results.warnings]


def season_sheets(results: SeasonResults) -> dict[str, pd.DataFrame]:
    """The workbook's sheets, by name."""
    sheets = {"Estimates": results.estimates, "Series": results.series, **results.tables}
    sheets |= {"Distribution": season_distribution(results.sites)}
    sheets |= {"Sites": results.sites, "Visits": results.visits}
    notes = [("result", headline(results)), *(("warning", text) for text in _warnings(results))]
    notes += [("method", text) for text in results.methods]
    notes += [("units", f"Lengths are miles, and densities are {results.quantity} per mile.")]
    sheets["Notes"] = pd.DataFrame(notes, columns=["kind", "text"])
    return {name: table for name, table in sheets.items() if table is not None}
