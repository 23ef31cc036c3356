"""The step from radio tags to fates, a partitioned total, a map and a report."""

from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.errors import InputError, recorded_warnings, warn
from geoframe.frame.frame import Frame
from geoframe.io.options import TableOptions
from geoframe.io.output.staging import staged
from geoframe.io.output.stored import file_checksum
from geoframe.io.output.writers import with_longitude_latitude, write_table
from geoframe.plan.sections import frame, recapture, telemetry
from geoframe.progress import progress
from geoframe.recapture.chapman import new_seed
from geoframe.stats.estimate import Estimate
from geoframe.stats.intervals import limits
from geoframe.steps._outcome import Outcome
from geoframe.steps.recapture import standing_total
from geoframe.telemetry.file import write_telemetry
from geoframe.telemetry.report import (
    TelemetryResults,
    fate_table,
    partition_table,
    residence_sentence,
    telemetry_headline,
    write_telemetry_report,
)
from geoframe.telemetry.results import NoSpawnersError
from geoframe.telemetry.tracking import track_tags

_SHARES = ["group", "count", "share", "share_se", "share_lower", "share_upper", "miles"]


def track_season(
    layer: frame.Options,
    options: telemetry.Options,
    marks: recapture.Options | None,
    title: str | None,
) -> Outcome:
    """Judge the tags' fates, split the total, and write the folder of results.

    `marks` is the plan's ``[recapture]``, if it has one. Without any total, shares are given alone.
    """
    if options.tags is None or options.fixes is None:
        raise InputError(
            "Give the tables of tags and fixes, as --tags and --fixes or under [telemetry] in the "
            "plan."
        )
    settings = options.model_dump(
        mode="json", include={*options.rules(), "fixes_crs", "total", "total_se", "by"}
    )
    if marks and options.total is None:
        marks = marks if marks.seed is not None else marks.model_copy(update={"seed": new_seed()})
        given = marks.model_dump(mode="json", exclude_defaults=True, exclude={"output"})
        settings["recapture"] = {
            key: value
            for key, value in given.items()
            if not isinstance(getattr(marks, key), TableOptions)
        }
    with recorded_warnings() as warnings:
        total, source = _total(options, marks)
        tracking = track_tags(
            layer.read(),
            options.tags.file(),
            options.fixes.file(),
            receivers=options.receivers.file() if options.receivers else None,
            fixes_crs=options.fixes_crs,
            streams=_wider_streams(layer, options),
            **options.rules(),
        )
        parts, reaches = None, tracking.frame.reaches[["reach_id", "stratum", "miles", "geometry"]]
        try:
            parts = tracking.partition(total or 1, by=options.by)
        except NoSpawnersError as error:
            warn(str(error))
        else:
            if total:
                reaches = tracking.reaches(parts, by=options.by)
            else:
                parts = parts[_SHARES]
    inputs = [
        *layer.inputs(),
        *(options.streams.inputs() if options.streams else ()),
        *(value.path for _, value in (*options, *(marks or ())) if isinstance(value, TableOptions)),
    ]
    results = TelemetryResults(
        title or "Radio tags",
        tracking,
        total,
        source,
        parts,
        reaches,
        warnings,
        settings,
        {path.name: file_checksum(path) for path in inputs if path.exists()},
    )
    written = _write(results, options.output, inputs)
    tables = {"Tags by fate": fate_table(tracking)}
    if parts is not None:
        tables[f"Spawners by {options.by}"] = partition_table(parts)
    return Outcome(
        [telemetry_headline(results), residence_sentence(tracking.residence())],
        tables,
        written,
        f"Open {options.output / 'report.html'} in a browser.",
    )


def _total(
    options: telemetry.Options, marks: recapture.Options | None
) -> tuple[Estimate | None, str]:
    """The total to split, and where it is from."""
    if options.total is None:
        if options.total_se is not None:
            raise InputError("total_se is given without a total. Give --total too.")
        return (standing_total(marks), "from mark-recapture") if marks else (None, "")
    if options.total_se is None:
        warn(
            "The total has no standard error, so it is taken as exact, and the parts' intervals "
            "are too narrow unless it is. Give --total-se, or 0 for a full count."
        )
    error = options.total_se or 0.0
    lower, upper = limits(np.array(options.total), np.array(error), np.array(np.inf), "log")
    return Estimate(options.total, error, float(lower), float(upper), pd.DataFrame()), "as given"


def _wider_streams(layer: frame.Options, options: telemetry.Options) -> Frame | None:
    if options.streams is None:
        return None
    if options.streams.path is None:
        raise InputError('The wider layer has no path. Add path = "..." to streams in the plan.')
    mouths = options.streams.mouths or layer.mouths
    return options.streams.model_copy(update={"mouths": mouths}).read()


def _write(results: TelemetryResults, output: Path, inputs: list[Path]) -> list[Path]:
    progress("Writing the results")
    tracking = results.tracking
    fixes = with_longitude_latitude(tracking.fixes)
    tables = {
        "fates": with_longitude_latitude(tracking.fates),
        "fate_table": tracking.fate_table(),
        "snapped_fixes": fixes,
        "doubtful_fixes": fixes[fixes["problem"].notna()].sort_values("row"),
        "residence": tracking.residence().table,
        # Written even when empty, so that no earlier run's shares are left beside these fates.
        "partition": pd.DataFrame(columns=_SHARES) if results.parts is None else results.parts,
    }
    with staged(output, inputs=inputs) as folder:
        for name, table in tables.items():
            write_table(table, folder / f"{name}.csv")
        write_telemetry(results, folder / "telemetry.gpkg")
        write_telemetry_report(results, folder)
        return [output / path.name for path in sorted(folder.iterdir())]
