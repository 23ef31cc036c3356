"""Every season that one plan's tables hold, each estimated as ``geoframe estimate`` would."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geoframe.counts.selection import OTHER_SEASON, seasons_of, select
from geoframe.design.sample import Sample, read_sample
from geoframe.errors import InputError, listing, recorded_warnings, warn
from geoframe.escapement.inputs import Inputs
from geoframe.escapement.options import Options
from geoframe.escapement.quantities import total_up
from geoframe.escapement.season import Design, run_season
from geoframe.escapement.surveys.site_table import surveys_from_tables
from geoframe.escapement.weighing import quietly
from geoframe.io.layers.points import read_points
from geoframe.io.options import TableOptions
from geoframe.io.tables.table import read_table
from geoframe.progress import progress


@dataclass(frozen=True, eq=False)
class Season:
    """A season's totals, by `quantity`, `level` and `group`, and what lies behind them."""

    year: int
    quantity: str
    species: str | None
    totals: pd.DataFrame
    source: str
    sites: pd.DataFrame | None = None
    reaches: gpd.GeoDataFrame | None = None


@dataclass(eq=False)
class Reading:
    """The files that were read, and tables of what became of their rows."""

    paths: list[Path] = field(default_factory=list)
    accounts: list[pd.DataFrame] = field(default_factory=list)

    def add(self, inputs: Inputs, year: int | None) -> None:
        """Note what one estimate read. Rows of other seasons are in those seasons' accounts."""
        self.paths += inputs.paths
        rows = inputs.accounts().loc[lambda rows: rows["outcome"] != OTHER_SEASON]
        sums = rows.groupby(["input", "outcome"], sort=False).size().reset_index(name="rows")
        self.accounts.append(sums.assign(year=year))

    def table(self) -> pd.DataFrame:
        """A row for each `input`, `year` and `outcome`, with its number of `rows`."""
        rows = pd.concat([pd.DataFrame(), *self.accounts], ignore_index=True)
        return rows.reindex(columns=["input", "year", "outcome", "rows"]).astype({"year": "Int64"})


def estimate_seasons(
    design: Design, options: Options, skipped: Sequence[int], read: Reading
) -> list[Season]:
    """Estimate each season that has counts, but for those `skipped`."""
    options = options.model_copy(update={"earlier": ()})
    key = next((k for k in ("visits", "points", "sites", "surveys") if getattr(options, k)), None)
    counts = getattr(options, key) if key else None
    years = _years_in(counts, str(key), options.species) if counts else []
    if not years and options.year is None:
        raise InputError(
            "The counts under [estimate] show no season. Give them a column of years or dates, or "
            "give the year there."
        )
    years = years or [int(options.year or 0)]
    if len(years) > 1 and (once := [k for k in ("weekly", "peak_date") if getattr(options, k)]):
        raise InputError(
            f"{listing(once)} is of one season, and the counts are of {listing(years, 50)}. "
            "Estimate each season by itself, and give trend the folders of results."
        )
    if stored := sorted(set(years) & set(skipped)):
        warn(f"{listing(stored, 50)} is taken from the results given, and not estimated again.")
    each = _options_by_year(options, years)
    if key == "sites" and not options.status and len(years) > 1:
        return _from_site_table(options, {y: each[y] for y in years if y not in stored}, read)
    if isinstance(design, Path):
        read.paths.append(design)
        design = read_sample(design)
    if isinstance(design, Sample) and design.changes is not None and len(years) > len(stored) + 1:
        warn(
            "The draw was carried over to a revised frame, and these seasons are all estimated on "
            "it. For any that came before the revision, give its own folder under results in "
            "[trend], or its fish are spread over habitat that it did not sample."
        )
    seasons = []
    for year in sorted(set(years) - set(stored)):
        progress(f"Estimating {year}")
        inputs = Inputs(each[year], {})
        with _of_year(year):
            season = run_season(design, inputs, None)
        read.add(inputs, year)
        found, species = season.results, inputs.options.species
        behind = found.sites, found.reaches
        totals = season.files["roll_ups"]
        seasons.append(
            Season(year, found.quantity, species, totals, _counts_name(options), *behind)
        )
    return seasons


def _counts_name(options: Options) -> str:
    """The name of the file that has the counts."""
    tables = (options.visits, options.points, options.sites, options.surveys)
    return next(table for table in (*tables, *options.weekly.values()) if table).path.name


def _from_site_table(options: Options, each: dict[int, Options], read: Reading) -> list[Season]:
    """A table of sites' totals gives all its seasons at one reading."""
    inputs, seasons = Inputs(options, {}), []
    for survey in surveys_from_tables(inputs):
        if (year := survey.year or 0) in each:
            own = Inputs(each[year], {})
            own.settle(species := inputs.options.species, year)
            with _of_year(year):
                totals = total_up(survey, own).roll_ups
            read.paths += own.paths
            name = _counts_name(options)
            seasons.append(Season(year, survey.quantity, species, totals, name, survey.sites))
    read.add(inputs, None)
    return seasons


def _options_by_year(options: Options, years: list[int]) -> dict[int, Options]:
    """What was found in one season, such as its statuses or scales, is never lent to another."""
    updates: dict[int, dict[str, object]] = {year: {"year": year} for year in years}
    if len(years) > 1 and options.wild_fraction is not None:
        warn(
            "wild_fraction is the same in every season, so the trend in wild fish only repeats "
            "that in all fish. For each season's own, give a table as wild, with a column of years."
        )
    for key in ("status", "wild") if len(years) > 1 else ():
        if (table := getattr(options, key)) is None:
            continue
        own = _years_in(table, key, options.species)
        if not own and (key == "status" or options.year is None):
            raise InputError(
                f'{table.path} has no column "year", and the counts are of {listing(years, 50)}. '
                "Add it, so that each row serves its own season."
            )
        own = own or [options.year or 0]
        lacking = [year for year in years if year not in own]
        for year in lacking:
            updates[year][key] = None
            if key == "wild" and options.wild_by:
                updates[year] |= {"wild_by": None, "by": (options.wild_by, *options.levels())}
        if lacking:
            left = "no wild total" if key == "wild" else "no site denied or assumed zero"
            warn(f"{table.path.name} has no row for {listing(lacking, 50)}, which has {left}.")
    return {year: options.model_copy(update=update) for year, update in updates.items()}


def _years_in(source: TableOptions, key: str, species: str | None) -> list[int]:
    with quietly():  # the estimate reads the table again, and says what there is to say
        table = (read_points if key == "points" else read_table)(source.file(), key)
        dates = "date" if key in ("visits", "points") else None
        select(table, species=species, dates=dates, several=("year",), shared=True)
        return sorted(map(int, seasons_of(table, dates).dropna().unique()))


@contextmanager
def _of_year(year: int) -> Iterator[None]:
    """Say which season each warning and error is of."""
    with quietly(), recorded_warnings() as messages:
        try:
            yield
        except InputError as error:
            raise InputError(f"{year}: {error}") from None
    for message in messages:
        warn(f"{year}: {message}")
