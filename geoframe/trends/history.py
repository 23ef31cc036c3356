"""A programme's whole history, from its plan, its folders of results and its old tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.counts.selection import species_key
from geoframe.design.selection.panels import cycle_of
from geoframe.errors import InputError, listing, warn
from geoframe.escapement.file import RESULTS_FILE, RESULTS_NAME, read_results
from geoframe.escapement.options import Options
from geoframe.escapement.results import SeasonResults
from geoframe.escapement.season import Design
from geoframe.escapement.yearly_columns import EFFORT
from geoframe.frame.frame import ONLY_STRATUM, TOTAL
from geoframe.io.options import TableOptions
from geoframe.io.paths import existing_path
from geoframe.io.tables.accounts import accounts_table, recorded_accounts
from geoframe.stats.estimate import RESULTS
from geoframe.stats.intervals import limits
from geoframe.trends.seasons import Reading, Season, estimate_seasons
from geoframe.trends.tables import SERIES, read_estimates, season_year

OCCUPIED = "occupied_miles"

_COLUMNS = [*SERIES, "year", *EFFORT, *RESULTS, "frame", "note", "source"]
# What a folder without a results file may hold: that of `trend`, of `counts`, or of `recapture`.
_TABLES = ("series.csv", "counts.csv", "estimates.csv")
_FIRST = ("spawners", "redds", "adults", "wild", "hatchery", "jacks", "fish")


@dataclass(frozen=True, eq=False)
class History:
    """`rows` has each series' years. `seasons` has those whose sites or frames are known too."""

    rows: pd.DataFrame
    seasons: dict[int, Season]
    species: str | None
    paths: list[Path]
    accounts: pd.DataFrame = field(default_factory=pd.DataFrame)

    def between(self, first: int | None, last: int | None) -> History:
        """The years from `first` to `last`."""
        rows = self.rows[self.rows["year"].between(first or -np.inf, last or np.inf)]
        if rows["estimate"].isna().all():
            years = listing(sorted(self.rows["year"].unique()), 50)
            raise InputError(f"There is no estimate in the years chosen. The seasons are {years}.")
        seasons = {year: own for year, own in self.seasons.items() if year in rows["year"].array}
        return replace(self, rows=rows, seasons=seasons)

    @property
    def panels(self) -> tuple[int, ...] | None:
        """The cycles of the panels that the latest season's sites are in."""
        sites = self.seasons[max(self.seasons)].sites if self.seasons else None
        if sites is None or "panel" not in sites or sites["panel"].isna().all():
            return None
        return tuple(np.unique(cycle_of(sites["panel"].dropna())).astype(int).tolist())


def read_history(
    sources: Sequence[tuple[TableOptions, int | None]],
    planned: tuple[Design, Options] | None,
    species: str | None,
) -> History:
    """Gather the sources, each with its year if it has none, and the `planned` estimates."""
    read = Reading()
    seasons, within, tables = [], [], []
    for source, year in sources:
        for path in map(_file_in, source.paths):
            read.paths.append(path)
            if path.suffix.lower() == ".gpkg" and RESULTS_FILE.record_of(path):
                stored, *others = _stored_seasons(path, year)
                seasons.append(stored)
                within += others
            else:
                with recorded_accounts() as accounts:
                    tables.append(read_estimates(source.at(path), species, year))
                read.accounts.append(accounts_table(accounts))
    if planned:
        seasons += estimate_seasons(*planned, [season.year for season in seasons], read)
    # Results may hold other years beside their own. Those serve where nothing else has the year.
    taken = {season.year for season in seasons}.union(*(table["year"] for table in tables))
    seasons += {season.year: season for season in within if season.year not in taken}.values()
    if not seasons and not tables:
        raise InputError(
            "Name folders of results or a table of estimates, or give a plan with [estimate], or "
            "with results under [trend]."
        )
    rows = pd.concat([*map(_season_rows, seasons), *tables], ignore_index=True)
    species = _one_species(rows, species)
    rows = rows.reindex(columns=_COLUMNS).astype({"year": int, "note": "str", "frame": "str"})
    rows["quantity"] = _quantities(rows, {season.quantity for season in seasons})
    if (twice := rows.duplicated([*SERIES, "year"], keep=False)).any():
        raise InputError(
            f"The season {listing(rows['year'][twice].unique())} is given more than once, in "
            f"{listing(rows['source'][twice].unique())}. Give each season once."
        )
    by_year = {season.year: season for season in sorted(seasons, key=lambda season: season.year)}
    return History(_in_order(rows), by_year, species, list(dict.fromkeys(read.paths)), read.table())


def _file_in(path: Path) -> Path:
    if not existing_path(path).is_dir():
        return path
    for name in (RESULTS_NAME, *_TABLES):
        if (path / name).exists():
            return path / name
    raise InputError(
        f"{path} holds no results. Give a folder that estimate, counts, recapture or trend wrote."
    )


def _stored_seasons(path: Path, given: int | None) -> list[Season]:
    """The season of a results file, and then any others that its series has."""
    found, name = read_results(path), "/".join(path.parts[-2:])
    year = season_year(path, found.options.get("year"), given)
    species, totals = found.options.get("species"), _stored_totals(found, path)
    behind = found.sites, found.reaches
    seasons = [Season(year, found.quantity, species, totals, name, *behind)]
    for other, row in [] if found.series is None else found.series.groupby("year"):
        totals = row.assign(quantity=found.quantity, level="stratum", group=TOTAL)
        sites = found.sites_by_year
        sites = (
            None
            if sites is None or other not in sites["year"].array
            else sites.query("year == @other")
        )
        seasons.append(Season(int(other), found.quantity, species, totals, name, sites))
    return seasons


def _stored_totals(found: SeasonResults, path: Path) -> pd.DataFrame:
    """The totals that the report shows, and the others from the roll-ups that lie beside it."""
    estimates = found.estimates.rename(columns={"stratum": "group"})
    parts = [estimates.assign(quantity=found.quantity, level="stratum")]
    if (beside := path.with_name("roll_ups.csv")).exists():
        rolled = read_estimates(TableOptions(path=beside), None, 1).drop(columns="species")
        own = rolled["estimate"][
            (rolled["quantity"] == found.quantity) & (rolled["group"] == TOTAL)
        ]
        if np.allclose(own, estimates["estimate"].iloc[-1], equal_nan=True):
            parts.append(rolled)
        else:
            warn(f"{beside} does not agree with {path.name} beside it, and is not used.")
    for heading, table in found.tables.items():
        quantity, _, level = heading.partition(" by ")
        if level and {*RESULTS} <= {*table.columns}:
            table = table.rename(columns={table.columns[0]: "group"})
            parts.append(table.assign(quantity=quantity.lower(), level=level))
    return pd.concat(parts, ignore_index=True).drop_duplicates(SERIES)


def _season_rows(season: Season) -> pd.DataFrame:
    """A season's totals, each once, with the miles that are occupied."""
    totals = season.totals.reset_index(drop=True)
    totals["level"] = totals["level"].mask(totals["group"] == TOTAL, TOTAL)
    totals = totals.drop_duplicates(SERIES)
    if "miles_se" in totals:
        # A class recorded at the sites has miles that vary by chance, which is no change of frame.
        whole = totals[totals["level"] == TOTAL].iloc[0]
        for column in ("miles", "miles_not_covered"):
            totals[column] = totals[column].mask(totals["miles_se"].notna(), whole[column])
    if set(totals["group"][totals["level"] == "stratum"]) == {ONLY_STRATUM}:
        totals = totals[totals["level"] != "stratum"]
    if OCCUPIED in totals:
        own = totals[(totals["quantity"] == season.quantity) & totals[OCCUPIED].notna()]
        miles, error = own[OCCUPIED].to_numpy(float), own[f"{OCCUPIED}_se"].to_numpy(float)
        lower, upper = limits(miles, error, np.maximum(own["sites"].to_numpy(float) - 1, 1), "t")
        # Where all the sites have fish, or none has, they show no error, yet there may be some.
        shown = (error > 1e-9) | (own["standard_error"] == 0) & (own["lower"] == own["upper"])
        occupied = own.assign(
            quantity=OCCUPIED,
            estimate=miles,
            standard_error=np.where(shown, error, np.nan),
            lower=np.where(shown, np.maximum(lower, 0), np.nan),
            upper=np.where(shown, np.minimum(upper, own["miles"]), np.nan),
            note=None,
        )
        totals = pd.concat([totals, occupied])
    return totals.assign(year=season.year, species=season.species, source=season.source)


def _one_species(rows: pd.DataFrame, chosen: str | None) -> str | None:
    said = rows.dropna(subset="species").drop_duplicates("species")
    names = [*said["species"], *([chosen] if chosen else [])]
    if len({species_key(name) for name in names}) > 1:
        of = "; ".join(f"{row.source} is of {row.species}" for row in said.itertuples())
        raise InputError(f"{of}. Give results of {chosen or 'one species'} alone.")
    return names[0] if names else None


def _quantities(rows: pd.DataFrame, surveyed: set[str]) -> pd.Series:
    """A table that does not say what it estimates is taken to be of what the surveys are."""
    if len(surveyed) > 1:
        warn(
            "Some seasons are of redds and others of spawners. Each has a series of its own, but "
            "those of wild fish, hatchery fish and occupied miles span both, so a step in them may "
            "be one of method. Keep to one method with first_year or last_year."
        )
    usual = "redds" if surveyed == {"redds"} else "spawners"
    if (silent := rows["quantity"].isna()).any() and "redds" in surveyed:
        warn(
            f"{listing(rows['source'][silent].unique())} is taken to be of {usual}. If it is not, "
            'add a column "quantity".'
        )
    return rows["quantity"].fillna(usual)


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """By quantity, with the chief ones first; then the total, and each level's groups."""
    rank = rows["quantity"].map({name: i for i, name in enumerate(_FIRST)}).fillna(len(_FIRST))
    order = rows.assign(rank=rank, part=rows["level"] != TOTAL, other=rows["level"] != "stratum")
    keys = ["rank", "quantity", "part", "other", "level", "group", "year"]
    return rows.loc[order.sort_values(keys).index].reset_index(drop=True)
