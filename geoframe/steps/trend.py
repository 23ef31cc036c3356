"""The step from a programme's seasons to their series, change, trend and power."""

from dataclasses import dataclass

import pandas as pd

from geoframe.display.page import Page, Section
from geoframe.errors import recorded_warnings
from geoframe.escapement.season import Design
from geoframe.io.options import TableOptions
from geoframe.plan.file import Plan
from geoframe.plan.sections import draw, estimate, frame
from geoframe.plan.sections.trend import Options
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish
from geoframe.trends import report
from geoframe.trends.analysis import Analysis, analyse
from geoframe.trends.frames import sites_by_year
from geoframe.trends.history import History, read_history

_MOST_PRINTED = 30


@dataclass(frozen=True, eq=False)
class Findings:
    """All that a run works out, before anything is written. `tables` are the files by name."""

    options: Options
    analysis: Analysis
    tables: dict[str, pd.DataFrame]
    lead: str
    lines: list[str]
    warnings: list[str]

    def sections(self) -> list[Section]:
        """The page's sections. Their figures are drawn only now."""
        return report.sections(self.analysis)


def follow_trend(plan: Plan, options: Options) -> Outcome:
    """Work out the history, and write the folder of results."""
    return write_trend(compute_trend(plan, options), plan.heading.name)


def compute_trend(plan: Plan, options: Options) -> Findings:
    """Work out every series. Nothing is written."""
    with recorded_warnings() as warnings:
        history = history_of(plan, options)
        if options.panels is None:
            options = options.model_copy(update={"panels": history.panels})
        found = analyse(history, options)
    tables = {name: getattr(found, name) for name in ("series", "trends", "changes", "power")}
    tables |= {"sites": sites_by_year(history), "rows": history.accounts}
    return Findings(
        options, found, tables, report.headline(found), report.findings(found), warnings
    )


def write_trend(found: Findings, title: str | None) -> Outcome:
    """Write the tables and the report."""
    history, output = found.analysis.history, found.options.output
    title = title or "Trend"
    if history.species and history.species.lower() not in title.lower():
        title += f", {history.species}"
    page = Page(title, found.lead, found.sections(), contents=True)
    read = {"results": TableOptions.model_validate(history.paths), "seasons": {}}
    record = found.options.model_copy(update=read)
    trends = report.trends_table(found.analysis)
    heading = "Trends" if len(trends) <= _MOST_PRINTED else f"The first {_MOST_PRINTED} trends"
    return Outcome(
        [found.lead, *found.lines],
        {heading: trends[:_MOST_PRINTED]},
        publish(found.tables, page, found.warnings, record, output, workbook="trend.xlsx"),
        f"Open {output / 'report.html'} in a browser.",
    )


def history_of(plan: Plan, options: Options) -> History:
    """The results that `options` name, and every season of the plan's ``[estimate]``."""
    sources, own = options.sources(), plan.options(estimate.Options)
    sources += [(earlier, None) for earlier in own.earlier if (earlier, None) not in sources]
    species = options.species or own.species
    planned = None
    if own.visits or own.points or own.sites or own.surveys or own.weekly:
        planned = _design(plan, own), own.model_copy(update={"species": species})
    return read_history(sources, planned, species).between(options.first_year, options.last_year)


def _design(plan: Plan, options: estimate.Options) -> Design:
    layer = plan.options(frame.Options)
    if options.surveys:
        return layer.read() if layer.path else None
    return None if options.sites else options.draw or plan.options(draw.Options).output
