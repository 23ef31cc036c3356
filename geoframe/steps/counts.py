"""The step from a table of visits to each stream's peaks and spawners, with a report."""

from dataclasses import dataclass

import pandas as pd

from geoframe.counts.report import counts_page, main_columns
from geoframe.counts.summary import TABLE_KEYS, Summary, summarize
from geoframe.display.page import Page
from geoframe.errors import InputError, recorded_warnings
from geoframe.io.options import TableOptions
from geoframe.io.tables.accounts import Account, accounts_table, recorded_accounts
from geoframe.plan.sections.counts import Options
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish

_MOST_PRINTED = 30


@dataclass(frozen=True, eq=False)
class Counted:
    """The `summary`, its tables by the names of their files, and its page."""

    summary: Summary
    tables: dict[str, pd.DataFrame]
    page: Page
    warnings: list[str]
    accounts: list[Account]


def compute_counts(options: Options, title: str | None = None) -> Counted:
    """Summarize the counts, and write nothing."""
    if options.visits is None:
        raise InputError("Give a table of visits, or name one as visits under [counts] in a plan.")
    sources = {
        key: value.file()
        for key, value in options
        if key in TABLE_KEYS and isinstance(value, TableOptions)
    }
    with recorded_warnings() as warnings, recorded_accounts() as accounts:
        summary = summarize(options, sources)
    rows = accounts_table(accounts)
    page = counts_page(summary, rows, title or "Counts")
    return Counted(summary, {"counts": summary.table, "rows": rows}, page, warnings, accounts)


def summarize_visits(options: Options, title: str | None) -> Outcome:
    """Summarize the counts, and write the folder of results."""
    found, output = compute_counts(options, title), options.output
    table = found.summary.table
    heading = "Counts" if len(table) <= _MOST_PRINTED else f"The first {_MOST_PRINTED} curves"
    return Outcome(
        [found.page.lead, *map(str, found.accounts)],
        {heading: main_columns(table[:_MOST_PRINTED])},
        publish(found.tables, found.page, found.warnings, options, output, workbook="counts.xlsx"),
        f"Open {output / 'report.html'} in a browser.",
    )
