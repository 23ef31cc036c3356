"""The one report of a study, in the order in which an agency's is read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.display.page import Block, Page, Section
from geoframe.escapement.figures import show_limits
from geoframe.stats.estimate import RESULTS, Estimate, goal_sentence
from geoframe.study import figures
from geoframe.study.parts import CHAPTERS, ESCAPEMENT, HARVEST, Part
from geoframe.study.runs import Run, runs_table
from geoframe.study.seasons import Season, side_by_side
from geoframe.study.totals import Total, totals_table

_PRECISION = "Relative precision is the 95 % margin of error, as a share of the estimate."
_RUN_METHOD = (
    "The terminal run is the escapement, the harvest and other removals, whose errors are taken "
    "to be independent. The distances to their limits are added as their errors are. The harvest "
    "rate is harvest over run, with its error by the delta method and logit limits."
)


@dataclass(frozen=True, eq=False)
class Study:
    """All that the report says. The first of the `seasons` leads it.

    `left_out` names the tables of the plan that plan or revise a survey, and are not run.
    """

    title: str
    seasons: Sequence[Season]
    runs: Sequence[Run]
    parts: Sequence[Part]
    left_out: Sequence[str] = ()

    @property
    def run(self) -> Run | None:
        """The leading season's terminal run, if it has one."""
        return next((run for run in self.runs if run.season is self.seasons[0]), None)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that no one subject gives, by the names of their files."""
        return {
            "summary": self.summary(),
            "escapement": side_by_side(self.seasons),
            "terminal_run": runs_table(self.runs),
        }

    def summary(self) -> pd.DataFrame:
        """The leading season's escapement, harvest, removals and run, each against its goal."""
        if not self.seasons:
            return pd.DataFrame()
        lead = self.seasons[0]
        estimates = [lead.escapement] if lead.escapement else lead.estimates
        named = [("escapement", total) for total in estimates]
        named += [(total.quantity, total) for total in lead.taken]
        named += [("terminal run", self.run.total)] if self.run else []
        return totals_table([{"result": name} | total.row() for name, total in named])


def headline(study: Study) -> str:
    """The answer, against its goal."""
    lead = study.seasons[0] if study.seasons else None
    if lead is None or not lead.estimates:
        leads = [part.lead for part in study.parts if part.methods or len(study.parts) == 1]
        return " ".join(leads or [_sentence(total) for total in (lead.taken if lead else ())])
    if lead.escapement is None:
        return " ".join(map(_sentence, lead.estimates))
    text = _sentence(lead.escapement)
    if run := study.run:
        text += f" The terminal run was {_amount(run.total.value, 'fish')}"
        text += f", of which {100 * run.rate.estimate:.1f} % was harvested." if run.rate else "."
    elif any(pd.isna(total.value.estimate) for total in lead.taken):
        text += " The harvest has no estimate, so there is no terminal run."
    return text


def study_page(study: Study, warnings: Sequence[str], record: Section) -> Page:
    """The page. `record` says how to repeat the run."""
    tables = study.tables()
    chapters: dict[str, list[Block]] = {
        chapter: [block for part in study.parts for block in part.chapters.get(chapter, ())]
        for chapter in CHAPTERS
    }
    chapters[ESCAPEMENT][:0] = _compared(study, tables["escapement"])
    chapters[HARVEST] += _runs(study, tables["terminal_run"])
    headings = {HARVEST: "Harvest and terminal run"} if study.runs else {}
    methods: list[Block] = [Section(part.name, part.methods) for part in study.parts]
    methods += [Section("Terminal run", [_RUN_METHOD])] if study.runs else []
    methods.append("The workbook beside this report has every table in full, and some others.")
    if study.left_out:
        methods.append(f"These tables of the plan are not run here: {', '.join(study.left_out)}.")
    sections = [
        Section("The answer", _answer(study, tables["summary"])),
        *(Section(headings.get(name, name), blocks) for name, blocks in chapters.items()),
        Section("Warnings", [list(warnings) or "None."]),
        Section("Methods and inputs", [*methods, record]),
    ]
    return Page(study.title, headline(study), sections, contents=True)


def study_sheets(study: Study, warnings: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The workbook's sheets: the study's own tables, then each subject's under its name."""
    sheets = {name.replace("_", " ").capitalize(): table for name, table in study.tables().items()}
    for part in study.parts:
        sheets |= {f"{part.name} {n.replace('_', ' ')}": table for n, table in part.tables.items()}
    notes = [("result", headline(study)), *(("warning", text) for text in warnings)]
    sheets["Notes"] = pd.DataFrame(notes, columns=["kind", "text"])
    return {name: table for name, table in sheets.items() if not table.empty}


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """A table of totals without its notes, and without columns that say one thing or nothing."""
    same = [c for c in ("species", "year", "quantity") if table[c].nunique(dropna=False) == 1]
    same += ["quantity"] if "result" in table and "redds" not in table["quantity"].array else []
    goal = table["goal"].map(lambda goal: f"±{100 * goal:g} %", na_action="ignore")
    shown = table.assign(goal=goal).drop(columns=[*same, "note"])
    if table["goal"].isna().all():
        shown = shown.drop(columns="relative_precision")
    return shown.dropna(axis="columns", how="all")


def _sentence(total: Total) -> str:
    of = f" of {total.species}" if total.species not in (None, "all") else ""
    when = f" in {total.year}" if total.year else ""
    what = "escapement" if total.quantity in ("spawners", "redds") else total.quantity
    unit = "redds" if total.quantity == "redds" else "fish"
    if pd.isna(total.value.estimate):
        return f"By {total.method}, the {what}{of}{when} has no estimate."
    text = f"By {total.method}, the {what}{of}{when} was {_amount(total.value, unit)}."
    text += goal_sentence(total.relative_precision, total.goal)
    return text + (f" It leaves out {total.lacks}." if total.lacks else "")


def _amount(value: Estimate, unit: str) -> str:
    interval = "with no interval"
    if value.lower < value.upper:
        interval = f"95 % interval {show_limits(value.lower, value.upper)}"
    return f"{value.estimate:,.0f} {unit} ({interval})"


def _notes(table: pd.DataFrame, by: str) -> list[Block]:
    """Each note once, under the names of the rows that have it."""
    names = table[by].str.capitalize().where(table[by].str.islower(), table[by])
    differs = table.groupby(by)["note"].transform("nunique") > 1
    for column in ("species", "year"):
        if table[column].nunique() > 1:
            names += (", " + table[column].astype("str")).where(differs).fillna("")
    rows = names.groupby(table["note"].replace("", None), sort=False)
    notes = [f"{'; '.join(named.unique())}: {note}." for note, named in rows]
    return [notes] if notes else []


def _answer(study: Study, summary: pd.DataFrame) -> list[Block]:
    blocks: list[Block] = []
    if not summary.empty:
        shown = for_reading(summary)
        by = summary["method"].replace("", None).fillna(summary["result"])
        blocks += [shown, *_notes(summary.assign(method=by), "method")]
        blocks += [_PRECISION] if "relative_precision" in shown else []
    named = {season.first.fish[0]: season.first.species for season in study.seasons}
    if others := [species for species in list(named.values())[1:] if species]:
        blocks.append(f"The totals of {', '.join(others)} are further on, and are not in these.")
    verdicts = [verdict for part in study.parts for verdict in part.verdicts]
    return [*blocks, verdicts] if verdicts else blocks


def _compared(study: Study, table: pd.DataFrame) -> list[Block]:
    if len(table) < 2:
        return []
    shown = for_reading(table.assign(goal=np.nan)).drop(columns="meets_goal", errors="ignore")
    others = table[(table["stands"] == "no") & table["ratio"].notna()]
    blocks: list[Block] = [shown, *_notes(table, "method")]
    if (table["stands"] == "yes").all():
        blocks[0] = shown.drop(columns=["ratio", "stands"], errors="ignore")
    elif len(others):
        blocks.insert(0, "A ratio is to the estimate that stands for the same species and year.")
    species = study.seasons[0].first.fish[0]
    alike = side_by_side([season for season in study.seasons if season.first.fish[0] == species])
    fish = alike[alike["quantity"] == "spawners"] if len(alike) else table[:0]
    styles = figures.method_styles(fish["method"])
    if fish["year"].nunique() > 1:
        blocks.append(figures.years_figure(fish.dropna(subset="year"), styles))
    stands = fish.loc[fish["stands"] == "yes", ["year", *RESULTS]]
    pairs = fish[fish["stands"] == "no"].merge(stands, on="year", suffixes=("", "_stands"))
    if len(pairs):
        blocks.append(figures.agreement_figure(pairs, styles))
    return [Section("Side by side" if len(others) else "Every estimate", blocks)]


def _runs(study: Study, table: pd.DataFrame) -> list[Block]:
    if table.empty:
        return []
    blocks: list[Block] = []
    if run := study.run:
        blocks += [*_rate(run.rate), *_how_added(run)]
    if len(study.runs) > 1 or not run:
        blocks.append(_runs_by_year(table))
    return [Section("Terminal run and harvest rate", blocks)]


def _runs_by_year(table: pd.DataFrame) -> pd.DataFrame:
    table = table.fillna({"species": "", "year": 0})
    fish = ["species", "year"]
    parts = table[table["part"] != "total"].pivot_table("estimate", fish, "part", "sum")
    totals = table[table["part"] == "total"].set_index(fish)
    rates = 100 * totals[["harvest_rate", "harvest_rate_se"]]
    columns = [
        parts,
        totals[["estimate", "lower", "upper"]].rename(columns={"estimate": "terminal_run"}),
        rates.set_axis(["Harvest rate, %", "Its SE"], axis="columns"),
    ]
    shown = pd.concat(columns, axis="columns").reset_index().replace({"year": {0: None}})
    return shown.drop(columns=["species"] * (shown["species"].nunique() == 1))


def _rate(rate: Estimate | None) -> list[str]:
    if rate is None:
        return []
    limits = f"; 95 % interval {100 * rate.lower:.1f} to {100 * rate.upper:.1f}"
    return [
        f"The harvest rate was {100 * rate.estimate:.1f} % of the terminal run (standard error "
        f"{100 * rate.standard_error:.2f} points{limits * (rate.lower < rate.upper)})."
    ]


def _how_added(run: Run) -> list[str]:
    passed, taken = run.season.passed, run.season.portions
    assert passed is not None
    terms = [f"{passed.value.estimate:,.0f} by {passed.method}"]
    terms += [f"{t.value.estimate:,.0f} by {t.method}" for t in taken if not t.in_escapement]
    text = f"The run is {' + '.join(terms)}."
    if inside := [f"{t.value.estimate:,.0f} by {t.method}" for t in taken if t.in_escapement]:
        text += (
            f" The {' and '.join(inside)} are among the first of these. They are taken off it for "
            "the escapement, and are not added again."
        )
    elif removed := passed.value.details.get("removed"):
        text += (
            f" With {removed:,} marks taken off as removed, the estimate by marks is taken to hold "
            "none of the fish that were caught."
        )
    return [text]
