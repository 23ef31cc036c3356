"""What each subject adds to the report, and under which of its chapters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd

from geoframe.display.page import Block, Page, Section
from geoframe.escapement.report import headline, season_sections, season_sheets
from geoframe.escapement.results import SeasonResults
from geoframe.frame.frame import TOTAL
from geoframe.frame.map import frame_map
from geoframe.io.tables.accounts import Account, accounts_table
from geoframe.recapture import report as marks
from geoframe.recapture.results import Goals, Results, study_tables
from geoframe.recapture.settings import Settings
from geoframe.study.seasons import Season
from geoframe.telemetry.report import TelemetryResults, telemetry_page, telemetry_tables

AREA, MARKING, ESCAPEMENT, AGES = "Study area", "Marking", "Escapement", "Ages and sexes"
TAGS, HARVEST, CALIBRATION, TREND = "Radio tags", "Harvest", "Calibration", "Trend"
CHAPTERS = (AREA, MARKING, ESCAPEMENT, AGES, TAGS, HARVEST, CALIBRATION, TREND)

_WITH_METHODS = ("Methods", "Rows read", "Input rows")
# The report has these once for all its parts, or leaves them to the workbook.
_ELSEWHERE = (
    *("Warnings", "To repeat this", "Each tag", "Doubtful fixes", "Interviews", "Bootstrap"),
    "The counts behind the tests",
)


@dataclass(frozen=True, eq=False)
class Part:
    """One subject's blocks by chapter, its `tables` by sheet, and its result in a sentence.

    `verdicts` say how its shares stand against their goals.
    """

    name: str
    lead: str
    chapters: Mapping[str, Sequence[Block]]
    methods: Sequence[Block] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    verdicts: Sequence[str] = ()


def page_part(
    name: str,
    chapter: str,
    page: Page,
    tables: Mapping[str, pd.DataFrame],
    accounts: Sequence[Account] = (),
    verdicts: Sequence[str] = (),
) -> Part:
    """A subject's own page, whole but for its methods, which go to the end of the report."""
    blocks: list[Block] = [page.lead]
    blocks += _kept(page.sections)
    methods = [
        block
        for heading in _WITH_METHODS
        for section in page.sections
        if section.heading == heading
        for block in section.blocks
    ]
    methods += [accounts_table(accounts)] if accounts else []
    alone = chapter in (TAGS, CALIBRATION, TREND)
    chapters = {chapter: blocks if alone else [Section(name, blocks)]}
    return Part(name, page.lead, chapters, methods, tables, verdicts)


def area_part(reaches: gpd.GeoDataFrame) -> Part:
    """The frame, on a map and by stratum."""
    drawn = frame_map(reaches, AREA)
    strata = reaches.groupby("stratum")["miles"].agg(reaches="size", miles="sum").reset_index()
    strata.loc[len(strata)] = [TOTAL, len(reaches), reaches["miles"].sum()]
    return Part("Frame", drawn.subtitle, {AREA: [drawn.subtitle, drawn]}, tables={"strata": strata})


def surveys_part(results: SeasonResults) -> Part:
    """The spawning surveys of ``[estimate]``."""
    sections = [*season_sections(results), Section("Methods", [" ".join(results.methods)])]
    sheets = {name.lower(): table for name, table in season_sheets(results).items()}
    del sheets["notes"]
    return page_part("Surveys", ESCAPEMENT, Page("", headline(results), sections), sheets)


def marks_part(
    results: Results,
    settings: Settings,
    goals: Goals,
    lead: Season,
    reaches: gpd.GeoDataFrame | None,
) -> Part:
    """The marks of the leading year in full, and those of every year in one table."""
    years = {year for year, _ in results.totals}
    year = lead.first.year if lead.first.year in years else max(years)
    chapters: dict[str, list[Block]] = {MARKING: [], ESCAPEMENT: [], AGES: []}
    handled = results.standing(goals).loc[:, :"recaptured"]
    chapters[MARKING] += ["Marked fish are those at large, less any that were removed.", handled]
    if len(years) > 1:
        chapters[MARKING].append(f"What follows is of {year}. The workbook has every year.")
    tables, verdicts = results.tables(goals), []
    keys = [key for key in results.totals if key[0] == year]
    for key in keys:
        total = results.totals[key]
        estimates, marking, composition = map(_kept, marks.study_sections(total, goals, brief=True))
        own = study_tables(total, goals)
        marking += marks.map_sections(own, reaches)
        ages: list[Block] = [*composition]
        if ages and not (lead.escapement and lead.escapement.value is total):
            split = f"These split the {total.estimate:,.0f} fish of the estimate by marks, "
            if lead.passed and lead.passed.value is total:
                split += "with those taken above the marking site. The shares serve for the "
                split += "escapement too, unless the fishery chose its fish by sex or age."
            else:
                split += "which is not the escapement at the head of this report."
            ages.insert(0, split)
        for chapter, blocks in ((MARKING, marking), (ESCAPEMENT, estimates), (AGES, ages)):
            chapters[chapter] += [Section(results.name(key), blocks)] if len(keys) > 1 else blocks
        named = f"{AGES} ({results.name(key)})" if len(keys) > 1 else AGES
        verdicts += verdict(named, own["composition"], goals.share, goals.share_in)
    name = "Mark-recapture"
    chapters[ESCAPEMENT] = [Section(name, chapters[ESCAPEMENT])]
    methods = [marks.study_methods(results, settings)]
    return Part(name, marks.headline(results, goals), chapters, methods, tables, verdicts)


def tags_part(results: TelemetryResults) -> Part:
    """The radio tags."""
    tables, options = telemetry_tables(results), results.options
    shares = verdict("Radio tags", tables["partition"], options["goal"], options["goal_in"])
    return page_part(TAGS, TAGS, telemetry_page(results), tables, verdicts=shares)


def _kept(sections: Sequence[Section]) -> list[Section]:
    """The sections that have something to say, and that the report has nowhere else."""
    return [
        section
        for section in sections
        if section.heading not in (*_WITH_METHODS, *_ELSEWHERE)
        and not all(isinstance(block, str) and block == "None." for block in section.blocks)
    ]


def verdict(name: str, shares: pd.DataFrame, goal: float | None, unit: str) -> list[str]:
    """How many of some shares meet their goal, if they have one."""
    if goal is None or "meets_goal" not in shares:
        return []
    met, of = (shares["meets_goal"] == "yes").sum(), "points" if unit == "points" else "% of itself"
    return [f"{name}: {met} of {len(shares)} shares meet the goal of ±{100 * goal:g} {of}."]
