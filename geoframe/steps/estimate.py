"""The step from the crews' counts to a folder of results, with its map and report."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from geoframe.display.setting import also_show
from geoframe.errors import recorded_warnings
from geoframe.escapement.file import RESULTS_NAME, write_results
from geoframe.escapement.inputs import Inputs
from geoframe.escapement.prediction.small_groups import SMALL_GROUPS
from geoframe.escapement.report import (
    ESTIMATE_COLUMNS,
    headline,
    without_useless_limits,
    write_season_report,
)
from geoframe.escapement.results import SeasonResults
from geoframe.escapement.season import Design, run_season
from geoframe.frame.file import stored_barriers
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_table
from geoframe.plan.sections import estimate, frame
from geoframe.progress import progress
from geoframe.steps._outcome import Outcome


def estimate_season(
    design: Design | frame.Options, options: estimate.Options, title: str | None
) -> Outcome:
    """Estimate one season, and write its folder of results.

    `design` is a draw file, the frame of index surveys, or None where there is no geometry.
    """
    inputs = Inputs(options, {})
    with recorded_warnings() as warnings:
        if isinstance(design, frame.Options):
            inputs.paths += design.inputs()
            design = design.read()
        elif isinstance(design, Path):
            also_show(partial(stored_barriers, design))
        season = run_season(design, inputs, title)
    results, output = replace(season.results, warnings=warnings), options.output
    progress("Writing the results")
    with staged(output, name="estimate", inputs=inputs.paths) as folder:
        for name, table in season.files.items():
            write_table(table, folder / f"{name}.csv")
        write_season_report(results, folder)
        names = sorted(path.name for path in folder.iterdir())
        write_results(results, folder / RESULTS_NAME, names)
    written = [output / name for name in sorted([*names, RESULTS_NAME])]
    return Outcome(
        [headline(results), *_notes(results)],
        _tables(results),
        written,
        f"Open {output / 'report.html'} in a browser.",
    )


def _notes(results: SeasonResults) -> list[str]:
    """The total's note, how it stands against the goal, and how many input rows went unused."""
    lines, total, goal = [], results.estimates.iloc[-1], results.options["goal"]
    # The headline has the miles not covered, in the units that are shown.
    notes = [note for note in total["note"].split("; ") if not note.endswith("not covered")]
    if any(notes) and pd.notna(total["estimate"]):
        lines.append(f"Note on the total: {'; '.join(notes)}.")
    if total["meets_goal"] in ("yes", "no"):
        verdict = "meets" if total["meets_goal"] == "yes" else "misses"
        lines.append(
            f"Its precision is ±{100 * total['relative_precision']:.0f} %, which "
            f"{verdict} the goal of ±{100 * goal:g} %."
        )
    elif goal:
        lines.append(f"Its interval says too little to mark it against ±{100 * goal:g} %.")
    groups = [table for table in _estimates(results).values() if "note" in table]
    if any(table["note"][:-1].str.contains("of no use").any() for table in groups):
        lines.append("Some rows rest on under 3 sites with fish, and their limits are of no use.")
    rows = results.tables["Input rows"]
    if unused := rows["rows"][rows["used"] == "no"].sum():
        lines.append(
            f"Input rows not used: {unused:,} of {rows['rows'].sum():,}; input_rows.csv says why."
        )
    return lines


def _estimates(results: SeasonResults) -> dict[str, pd.DataFrame]:
    tables = {f"{results.quantity.capitalize()} by stratum": results.estimates}
    return tables | {name: table for name, table in results.tables.items() if " by " in name}


def _tables(results: SeasonResults) -> dict[str, pd.DataFrame]:
    tables = _estimates(results)
    if results.series is not None:
        tables["Seasons"] = results.series
    brief = {
        name: without_useless_limits(table)[[table.columns[0], *ESTIMATE_COLUMNS[1:]]]
        for name, table in tables.items()
    }
    if (small := results.tables.get(SMALL_GROUPS)) is not None:
        brief[f"{SMALL_GROUPS}, in {results.quantity}"] = small[
            ["group", "sites", "design_estimate", "predicted_total"]
        ]
    return brief
