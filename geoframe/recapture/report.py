"""The report of a mark-recapture study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from geoframe.display.figures import new_figure
from geoframe.display.page import Block, Page, Section
from geoframe.display.palette import BLUE, GREY
from geoframe.recapture.mixing import CASES
from geoframe.recapture.standing import METHODS, POOLED, TOLERANCE
from geoframe.stats.estimate import RESULTS, Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BOOTSTRAP = ["bootstrap_mean", "bias", "relative_precision", "poisson_lower", "poisson_upper"]
_IN_WORDS = ["method", "test"]


def bootstrap_table(total: Estimate) -> pd.DataFrame:
    """What the bootstrap gave for each estimate that has one."""
    rows = [
        {"method": method, **{key: e.details.get(key) for key in [*_BOOTSTRAP, "seed"]}}
        for method, e in total.details["estimates"].items()
        if "seed" in e.details
    ]
    return pd.DataFrame(rows)


def recapture_page(total: Estimate, title: str, form: str, replicates: int) -> Page:
    """The page for a total from `standing_estimate`."""
    details, made = total.details, total.details["estimates"]
    counts = made[POOLED].table.iloc[0]
    lead = (
        f"An estimated {total.estimate:,.0f} fish (95 % interval {total.lower:,.0f} to "
        f"{total.upper:,.0f}), from {counts['marked']:,.0f} marks at large, "
        f"{counts['inspected']:,.0f} fish inspected and {counts['recaptured']:,.0f} recaptured."
    )
    comparison = _in_words(total.table[["method", *RESULTS, "percent_of_pooled"]])
    figures: list[Block] = [_comparison(total)] if len(made) > 1 else []
    sections = [Section("The estimate that stands", [details["reason"], *figures, comparison])]

    def add(heading: str, table: pd.DataFrame | None, *before: Block) -> None:
        if table is not None and not table.empty:
            sections.append(Section(heading, [*before, _in_words(table)]))

    case: list[Block] = []
    if details.get("case"):
        case = [f"Case {details['case']}: {CASES[details['case']]}.", _lengths(details["fish"])]
    add("Tests of mixing and selectivity", details.get("tests"), *case)
    for method, estimate in made.items():
        if method != POOLED:
            matrix = estimate.details.get("matrix")
            add(f"Strata of {METHODS[method]}", estimate.table, *_recaptures(matrix))
    add("Tag loss", details.get("tag_loss"), "Estimates from the tags alone, for comparison.")
    if not (parts := details.get("composition", pd.DataFrame())).empty:
        shown = parts.drop(columns=["share_lower", "share_upper"])
        add("Sexes and ages", shown, "Errors include that of the escapement.")
    add("Bootstrap", bootstrap_table(total).drop(columns="seed"), "Bias is mean less estimate.")

    methods = [
        f"Pooled estimates and those by class use {form.capitalize()}'s formula, with standard "
        f"errors and percentile limits from a bootstrap of {replicates:,} draws."
    ]
    if any(method.startswith("darroch") for method in made):
        methods.append("Darroch's are by maximum likelihood, with log-normal limits.")
    if "sex_and_size" in made:
        methods.append("The estimate by sex and size has thin cells, and is for comparison only.")
    sections.append(Section("Methods", [[*methods, *details.get("notes", [])]]))
    return Page(title, lead, sections)


def _recaptures(matrix: pd.DataFrame | None) -> list[Block]:
    if matrix is None:
        return []
    headings = [matrix.columns[0], *(f"In {name}" for name in matrix.columns[1:-1]), "marked"]
    return ["Recaptures, by where they were marked and found.", matrix.set_axis(headings, axis=1)]


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{c: table[c].str.replace("_", " ") for c in _IN_WORDS if c in table})


def _comparison(total: Estimate) -> Figure:
    table = _in_words(total.table.dropna(subset="estimate"))
    figure, axes = new_figure(
        "Estimates with 95 % intervals. The band is 10 % either side of the pooled one, and the "
        "square is the one that stands.",
        height=0.9 + 0.3 * len(table),
    )
    pooled = total.details["estimates"][POOLED].estimate
    axes.axvspan(pooled * (1 - TOLERANCE), pooled * (1 + TOLERANCE), color=GREY, alpha=0.18, lw=0)
    for row in table.itertuples():
        colour, marker = (BLUE, "s") if row.stands else (GREY, "o")
        axes.plot([row.lower, row.upper], [row.method] * 2, color=colour)
        axes.plot(row.estimate, row.method, marker, color=colour)
    axes.set(xlabel="Fish", ylim=(len(table) - 0.5, -0.5))
    return figure


def _lengths(fish: pd.DataFrame) -> Figure:
    figure, axes = new_figure("Cumulative lengths, which the two length tests compare.")
    fish = fish[fish["left_out"] == ""].dropna(subset="fork_mm")
    found = fish["table"] == "carcasses"
    for label, chosen, style in (
        ("Marked", ~found, "-"),
        ("Inspected", found, "--"),
        ("Recaptured", found & fish["recaptured"], ":"),
    ):
        axes.ecdf(fish["fork_mm"][chosen], label=label, linestyle=style)
    axes.set(xlabel="Fork length (mm)", ylabel="Share of fish")
    axes.legend(frameon=False)
    return figure
