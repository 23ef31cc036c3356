"""Let the interval of the estimate that stands allow for a bias that the rule lets pass."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.recapture.mixing import SIGNIFICANCE, pearson
from geoframe.stats.estimate import Estimate

_MORE_THAN_USUAL = 0.5


def allow_for_bias(chosen: Estimate, pooled: Estimate, made: Mapping[str, Estimate]) -> Estimate:
    """Widen `chosen` towards each sound estimate that corrects a bias which it leaves.

    The limit on that side goes out to the other's own, and the gap is added to the standard
    error in quadrature. ``details["rivals"]`` names those that moved a limit.
    """
    lower, upper, gaps = chosen.lower, chosen.upper, {}
    for method, other in made.items():
        gap, correction = other.estimate - chosen.estimate, other.estimate - pooled.estimate
        if gap * correction <= 0 or other.details["thin"] or not _may_be_biased(other):
            continue
        # One on the far side of the pooled estimate adds only its own correction to the chosen's.
        gap = min(gap, correction, key=abs)
        margin = (other.upper if gap > 0 else other.lower) - other.estimate
        # Fish differ in length within a size class too, so classes take out only part of a bias.
        limit = chosen.estimate + gap + margin + gap * ("size" in method)
        if not chosen.lower <= limit <= chosen.upper:
            lower, upper, gaps[method] = min(lower, limit), max(upper, limit), abs(gap)
    error = float(np.hypot(chosen.standard_error, max(gaps.values(), default=0)))
    details = chosen.details | {"rivals": list(gaps)}
    return replace(chosen, standard_error=error, lower=lower, upper=upper, details=details)


def _may_be_biased(estimate: Estimate) -> bool:
    """If either the share recovered or the share marked is even, pooling makes no bias.

    A bias that matters needs only a slight unevenness at one event if the other has much, and a
    test would often miss that. So one test must reject, and the other only lean that way.
    """
    if (strata := estimate.details.get("pooling")) is None:
        again, handled = estimate.table["recaptured"], estimate.table[["marked", "inspected"]]
        checks = [
            pearson(pd.DataFrame({"again": again, "once": n - again})) for _, n in handled.items()
        ]
    else:
        checks = [strata.evenness(event) for event in (0, 1)]
    clearer, other = sorted(check.p if check else 1.0 for check in checks)
    return clearer < SIGNIFICANCE and other < _MORE_THAN_USUAL
