"""The report of a calibration: factors, back-calculated years, regressions and surveyors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from geoframe.display.figures import new_figure
from geoframe.display.formats import show_number
from geoframe.display.page import Block, Page, Section
from geoframe.display.palette import BLUE, ORANGE
from geoframe.errors import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REGRESSIONS = {"random_on_standard": ("standard", "random"), "auc_on_redds": ("redds", "auc")}
_WORDS = {
    "standard": "standard surveys",
    "random": "random surveys",
    "redds": "redds",
    "auc": "AUC spawners",
}


def findings(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """A sentence for each part that was done."""
    lines = []
    if not tables["factors"].empty:
        best = tables["factors"].iloc[0]
        spread = "no CV" if pd.isna(best["cv"]) else f"a CV of {100 * best['cv']:.1f} %"
        lines.append(
            f"{_name(best)} ranks first: escapement is {show_number(best['factor'])} times it, "
            f"with {spread} over {counted(best['years'], 'year')}."
        )
    elif not (indices := tables["indices"]).empty:
        lines.append(
            f"{counted(indices['index'].nunique(), 'index', 'indices')} for "
            f"{counted(indices['year'].nunique(), 'year')}. Give years to calibrate them."
        )
    for name, (x, y) in REGRESSIONS.items():
        lines += [
            f"{_capital(_WORDS[y])} = {show_number(fit.intercept)} {'−' if fit.slope < 0 else '+'} "
            f"{show_number(abs(fit.slope))} × {_WORDS[x]} "
            f"({'' if fit.group == 'all' else f'{fit.group}: '}r² = {fit.r_squared:.2f}, "
            f"{fit.pairs} pairs)."
            for fit in tables[f"{name}_fits"].itertuples()
        ]
    for test in tables["surveyor_test"].itertuples():
        verdict = "The surveyors differ" if test.p < 0.05 else "No difference in surveyors is shown"
        lines.append(f"{verdict} (F = {test.f:.2f}, p = {test.p:.2g}).")
    return lines


def calibration_page(tables: Mapping[str, pd.DataFrame], title: str) -> Page:
    """The page for the tables that have rows."""
    lead, *rest = findings(tables)
    sections = [Section("Other findings", [rest])] if rest else []
    if not (factors := tables["factors"]).empty:
        # The steadiest index may not reach back to the years that need one.
        best = (factors if tables["back_calculated"].empty else tables["back_calculated"]).head(1)
        known, predicted = (
            tables[name].merge(best[["survey_set", "index"]]).iloc[:, 3:]
            for name in ("factors_by_year", "back_calculated")
        )
        blocks: list[Block] = [_series(known, predicted), known]
        if not predicted.empty:
            blocks += [
                "Back-calculated years. The intervals carry the spread of the factor between "
                "years, and assume that surveys were then made in the same way.",
                predicted,
            ]
        ranking = _in_words(factors.dropna(axis="columns", how="all"))
        sections += [
            Section(f"Escapement by year: {_name(best.iloc[0])}", blocks),
            Section("Expansion factors", ["Escapement over index, ranked by CV.", ranking]),
        ]
    if not (indices := tables["indices"]).empty:
        wide = [
            block
            for survey_set, rows in _in_words(indices).groupby("survey_set", sort=False)
            for block in (
                f"Survey set: {survey_set}.",
                rows.pivot_table("value", "year", "index", sort=False).sort_index().reset_index(),
            )
        ]
        sections.append(Section("Indices", wide))
    for name, (x, y) in REGRESSIONS.items():
        if not (rows := tables[name]).empty:
            blocks = [_scatter(rows, x, y), tables[f"{name}_fits"]]
            if (unknown := rows[y].isna()).any():
                blocks += ["Predictions, with 95 % limits.", rows[unknown].drop(columns=y)]
            sections.append(Section(f"{_capital(_WORDS[y])} on {_WORDS[x]}", blocks))
    if not tables["surveyors"].empty:
        about = (
            "A randomized-block analysis of variance, with sites as blocks. The last two columns "
            "repeat it without that surveyor."
        )
        sections.append(
            Section("Surveyors", [about, tables["surveyors"], tables["surveyor_sites"]])
        )
    return Page(title, lead, sections)


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _name(row: pd.Series) -> str:
    survey_set = "" if row["survey_set"] == "given" else f" ({row['survey_set']})"
    return _capital(row["index"].replace("_", " ") + survey_set)


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(index=table["index"].str.replace("_", " "))


def _series(known: pd.DataFrame, predicted: pd.DataFrame) -> Figure:
    figure, axes = new_figure("Escapement by year, with 95 % limits where it is back-calculated.")
    axes.plot(known["year"].astype(int), known["escapement"], "s", color=BLUE, label="Known")
    if not predicted.empty:
        years = predicted["year"].astype(int)
        axes.vlines(years, predicted["lower"], predicted["upper"], color=ORANGE)
        axes.plot(years, predicted["estimate"], "o", color=ORANGE, label="Back-calculated")
    axes.set(ylabel="Fish", ylim=(0, None))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return figure


def _scatter(rows: pd.DataFrame, x: str, y: str) -> Figure:
    figure, axes = new_figure("The pairs, and the line over the range that it was fitted to.")
    groups = rows.dropna(subset=[x, y]).sort_values(x).groupby("group")
    points = []
    for _, members in groups:
        points += axes.plot(members[x], members[y], "o", markersize=4)
        axes.plot(members[x], members["estimate"], color=points[-1].get_color())
    if len(groups) > 1:
        axes.legend(points, list(groups.groups), frameon=False)
    axes.set(xlabel=_capital(_WORDS[x]), ylabel=_capital(_WORDS[y]))
    return figure
