"""Scale weights to the known miles of classes that were not strata."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.errors import listing, warn
from geoframe.stats.contributions import label_groups

_LEAST_SITES = 2


def post_stratify(sites: pd.DataFrame, areas: pd.DataFrame) -> tuple[Floats, Integers]:
    """The sites' new weights, and the post-stratum of each area.

    Both tables have `stratum`, `label` and `miles`: for a site, its weight, and for an area, the
    miles that the sites stand for. A post-stratum is a class within a stratum. Classes of under
    two sites are pooled, with the smallest other class if need be. The weights of each then add up
    to its miles, which those of an unequal draw do only on average.
    """
    group, cells = label_groups(pd.concat([sites, areas])[["stratum", "label"]])
    of_site, of_area = group[: len(sites)], group[len(sites) :]
    weight = sites["miles"].to_numpy(float)
    cells["sites"] = group_sums(of_site, weight > 0, len(cells))
    cells["miles"] = group_sums(of_area, areas["miles"].to_numpy(float), len(cells))
    pooled = np.arange(len(cells))
    for name, classes in cells[(cells["miles"] > 0) | (cells["sites"] > 0)].groupby("stratum"):
        thin = (classes["sites"] < _LEAST_SITES) | (classes["miles"] == 0)
        if not thin.any():
            continue
        alone = classes["sites"][thin].sum() < _LEAST_SITES or not classes["miles"][thin].any()
        if alone and not thin.all():
            thin[classes["miles"][~thin].idxmin()] = True
        pooled[classes.index[thin]] = classes.index[thin][0]
        if thin.sum() > 1:
            warn(
                f'In stratum "{name}", the classes {listing(classes["label"][thin])} are pooled '
                "for post-stratification, since each post-stratum needs two usable sites."
            )
    miles = group_sums(pooled, cells["miles"].to_numpy(), len(cells))
    held = group_sums(pooled[of_site], weight, len(cells))
    scale = miles / np.where(held > 0, held, np.inf)
    return weight * scale[pooled[of_site]], pooled[of_area]
