"""The step from past seasons to the number of sites needed."""

import pandas as pd

from geoframe.design.sizing.report import headline, write_size_report
from geoframe.design.sizing.sample_size import sample_size
from geoframe.errors import InputError, recorded_warnings
from geoframe.escapement.file import past_sites
from geoframe.io.options import TableOptions
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_table
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.plan.file import Plan
from geoframe.plan.sections import size, trend
from geoframe.steps._outcome import Outcome
from geoframe.steps.trend import history_of
from geoframe.trends.frames import sites_by_year


def size_sample(options: size.Options, plan: Plan | None = None) -> Outcome:
    """Work out the sites needed, and write the tables, the curve and a page.

    With a `plan`, the seasons are its whole history.
    """
    if not options.seasons and plan is None:
        raise InputError("Name the results of a past season, or seasons under [size] in the plan.")
    with recorded_warnings() as warnings, recorded_accounts() as accounts:
        arguments = options.model_dump(exclude={"seasons", "stratum_miles", "output"})
        miles = options.stratum_miles.file() if options.stratum_miles else None
        inputs, seasons = options.inputs(), past_sites([*map(_sites_of, options.seasons)])
        if plan is not None:
            history = history_of(plan, plan.options(trend.Options, species=options.species))
            inputs += history.paths
            if (sites := sites_by_year(history)).empty:
                raise InputError("The plan's history has no random sites. Name a season that has.")
            seasons = {"the history": sites}
        needed = sample_size(seasons, stratum_miles=miles, **arguments)
    lead = headline(needed.table, options.allocation)
    tables: dict[str, pd.DataFrame] = {
        "Sites needed": needed.table,
        "How groups share their sites": needed.allocation,
    }
    with staged(options.output, name="size", inputs=inputs) as folder:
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


def _sites_of(season: TableOptions) -> TableOptions:
    """A folder from ``geoframe trend`` has the sites of all its seasons in one table."""
    paths = [p / "sites.csv" if (p / "trends.csv").exists() else p for p in season.paths]
    return season.at(paths)
