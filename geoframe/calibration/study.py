"""Every part of a calibration whose table is given."""

from collections.abc import Mapping, Sequence

import pandas as pd

from geoframe.calibration.indices import SITE_INDICES, SiteValues
from geoframe.calibration.ranking import best_reaches, rank_indices
from geoframe.calibration.regressions import REGRESSIONS, regress_table
from geoframe.calibration.surveyors import SURVEYOR_COLUMNS, compare_counts
from geoframe.calibration.tables import read_escapements
from geoframe.calibration.weir import weir_ratios
from geoframe.counts.selection import select
from geoframe.errors import InputError, check_choice, listing, warn
from geoframe.io.tables.table import Table, TableSource, read_table

NEEDED = {
    "years": ("year", "escapement"),
    **REGRESSIONS,
    "surveyors": SURVEYOR_COLUMNS,
    "weir": ("year", "redds"),
}
_YEAR = {"year": ["season", "run_year", "spawn_year", "return_year"]}
_SYNONYMS = {
    "years": _YEAR | {"escapement_se": ["se", "standard_error", "escapement_standard_error"]},
    "auc_on_redds": {"auc": ["auc_spawners", "spawners"]},
    "weir": _YEAR | {"adults": ["adults_passed"], "redds": ["redds_above"], "site_id": ["weir"]},
}
_TABLES = (
    *("indices", "factors", "factors_by_year", "back_calculated", "predicted_known"),
    *(f"{name}{end}" for name in REGRESSIONS for end in ("", "_fits")),
    *("surveyors", "surveyor_sites", "surveyor_test", "best_reaches", "weir", "weir_mean"),
)
_INDICES = ["survey_set", "index", "year", "value", "sites", "standard_deviation", "standard_error"]


def open_tables(
    sources: Mapping[str, TableSource], species: str | None, year: int | None
) -> tuple[dict[str, Table], str | None]:
    """Open tables by their names in `NEEDED`, at one species, and say which that is.

    `year` chooses among the rows of reaches. The other tables are of years side by side.
    """
    tables = {
        name: read_table(source, name, NEEDED[name], synonyms=_SYNONYMS.get(name, {}))
        for name, source in sources.items()
    }
    if tables:
        chosen = select(list(tables.values()), species=species, dates=None, several=("year",))
        species = species or chosen.species
    of_reaches = [tables[name] for name in ("auc_on_redds", "surveyors") if name in tables]
    if year is not None and of_reaches:
        select(of_reaches, species=species, year=year)
    return tables, species


def calibration_tables(
    opened: Mapping[str, Table],
    sites: SiteValues | None,
    *,
    index_columns: Sequence[str] | None = None,
    leave_out: Sequence[int] = (),
    totals: bool = False,
    reaches_by: str | None = None,
    year: int | None = None,
) -> dict[str, pd.DataFrame]:
    """Every table of results by name. Those whose inputs are not given are empty."""
    tables = {name: pd.DataFrame() for name in _TABLES}
    indices = pd.DataFrame() if sites is None else sites.indices(totals=totals)
    if reaches_by and (sites is None or "years" not in opened):
        raise InputError("best_reaches needs years, visits and sites. Add them, or leave it out.")
    if "years" in opened:
        known, given = read_escapements(opened["years"], index_columns, leave_out)
        indices = _joined(opened["years"], known, indices, given)
        tables |= rank_indices(indices, known)
        if reaches_by and sites is not None:
            check_choice("best_reaches", reaches_by, SITE_INDICES)
            tables["best_reaches"] = best_reaches(sites.by_year(reaches_by), known["escapement"])
        if year is not None:
            tables["back_calculated"] = _of_year(tables["back_calculated"], year)
    tables["indices"] = indices.reindex(columns=_INDICES).astype({"sites": "Int64"})
    for name, (x, y) in REGRESSIONS.items():
        if name in opened:
            tables[name], tables[f"{name}_fits"] = regress_table(opened[name], x, y)
    if "surveyors" in opened:
        test = compare_counts(opened["surveyors"])
        tables["surveyors"], tables["surveyor_sites"] = test.table, test.sites
        tables["surveyor_test"] = pd.DataFrame(
            [(test.f, *test.degrees, test.p)], columns=["f", "degrees", "error_degrees", "p"]
        ).dropna()
    if "weir" in opened:
        tables |= weir_ratios(opened["weir"])
    if all(table.empty for table in tables.values()):
        raise InputError(
            "There is nothing to calibrate. Give, as flags or under [calibrate] in a plan: years; "
            "visits and sites; random_on_standard; auc_on_redds; surveyors; or weir."
        )
    return tables


def _joined(years: Table, known: pd.DataFrame, *parts: pd.DataFrame) -> pd.DataFrame:
    if all(part.empty for part in parts):
        raise InputError(
            f"{years.name} has no column of an index. Add one, such as redds, or give visits and "
            "sites."
        )
    indices = pd.concat([part for part in parts if not part.empty], ignore_index=True)
    if len(unmatched := known.index.difference(indices["year"])):
        warn(f"{years.name}: there is no index for {listing(unmatched)}, so it calibrates nothing.")
    return indices


def _of_year(predicted: pd.DataFrame, year: int) -> pd.DataFrame:
    if not (chosen := predicted["year"] == year).any():
        warn(f"{year} is not back-calculated: it has an escapement of its own, or no index.")
    return predicted[chosen]
