"""What past seasons say of each stratum: its miles, and the mean and variance of its density."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import pandas as pd

from geoframe.counts.selection import read_years, select
from geoframe.design.status.weights import ZERO_STATUSES
from geoframe.errors import InputError, listing, warn
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.io.cells.text import match_key
from geoframe.io.tables.table import Table, TableSource, read_table

type Seasons = TableSource | Sequence[TableSource] | Mapping[str, TableSource]


_COUNTS = ("spawners", "redds", "count")


def stratum_moments(
    seasons: Seasons,
    *,
    species: str | None = None,
    year: int | None = None,
    stratum_miles: TableSource | None = None,
) -> pd.DataFrame:
    """A row a season and stratum: `sites`, `with_fish`, `miles`, `mean`, `variance`, `total`.

    Census reaches are in the total alone. Under two sites, the variance is missing.
    """
    if not isinstance(seasons, Mapping) or "path" in seasons:
        tables = seasons if isinstance(seasons, list | tuple) else [seasons]
        seasons = {f"season {number}": table for number, table in enumerate(tables, 1)}
    if not seasons:
        raise InputError("Give at least one past season.")
    read = partial(read_past_sites, species=species, year=year, stratum_miles=stratum_miles)
    sites = pd.concat([read(table, name) for name, table in seasons.items()], ignore_index=True)
    check_one_species(sites["species"].dropna().unique())
    keys = [sites["season"], sites["stratum"]]
    weight = sites["weight"].where(sites["random"], 0.0)
    miles = weight.groupby(keys).transform("sum")
    mean = (weight * sites["density"]).groupby(keys).transform("sum") / miles
    terms = {
        "sites": sites["random"],
        "with_fish": sites["random"] & (sites["density"] > 0),
        "miles": weight,
        "mean": weight * sites["density"] / miles,
        "variance": weight * (sites["density"] - mean) ** 2 / miles,
        "total": sites["weight"] * sites["density"],
    }
    table = pd.DataFrame(terms).groupby(keys).sum().reset_index()
    count = table["sites"]
    return table.assign(variance=table["variance"] * count / (count - 1).where(count != 1))


def check_one_species(names: Iterable[str | None]) -> None:
    """Refuse seasons that were read apart, and are of different species."""
    if len(kinds := {name.casefold() for name in names if name}) > 1:
        raise InputError(f"The seasons are of {listing(sorted(kinds))}. Choose one with --species.")


def pooled_deviations(moments: pd.DataFrame) -> pd.Series:
    """Each stratum's standard deviation of density, with the seasons' variances averaged."""
    sampled = moments[moments["sites"] > 1]
    return sampled.groupby("stratum")["variance"].mean() ** 0.5


def read_past_sites(
    source: TableSource,
    name: str,
    *,
    species: str | None = None,
    year: int | None = None,
    stratum_miles: TableSource | None = None,
) -> pd.DataFrame:
    """The usable sites: `season`, `species`, `stratum`, `weight`, `density` and `random`.

    The table has `density`, or a count with the miles walked. Without weights, a stratum's sites
    share its `stratum_miles` equally.
    """
    table = read_table(source, "sites", synonyms={"surveyed_miles": ["miles_surveyed"]})
    chosen = select(table, species=species, year=year, dates=None, several=("year",))
    stratum = table.ids("stratum", required=table.has("stratum")).fillna(ONLY_STRATUM)
    weighted = table.has("weight") or stratum_miles is not None
    if not weighted and stratum.nunique() > 1:
        lack = f'{table.name} has the strata {listing(stratum.unique())} and no column "weight".'
        if table.has("density"):
            raise InputError(f"{lack} Add the miles that each site stands for, or --stratum-miles.")
        warn(
            f"{lack} Each stratum's own row is right, but groups and the total hold only if strata "
            "had sites in proportion to their miles. Give --stratum-miles."
        )
    weight = table.numbers("weight", required=table.has("weight"), minimum=0).fillna(1.0)
    status, use = (table.text(column).map(match_key) for column in ("status", "use"))
    column, density = _densities(table)
    density = density.mask(status.isin(map(match_key, ZERO_STATUSES)), 0.0)
    if table.has("weight"):
        table.reject(
            table.text(column).isna() & density.isna() & (weight > 0),
            column,
            "a site with weight needs one. If it was not surveyed, give it weight 0.",
        )
    seasons = read_years(table).astype("Int64").astype("str")
    table.check()
    if stratum_miles is not None and not table.has("weight") and density.notna().any():
        weight = _shared_miles(stratum_miles, stratum, seasons, status, density.notna())
    names = stratum.drop_duplicates()
    if len(alike := names[names.map(match_key).duplicated(keep=False)]):
        warn(
            f"{table.name}: {listing(alike)} are read as different strata. If they are one, spell "
            "it one way."
        )
    sites = pd.DataFrame(
        {
            "season": (f"{name}, " + seasons).fillna(name),
            "species": chosen.species,
            "stratum": stratum,
            "weight": weight,
            "density": density,
            "random": use != "census",
        }
    )
    table.keep((weight > 0) & density.notna(), "without a weight or a count")
    sites = sites.loc[table.rows]
    if sites.empty:
        raise InputError(f"{table.name} has no site with a density. Give another season.")
    return sites


def _densities(table: Table) -> tuple[str, pd.Series]:
    """The column of fish, and each site's density."""
    counts = [column for column in _COUNTS if table.has(column)]
    lengths = [column for column in ("surveyed_miles", "miles") if table.has(column)]
    if table.has("density") or not (len(counts) == 1 and lengths):
        table.require("density")
        return "density", table.counts("density")
    count = table.counts(counts[0])
    miles = table.numbers("surveyed_miles").fillna(table.numbers("miles"))
    table.reject(count.notna() & ~(miles > 0), lengths[0], "a count needs the miles walked.")
    return counts[0], count / miles


def _shared_miles(
    source: TableSource, stratum: pd.Series, season: pd.Series, status: pd.Series, known: pd.Series
) -> pd.Series:
    """Each site's weight. A site of unknown density passes its own to those of its stratum."""
    table = read_table(source, "stratum miles", ["miles"])
    table.know("stratum", stratum)
    names = table.ids("stratum", required=table.has("stratum")).fillna(ONLY_STRATUM)
    miles, years = table.numbers("miles", required=True, minimum=0), read_years(table)
    table.check()
    if table.has("year"):
        totals = miles.groupby([names, years.astype(int).astype("str")]).sum()
        own = totals.reindex(pd.MultiIndex.from_arrays([stratum, season])).set_axis(stratum.index)
    else:
        own = stratum.map(miles.groupby(names).sum())
    if own.isna().any():
        raise InputError(
            f"{table.name} has no miles for stratum {listing(stratum[own.isna()].unique())}, in "
            "the year of some sites. Add them."
        )
    # An unqualified site is known to be habitat, so only the surveyed sites can stand for it.
    zero = status.isin(map(match_key, ZERO_STATUSES))
    flags = {"zero": zero, "counted": known & ~zero, "reached": known | (status == "unqualified")}
    count = pd.DataFrame(flags).groupby([stratum, season], dropna=False).transform("sum")
    gain = (count["reached"] - count["zero"]) / count["counted"]
    return own / count["reached"] * gain.where(~zero, 1.0)
