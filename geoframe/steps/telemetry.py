"""The step from radio tags to fates, a partitioned total, a map and a report."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from geoframe.counts.map import carcass_points
from geoframe.display.page import Page, write_page
from geoframe.display.web_map import write_map
from geoframe.errors import InputError, recorded_warnings
from geoframe.frame.frame import Frame
from geoframe.io.cells.text import match_key
from geoframe.io.options import TableOptions
from geoframe.io.output.staging import staged
from geoframe.io.output.stored import file_checksum
from geoframe.io.output.writers import write_table
from geoframe.io.tables.accounts import Account, recorded_accounts
from geoframe.plan.sections import frame, recapture, telemetry
from geoframe.progress import progress
from geoframe.recapture.chapman import new_seed
from geoframe.stats.estimate import Estimate
from geoframe.steps._outcome import Outcome
from geoframe.steps.recapture import Findings, compute_recapture
from geoframe.telemetry.file import TELEMETRY_NAME, write_telemetry
from geoframe.telemetry.report import (
    TelemetryResults,
    fate_table,
    partition_table,
    residence_sentence,
    results_map,
    telemetry_headline,
    telemetry_page,
    telemetry_tables,
)
from geoframe.telemetry.results import Tracking
from geoframe.telemetry.total import given_total, share_out
from geoframe.telemetry.tracking import track_tags


@dataclass(frozen=True, eq=False)
class Tracked:
    """The tags' fates before any total is split, and the files that were read."""

    tracking: Tracking
    accounts: list[Account]
    inputs: list[Path]


@dataclass(frozen=True, eq=False)
class TagSeason:
    """A season worked out and not yet written: its tables by name, and the files that it read."""

    results: TelemetryResults
    tables: dict[str, pd.DataFrame]
    page: Page
    inputs: list[Path]


def track_season(
    layer: frame.Options,
    options: telemetry.Options,
    marks: recapture.Options | None,
    title: str | None,
) -> Outcome:
    """Work out the season, and write the folder of results."""
    season = compute_season(layer, options, marks, title)
    results, tracking = season.results, season.results.tracking
    tables = {"Tags by fate": fate_table(tracking)}
    if results.parts is not None:
        tables[f"Spawners by {options.by}"] = partition_table(results.parts)
    return Outcome(
        [
            telemetry_headline(results),
            residence_sentence(tracking.residence()),
            *map(str, results.accounts),
        ],
        tables,
        write_season(season, options.output),
        f"Open {options.output / 'report.html'} in a browser.",
    )


def compute_season(
    layer: frame.Options,
    options: telemetry.Options,
    marks: recapture.Options | None,
    title: str | None,
) -> TagSeason:
    """Judge the tags' fates and split the total. Nothing is written.

    `marks` is the plan's ``[recapture]``, if it has one. Without any total, shares are given alone.
    """
    if options.total is not None:
        marks = None
    elif marks and marks.seed is None:
        marks = marks.model_copy(update={"seed": new_seed()})
    with recorded_warnings() as warnings, recorded_accounts() as accounts:
        tracked = track(layer, options)
        marks = marks and _of_same_fish(marks, tracked.tracking)
        found = compute_recapture(marks) if marks else None
        total, source = _total(options, found)
        results = split_among_tags(tracked, options, total, source, title)
    tables = [value for _, value in marks or () if isinstance(value, TableOptions)]
    inputs = [*tracked.inputs, *(path for table in tables for path in table.paths)]
    results = replace(
        results,
        carcasses=carcass_points(found.tables.get("fish")) if found else None,
        warnings=warnings,
        accounts=accounts,
        options=_settings(options, marks),
        inputs={path.name: file_checksum(path) for path in inputs if path.exists()},
    )
    return TagSeason(results, telemetry_tables(results), telemetry_page(results), inputs)


def track(layer: frame.Options, options: telemetry.Options) -> Tracked:
    """Judge the tags' fates."""
    if options.tags is None or options.fixes is None:
        raise InputError(
            "Give the tables of tags and fixes, as --tags and --fixes or under [telemetry] in the "
            "plan."
        )
    if options.total is None and options.total_se is not None:
        raise InputError("total_se is given without a total. Give --total too.")
    with recorded_accounts() as accounts:
        tracking = track_tags(
            layer.read(),
            options.tags.file(),
            options.fixes.file(),
            receivers=options.receivers.file() if options.receivers else None,
            fixes_crs=options.fixes_crs,
            streams=_wider_streams(layer, options),
            species=options.species,
            year=options.year,
            **options.rules(),
        )
    tables = [value for _, value in options if isinstance(value, TableOptions)]
    inputs = [
        *layer.inputs(),
        *(options.streams.inputs() if options.streams else ()),
        *(path for table in tables for path in table.paths),
    ]
    return Tracked(tracking, accounts, inputs)


def split_among_tags(
    tracked: Tracked,
    options: telemetry.Options,
    total: Estimate | None,
    source: str,
    title: str | None,
) -> TelemetryResults:
    """Split a total by where the tags spawned. `source` says where the total is from."""
    tracking = tracked.tracking
    parts, reaches = share_out(tracking, total, options.by, options.goal, options.goal_in)
    return TelemetryResults(
        title or "Radio tags",
        tracking,
        total,
        source,
        parts,
        reaches,
        warnings=[],
        accounts=tracked.accounts,
        options=_settings(options, None),
        inputs={},
    )


def write_season(season: TagSeason, output: Path) -> list[Path]:
    """Write the tables, the telemetry file, the map and the report."""
    progress("Writing the results")
    with staged(output, name="telemetry", inputs=season.inputs) as folder:
        for name, table in season.tables.items():
            write_table(table, folder / f"{name}.csv")
        write_telemetry(season.results, folder / TELEMETRY_NAME)
        write_map(results_map(season.results), folder / "map.html")
        write_page(season.page, folder / "report.html")
        return [output / path.name for path in sorted(folder.iterdir())]


def _of_same_fish(marks: recapture.Options, tracking: Tracking) -> recapture.Options:
    """The marks, narrowed to the species and the season of the tags."""
    tagged = {"species": tracking.species, "year": tracking.year}
    known = {key: value for key, value in tagged.items() if value is not None}
    for key, ours in known.items():
        theirs = getattr(marks, key)
        if theirs is not None and match_key(str(theirs)) not in match_key(str(ours)):
            raise InputError(
                f'The tags are of the {key} "{ours}", but [recapture] has {key} = "{theirs}". '
                "Make them the same, or give the total as --total."
            )
    return marks.model_copy(update=known)


def _total(options: telemetry.Options, found: Findings | None) -> tuple[Estimate | None, str]:
    """The total to split, and where it is from."""
    if options.total is not None:
        return given_total(options.total, options.total_se), "as given"
    return (found.results.only(), "from mark-recapture") if found else (None, "")


def _settings(options: telemetry.Options, marks: recapture.Options | None) -> dict[str, Any]:
    """The options for the record, without the files."""
    files = {"tags", "fixes", "receivers", "streams", "output"}
    settings = options.model_dump(mode="json", exclude=files)
    if marks:
        files = {"output", *(key for key, value in marks if isinstance(value, TableOptions))}
        settings["recapture"] = marks.model_dump(mode="json", exclude_defaults=True, exclude=files)
    return settings


def _wider_streams(layer: frame.Options, options: telemetry.Options) -> Frame | None:
    if options.streams is None:
        return None
    if options.streams.path is None:
        raise InputError('The wider layer has no path. Add path = "..." to streams in the plan.')
    mouths = options.streams.mouths or layer.mouths
    return options.streams.model_copy(update={"mouths": mouths}).read()
