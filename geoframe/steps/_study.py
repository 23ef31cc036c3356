"""Run each table of a plan once, and hand one part's results to the next. Nothing is written."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd

from geoframe.counts.selection import Selection
from geoframe.display.page import Page
from geoframe.errors import InputError, command, listing, recorded_warnings, warn
from geoframe.escapement.inputs import Inputs
from geoframe.escapement.season import Design, Season, run_season
from geoframe.io.options import Section, TableOptions
from geoframe.plan.file import Plan, section_models
from geoframe.plan.sections import (
    calibrate,
    counts,
    creel,
    draw,
    estimate,
    frame,
    partition,
    recapture,
    report,
    telemetry,
    trend,
)
from geoframe.steps.calibrate import compute_calibrations
from geoframe.steps.counts import compute_counts
from geoframe.steps.creel import compute_harvest
from geoframe.steps.partition import compute_parts
from geoframe.steps.recapture import compute_recapture
from geoframe.steps.telemetry import Tracked, split_among_tags, track
from geoframe.steps.trend import compute_trend
from geoframe.study import parts, seasons, totals
from geoframe.study.report import Study
from geoframe.study.runs import terminal_runs
from geoframe.telemetry.file import TELEMETRY_NAME

_RUN = ("recapture", "estimate", "counts", "telemetry", "creel", "calibrate", "partition", "trend")
_READ = ("frame", "draw", "map", "report")


@dataclass(eq=False)
class Run:
    """One run of a plan: the options of each table as they were used, and the files read."""

    plan: Plan
    options: report.Options
    used: dict[str, Section] = field(default_factory=dict)
    inputs: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def table[S: Section](self, model: type[S], *shared: str, **instead: Any) -> S | None:
        """A table of the plan, if it has it. It takes the report's `shared` keys that it lacks."""
        if model not in self.plan.tables:
            return None
        own = self.plan.options(model)
        lacking = {key: getattr(self.options, key) for key in shared if getattr(own, key) is None}
        given = {key: value for key, value in (lacking | instead).items() if value is not None}
        return own.model_copy(update=given)

    @contextmanager
    def running(self, options: Section) -> Iterator[None]:
        """Record a table's options and files. Its warnings and errors are given its name."""
        name = type(options).__module__.rpartition(".")[2]
        self.used[name] = options
        try:
            with recorded_warnings() as said:
                yield
        except InputError as error:
            raise InputError(f"[{name}] {error}") from None
        self.warnings += [f"[{name}] {warning}" for warning in said]
        tables = [value for _, value in options if isinstance(value, TableOptions)]
        self.inputs += [path for table in tables for path in table.paths]


def compute_study(run: Run) -> Study:
    """Make every estimate that the plan holds, set them side by side, and split what stands."""
    plan, options, fish = run.plan, run.options, ("species", "year")
    held = [name for name, model in section_models().items() if model in plan.tables]
    if not (options.given or set(held) & set(_RUN)):
        raise InputError(
            f"{plan.path} has nothing to report. Add any of {', '.join(f'[{n}]' for n in _RUN)}."
        )
    layer = plan.options(frame.Options)
    found: list[totals.Total] = []
    made: list[parts.Part] = []
    tracked = tagged = marked = surveyed = calibrated = None

    if tags := run.table(telemetry.Options, *fish):
        with run.running(tags):
            tracked = track(layer, tags)
        run.inputs += tracked.inputs
        tagged = Selection(tracked.tracking.species, tracked.tracking.year)
    if marks := run.table(recapture.Options, *fish, goal=options.goal):
        with run.running(marks):
            marked = compute_recapture(marks)
        run.used["recapture"] = marked.options
        found += totals.from_marks(marked.results, marked.goals.total)
    if surveys := run.table(estimate.Options, *fish, goal=options.goal):
        surveyed = _survey(run, _with_residence(surveys, tags, tracked), layer)
        found += totals.from_surveys(surveyed)
        made.append(parts.surveys_part(surveyed.results))
    found += _given(options, tags, tracked, run)
    if streams := run.table(counts.Options, *fish):
        streams = _with_residence(streams, tags, tracked)
        with run.running(streams):
            counted = compute_counts(streams)
        found += totals.from_counts(counted.summary, options.goal)
        made.append(parts.page_part("Counts", parts.ESCAPEMENT, counted.page, counted.tables))
    if fishery := run.table(creel.Options, *fish):
        with run.running(fishery):
            caught = compute_harvest(fishery)
        found.append(totals.from_creel(caught.total, fishery.goal, options.harvest_in_escapement))
        made.append(
            parts.page_part("Creel", parts.HARVEST, caught.page, caught.tables, caught.accounts)
        )
    elif options.harvest_in_escapement is not None:
        raise InputError(
            "harvest_in_escapement is of the creel's harvest, and the plan has no [creel]. For a "
            "given harvest, set its own in_escapement."
        )
    if indices := run.table(calibrate.Options, "species"):
        with run.running(indices):
            calibrated = compute_calibrations(indices)
        name, page, tables = parts.CALIBRATION, calibrated.page, calibrated.tables
        made.append(parts.page_part(name, name, page, tables, calibrated.accounts))
        found += totals.from_calibration(tables["back_calculated"], calibrated.species, found)

    with recorded_warnings() as said:
        wanted = Selection(options.species, options.year)
        gathered = seasons.gather(found, options.escapement, wanted, tagged)
        runs = terminal_runs(gathered, options.run_goal)
        if calibrated:
            known = calibrated.tables["factors_by_year"]
            seasons.check_known_escapements(known, gathered, calibrated.species)
    run.warnings[:0] = said

    reaches = _reaches(run, layer, surveyed, tracked)
    if marked:
        studies = marked.results, marked.settings, marked.goals
        made.insert(0, parts.marks_part(*studies, gathered[0], reaches))
    if reaches is not None:
        made.insert(0, parts.area_part(reaches))
    if tags and tracked and tagged:
        with run.running(tags):
            made.append(_split_among_tags(tracked, tags, gathered, tagged))
    if shares := run.table(partition.Options):
        stands = gathered[0].spawners if gathered else None
        with run.running(shares):
            page, table, goal = compute_parts(shares, stands.value if stands else None)
        said = parts.verdict("Shares", table, goal, shares.goal_in)
        made.append(parts.page_part("Shares", parts.AGES, page, {"of a total": table}, (), said))
    if history := run.table(trend.Options, "species"):
        made.append(_trend(run, history))
    left_out = [f"[{name}]" for name in held if name not in (*_RUN, *_READ)]
    return Study(plan.heading.name or "Report of the study", gathered, runs, made, left_out)


def _survey(run: Run, options: estimate.Options, layer: frame.Options) -> Season:
    inputs = Inputs(options, {})
    design: Design = None
    with run.running(options):
        if options.surveys and layer.path:
            inputs.paths += layer.inputs()
            design = layer.read()
        elif not options.surveys and not options.sites:
            design = options.draw or run.plan.options(draw.Options).output
            if not design.exists():
                raise InputError(
                    f"There is no draw file at {design}, and a report draws no sites. Put the "
                    "file that the crews worked from there, or name it as draw. If nothing has "
                    f"been drawn yet, run: {command('draw', run.plan.path)}"
                )
        season = run_season(design, inputs, run.plan.heading.name)
    run.inputs += inputs.paths
    return season


def _with_residence[S: Section](
    options: S, tags: telemetry.Options | None, tracked: Tracked | None
) -> S:
    """Where the residence time is to be that of the plan's own tags, take it from this run."""
    keys = dict(options)
    given = keys["residence_days"]
    if not (tags and tracked and isinstance(given, TableOptions)):
        return options
    if given.path.resolve() != (tags.output / TELEMETRY_NAME).resolve():
        return options
    days = tracked.tracking.residence()
    if not days.standard_error >= 0:
        raise InputError(
            "Under two tagged fish have a residence time. Give residence_days as a number instead."
        )
    error = days.standard_error if keys["residence_days_se"] is None else keys["residence_days_se"]
    return options.model_copy(update={"residence_days": days.estimate, "residence_days_se": error})


def _given(
    options: report.Options, tags: telemetry.Options | None, tracked: Tracked | None, run: Run
) -> list[totals.Total]:
    """The numbers typed in the plan, with any total that is typed for the tags to split."""
    typed = [totals.from_given(given, options.goal) for given in options.given]
    if tags and tracked and tags.total is not None:
        with run.running(tags):
            typed.append(
                totals.from_tags(tags.total, tags.total_se, tracked.tracking, options.goal)
            )
    return [
        replace(total, species=total.species or options.species, year=total.year or options.year)
        for total in typed
    ]


def _split_among_tags(
    tracked: Tracked, options: telemetry.Options, gathered: list[seasons.Season], fish: Selection
) -> parts.Part:
    stands = seasons.spawners_of(gathered, fish)
    if stands is None:
        if any(season.estimates for season in gathered):
            warn("No escapement stands for the tags' species and year, so there are only shares.")
        return parts.tags_part(split_among_tags(tracked, options, None, "", None))
    if options.total is not None and stands.method != totals.TYPED_FOR_TAGS:
        warn(f"The tags split the escapement that stands, by {stands.method}, and not total.")
    source = f"the escapement by {stands.method}"
    return parts.tags_part(split_among_tags(tracked, options, stands.value, source, None))


def _trend(run: Run, options: trend.Options) -> parts.Part:
    """The trend of the surveys as this run made them, and of any results that the plan names."""
    tables = dict(run.plan.tables)
    if surveys := run.used.get("estimate"):
        every_year = {"year": run.plan.options(estimate.Options).year}
        tables[estimate.Options] = surveys.model_copy(update=every_year)
    folders = [dict(used)["output"] for used in run.used.values() if "output" in dict(used)]
    with run.running(options):
        found = compute_trend(replace(run.plan, tables=tables), options)
        read = found.analysis.history.paths
        if stale := [p for p in read if any(p.is_relative_to(folder) for folder in folders)]:
            warn(
                f"{listing(stale)} is from an earlier run of this plan, and may differ from the "
                "rest of this report. Run its command again first."
            )
    run.inputs += read
    page = Page("", found.lead, found.sections())
    return parts.page_part(parts.TREND, parts.TREND, page, found.tables)


def _reaches(
    run: Run, layer: frame.Options, surveyed: Season | None, tracked: Tracked | None
) -> gpd.GeoDataFrame | None:
    """The frame that the estimates speak for, which is a draw's own where there is one."""
    reaches = surveyed.results.reaches if surveyed else None
    if reaches is None and not layer.path:
        return None
    with run.running(layer):
        if reaches is None:
            reaches = (tracked.tracking.frame if tracked else layer.read()).reaches
            run.inputs += layer.inputs()
    return reaches
