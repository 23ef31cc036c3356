"""The step from surveys and known escapements to expansion factors, regressions and a report."""

from dataclasses import dataclass

import pandas as pd

from geoframe.calibration.indices import site_values
from geoframe.calibration.report import calibration_page, findings, in_units
from geoframe.calibration.study import NEEDED, calibration_tables, open_tables
from geoframe.display.page import Page
from geoframe.errors import InputError, recorded_warnings
from geoframe.io.tables.accounts import Account, recorded_accounts
from geoframe.plan.sections.calibrate import Options
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish

_SHOWN = ["rank", "survey_set", "index", "years", "factor", "standard_deviation", "cv"]


@dataclass(frozen=True, eq=False)
class Calibrations:
    """The tables by the names of their files, empty where not asked for, and their page."""

    tables: dict[str, pd.DataFrame]
    page: Page
    warnings: list[str]
    accounts: list[Account]
    species: str | None


def compute_calibrations(options: Options, title: str | None = None) -> Calibrations:
    """Do each part whose table is given, and write nothing."""
    if bool(options.visits) != bool(options.sites):
        raise InputError("Indices need both visits and sites, which has their miles. Add it.")
    sources = {name: table.file() for name in NEEDED if (table := getattr(options, name))}
    with recorded_warnings() as warnings, recorded_accounts() as accounts:
        opened, species = open_tables(sources, options.species, options.year)
        sites = None
        if options.visits and options.sites:
            curves = options.residence_days, options.redd_life_days, options.tail
            sites = site_values(options.visits.file(), options.sites.file(), *curves, species)
        tables = calibration_tables(
            opened,
            sites,
            index_columns=options.index_columns,
            leave_out=options.leave_out,
            totals=options.totals,
            reaches_by=options.best_reaches,
            year=options.year,
        )
    page = calibration_page(in_units(tables), title or "Calibration")
    return Calibrations(tables, page, warnings, accounts, species)


def calibrate_surveys(options: Options, title: str | None) -> Outcome:
    """Do each part whose table is given, and write the folder of results."""
    found = compute_calibrations(options, title)
    shown = in_units(found.tables)
    best = shown["factors"].head(10)
    return Outcome(
        [*findings(shown), *map(str, found.accounts)],
        {} if best.empty else {"Expansion factors, steadiest first": best[_SHOWN]},
        publish(found.tables, found.page, found.warnings, options, options.output),
        f"Open {options.output / 'report.html'} in a browser.",
    )
