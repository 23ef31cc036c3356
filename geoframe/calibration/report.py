"""The report of a calibration: factors, back-calculated years, regressions and surveyors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from geoframe.calibration.regressions import REGRESSIONS
from geoframe.display.figures import new_figure
from geoframe.display.formats import show_number
from geoframe.display.page import Block, Page, Section
from geoframe.display.palette import BLUE, ORANGE
from geoframe.display.units import converted
from geoframe.errors import counted

_METHODS = (
    "A year's factor is its escapement over its index. An index's factor is their mean, and "
    "indices are ranked by its CV (Riggers et al. 2003). A prediction's limits are log-normal, "
    "with Student's t, and carry the spread between years and the error of the mean."
)
_WORDS = {
    "standard": "standard surveys",
    "random": "random surveys",
    "redds": "redds",
    "auc": "AUC spawners",
}


def in_units(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables to show: an index per mile, and its factor, are put in the run's units."""
    shown = dict(tables)
    for name, table in tables.items():
        if "index" in table and len(table):
            index, scale = zip(*map(converted, table["index"]), strict=True)
            own = (
                ["value", "standard_deviation", "standard_error"]
                if name == "indices"
                else ["value"]
            )
            inverse = ["factor", "factor_se", "standard_deviation", "least_deviation"]
            scaled = {c: table[c] / np.array(scale) for c in inverse if c in table}
            scaled |= {c: table[c] * np.array(scale) for c in own if c in table}
            shown[name] = table.assign(index=list(index), **scaled)
    return shown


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
    for best in tables["best_reaches"].head(1).itertuples():
        lines.append(
            f"Of {best.sets_tried:,} sets of reaches, {best.site_ids} tracks escapement best, "
            f"missing a year by about {100 * best.error:.0f} %. Few years flatter the winner: one "
            f"chosen without the year in question misses it by {100 * best.error_of_search:.0f} %."
        )
    for name, (x, y) in REGRESSIONS.items():
        lines += [
            f"{_capital(_WORDS[y])} = {show_number(fit.intercept)} {'−' if fit.slope < 0 else '+'} "
            f"{show_number(abs(fit.slope))} × {_WORDS[x]} "
            f"({'' if fit.group == 'all' else f'{fit.group}: '}r² = {fit.r_squared:.2f}, "
            f"{fit.pairs} pairs). Their mean ratio is {show_number(fit.mean_ratio)}."
            for fit in tables[f"{name}_fits"].itertuples()
        ]
    for test in tables["surveyor_test"].itertuples():
        verdict = "The surveyors differ" if test.p < 0.05 else "No difference in surveyors is shown"
        lines.append(f"{verdict} (F = {test.f:.2f}, p = {test.p:.2g}).")
    if tables["surveyor_test"].empty:
        lines += [
            f"At site {site.site_id}, {counted(site.counts, 'surveyor')} counted "
            f"{show_number(site.min)} to {show_number(site.max)}, with a mean of "
            f"{show_number(site.mean)}. There are too few sites for a test."
            for site in tables["surveyor_sites"].itertuples()
        ]
    for mean in tables["weir_mean"].itertuples():
        error = f", with a standard error of {show_number(mean.new_year_se)} for another year"
        lines.append(
            f"Above the weir there were {show_number(mean.adults_per_redd)} adults per redd over "
            f"{counted(mean.years, 'year')}{error * bool(pd.notna(mean.new_year_se))}."
        )
    return lines


def calibration_page(tables: Mapping[str, pd.DataFrame], title: str) -> Page:
    """The page for the tables that have rows."""
    lead, *rest = findings(tables)
    sections = [Section("Other findings", [rest])] if rest else []
    if not tables["factors"].empty:
        sections += _factor_sections(tables)
    if not (reaches := tables["best_reaches"]).empty:
        about = "The error is the typical miss, as a share, of a year predicted from the others."
        shown = reaches.drop(columns=["error_of_search", "sets_tried"]).head(10)
        sections.append(Section("The reaches that track escapement best", [about, shown]))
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
            blocks: list[Block] = [_scatter(rows, x, y), tables[f"{name}_fits"]]
            if "year" in rows and "site_id" not in rows:
                blocks.append(_ratios(rows, x, y))
            if (unknown := rows[y].isna()).any():
                blocks += [
                    "Predictions, with 95 % limits.",
                    rows[unknown].drop(columns=[y, "ratio"]),
                ]
            sections.append(Section(f"{_capital(_WORDS[y])} on {_WORDS[x]}", blocks))
    if not tables["surveyors"].empty:
        about = (
            "A randomized-block analysis of variance, with sites as blocks. The last two columns "
            "repeat it without that surveyor."
        )
        blocks = [_filled(tables["surveyors"]), tables["surveyor_sites"]]
        tested = not tables["surveyor_test"].empty
        sections.append(Section("Surveyors", [about, *blocks] if tested else blocks))
    if not tables["weir"].empty:
        about = "Adults passed, over the redds found above. The weir is taken to miss no fish."
        blocks = [about, _filled(tables["weir"]), _filled(tables["weir_mean"])]
        sections.append(Section("Adults per redd", blocks))
    if not tables["factors"].empty:
        sections.append(Section("Methods", [_METHODS]))
    return Page(title, lead, sections)


def _factor_sections(tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    factors = tables["factors"]
    # The steadiest index may not reach back to the years that need one.
    best = (factors if tables["back_calculated"].empty else tables["back_calculated"]).head(1)
    known, predicted = (
        tables[name].merge(best[["survey_set", "index"]]).iloc[:, 3:]
        for name in ("factors_by_year", "back_calculated")
    )
    blocks: list[Block] = [_series(known, predicted), _filled(known)]
    if not predicted.empty:
        blocks += [
            "Back-calculated years. The intervals carry the spread of the factor between "
            "years, and assume that surveys were then made in the same way.",
            predicted,
        ]
    sections = [Section(f"Escapement by year: {_name(best.iloc[0])}", blocks)]
    if not (checked := tables["predicted_known"]).empty:
        about = "Fitted is from all the years. The estimate is from the other years alone."
        blocks = [_against_known(checked), about, _filled(checked.iloc[:, 3:])]
        sections.append(Section(f"Predicted against known: {_name(checked.iloc[0])}", blocks))
    ranking = ["Escapement over index, ranked by CV.", _in_words(_filled(factors))]
    return [*sections, Section("Expansion factors", ranking)]


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    return table.dropna(axis="columns", how="all")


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


def _against_known(rows: pd.DataFrame) -> Figure:
    figure, axes = new_figure(
        "Each known year predicted from the others, with 95 % limits. On the line, the two agree."
    )
    axes.axline((0, 0), slope=1, color=BLUE, linewidth=1)
    axes.vlines(rows["escapement"], rows["lower"], rows["upper"], color=ORANGE)
    axes.plot(rows["escapement"], rows["estimate"], "o", color=ORANGE)
    axes.set(xlabel="Known escapement", ylabel="Predicted", ylim=(0, None))
    axes.set_xlim(0, 1.1 * rows["escapement"].max())
    return figure


def _ratios(rows: pd.DataFrame, x: str, y: str) -> Figure:
    figure, axes = new_figure(f"{_capital(_WORDS[y])} over {_WORDS[x]} by year, and the mean.")
    groups = rows.dropna(subset=["ratio", "year"]).sort_values("year").groupby("group")
    points = []
    for _, members in groups:
        points += axes.plot(members["year"], members["ratio"], "o", markersize=4)
        axes.axhline(members["ratio"].mean(), color=points[-1].get_color(), linewidth=1)
    if len(groups) > 1:
        axes.legend(points, list(groups.groups), frameon=False)
    axes.set(ylabel="Ratio", ylim=(0, 1.15 * rows["ratio"].max() or None))
    figure.autofmt_xdate()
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
