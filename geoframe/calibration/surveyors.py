"""Whether surveyors who count the same reaches agree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from geoframe.counts.selection import select
from geoframe.errors import InputError, warn
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table, TableSource, read_table

SURVEYOR_COLUMNS = ("site_id", "surveyor", "count")
_SUMMARY = ["count", "mean", "min", "max"]


@dataclass(frozen=True, eq=False)
class SurveyorComparison:
    """The F test of surveyors, and the counts summed up by surveyor (`table`) and by site.

    `table` also has `f_without` and `p_without`: the test among all the others. Counts of a
    single site have no test: `f` and `p` are missing.
    """

    f: float
    degrees: tuple[int, int]
    p: float
    table: pd.DataFrame
    sites: pd.DataFrame


def compare_surveyors(
    counts: TableSource, *, species: str | None = None, year: int | None = None
) -> SurveyorComparison:
    """Test whether surveyors differ, from a path or table with `site_id`, `surveyor` and `count`.

    `species` and `year` choose among its rows. With no `year`, a site in each year is a block.

    Notes
    -----
    A randomized-block analysis of variance with sites as blocks (Lestelle and Weller 2002).
    Assumes that a surveyor adds the same amount at every site, with even scatter. Where not all
    counted every site, surveyors are tested after allowing for sites.

    Examples
    --------
    >>> counts = {"site_id": [1, 2, 3] * 2, "surveyor": [*"AAABBB"], "count": [2, 5, 9, 4, 8, 13]}
    >>> round(compare_surveyors(pd.DataFrame(counts)).p, 3)
    0.035
    """
    table = read_table(counts, "surveyors", SURVEYOR_COLUMNS)
    select(table, species=species, year=year, several=("year",) if year is None else ())
    return compare_counts(table)


def compare_counts(table: Table) -> SurveyorComparison:
    """`compare_surveyors`, for a table that has been opened."""
    rows = pd.DataFrame({name: read_labels(table, name) for name in ("site_id", "surveyor")})
    if table.text("year").nunique() > 1:
        rows["site_id"] += " in " + table.text("year", required=True)
    table.reject(
        rows.duplicated(keep=False) & rows.notna().all(axis=1),
        "site_id",
        "this surveyor has another count of it. Give each occasion an id of its own.",
    )
    rows["count"] = table.counts("count")
    table.check()
    table.keep(rows["count"].notna(), "with no count")
    rows = rows.dropna()
    if not rows["site_id"].duplicated().any():
        raise InputError(
            f"{table.name}: a comparison needs two surveyors or more who both counted a site. Add "
            "their counts."
        )
    f, degrees, p = _block_test(rows)
    if len(rows) < rows["site_id"].nunique() * rows["surveyor"].nunique():
        warn(
            f"{table.name}: not every surveyor counted every site. The test allows for that, but "
            "their means are of different sites."
        )
    surveyors, sites = (
        rows.groupby(by, sort=False)["count"].agg(_SUMMARY).rename(columns={"count": "counts"})
        for by in ("surveyor", "site_id")
    )
    others = [_block_test(rows[rows["surveyor"] != name])[::2] for name in surveyors.index]
    surveyors[["f_without", "p_without"]] = others
    return SurveyorComparison(f, degrees, p, surveyors.reset_index(), sites.reset_index())


def _block_test(rows: pd.DataFrame) -> tuple[float, tuple[int, int], float]:
    """Regress the counts on the surveyors, once each site's mean is taken out of both."""
    if rows["surveyor"].nunique() < 2:
        return np.nan, (0, 0), np.nan
    columns = pd.get_dummies(rows[["count", "surveyor"]], columns=["surveyor"], dtype=float)
    within = (columns - columns.groupby(rows["site_id"]).transform("mean")).to_numpy()
    counts, who = within[:, 0], within[:, 1:]
    effects, _, rank, _ = np.linalg.lstsq(who, counts, rcond=1e-9)
    degrees = int(rank), len(rows) - rows["site_id"].nunique() - int(rank)
    if min(degrees) < 1:
        return np.nan, degrees, np.nan
    explained, left = ((who @ effects) ** 2).sum(), ((counts - who @ effects) ** 2).sum()
    if explained < 1e-18:
        return 0.0, degrees, 1.0
    f = float(explained / degrees[0] / (left / degrees[1])) if left > 1e-18 else np.inf
    return f, degrees, float(special.fdtrc(*degrees, f))
