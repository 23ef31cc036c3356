"""The 10 % rule: whether the pooled estimate stands against the stratified ones."""

from collections.abc import Collection, Mapping

import pandas as pd

from geoframe.errors import warn
from geoframe.stats.estimate import RESULTS, Estimate

POOLED = "pooled"
TOLERANCE = 0.10

METHODS = {
    POOLED: "the pooled estimate",
    "sex": "the estimate by sex",
    "size": "the estimate by size",
    "sex_and_size": "the estimate by sex and size",
    "darroch_time": "Darroch's estimate by time",
    "darroch_area": "Darroch's estimate by area",
    "darroch": "Darroch's estimate",
}
# Its cells are thin, and Chapman's estimate runs low in each, so it is shown and never chosen.
_SHOWN_ONLY = "sex_and_size"


def standing_estimate(
    made: Mapping[str, Estimate], failed: Mapping[str, str], supported: Collection[str] = ()
) -> Estimate:
    """Choose among estimates by method. `failed` says why each of the others could not be made.

    Of those beyond the tolerance, the furthest from the pooled one stands, and one whose
    stratification is `supported` by a test comes before one that is not. The result's table has a
    row for every method, and its details give the `method` and the `reason`.
    """
    pooled = made[POOLED].estimate
    gaps = {m: e.estimate / pooled - 1 for m, e in made.items() if m not in (POOLED, _SHOWN_ONLY)}
    beyond = [method for method, gap in gaps.items() if abs(gap) > TOLERANCE]
    method = max(beyond, key=lambda m: (m in supported, abs(gaps[m])), default=POOLED)
    if beyond:
        reason = (
            f"{_sentence(method)} stands, because it is {100 * abs(gaps[method]):.1f} % "
            f"{'above' if gaps[method] > 0 else 'below'} the pooled estimate of {pooled:,.0f}, "
            "and the limit is 10 %."
        )
        if len(beyond) > 1:
            others = " and ".join(METHODS[m] for m in beyond if m != method)
            first = " of those that a test supports" if method in supported else ""
            reason += f" Also beyond it: {others}. The furthest{first} is taken."
    elif gaps:
        furthest = max(gaps, key=lambda m: abs(gaps[m]))
        reason = (
            "The pooled estimate stands, because the stratified ones are within 10 % of it. The "
            f"furthest is {METHODS[furthest]}, at {100 * gaps[furthest]:+.1f} %."
        )
    else:
        reason = "The pooled estimate stands unchecked: there is no stratified one to compare."
    for name, why in failed.items():
        if name != _SHOWN_ONLY:
            warn(f"{_sentence(name)} was not made, so it checks nothing. {why}")
    for name, estimate in made.items():
        if estimate.details["doubt"] and name != _SHOWN_ONLY:
            warn(f"{_sentence(name)}: {estimate.details['doubt']}")

    rows = [
        {"method": m, **{c: getattr(e, c) for c in RESULTS}, "note": e.details["doubt"]}
        for m, e in made.items()
    ]
    table = pd.DataFrame(rows + [{"method": m, "note": why} for m, why in failed.items()])
    table.insert(5, "percent_of_pooled", 100 * table["estimate"] / pooled)
    table.insert(6, "stands", table["method"] == method)
    strata = pd.concat({m: e.table for m, e in made.items()}, names=["method"]).reset_index(0)
    details = {
        "method": method,
        "reason": reason,
        "estimates": dict(made),
        "strata": strata.reset_index(drop=True),
    }
    chosen = made[method]
    return Estimate(
        chosen.estimate, chosen.standard_error, chosen.lower, chosen.upper, table, details
    )


def _sentence(method: str) -> str:
    return METHODS[method][0].upper() + METHODS[method][1:]
