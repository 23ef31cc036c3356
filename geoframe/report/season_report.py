"""The map and the report of one season."""

from pathlib import Path

import pandas as pd

from geoframe.report.density_map import density_map
from geoframe.report.formats import show_number
from geoframe.report.page import Page, Section, write_page
from geoframe.report.season_results import SeasonResults
from geoframe.report.web_map import write_map
from geoframe.version import __version__

ESTIMATE_COLUMNS = ["stratum", "sites", "miles", "estimate", "standard_error", "lower", "upper"]


def headline(results: SeasonResults) -> str:
    """The estimate and its interval, in a sentence."""
    total = results.estimates.iloc[-1]
    if pd.isna(total["estimate"]):
        return "No estimate: no site was usable."
    missed = total["miles_not_covered"]
    covered = show_number(total["miles"] - missed)
    return (
        f"An estimated {total['estimate']:,.0f} {results.quantity} (95 % interval "
        f"{total['lower']:,.0f} to {total['upper']:,.0f}) in {covered} "
        f"miles of habitat, from {total['sites']:,} sites."
    ) + (f" Another {show_number(missed)} miles are not covered." if missed else "")


def write_season_report(results: SeasonResults, folder: Path) -> None:
    """Write ``report.html``, and ``map.html`` if the results have geometry."""
    lead = headline(results)
    sections = [Section("Estimates by stratum", [results.estimates[ESTIMATE_COLUMNS]])]
    if results.segments is not None and results.reaches is not None:
        spec = density_map(results, lead)
        write_map(spec, folder / "map.html")
        sections.append(Section("Map", [spec]))
    sections += [Section(heading, [table]) for heading, table in results.tables.items()]
    record = {"geoframe": __version__, **results.options, **results.inputs}
    sections += [
        Section("Warnings", [list(results.warnings) or "None."]),
        Section("Methods", [" ".join(results.methods)]),
        Section("To repeat this", [[f"{key}: {value}" for key, value in record.items()]]),
    ]
    write_page(Page(results.title, lead, sections), folder / "report.html")
