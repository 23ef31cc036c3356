"""The step from marked fish to a basin's total, its tables and its report."""

from dataclasses import dataclass, fields

import geopandas as gpd
import pandas as pd

from geoframe.display.page import Page, Section
from geoframe.errors import InputError, check_precision, listing, recorded_warnings, warn
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.plan.sections import frame
from geoframe.plan.sections.recapture import Options
from geoframe.recapture import report
from geoframe.recapture.chapman import COUNTS, new_seed
from geoframe.recapture.counts import from_classes, from_counts, from_matrix
from geoframe.recapture.results import Goals, Results
from geoframe.recapture.settings import Settings
from geoframe.recapture.study import from_fish
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish

# The keys of each source: those that it needs, and those that it alone may have.
_FISH_KEYS = (
    *("adult_mm", "size_breaks_mm", "meps_to_fork", "tagging_breaks", "recovery_breaks"),
    *("pool_areas", "permanent_mark", "above", "second_sample", "pool_sites"),
)
_SOURCES = (
    (("tagged", "carcasses"), _FISH_KEYS),
    (tuple(COUNTS), ("removed", "one_tag", "no_tag")),
    (("counts",), ()),
    (("matrix",), ("pool_rows", "pool_columns")),
)


@dataclass(frozen=True, eq=False)
class Findings:
    """All that a run works out, before anything is written. `options` has the seed that was used.

    `standing` has a row for each study, and `tables` are the files by name.
    """

    options: Options
    results: Results
    standing: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    lead: str
    lines: list[str]
    warnings: list[str]

    def sections(self) -> list[Section]:
        """The page's sections. Their figures are drawn only now."""
        return report.sections(self.results, self.settings, self.goals)

    @property
    def settings(self) -> Settings:
        """The options that bear on the estimates."""
        return _settings(self.options)

    @property
    def goals(self) -> Goals:
        """The precision wanted."""
        return _goals(self.options)


def estimate_recapture(
    options: Options, title: str | None, layer: frame.Options | None = None
) -> Outcome:
    """Make every estimate that the source allows, and write the folder of results.

    `layer` is the plan's ``[frame]``, on which the carcasses are mapped.
    """
    found = compute_recapture(options)
    return write_recapture(found, title, _reaches(layer) if len(found.tables["fish"]) else None)


def compute_recapture(options: Options) -> Findings:
    """Make every estimate that the source allows. Nothing is written."""
    if options.seed is None:
        options = options.model_copy(update={"seed": new_seed()})
    with recorded_warnings() as warnings, recorded_accounts():
        results = _estimate(options)
    goals = _goals(options)
    return Findings(
        options,
        results,
        results.standing(goals),
        results.tables(goals),
        report.headline(results, goals),
        report.explanation(results),
        warnings,
    )


def write_recapture(
    found: Findings, title: str | None, reaches: gpd.GeoDataFrame | None = None
) -> Outcome:
    """Write the tables and the report."""
    *sections, methods = found.sections()
    sections += report.map_sections(found.tables, reaches)
    page = Page(title or "Mark-recapture", found.lead, [*sections, methods])
    output = found.options.output
    return Outcome(
        [found.lead, *found.lines],
        {"Estimates": found.tables["estimates"].drop(columns=["stands", "note"])},
        publish(found.tables, page, found.warnings, found.options, output),
        f"Open {output / 'report.html'} in a browser.",
    )


def _reaches(layer: frame.Options | None) -> gpd.GeoDataFrame | None:
    """The frame is only the map's background, so one that cannot be read stops nothing."""
    try:
        return layer.read().reaches if layer and layer.path else None
    except InputError as error:
        warn(f"The carcasses are not mapped on the frame. {error}")
        return None


def _estimate(options: Options) -> Results:
    _check_one_source(options)
    settings = _settings(options)
    if options.tagged and options.carcasses:
        return from_fish(options.tagged.file(), options.carcasses.file(), settings)
    if options.counts:
        return from_classes(options.counts.file(), settings)
    if options.marking_site is not None:
        raise InputError("marking_site needs tables of fish, or counts by class. Remove it.")
    if options.matrix:
        return from_matrix(options.matrix.file(), options.pool_rows, options.pool_columns, settings)
    counts = options.model_dump(include={*COUNTS, "removed", "one_tag", "no_tag"})
    return from_counts(**counts, settings=settings)


def _settings(options: Options) -> Settings:
    return Settings(**options.model_dump(include={field.name for field in fields(Settings)}))


def _goals(options: Options) -> Goals:
    total, share = (
        None if goal is None else check_precision(name, goal)
        for name, goal in (("goal", options.goal), ("share_goal", options.share_goal))
    )
    return Goals(total, share, options.goal_in)


def _check_one_source(options: Options) -> None:
    given = options.model_dump(exclude_defaults=True)
    used = [(needed, own) for needed, own in _SOURCES if given.keys() & {*needed, *own}]
    if len(used) != 1:
        keys = [key for needed, own in used for key in (*needed, *own) if key in given]
        raise InputError(
            (f"{listing(keys)} do not go together. " if keys else "")
            + "Give one source, as flags or under [recapture] in a plan: marked, inspected and "
            "recaptured; or tagged and carcasses; or counts; or matrix."
        )
    needed, own = used[0]
    if missing := [key for key in needed if key not in given]:
        present = [key for key in (*needed, *own) if key in given]
        raise InputError(f"{listing(present)} cannot be used without {listing(missing)}. Add that.")
