"""The page of sample sizes, with the curve of precision against effort."""

from pathlib import Path

import pandas as pd

from geoframe.display.figures import new_figure, save_figure
from geoframe.display.maps import INK
from geoframe.display.page import Page, Section, write_page

_MOST_CURVES = 7
_METHOD = (
    "Precision is the half-width of the 95 % interval, as a percentage of the estimate. With B the "
    "target, strata of length m that get shares w of the sample need Σ(m²s²/w) / [(B²/4)(Σmȳ)²] "
    "sites, where ȳ and s² are the mean and variance of density (Jacobs and Nickelson 1998). Each "
    "season is worked out on its own, and the results are averaged. The formula is for independent "
    "draws at even intensity, so spread sites usually do somewhat better. These are usable sites: "
    "add reserves for those that will be lost. A season's report takes Student's t where the "
    "formula takes 2, on no more degrees of freedom than there are sites with fish. The sites as "
    "reported, and the curve, allow for that. Error in multipliers, such as the residence time, "
    "comes on top."
)


def headline(table: pd.DataFrame, allocation: str) -> str:
    """The sites that the total needs, in a sentence or two."""
    total = table.iloc[-1]
    lead = (
        f"A total within ±{total['target_percent']:g} % needs {total['sites_as_reported']:,} "
        "usable sites, shared among strata by "
        f"{'length' if allocation == 'miles' else 'Neyman’s rule'}."
    )
    if total["sites_as_reported"] > total["sites"]:
        lead += f" The usual formula, which takes 2 for Student's t, gives {total['sites']:,}."
    if total["sites_worst_season"] > total["sites_as_reported"]:
        lead += f" The patchiest season would have needed {total['sites_worst_season']:,}."
    return lead


def write_size_report(
    lead: str,
    tables: dict[str, pd.DataFrame],
    curve: pd.DataFrame,
    warnings: list[str],
    folder: Path,
) -> None:
    """Write ``size.html`` and ``curve.png``. The first table is the one of sites needed."""
    needed = next(iter(tables.values())).dropna(subset="sites")
    # The total and the groups are last in the table, and the first to be shown.
    shown = needed[::-1][:_MOST_CURVES]
    caption = "Precision against effort. Each dot is where a target is met."
    if len(shown) < len(needed):
        caption += " The other strata are in curve.csv."
    figure, axes = new_figure(caption, height=3.8)
    lines = []
    for row in shown.itertuples():
        own = curve[(curve["level"] == row.level) & (curve["name"] == row.name)]
        colour, width = (INK, 2.4) if row.level == "total" else (None, 1.5)
        lines += axes.plot(own["sites"], own["reported_percent"], color=colour, linewidth=width)
        met = own[own["sites"] == row.sites_as_reported]
        axes.plot(met["sites"], met["reported_percent"], "o", color=lines[-1].get_color())
    axes.set(xlabel="Usable sites", ylabel="95 % half-width (± % of the estimate)")
    axes.set(xlim=(0, None), ylim=(0, 2.5 * shown["target_percent"].max()))
    axes.grid()
    axes.legend(lines, shown["name"], frameon=False)
    save_figure(figure, folder / "curve.png")
    sections = [Section(heading, [table]) for heading, table in tables.items()]
    sections.insert(1, Section("Precision against effort", [figure]))
    if warnings:
        sections.append(Section("Warnings", [warnings]))
    page = Page("Sample size", lead, [*sections, Section("Method", [_METHOD])])
    write_page(page, folder / "size.html")
