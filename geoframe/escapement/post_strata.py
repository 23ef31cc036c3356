"""Post-strata: classes within strata, whose sites' weights are scaled to their known miles."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.design.status.weights import ZERO_STATUSES
from geoframe.errors import listing, warn
from geoframe.stats.contributions import label_groups

_LEAST_SITES = 2


def post_strata(areas: pd.DataFrame, area: Integers, status: pd.Series) -> Integers:
    """The post-stratum of each area, given the `area` and `status` of each random site.

    `areas` has `stratum`, `label` and the `miles` that were sampled. A class needs two usable
    sites, and a surveyed one if it has any that are unqualified: those are habitat, and assumed
    zeros cannot stand for them. The other classes are pooled, with the smallest that will do.
    """
    of_area, cells = label_groups(areas[["stratum", "label"]])
    kinds = {"zeros": ZERO_STATUSES, "surveyed": ["surveyed"], "unqualified": ["unqualified"]}
    for name, codes in kinds.items():
        cells[name] = group_sums(of_area[area], status.isin(codes).to_numpy(), len(cells))
    cells["miles"] = group_sums(of_area, areas["miles"].to_numpy(float), len(cells))
    amounts = [*kinds, "miles"]
    pooled = np.arange(len(cells))
    cells = cells[cells[amounts].any(axis=1)].assign(thin=lambda cells: ~_stands(cells))
    with_thin = cells["stratum"].isin(cells["stratum"][cells["thin"]])
    for name, classes in cells[with_thin].groupby("stratum"):
        thin = classes["thin"].copy()
        pool = classes[amounts][thin].sum()
        if not _stands(pool):
            will_do = ~thin & _stands(classes[amounts] + pool)
            thin[classes["miles"][will_do].idxmin() if will_do.any() else classes.index] = True
        pooled[classes.index[thin]] = classes.index[thin][0]
        if thin.sum() > 1:
            warn(
                f'In stratum "{name}", the classes {listing(classes["label"][thin])} are pooled '
                "for post-stratification, since each post-stratum needs two usable sites, and a "
                "surveyed one to stand for any that are unqualified."
            )
    return pooled[of_area]


def scaled_to_miles(weight: Floats, of_site: Integers, miles: Floats, of_area: Integers) -> Floats:
    """Weights that add up to the areas' `miles` in each post-stratum."""
    held = group_sums(of_site, weight, 0)[of_site]
    return weight * group_sums(of_area, miles, 0)[of_site] / np.where(held > 0, held, np.inf)


def _stands(sites: pd.DataFrame | pd.Series) -> pd.Series:
    enough = (sites["surveyed"] + sites["zeros"] >= _LEAST_SITES) & (sites["miles"] > 0)
    return enough & ((sites["surveyed"] > 0) | (sites["unqualified"] == 0))
