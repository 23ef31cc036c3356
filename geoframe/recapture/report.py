"""The report of a mark-recapture study."""

from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from geoframe.display.page import Block, Section
from geoframe.recapture.figures import comparison_figure, length_figures, week_figures
from geoframe.recapture.map import carcass_map
from geoframe.recapture.mixing import CASES
from geoframe.recapture.results import Goals, Key, Results, study_tables
from geoframe.recapture.settings import Settings
from geoframe.recapture.standing import METHODS, POOLED
from geoframe.stats.estimate import Estimate, goal_sentence

_IN_WORDS = ["method", "test"]
_SHARE_LIMITS = ["share_lower", "share_upper"]


class StudySections(NamedTuple):
    """One study's sections, by what they are about."""

    estimates: list[Section]
    marking: list[Section]
    composition: list[Section]


def headline(results: Results, goals: Goals) -> str:
    """Each total and its interval, in a sentence."""
    return " ".join(_sentence(results, key, goals) for key in results.keys)


def explanation(results: Results) -> list[str]:
    """Why each total stands, and what was done to the data."""
    lines: list[str] = []
    for key, total in results.totals.items():
        told = [total.details["reason"], *total.details.get("notes", [])]
        lines += [f"{name}: {' '.join(told)}"] if (name := results.name(key)) else told
    return [*lines, *results.notes]


def sections(results: Results, settings: Settings, goals: Goals) -> list[Section]:
    """One study's sections; or several studies side by side, and then each under its name."""
    methods = Section("Methods", [study_methods(results, settings)])
    if len(results.keys) == 1:
        return [*chain(*study_sections(results.totals[results.keys[0]], goals)), methods]
    apart = "Each total is of the fish that passed its site in its season. Do not add them up."
    studies = [
        Section(results.name(key), [*chain(*study_sections(total, goals))])
        for key, total in results.totals.items()
    ]
    return [Section("The totals", [apart, _in_words(results.standing(goals))]), *studies, methods]


def map_sections(
    tables: Mapping[str, pd.DataFrame], reaches: gpd.GeoDataFrame | None
) -> list[Section]:
    """The map of the last study's carcasses, if they or their areas have a place."""
    drawn = carcass_map(tables, reaches, "Carcasses")
    return [Section("Map of the carcasses", [drawn.subtitle, drawn])] if drawn else []


def _sentence(results: Results, key: Key, goals: Goals) -> str:
    name, total = results.name(key), results.totals.get(key)
    if total is None:
        return f"{name}: no estimate."
    text = f"{total.estimate:,.0f} fish (95 % interval {total.lower:,.0f} to {total.upper:,.0f})"
    if name:
        text = f"{name}: {text}."
    else:
        counts = total.details["estimates"][POOLED].table.iloc[0]
        text = (
            f"An estimated {text}, from {counts['marked']:,.0f} marks at large, "
            f"{counts['inspected']:,.0f} fish inspected and {counts['recaptured']:,.0f} recaptured."
        )
    if goals.total is not None:
        row = results.standing(goals).iloc[results.keys.index(key)]
        text += goal_sentence(row["relative_precision"], goals.total)
    return text


def study_sections(total: Estimate, goals: Goals, *, brief: bool = False) -> StudySections:
    """The sections of one total. Each appears only where the inputs give its table.

    With `brief`, only the estimate that stands has its strata shown.
    """
    details, made, tables = total.details, total.details["estimates"], study_tables(total, goals)
    figures: list[Block] = [comparison_figure(total)] if len(made) > 1 else []
    compared = _in_words(tables["estimates"].drop(columns=["stands", "note"]))
    notes: list[Block] = [details["notes"]] if details.get("notes") else []
    stands = Section("The estimate that stands", [details["reason"], *figures, compared, *notes])
    estimates = [stands]
    for method, estimate in made.items():
        if method != POOLED and (method == details["method"] or not brief):
            matrix = _recaptures(estimate.details.get("matrix"))
            estimates += _section(f"Strata of {METHODS[method]}", estimate.table, *matrix)
    alone = "Estimates from the tags alone, for comparison."
    estimates += _section("Tag loss", tables["tag_loss"], alone)
    bootstrap = tables["bootstrap"].drop(columns="seed", errors="ignore")
    estimates += _section("Bootstrap", bootstrap, "Bias is mean less estimate.")

    marking = []
    if not tables["weeks"].empty:
        marking += _section("Fish by week", tables["weeks"], *week_figures(tables["weeks"]))
    marking += _section("Carcasses by area", tables["areas"])
    case: list[Block] = []
    if details.get("case"):
        lengths = length_figures(details["fish"], details["size_breaks_mm"])
        case = [f"Case {details['case']}: {CASES[details['case']]}.", *lengths]
    marking += _section("Tests of mixing and selectivity", tables["tests"], *case)
    if not tables["test_counts"].empty:
        marking += _section("The counts behind the tests", _side_by_side(tables["test_counts"]))

    parts = tables["composition"].drop(columns=_SHARE_LIMITS, errors="ignore")
    composition = _section("Sexes and ages", parts, "Errors include that of the total.")
    if tables["samples"].get("sample", pd.Series()).nunique() > 1:
        raw = "Each sample as it is, for comparison: neither is corrected for selection."
        composition += _section("Sexes and ages by sample", _by_sample(tables["samples"]), raw)
    return StudySections(estimates, marking, composition)


def _section(heading: str, table: pd.DataFrame, *before: Block) -> list[Section]:
    shown = table.dropna(axis=1, how="all")
    return [] if table.empty else [Section(heading, [*before, _in_words(shown)])]


def _side_by_side(counts: pd.DataFrame) -> pd.DataFrame:
    """Each test's two columns on one row, with the expected count of the first."""
    rows = counts.groupby(["test", "row"], sort=False)
    table = rows.agg(
        fish=("observed", "sum"),
        of_which=("column", "first"),
        observed=("observed", "first"),
        expected=("expected", "first"),
    )
    return table.reset_index().rename(columns={"row": "group"})


def _by_sample(samples: pd.DataFrame) -> pd.DataFrame:
    columns = ["count", "estimate", "share_of_age"]
    apart = [
        rows.set_index(["sex", "age"])[columns].add_prefix(f"{sample}_")
        for sample, rows in samples.groupby("sample", sort=False)
    ]
    return pd.concat(apart, axis=1).reset_index()


def study_methods(results: Results, settings: Settings) -> list[str]:
    """How the estimates were made, and what became of the tables' rows."""
    made = {method for total in results.totals.values() for method in total.details["estimates"]}
    methods = [
        f"Pooled estimates and those by class use {settings.form.capitalize()}'s formula, with "
        "standard errors and percentile limits from a bootstrap of "
        f"{settings.replicates:,} draws."
    ]
    if any(method.startswith("darroch") for method in made):
        methods.append("Darroch's are by maximum likelihood, with log-normal limits.")
    if "sex_and_size" in made:
        methods.append(
            "The estimate by sex and size can stand only if tests show recovery to vary by both."
        )
    return [*methods, *results.notes]


def _recaptures(matrix: pd.DataFrame | None) -> list[Block]:
    if matrix is None:
        return []
    headings = [matrix.columns[0], *(f"In {name}" for name in matrix.columns[1:-1]), "marked"]
    return ["Recaptures, by where they were marked and found.", matrix.set_axis(headings, axis=1)]


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{c: table[c].str.replace("_", " ") for c in _IN_WORDS if c in table})
