"""The step from past seasons to the number of sites needed."""

import pandas as pd

from geoframe.design.sizing.report import headline, write_size_report
from geoframe.design.sizing.sample_size import sample_size
from geoframe.errors import InputError, recorded_warnings
from geoframe.escapement.file import past_sites
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_table
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.plan.sections import size
from geoframe.steps._outcome import Outcome


def size_sample(options: size.Options) -> Outcome:
    """Work out the sites needed, and write the tables, the curve and a page."""
    if not options.seasons:
        raise InputError("Name the results of a past season, or seasons under [size] in the plan.")
    with recorded_warnings() as warnings, recorded_accounts() as accounts:
        arguments = options.model_dump(exclude={"seasons", "stratum_miles", "output"})
        miles = options.stratum_miles.file() if options.stratum_miles else None
        needed = sample_size(past_sites(options.seasons), stratum_miles=miles, **arguments)
    lead = headline(needed.table, options.allocation)
    tables: dict[str, pd.DataFrame] = {
        "Sites needed": needed.table,
        "How groups share their sites": needed.allocation,
    }
    with staged(options.output, name="size", inputs=options.inputs()) as folder:
        files = {"size": needed.table, "allocation": needed.allocation, "curve": needed.curve}
        for name, table in files.items():
            write_table(table, folder / f"{name}.csv")
        write_size_report(lead, tables, needed.curve, warnings, folder)
        written = [options.output / path.name for path in sorted(folder.iterdir())]
    return Outcome(
        [*map(str, accounts), lead],
        tables,
        written,
        f"Open {options.output / 'size.html'} in a browser.",
    )
