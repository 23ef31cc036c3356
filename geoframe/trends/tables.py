"""Tables of yearly estimates: a user's own, and those that the other commands write."""

import re
from pathlib import Path

import pandas as pd

from geoframe.counts.selection import read_years, select
from geoframe.errors import InputError, warn
from geoframe.escapement.yearly_columns import SYNONYMS, read_effort, read_errors
from geoframe.frame.frame import TOTAL
from geoframe.io.options import TableOptions
from geoframe.io.tables.table import Table, read_table

SERIES = ["quantity", "level", "group"]
RECAPTURE = "mark-recapture"

# Headers that hold an estimate, and its quantity. A table's errors are of the first that it has.
_QUANTITIES = {
    **dict.fromkeys(["spawners", "escapement"], "spawners"),
    **dict.fromkeys(["wild", "wild_spawners"], "wild"),
    **dict.fromkeys(["hatchery", "hatchery_spawners"], "hatchery"),
    **{name: name for name in ("redds", "redds_by_curve", "adults", "jacks")},
    **{name: name for name in ("peak_live", "peak_total", "peak_redds")},
}
_PLACES = ("stratum", "site_id", "marking_site", "population", "district", "basin", "stream")
_OF_ROLL_UPS = ("miles_se", "occupied_miles", "occupied_miles_se")


def read_estimates(source: TableOptions, species: str | None, year: int | None) -> pd.DataFrame:
    """A row for each year and series, with its `species`. The `quantity` is missing if not said.

    `year` is for a table that has none.
    """
    table = read_table(source.file(), "yearly estimates", synonyms=SYNONYMS)
    chosen = select(table, species=species, dates=None, several=("year",))
    recapture = table.has("stands")
    if recapture:
        stands = table.text("stands").str.lower().isin(["true", "yes", "1"])
        table.keep(stands, "not the estimate that stands")
    rows = _places(table, recapture).assign(year=_years(table, source.path, year))
    rows = rows.join(read_effort(table, *filter(table.has, _OF_ROLL_UPS)))
    rows = rows.assign(note=table.text("note"), species=chosen.species)
    # Years that `trend` restated share a frame by their common habitat, and not by their totals.
    restated = table.text("common_estimate").notna()
    rows["frame"] = table.text("frame").mask(restated, rows["miles"].round(6).astype("str"))
    named = [column for column in _QUANTITIES if table.has(column)]
    if table.has("estimate"):
        quantity = "fish" if recapture else table.text("quantity").str.lower()
        parts = [rows.assign(quantity=quantity, estimate=table.counts("estimate"))]
    elif named:
        parts = [rows.assign(quantity=_QUANTITIES[c], estimate=table.counts(c)) for c in named]
    else:
        table.require("estimate")
    parts[0] = parts[0].join(read_errors(table, parts[0]["estimate"]))
    twice = parts[0].duplicated(["year", *SERIES], keep=False)
    table.reject(twice, "year", "that season has another row. Keep one, or choose with where.")
    table.check()
    if table.rows.empty:
        raise InputError(f"{table.name} has no estimate. Give a table with a row for each year.")
    filled = [part for part in parts if part["estimate"].notna().any()] or parts[:1]
    return pd.concat(filled, ignore_index=True).assign(source=source.path.name)


def season_year(path: Path, own: int | None, given: int | None) -> int:
    """The year of one season's results: their own, the one given, or else that in their name."""
    if own is not None and given not in (None, own):
        raise InputError(f"{path} is of {own}, not {given}. Correct the year, or leave it out.")
    if year := own or given:
        return int(year)
    for name in (path.stem, path.parent.name):
        if len(found := re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)) == 1:
            warn(f"{path} does not say its year, which is taken from its name as {found[0]}.")
            return int(found[0])
    raise InputError(
        f"{path} does not say its year. Give it as YEAR=PATH, or under seasons in [trend]. A table "
        'of several years needs a column "year".'
    )


def _years(table: Table, path: Path, given: int | None) -> pd.Series:
    years = read_years(table)
    if years.isna().all():
        return pd.Series(season_year(path, None, given), table.rows)
    if given is not None:
        table.reject(years != given, "year", f"the table was given as that of {given}.")
    return years


def _places(table: Table, recapture: bool) -> pd.DataFrame:
    """Each row's `level` and `group`. Streams and marking sites are never added up."""
    if table.has("level") and table.has("group"):
        level, group = (table.ids(column, required=True) for column in ("level", "group"))
        return pd.DataFrame({"level": level, "group": group})
    names = pd.DataFrame({c: table.ids(c) for c in _PLACES if table.has(c)}, index=table.rows)
    # A column that only names the whole, such as one basin throughout, divides nothing.
    names = names[[c for c in names if names[c].nunique() > 1 or c in _PLACES[:3]]]
    if names.columns.empty or names.iloc[:, 0].isin(["all"]).all():
        names = pd.DataFrame({TOTAL: TOTAL}, index=table.rows)
    group = names.fillna(TOTAL).apply(" / ".join, axis=1) if len(names) else TOTAL
    is_total = names.fillna(TOTAL).apply(lambda name: name.str.lower() == TOTAL).all(axis=1)
    places = pd.DataFrame({"level": " / ".join(names), "group": group}, index=table.rows)
    places = places.mask(is_total, TOTAL, axis=0)
    return places.assign(level=RECAPTURE) if recapture else places
