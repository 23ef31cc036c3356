"""Checks on a table of sites that a caller has put together."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats
from geoframe.errors import InputError, check_columns, listing, warn
from geoframe.io.cells.text import as_text, plain_name

_COUNTS = ("spawners", "redds", "jacks", "adults", "count", "fish_days")
_MISTAKEN_STRATUM = r"strat(um|a)(_[xy])?"


def tidy_sites(sites: pd.DataFrame, required: Sequence[str]) -> pd.DataFrame:
    """The table with its ids as text, and its `use` and `status` spelt as the package does."""
    if not isinstance(sites, pd.DataFrame):
        raise InputError(
            f"sites: found a {type(sites).__name__}. Give a DataFrame, such as sample.sites."
        )
    check_columns("The sites table", sites.columns, required)
    alike = [name for name in sites.columns if re.fullmatch(_MISTAKEN_STRATUM, plain_name(name))]
    if alike and "stratum" not in alike:
        warn(
            f'The sites table has {listing(alike)} and no "stratum", so it is taken as one '
            "stratum. Rename the column if the sites were drawn by it."
        )
    tidy = {name: as_text(sites[name]) for name in ("site_id", "use", "status") if name in sites}
    for name in tidy.keys() - {"site_id"}:
        tidy[name] = tidy[name].map(plain_name, na_action="ignore").astype("str")
    return sites.assign(**tidy)


def refuse_sites(sites: pd.DataFrame, bad: Flags, column: str, problem: str) -> None:
    """Refuse the `bad` rows, naming their sites and their values in `column`."""
    if bad.any():
        names = sites["site_id"][bad] if "site_id" in sites.columns else sites.index[bad]
        kind = "site" if "site_id" in sites.columns else "index"
        raise InputError(
            f'The sites table, {kind} {listing(names)}, column "{column}": found '
            f"{listing(sites[column][bad].unique())}, but {problem}"
        )


def site_numbers(sites: pd.DataFrame, column: str) -> Floats:
    """A column as numbers, missing where it holds none."""
    numbers = pd.to_numeric(sites[column], errors="coerce")
    return np.asarray(numbers.to_numpy(dtype=float, na_value=np.nan))


def site_weights(sites: pd.DataFrame) -> Floats:
    """The weights, which every site must have."""
    weight = site_numbers(sites, "weight")
    bad = ~(np.isfinite(weight) & (weight >= 0))
    refuse_sites(sites, bad, "weight", "a weight must be a number, 0 or more.")
    return weight


def warn_of_repeats(sites: pd.DataFrame) -> None:
    """Warn where miles may be counted more than once, as after a join that matched many rows."""
    if "year" in sites.columns and sites["year"].nunique() > 1:
        warn(
            f"The sites table has the years {listing(sites['year'].dropna().unique())}, which are "
            "taken as one sample and added together. Give one season at a time."
        )
    elif "site_id" in sites.columns:
        named = sites[sites["site_id"].notna()]
        if (twice := named.duplicated([c for c in ("site_id", "stratum") if c in named])).any():
            warn(
                f"Site {listing(named['site_id'][twice].unique())} has several rows, and each adds "
                "its weight. That is right only for a site that was drawn more than once."
            )


def warn_of_counts(sites: pd.DataFrame, value: str) -> None:
    """Warn where the value seems to be the sites' counts, though their weights are in miles."""
    if value not in _COUNTS or "segment_miles" not in sites.columns:
        return
    if (abs(site_numbers(sites, "segment_miles") - 1) > 0.005).any():
        warn(
            f'"{value}" is taken as a number per mile, since weights are miles. If it is each '
            "site's count, divide it by the miles walked first."
        )
