"""The step from a table of visits to each stream's peaks and spawners, with a report."""

from geoframe.counts.report import counts_page, main_columns
from geoframe.counts.summary import TABLE_KEYS, summarize
from geoframe.errors import InputError, recorded_warnings
from geoframe.io.options import TableOptions
from geoframe.io.tables.accounts import accounts_table, recorded_accounts
from geoframe.plan.sections.counts import Options
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish

_MOST_PRINTED = 30


def summarize_visits(options: Options, title: str | None) -> Outcome:
    """Summarize the counts, and write the folder of results."""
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
    heading = (
        "Counts" if len(summary.table) <= _MOST_PRINTED else f"The first {_MOST_PRINTED} curves"
    )
    tables = {"counts": summary.table, "rows": rows}
    return Outcome(
        [page.lead, *map(str, accounts)],
        {heading: main_columns(summary.table[:_MOST_PRINTED])},
        publish(tables, page, warnings, options, options.output, workbook="counts.xlsx"),
        f"Open {options.output / 'report.html'} in a browser.",
    )
