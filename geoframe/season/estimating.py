"""The step from a draw file and the crews' counts to results, a map and a report."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.design.sample import Sample, read_sample
from geoframe.errors import listing, recorded_warnings, warn
from geoframe.estimation.spreading import spread_total
from geoframe.estimation.totals import estimate_total
from geoframe.frame.frame import TOTAL, river_of
from geoframe.io.output import staged
from geoframe.io.stored import file_checksum
from geoframe.io.writers import write_table
from geoframe.report.season_report import ESTIMATE_COLUMNS, headline, write_season_report
from geoframe.report.season_results import SeasonResults
from geoframe.season.counting import count_sites
from geoframe.season.outcome import Outcome
from geoframe.season.results_file import RESULTS_NAME, write_results
from geoframe.season.sections import estimate


def estimate_season(draw_path: Path, options: estimate.Options, title: str | None) -> Outcome:
    """Estimate one season, and write its folder of results."""
    with recorded_warnings() as warnings:
        sample = read_sample(draw_path)
        counts = count_sites(sample, options)
        estimates = _estimates(sample, counts.sites, options)
        totals = estimates.set_index("stratum")["estimate"]
        segments, reaches = spread_total(
            counts.sites, counts.segments, sample.frame.reaches, totals, counts.quantity
        )
    tables = [table.path for table in (options.visits, options.status) if table]
    inputs = [path for path in (draw_path, options.points, *tables) if path]
    results = SeasonResults(
        title or f"Estimated {counts.quantity}",
        counts.quantity,
        estimates,
        counts.sites,
        segments,
        reaches,
        warnings,
        [f"Sites were drawn by {sample.design.method}.", counts.method],
        {**asdict(sample.design), "interval": options.interval},
        {path.name: file_checksum(path) for path in inputs},
        counts.visits,
    )
    with staged(options.output, inputs=inputs) as folder:
        for name, table in {"estimates": estimates, **counts.ledgers}.items():
            write_table(table, folder / f"{name}.csv")
        write_results(results, folder / RESULTS_NAME)
        write_season_report(results, folder)
        written = [options.output / path.name for path in sorted(folder.iterdir())]
    return Outcome(
        [headline(results)],
        {f"{counts.quantity.capitalize()} by stratum": estimates[ESTIMATE_COLUMNS]},
        written,
        f"Open {options.output / 'report.html'} in a browser.",
    )


def _estimates(sample: Sample, sites: pd.DataFrame, options: estimate.Options) -> pd.DataFrame:
    """A row for every stratum of the frame, then the total."""
    total = estimate_total(sites, variance=options.variance, interval=options.interval)
    miles = pd.Series(river_of(sample.frame).stratum_miles)
    table = total.table.set_index("stratum").reindex(miles.index).assign(miles=miles)
    if (unsampled := table["sites"].isna()).any():
        warn(
            f"Stratum {listing(table.index[unsampled])} has no sites. Its miles are not covered: "
            "its fish are unknown, not zero, and are not in the total."
        )
    table["sites"] = table["sites"].fillna(0).astype(int)
    stranded = sites.groupby("stratum")["miles_not_covered"].sum().reindex(miles.index)
    table["miles_not_covered"] = np.where(table["estimate"].isna(), miles, stranded)
    last = {
        **{column: table[column].sum() for column in ("sites", "miles", "miles_not_covered")},
        **{column: getattr(total, column) for column in ESTIMATE_COLUMNS[3:]},
        **total.details,
    }
    return pd.concat([table, pd.DataFrame([last], index=[TOTAL])]).reset_index(names="stratum")
