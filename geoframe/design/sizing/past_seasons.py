"""What past seasons say of each stratum: its miles, and the mean and variance of its density."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from geoframe.design.status.weights import ZERO_STATUSES
from geoframe.errors import InputError, listing, warn
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.io.cells.text import match_key
from geoframe.io.tables.table import TableSource, read_table

Seasons: TypeAlias = TableSource | Sequence[TableSource] | Mapping[str, TableSource]


def stratum_moments(seasons: Seasons) -> pd.DataFrame:
    """A row a season and stratum: `sites`, `miles`, `mean`, `variance` and `total`.

    Census reaches are in the total alone. Under two sites, the variance is missing.
    """
    if not isinstance(seasons, Mapping):
        tables = seasons if isinstance(seasons, list | tuple) else [seasons]
        seasons = {f"season {number}": table for number, table in enumerate(tables, 1)}
    if not seasons:
        raise InputError("Give at least one past season.")
    sites = pd.concat(
        [_read_sites(table, name) for name, table in seasons.items()], ignore_index=True
    )
    keys = [sites["season"], sites["stratum"]]
    weight = sites["weight"].where(sites["random"], 0.0)
    miles = weight.groupby(keys).transform("sum")
    mean = (weight * sites["density"]).groupby(keys).transform("sum") / miles
    terms = {
        "sites": sites["random"],
        "miles": weight,
        "mean": weight * sites["density"] / miles,
        "variance": weight * (sites["density"] - mean) ** 2 / miles,
        "total": sites["weight"] * sites["density"],
    }
    table = pd.DataFrame(terms).groupby(keys).sum().reset_index()
    count = table["sites"]
    return table.assign(variance=table["variance"] * count / (count - 1).where(count != 1))


def pooled_deviations(moments: pd.DataFrame) -> pd.Series:
    """Each stratum's standard deviation of density, with the seasons' variances averaged."""
    sampled = moments[moments["sites"] > 1]
    return sampled.groupby("stratum")["variance"].mean() ** 0.5


def _read_sites(source: TableSource, name: str) -> pd.DataFrame:
    table = read_table(source, "sites", ["density"])
    stratum = table.ids("stratum", required=table.has("stratum")).fillna(ONLY_STRATUM)
    if not table.has("weight") and stratum.nunique() > 1:
        raise InputError(
            f"{table.name} has the strata {listing(stratum.unique())} and no column "
            '"weight". Add the miles that each site stands for.'
        )
    weight = table.numbers("weight", required=table.has("weight"), minimum=0).fillna(1.0)
    status, use = (table.text(column).map(match_key) for column in ("status", "use"))
    density = table.counts("density").mask(status.isin(map(match_key, ZERO_STATUSES)), 0.0)
    if table.has("weight"):
        table.reject(
            table.text("density").isna() & density.isna() & (weight > 0),
            "density",
            "a site with weight needs one. If it was not surveyed, give it weight 0.",
        )
    year = table.ids("year", required=table.has("year"))
    table.check()
    names = stratum.drop_duplicates()
    if len(alike := names[names.map(match_key).duplicated(keep=False)]):
        warn(
            f"{table.name}: {listing(alike)} are read as different strata. If they are one, spell "
            "it one way."
        )
    sites = pd.DataFrame(
        {
            "season": (f"{name}, " + year).fillna(name),
            "stratum": stratum,
            "weight": weight,
            "density": density,
            "random": use != "census",
        }
    )[(weight > 0) & density.notna()]
    if sites.empty:
        raise InputError(f"{table.name} has no site with a density. Give another season.")
    return sites
