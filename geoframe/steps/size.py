"""The step from past seasons to the number of sites needed."""

import pandas as pd

from geoframe.design.sizing.report import write_size_report
from geoframe.design.sizing.sample_size import sample_size
from geoframe.errors import InputError, recorded_warnings
from geoframe.escapement.file import past_sites
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_table
from geoframe.plan.sections import size
from geoframe.steps._outcome import Outcome


def size_sample(options: size.Options) -> Outcome:
    """Work out the sites needed, and write the tables, the curve and a page."""
    if not options.seasons:
        raise InputError("Name the results of a past season, or seasons under [size] in the plan.")
    with recorded_warnings() as warnings:
        arguments = options.model_dump(exclude={"seasons", "output"})
        needed = sample_size(past_sites(options.seasons), **arguments)
    total = needed.table.iloc[-1]
    lead = (
        f"A total within ±{total['target_percent']:g} % needs {total['sites']:,} usable sites, "
        f"shared among strata by {'miles' if options.allocation == 'miles' else 'Neyman’s rule'}."
    )
    if total["sites_worst_season"] > total["sites"]:
        lead += f" The patchiest season would have needed {total['sites_worst_season']:,}."
    tables: dict[str, pd.DataFrame] = {
        "Sites needed": needed.table,
        "How groups share their sites": needed.allocation,
    }
    with staged(options.output, inputs=[season.path for season in options.seasons]) as folder:
        files = {"size": needed.table, "allocation": needed.allocation, "curve": needed.curve}
        for name, table in files.items():
            write_table(table, folder / f"{name}.csv")
        write_size_report(lead, tables, needed.curve, warnings, folder)
        written = [options.output / path.name for path in sorted(folder.iterdir())]
    return Outcome([lead], tables, written, f"Open {options.output / 'size.html'} in a browser.")
