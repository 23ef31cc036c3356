"""Several seasons in one table."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from geoframe.counts.selection import read_years
from geoframe.display.units import length
from geoframe.errors import InputError, listing, warn
from geoframe.escapement.file import RESULTS_NAME, read_results
from geoframe.escapement.inputs import USED, Inputs
from geoframe.escapement.yearly_columns import SYNONYMS, read_effort, read_errors
from geoframe.frame.frame import TOTAL
from geoframe.io.options import TableOptions
from geoframe.io.tables.table import read_table

_NUMBERS = ["sites", "miles", "estimate", "standard_error", "lower", "upper", "miles_not_covered"]


def season_series(
    seasons: Mapping[int | None, pd.DataFrame], quantity: str, inputs: Inputs
) -> pd.DataFrame | None:
    """A row for each year and stratum, from this run's estimates by year and any `earlier` ones."""
    if len(seasons) < 2 and not inputs.options.earlier:
        return None
    if None in seasons:
        raise InputError("A series needs the year of this season. Give it with --year.")
    parts = [estimates.assign(year=year) for year, estimates in seasons.items()]
    for earlier in inputs.options.earlier:
        stored = earlier.path.is_dir() or earlier.path.suffix.lower() == ".gpkg"
        if stored:
            part = _from_results(earlier.path, quantity, inputs)
        else:
            part = _from_table(earlier, quantity, inputs)
        if twice := sorted(set(part["year"]) & set(pd.concat(parts)["year"])):
            raise InputError(
                f"{earlier.path} has the season {listing(twice)}, which the series already has. "
                "Give each season once."
            )
        parts.append(part)
    series = pd.concat(parts).reindex(columns=["year", "stratum", "quantity", *_NUMBERS])
    series = series.assign(quantity=quantity, cv=series["standard_error"] / series["estimate"])
    series = series.sort_values("year", kind="stable", ignore_index=True)
    totals = series[series["stratum"] == TOTAL]
    covered = totals["miles"] - totals["miles_not_covered"].fillna(0.0)
    if covered.max() > 1.05 * covered.min():
        warn(
            f"The seasons cover from {length(covered.min(), ',.1f')} to "
            f"{length(covered.max(), ',.1f')}, so part of the change between them is in what was "
            "covered. geoframe trend allows for that."
        )
    return series


def _from_results(path: Path, quantity: str, inputs: Inputs) -> pd.DataFrame:
    results = read_results(path)
    inputs.paths.append(path / RESULTS_NAME if path.is_dir() else path)
    if results.quantity != quantity:
        raise InputError(f"{path} estimates {results.quantity}, not {quantity}. Leave it out.")
    species = {
        str(of).lower() for of in (results.options.get("species"), inputs.options.species) if of
    }
    if len(species) > 1:
        warn(f"{path} and this season are of {listing(sorted(species))}. Check that they are one.")
    if results.options["year"] is None:
        raise InputError(f"{path} has no year. Estimate that season again with --year.")
    return results.estimates.assign(year=results.options["year"])


def _from_table(earlier: TableOptions, quantity: str, inputs: Inputs) -> pd.DataFrame:
    table = read_table(
        inputs.file(earlier), "earlier seasons", ["year", "estimate"], synonyms=SYNONYMS
    )
    inputs.select(table, every_year=True)
    estimate = table.numbers("estimate", minimum=0)
    rows = read_effort(table).join(read_errors(table, estimate)).assign(estimate=estimate)
    rows = rows.assign(year=read_years(table), stratum=table.ids("stratum").fillna(TOTAL))
    kind = table.text("quantity").str.lower()
    table.reject(kind.notna() & (kind != quantity), "quantity", f"this series is of {quantity}.")
    twice = rows.duplicated(["year", "stratum"], keep=False) & rows["year"].notna()
    table.reject(twice, "year", "that season has another row. Keep one.")
    has_total = rows["year"].isin(rows["year"][rows["stratum"] == TOTAL])
    table.reject(~has_total, "stratum", f'that season has no row "{TOTAL}". Add one.')
    table.check()
    inputs.account_table(table, f"{USED}: in the series")
    return rows.astype({"year": int})
