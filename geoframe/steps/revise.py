"""The steps of ``geoframe revise``: propose edits, make them, and compare frames."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from geoframe.design.sample import read_sample
from geoframe.display.setting import also_show
from geoframe.display.units import length, per_mile, shown_units
from geoframe.display.web_map import write_map
from geoframe.errors import InputError, command, counted
from geoframe.escapement.file import RESULTS_NAME, read_results
from geoframe.escapement.prediction.evidence import EMPTY_SEASONS, most_pressing
from geoframe.frame.barriers import logged_barriers
from geoframe.frame.file import frame_record
from geoframe.frame.frame import Frame
from geoframe.io.options import TableOptions
from geoframe.io.output.staging import check_new, replacing, staged
from geoframe.io.output.writers import TABLE_FORMATS, output_format, write_table
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.plan.sections import frame as frame_section
from geoframe.plan.sections import revise as revise_section
from geoframe.revision.comparison import Comparison, compare_frames, miles_by_year
from geoframe.revision.file import REVISION_FILE, write_revision
from geoframe.revision.map import changes_map
from geoframe.revision.proposals import propose_edits, with_evidence
from geoframe.revision.revised_frame import revise_frame
from geoframe.steps._outcome import Outcome

_MOST_EDITS_SHOWN = 30
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def propose(draw: Path, options: revise_section.Options, output: Path, force: bool) -> Outcome:
    """Write the edits that a season's statuses, and the evidence in its results, suggest."""
    output_format(output, TABLE_FORMATS)
    check_new(output, force)
    status, results = options.status, options.results
    edits, tables, none = None, {}, []
    with recorded_accounts() as accounts:
        sample = read_sample(draw)
        if status:
            edits = propose_edits(sample, status.file(), species=options.species, year=options.year)
            none.append('no site is non_target or has the reason "barrier"')
    if results:
        evidence = read_results(results).evidence
        if evidence is None:
            raise InputError(
                f"{results} has no evidence. Estimate that season again from its draw."
            )
        edits = with_evidence(edits, evidence, sample.frame)
        none.append(f"no stretch was found empty in {EMPTY_SEASONS} seasons")
        if len(to_see := most_pressing(evidence).head(_MOST_EDITS_SHOWN)):
            tables["Reaches that most need a look"] = to_see
    if edits is None or edits.empty:
        return Outcome([f"No edit is proposed: {', and '.join(none)}."], tables)
    inputs = [draw, *(status.paths if status else ()), *filter(None, [results])]
    inputs = [path / RESULTS_NAME if path.is_dir() else path for path in inputs]
    with replacing(output, inputs=inputs, force=force, precious=True) as scratch:
        write_table(edits, scratch)
    shown = edits[["action", "reach_id", "miles_at_stake", "reason"]].head(_MOST_EDITS_SHOWN)
    return Outcome(
        [
            *map(str, accounts),
            f"{counted(len(edits), 'edit')} proposed. Give a barrier's place where you know it.",
        ],
        {**tables, "Proposed edits": shown},
        [output],
        'Write yes or no under "accept", then run: ' + command("revise", draw, "--edits", output),
    )


def revise(
    layer: frame_section.Options,
    edits: TableOptions,
    options: revise_section.Options,
    output: Path,
    force: bool,
    title: str | None,
) -> Outcome:
    """Make the edits, and write the new frame with its log and its changes."""
    output_format(output, ("gpkg",))
    check_new(output, force)
    old = layer.read()
    added = options.lines.file() if options.lines else None
    with recorded_accounts() as accounts:
        new = revise_frame(
            old, edits.file(), lines=added, species=options.species, year=options.year
        )
    assert new.log is not None
    also_show(lambda: logged_barriers(new))
    log = new.log[new.log["revision"] == new.log["revision"].max()]
    comparison = compare_frames(old, new, tolerance_metres=options.tolerance_metres)
    inputs = [*layer.inputs(), *edits.paths, *(options.lines.paths if options.lines else ())]
    title = title or f"Revision of {layer.source().stem}"
    written = _write(output, inputs, old, new, comparison, title, force, log=new.log)
    barriers = log[log["action"] == "barrier"].head(_MOST_EDITS_SHOWN)
    lines = [
        f"Row {edit.row} removes {length(abs(edit.miles_change), ',.2f')}. {edit.detail}"
        for edit in barriers.itertuples()
    ]
    if lines:
        lines.append("If upstream is the other way, run again with --mouth LON,LAT and --force.")
    shown = log[["row", "action", "reach_id", "miles_change", "reason"]].head(_MOST_EDITS_SHOWN)
    heading = "Edits" if len(shown) == len(log) else f"The first {len(shown)} of {len(log):,} edits"
    return Outcome(
        [*map(str, accounts), *lines, f"{comparison}."],
        {heading: shown, f"{shown_units().capitalize()} by stratum": _lengths(comparison.table)},
        written,
        f"Look at the map, then draw from the new frame: {command('draw', output, '--n', 25)}",
    )


def compare(
    layer: frame_section.Options, options: revise_section.Options, output: Path, force: bool
) -> Outcome:
    """Compare the first frame with the last, and give the miles of them all."""
    output_format(output, ("gpkg",))
    if output.exists() and not force:
        record = REVISION_FILE.record_of(output)
        if record is None or record["edited"]:
            check_new(output, force)
    paths = [layer.source(), *options.compare]
    stored = [frame_record(path) is not None for path in paths]
    # The options describe the user's own layers. A file that geoframe wrote needs none.
    frames = [
        frame_section.Options(path=path).read()
        if own and not all(stored)
        else layer.model_copy(update={"path": path}).read()
        for path, own in zip(paths, stored, strict=True)
    ]
    names = _year_names(paths)
    years = miles_by_year(dict(zip(names, frames, strict=True)))
    comparison = compare_frames(frames[0], frames[-1], tolerance_metres=options.tolerance_metres)
    title = f"Changes from {names[0]} to {names[-1]}"
    inputs = [*layer.inputs(), *paths]
    written = _write(output, inputs, frames[0], frames[-1], comparison, title, force, years=years)
    heading = f"{shown_units().capitalize()} by stratum and year"
    tables = {heading: _lengths(years)} if len(frames) > 2 else {}
    next_step = f"Open {output.with_name(output.stem + '_map.html')} to see where."
    return Outcome(
        [f"{comparison}."], {**tables, title: _lengths(comparison.table)}, written, next_step
    )


def _lengths(table: pd.DataFrame) -> pd.DataFrame:
    """A table of miles by stratum in the run's units, since not all its headings name one."""
    shown = table.set_index("stratum") * per_mile()
    names = {f"{age}_miles": f"{age}_{shown_units()}" for age in ("old", "new")}
    return shown.rename(columns=names).reset_index()


def _year_names(paths: Sequence[Path]) -> list[str]:
    """The year in each file's name, or else the shortest names that tell the files apart.

    >>> _year_names([Path("coho_2026.shp"), Path("2027/coho.gpkg")])
    ['2026', '2027']
    """
    years = [year for path in paths for year in _YEAR.findall(path.as_posix())[-1:]]
    for names in (years, [path.stem for path in paths], [str(path) for path in paths]):
        if len(set(names)) == len(paths):
            return names
    return [f"{path.stem} ({number})" for number, path in enumerate(paths, start=1)]


def _write(
    output: Path,
    inputs: Sequence[Path],
    old: Frame,
    new: Frame,
    comparison: Comparison,
    title: str,
    force: bool,
    *,
    log: pd.DataFrame | None = None,
    years: pd.DataFrame | None = None,
) -> list[Path]:
    tables = {"strata": comparison.table, "log": log, "years": years}
    with staged(
        output.parent,
        name=f"revise {output.name}",
        inputs=inputs,
        force=force,
        precious=[output] * (log is not None),
    ) as stage:
        path = stage / output.name
        write_revision(path, old, new, comparison, title=title, edited=log is not None, years=years)
        for name, table in tables.items():
            if table is not None:
                write_table(table, stage / f"{output.stem}_{name}.csv")
        spec = changes_map(comparison.changes, comparison.table, new.reaches, title)
        write_map(spec, stage / f"{output.stem}_map.html")
        return [output.with_name(file.name) for file in sorted(stage.glob("[!.]*"))]
