"""The table, figures and page that compare simulated designs."""

from pathlib import Path

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from geoframe.display.figures import new_figure, save_figure
from geoframe.display.page import Page, Section, write_page
from geoframe.display.palette import BLUE, GREY, category_symbols
from geoframe.display.units import converted, per_mile
lazy from geoframe.arrays import Floats
lazy from geoframe.simulation.populations import Census
lazy from geoframe.simulation.repeating import Simulation

# By measure: its heading, its scale and its decimals.
_SHOWN = {
    "bias": ("Bias %", 100, 1),
    "cv": ("CV %", 100, 1),
    "variance_ratio": ("Variance ratio", 1, 2),
    "coverage": ("Coverage %", 100, 1),
    "width": ("Width %", 100, 0),
    "precision": ("Reported ± %", 100, 0),
    "sites_needed": ("Sites needed", 1, 0),
}
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
_MOST_HISTOGRAMS = 12
_READING = [
    "Each figure is given ± its Monte Carlo standard error. More replicates make that smaller.",
    "Bias is how far the mean estimate is from the true total. CV is the standard deviation of "
    "the estimates. Width is the median width of the 95 % interval. All are shares of the total.",
    "The variance ratio is the mean estimated variance over the true one. Below 1, a season's "
    "standard error would tend to be too small.",
    "Coverage is the share of 95 % intervals that held the true total.",
    "Reported ± is the relative precision that a season's report gives: half of seasons do worse. "
    "It is above twice the CV where the variance ratio is above 1, or few sites have fish.",
    "Sites needed is where that meets the target, read off between the sizes tried. Beyond them it "
    "is rough: try sizes on both sides of it.",
    "Counts and multipliers are taken to be exact, and non-response to be unrelated to the fish.",
]


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """The designs, with each measure and its error as text."""
    shown = table[["method", "intensity", "n"]].fillna({"intensity": "even"})
    shown = shown.rename(columns={"n": "sites"})
    if table["intensity"].isna().all():
        shown = shown.drop(columns="intensity")
    for measure, (heading, scale, decimals) in _SHOWN.items():
        pairs = table[[measure, f"{measure}_error"]].to_numpy(float, na_value=np.nan) * scale
        shown[heading] = [
            ""
            if not np.isfinite(value + error)
            else f"{value:z,.{decimals}f} ± {error:,.{decimals}f}"
            for value, error in pairs
        ]
    return shown


def headline(table: pd.DataFrame, target: float) -> str:
    """Whether any design reaches the target precision, in a sentence."""
    scored = table.assign(label=_labels(table)).dropna(subset="precision")
    if scored.empty:
        return "Too few replicates gave an estimate to compare the designs."
    reaching = scored[scored["precision"] <= target]
    goal = f"±{100 * target:g} %"
    if reaching.empty:
        best = scored.sort_values(["precision", "cv"]).iloc[0]
        if np.isinf(best["precision"]):
            return f"No design tried reaches {goal}: most of their samples find no fish."
        return (
            f"No design tried reaches {goal}. The nearest is {best['label']} with {best['n']:,} "
            f"sites, at ±{100 * best['precision']:.0f} %; "
            f"it would need about {best['sites_needed']:,}."
        )
    best = reaching.sort_values(["n", "precision"]).iloc[0]
    return (
        f"The smallest design tried that reaches {goal} is {best['label']} with {best['n']:,} "
        f"sites, at ±{100 * best['precision']:.0f} %."
    )


def write_simulation_report(
    result: Simulation,
    census: Census,
    target: float,
    folder: Path,
    *,
    title: str,
    setting: list[str],
    warnings: list[str],
    record: Section,
) -> None:
    """Write ``simulation.html``, and its figures as PNG files."""
    table = result.table
    figures = {
        "precision": _figure(table, "precision", "Reported precision (± %)", target, "the target"),
        "coverage": _figure(table, "coverage", "Coverage of intervals (%)", 0.95, "95 %"),
        "bias": _figure(table, "bias", "Bias (% of the total)", 0.0, "no bias"),
        "errors": _errors_figure(table, result.replicates),
        "densities": _densities_figure(census.counts / (census.miles * per_mile())),
    }
    for name, figure in figures.items():
        save_figure(figure, folder / f"{name}.png")
    sections = [
        Section("Designs", [" ".join(setting), summary(table)]),
        Section("Figures", list(figures.values())),
        Section("How to read this", [_READING]),
        *([Section("Warnings", [warnings])] if warnings else []),
        record,
    ]
    write_page(Page(title, headline(table, target), sections), folder / "simulation.html")


def _labels(table: pd.DataFrame) -> pd.Series:
    return (table["method"] + " by " + table["intensity"]).fillna(table["method"])


def _densities_figure(densities: Floats) -> Figure:
    """How the population's fish are shared among its segments."""
    figure, axes = new_figure(
        f"The population: its {len(densities):,} segments by density. Empty ones are in grey."
    )
    edges = np.linspace(0, densities.max(), 26)
    counts = np.histogram(densities[densities > 0], edges)[0]
    width, percent = edges[1], 100 / len(densities)
    axes.bar(edges[:-1], counts * percent, 0.9 * width, align="edge", color=BLUE)
    axes.bar(-width, (densities == 0).sum() * percent, 0.9 * width, align="edge", color=GREY)
    axes.set(xlabel=converted("Count per mile")[0], ylabel="Segments (%)")
    return figure


def _errors_figure(table: pd.DataFrame, replicates: pd.DataFrame) -> Figure:
    """How far single seasons' estimates fell from the truth, with a histogram for each design."""
    shown = table[:_MOST_HISTOGRAMS][::-1]
    which = "" if len(shown) == len(table) else f", for the first {len(shown)} designs"
    figure, axes = new_figure(f"Histograms of the errors of single seasons' estimates{which}.")
    truth = replicates["design"].map(shown.set_index("design")["total"])
    errors = (100 * (replicates["estimate"] / truth - 1)).dropna()
    edges = np.histogram_bin_edges(errors, 40)
    for row, design in enumerate(shown["design"]):
        counts = np.histogram(errors[replicates["design"] == design], edges)[0]
        heights = 0.85 * counts / counts.max(initial=1)
        axes.stairs(row + heights, edges, baseline=row, fill=True, color=BLUE)
    axes.axvline(0, color=GREY, linestyle="--", linewidth=1)
    axes.set_yticks(range(len(shown)), _labels(shown) + ", " + shown["n"].astype("str") + " sites")
    axes.set(xlabel="Error (% of the total)")
    return figure


def _figure(table: pd.DataFrame, measure: str, label: str, goal: float, goal_name: str) -> Figure:
    """One measure against the number of sites, with a line for each method and intensity."""
    figure, axes = new_figure(
        f"{label}. Bars are two Monte Carlo standard errors, and the dashed line is {goal_name}."
    )
    labels = _labels(table)
    symbols = category_symbols(labels.unique(), 5)
    # Lines are set a little apart, so that their bars do not hide one another.
    shifts = (np.arange(len(symbols)) - (len(symbols) - 1) / 2) * max(np.ptp(table["n"]), 1) / 90
    for symbol, shift in zip(symbols, shifts, strict=True):
        rows = table[labels == symbol.label].sort_values("n")
        axes.errorbar(
            rows["n"] + shift,
            100 * rows[measure].replace(np.inf, np.nan),
            200 * rows[f"{measure}_error"],
            label=symbol.label,
            color=symbol.colour,
            marker=_MARKERS[symbol.shape],
            markersize=symbol.size,
            linewidth=1.3,
        )
    axes.axhline(100 * goal, color=GREY, linestyle="--", linewidth=1)
    axes.set(xlabel="Sites", ylabel=label)
    if table["n"].nunique() <= 12:
        axes.set_xticks(table["n"].unique())
    if measure == "precision":
        axes.set_ylim(bottom=0)
    axes.grid(axis="y")
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
