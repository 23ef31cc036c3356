"""Final weights: what each site stands for, once some could not be surveyed."""

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums
from geoframe.errors import listing, warn
from geoframe.frame.frame import ONLY_STRATUM

ZERO_STATUSES = ("assume_zero", "non_target")

NO_ACCESS = ("denied", "inaccessible")
FIXED_USES = ("census", "index")


def adjust_weights(
    drawn: Floats,
    stratum: Integers,
    base: Flags,
    evaluated: Flags,
    no_access: Flags,
    unqualified: Flags,
    surveyed: Flags,
) -> tuple[Floats, Floats]:
    """The final weights of random sites, and the weight that no site could take from each."""
    strata = int(stratum.max(initial=-1)) + 1

    def summed(values: Floats | Flags) -> Floats:
        return group_sums(stratum, values, strata)[stratum]

    def passed_on(weight: Floats, givers: Flags, takers: Flags) -> tuple[Floats, Floats]:
        taking = summed(weight * takers)
        gain = summed(weight * givers) / np.where(taking > 0, taking, np.inf)
        return weight * ~givers * (1 + gain * takers), weight * (givers & (taking == 0))

    weight: Floats = drawn * evaluated * summed(base) / np.maximum(summed(evaluated), 1)
    weight, unreached = passed_on(weight, no_access, evaluated & ~no_access)
    weight, uncounted = passed_on(weight, unqualified, surveyed)
    return weight, unreached + uncounted


def final_weights(sites: pd.DataFrame) -> pd.DataFrame:
    """The evaluated sites with their final weights, from every drawn site with its status.

    Census and index reaches neither give nor take weight.
    """
    stratum, order, use = site_ranks(sites)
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
    flags = (use == "base", evaluated, no_access, unqualified, status == "surveyed")
    weight, stranded = adjust_weights(
        drawn,
        pd.factorize(stratum, use_na_sentinel=False)[0],
        *((flag & random).to_numpy() for flag in flags),
    )
    for name, miles in (stranded * unqualified).groupby(stratum).sum().loc[lambda m: m > 0].items():
        warn(
            f'Stratum "{name}" has unqualified sites and no surveyed one, so {miles:,.1f} miles of '
            "good habitat are not covered. Their fish are unknown, not zero."
        )
    census = (use == "census").to_numpy()
    missed = census & (no_access | unqualified | ~evaluated).to_numpy()
    if missed.any():
        warn(
            f"Census reach {listing(sites['site_id'][missed])} has no usable count, so "
            f"{drawn[missed].sum():,.1f} miles are not covered. Their fish are unknown, not zero."
        )
    result = sites.assign(
        drawn_weight=drawn,
        weight=np.where(census & ~missed, drawn, weight),
        miles_not_covered=np.where(missed, drawn, stranded),
    )
    return result[evaluated.to_numpy() | census]


def site_ranks(sites: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Each site's stratum, order and use. The columns are optional."""
    table = pd.DataFrame(sites).reset_index(drop=True)
    defaults = {"stratum": ONLY_STRATUM, "order": np.arange(len(table)), "use": "base"}
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    return table["stratum"], table["order"], table["use"]
