"""Which estimate stands: the pooled one, unless a sound stratified one is beyond the limit."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

import pandas as pd

from geoframe.errors import InputError, check_choice, check_precision, listing, warn
from geoframe.recapture.bias import allow_for_bias
from geoframe.recapture.chapman import FEW_RECAPTURES, NoEstimateError
from geoframe.recapture.mixing import Check
from geoframe.recapture.pooling import join_thin
from geoframe.recapture.settings import Settings
from geoframe.stats.estimate import RESULTS, Estimate

POOLED = "pooled"
CLASSES = {"sex": ["sex"], "size": ["size"], "sex_and_size": ["sex", "size"]}
METHODS = {
    POOLED: "the pooled estimate",
    "sex": "the estimate by sex",
    "size": "the estimate by size",
    "size_joined": "the estimate by size with thin classes joined",
    "sex_and_size": "the estimate by sex and size",
    "darroch_time": "Darroch's estimate by time",
    "darroch_area": "Darroch's estimate by area",
    "darroch": "Darroch's estimate",
    "darroch_joined": "Darroch's estimate with thin strata joined",
}
# The tests that speak for a stratification: one of each group must reject.
_BY_SEX, _BY_SIZE = ("recovery_by_sex",), ("recovery_by_size", "length_marked_and_recaptured")
_SUPPORT: dict[str, list[tuple[str, ...]]] = {
    "sex": [_BY_SEX],
    "size": [_BY_SIZE],
    "size_joined": [_BY_SIZE],
    "sex_and_size": [_BY_SEX, _BY_SIZE],
    "darroch_time": [("mark_by_time",)],
    "darroch_area": [("mark_by_area",)],
}
# Its cells are nearly always thin, so that is noted in the table and not warned of.
_FINEST = "sex_and_size"
_MOST_UNCLASSED = 0.1

Ways = Mapping[str, Callable[[], Estimate | None]]


def class_ways(
    methods: Collection[str],
    counts: Callable[[list[str]], pd.DataFrame],
    chapman: Callable[[pd.DataFrame], Estimate],
) -> Ways:
    """How to make those of `CLASSES` that are named, from `counts` by the columns of each."""

    def by_class(columns: list[str]) -> Estimate:
        if len(table := counts(columns)) < 2:
            raise NoEstimateError("All the fish are in one class.")
        return chapman(table)

    def joined() -> Estimate | None:
        try:
            table = counts(["size"])
        except NoEstimateError:
            return None
        groups = join_thin(table["recaptured"].to_numpy())
        if not 1 < groups.max() + 1 < len(table):
            return None
        names = table.index.to_series().groupby(groups).agg(" + ".join)
        return chapman(table.groupby(groups).sum().set_axis(names))

    ways: dict[str, Callable[[], Estimate | None]] = {}
    for method in methods:
        ways[method] = partial(by_class, CLASSES[method])
        if method == "size":
            ways["size_joined"] = joined
    return ways


def standing_estimate(
    pooled: Estimate,
    ways: Ways,
    settings: Settings,
    checks: Mapping[str, Check] | None = None,
) -> Estimate:
    """Make the stratified estimates, and choose among them and the `pooled` one.

    A way gives None if it has nothing to add. The result's table has a row for every method, and
    its details give the `method` and the `reason`.
    """
    made, failed = {POOLED: pooled}, {}
    for name, make in ways.items():
        try:
            if (estimate := make()) is not None:
                made[name] = estimate
        except NoEstimateError as error:
            failed[name] = str(error)
    for name, why in failed.items():
        if name != _FINEST:
            warn(f"{_sentence(name)} was not made, so it checks nothing. {why}")
    for name, estimate in made.items():
        if estimate.details["doubt"] and name != _FINEST:
            warn(f"{_sentence(name)}: {estimate.details['doubt']}")

    sound = {name: estimate for name, estimate in made.items() if _of_all_fish(estimate, pooled)}
    for name in [name for name in made if name not in sound]:
        warn(
            f"{_sentence(name)} is not of the same fish as the pooled one, so it checks nothing. "
            "Give the missing fish a row, with a blank for a class that is unknown."
        )
    limit = check_precision("limit", settings.limit)
    rejected = {test for test, check in (checks or {}).items() if check.rejected}
    by_rule, reason = _by_rule(sound, limit, rejected)
    method = settings.stands or by_rule
    if settings.stands:
        _check_named(method, made, failed)
        why = f": {settings.reason.strip().rstrip('.')}" if settings.reason else ""
        rule = reason[0].lower() + reason[1:] if by_rule[:7] != "darroch" else reason
        reason = f"{_sentence(method)} stands by choice{why}. By the rule, {rule}"
    elif settings.reason:
        raise InputError("reason needs stands too: the estimate that it is the reason for.")

    chosen, wider = made[method], allow_for_bias(made[method], pooled, sound)
    if rivals := " and ".join(METHODS[m] for m in wider.details["rivals"]):
        unequal = "Both marking and recovery may have been uneven among the strata of"
        if method == by_rule:
            chosen = wider
            reason += f" {unequal} {rivals}, so the interval is widened to take that in."
        else:
            warn(f"{unequal} {rivals}, so the one chosen may be biased beyond its interval.")

    rows = [
        {"method": m, **{c: getattr(e, c) for c in RESULTS}, "note": e.details["doubt"]}
        for m, e in (made | {method: chosen}).items()
    ]
    table = pd.DataFrame(rows + [{"method": m, "note": why} for m, why in failed.items()])
    table.insert(5, "percent_of_pooled", 100 * table["estimate"] / pooled.estimate)
    table.insert(6, "stands", table["method"] == method)
    if settings.stands:
        table["by_rule"] = table["method"] == by_rule
    strata = pd.concat({m: e.table for m, e in made.items()}, names=["method"]).reset_index(0)
    details = {
        "method": method,
        "reason": reason,
        "limit": limit,
        "estimates": made,
        "strata": strata.reset_index(drop=True),
    }
    return Estimate(
        chosen.estimate, chosen.standard_error, chosen.lower, chosen.upper, table, details
    )


def _of_all_fish(estimate: Estimate, pooled: Estimate) -> bool:
    """Counts by class are used as given, and those of part of a run would pass for a correction."""
    handled = estimate.table.filter(["marked", "inspected"]).sum()
    gaps = handled / pooled.table[handled.index].sum() - 1
    return "matrix" in estimate.details or bool((gaps.abs() <= _MOST_UNCLASSED).all())


def _by_rule(made: Mapping[str, Estimate], limit: float, rejected: set[str]) -> tuple[str, str]:
    """Of the estimates beyond the limit, the furthest; but first, those that tests support."""
    pooled, percent = made[POOLED].estimate, f"{100 * limit:g} %"
    gaps = {m: e.estimate / pooled - 1 for m, e in made.items() if m != POOLED}
    thin = {m: gaps.pop(m) for m in list(gaps) if made[m].details["thin"]}

    def support(method: str) -> bool:
        groups = _SUPPORT.get(method, [])
        return bool(groups) and all(rejected.intersection(tests) for tests in groups)

    if not support(_FINEST):
        gaps.pop(_FINEST, None)
    beyond = [method for method, gap in gaps.items() if abs(gap) > limit]
    method = max(beyond, key=lambda m: (support(m), abs(gaps[m])), default=POOLED)
    if beyond:
        reason = (
            f"{_sentence(method)} stands, because it is {100 * abs(gaps[method]):.1f} % "
            f"{'above' if gaps[method] > 0 else 'below'} the pooled estimate of {pooled:,.0f}, "
            f"and the limit is {percent}."
        )
        if len(beyond) > 1:
            others = " and ".join(METHODS[m] for m in beyond if m != method)
            first = " of those that a test supports" if support(method) else ""
            reason += f" Also beyond it: {others}. The furthest{first} is taken."
        if len({m.startswith("darroch") for m in beyond if support(m)}) > 1:
            warn(
                "The chances of marking and recovery vary both by class of fish and by time or "
                "area. No estimate here allows for both, so the one that stands may be biased."
            )
    elif gaps:
        furthest = max(gaps, key=lambda m: abs(gaps[m]))
        reason = (
            f"The pooled estimate stands, because the stratified ones are within {percent} of it. "
            f"The furthest is {METHODS[furthest]}, at {100 * gaps[furthest]:+.1f} %."
        )
    else:
        reason = "The pooled estimate stands unchecked: there is no sound stratified one."
    if far := [m for m, gap in thin.items() if abs(gap) > limit and m != _FINEST]:
        passed = " and ".join(f"{METHODS[m]} ({100 * thin[m]:+.1f} %)" for m in far)
        reason += f" Not counted, for a stratum with under {FEW_RECAPTURES} recaptures: {passed}."
    return method, reason


def _check_named(method: str, made: Collection[str], failed: Mapping[str, str]) -> None:
    check_choice("stands", method, METHODS)
    if method not in made:
        raise InputError(
            f"stands: {METHODS[method]} was not made. "
            f"{failed.get(method, 'The data do not give it.')} Name one of {listing(made)}."
        )


def _sentence(method: str) -> str:
    return METHODS[method][0].upper() + METHODS[method][1:]
