"""Final weights: what each site stands for, once some could not be surveyed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums
from geoframe.display.units import length
from geoframe.errors import listing, warn
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.stats.contributions import nested_groups

ZERO_STATUSES = ("assume_zero", "non_target")

NO_ACCESS = ("denied", "inaccessible")
FIXED_USES = ("census", "index")


def adjust_weights(
    drawn: Floats,
    stratum: Integers,
    evaluated: Flags,
    no_access: Flags,
    unqualified: Flags,
    surveyed: Flags,
    classes: Sequence[Integers] = (),
) -> tuple[Floats, Floats]:
    """The final weights of random sites, and the weight that no site could take from each.

    `classes` divide the strata ever more finely. Weight stays in the finest that can take it.
    """

    def passed_on(weight: Floats, givers: Flags, takers: Flags) -> tuple[Floats, Floats]:
        kept, left = weight * ~givers, weight * givers
        for group in reversed([stratum, *classes]):
            taking = _summed(kept * takers, group)
            kept = kept * (1 + takers * _summed(left, group) / np.where(taking > 0, taking, np.inf))
            left = left * (taking == 0)
        return kept, left

    weight, unreached = passed_on(drawn * evaluated, no_access, evaluated & ~no_access)
    weight, uncounted = passed_on(weight, unqualified, surveyed)
    return weight, unreached + uncounted


def final_weights(sites: pd.DataFrame, within: pd.DataFrame | None = None) -> pd.DataFrame:
    """The evaluated sites with their final weights, from every drawn site with its status.

    Census and index reaches neither give nor take weight. A missing site's weight stays among
    those that share its labels in `within`, or failing that all but the last label, and so on. By
    default the one label is the stratum in which the site was drawn.
    """
    stratum, order, use = site_ranks(sites)
    within = sites.filter(["drawn_stratum"]) if within is None else within
    labels = pd.concat([stratum, within.reset_index(drop=True)], axis=1, ignore_index=True)
    of_stratum, *classes = nested_groups(labels)
    status = sites["status"].reset_index(drop=True)
    drawn = sites["drawn_weight" if "drawn_weight" in sites.columns else "weight"].to_numpy(float)
    evaluated, random = status != "not_needed", ~use.isin(FIXED_USES)
    no_access, unqualified = status.isin(NO_ACCESS), status == "unqualified"

    last = order.where(evaluated & random).groupby(stratum).transform("max")
    if (skipped := random & ~evaluated & (order < last)).any():
        warn(
            f"Site {listing(sites['site_id'][skipped.to_numpy()])} was skipped while later ones "
            "were used. Reserves must be taken in order, or the sample is no longer random."
        )
    flags = (evaluated, no_access, unqualified, status == "surveyed")
    reached, denied, failed, surveyed = ((flag & random).to_numpy() for flag in flags)
    thinned = drawn * for_reserves(sites)
    weight, stranded = adjust_weights(
        thinned, of_stratum, reached, denied, failed, surveyed, classes
    )
    for name, miles in (stranded * unqualified).groupby(stratum).sum().loc[lambda m: m > 0].items():
        warn(
            f'Stratum "{name}" has unqualified sites and no surveyed one, so '
            f"{length(miles, ',.1f')} of good habitat are not covered. Their fish are unknown, not "
            "zero."
        )
    census = (use == "census").to_numpy()
    missed = census & (no_access | unqualified | ~evaluated).to_numpy()
    if missed.any():
        warn(
            f"Census reach {listing(sites['site_id'][missed])} has no usable count, so "
            f"{length(drawn[missed].sum(), ',.1f')} are not covered. Their fish are unknown, not "
            "zero."
        )
    result = sites.assign(
        drawn_weight=drawn,
        weight=np.where(census & ~missed, drawn, weight),
        miles_not_covered=np.where(missed, drawn, stranded),
    )
    return result[evaluated.to_numpy() | census]


def for_reserves(sites: pd.DataFrame) -> Floats:
    """Base sites over evaluated ones, among those of a stratum that were drawn together.

    Reserves that were `added` on the whole stratum, or that have no base site beside them, take
    their share from all of it.
    """
    stratum, _, use = site_ranks(sites)
    base = (use == "base").to_numpy()
    evaluated = ~use.isin(FIXED_USES).to_numpy() & (sites["status"] != "not_needed").to_numpy()
    origins = (
        pd.DataFrame(sites).reindex(columns=["drawn_stratum", "added"]).set_axis(stratum.index)
    )
    whole, own = nested_groups(pd.concat([stratum, origins["drawn_stratum"]], axis=1))
    with_base = evaluated & (_summed(base, own) > 0) & ~origins["added"].eq(True).to_numpy()
    in_own = _summed(base, own) / np.maximum(_summed(with_base, own), 1)
    bases = np.where(with_base, in_own * _summed(with_base, whole), _summed(base, whole))
    return np.asarray(bases / np.maximum(_summed(evaluated, whole), 1))


def _summed(values: Floats | Flags, group: Integers) -> Floats:
    return group_sums(group, values, 0)[group]


def are_unequal(weights: Floats) -> bool:
    """Whether sites had unequal chances, beyond what revising a few of their reaches brings.

    >>> are_unequal(np.array([5, 5, 5.2])), are_unequal(np.array([2, 5, 5.0]))
    (False, True)
    """
    low, high = np.quantile(weights, [0.1, 0.9])
    return bool(high > 1.25 * low)


def site_ranks(sites: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Each site's stratum, order and use. The columns are optional."""
    table = pd.DataFrame(sites).reset_index(drop=True)
    defaults = {"stratum": ONLY_STRATUM, "order": np.arange(len(table)), "use": "base"}
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    return table["stratum"], table["order"], table["use"]
