"""A whole mark-recapture study, from its tables of fish to the estimate that stands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.calendar_days import read_days
from geoframe.io.tables.table import TableSource
from geoframe.recapture import mixing
from geoframe.recapture.chapman import (
    COUNTS,
    REPLICATES,
    NoEstimateError,
    chapman_by_stratum,
    check_counts,
    new_seed,
)
from geoframe.recapture.composition import composition
from geoframe.recapture.standing import POOLED, TOLERANCE, standing_estimate
from geoframe.recapture.strata import counts_by_class, movement, periods, size_classes
from geoframe.recapture.tables import check_length, read_marks
from geoframe.recapture.tag_loss import TagLoss
from geoframe.stats.estimate import Estimate

_CLASSES = {"sex": ["sex"], "size": ["size"], "sex_and_size": ["sex", "size"]}
_BREAKS = ("tagging_breaks", "recovery_breaks")
_SUPPORTS = {
    "recovery_by_sex": "sex",
    "length_marked_and_recaptured": "size",
    "mark_by_time": "darroch_time",
    "mark_by_area": "darroch_area",
}


def mark_recapture(
    tagged: TableSource,
    carcasses: TableSource,
    *,
    adult_mm: float | None = None,
    size_breaks_mm: Sequence[float] = (),
    meps_to_fork: tuple[float, float] | None = None,
    tagging_breaks: Sequence[date] = (),
    recovery_breaks: Sequence[date] = (),
    pool_areas: Mapping[str, str] | None = None,
    permanent_mark: bool = False,
    form: str = "chapman",
    replicates: int = REPLICATES,
    seed: int | None = None,
) -> Estimate:
    """Estimate the escapement from the fish tagged and the carcasses inspected.

    Makes the pooled estimate and every stratified one that the tables allow, tests their
    assumptions, and says which stands by the 10 % rule.

    Parameters
    ----------
    tagged
        A path or a table with `tag_id`, and any of `date`, `area`, `sex`, `fork_mm`, `age` and
        `removed` (yes if the fish is known to have left or been caught).
    carcasses
        The same with `tag_id` or `marked` (yes, no or unknown), and any of `date`, `area`, `sex`,
        `fork_mm`, `meps_mm`, `age` and `tags` (how many of two were kept).
    adult_mm
        Fish of a shorter fork length are left out.
    size_breaks_mm
        Where size classes part. By default, at the median length of the recaptures.
    meps_to_fork
        Intercept and slope. By default, those of a regression on the recaptures.
    tagging_breaks, recovery_breaks
        The dates on which a new period starts. By default, every Monday.
    pool_areas
        The group that an area is counted in.
    permanent_mark
        Whether fish also had a mark that cannot be lost, so that tag loss needs no correction.
        That is taken to be so if any recapture had no tag.
    form, replicates, seed
        As for `chapman`.

    Returns
    -------
    Estimate
        The one that stands; `table` compares them all. `details` has its `method` and the
        `reason`, the selectivity `case`, `notes`, each method's own result under `estimates`, and
        the tables `strata`, `tests`, `composition`, `tag_loss` and `fish` (every row read).

    Notes
    -----
    Follows Riggers et al. (2003). Periods and areas are pooled further, with their neighbours,
    until each has seven recaptures and Darroch's fit is sound.

    Examples
    --------
    >>> tagged = pd.DataFrame({"tag_id": range(99)})
    >>> carcasses = pd.DataFrame({"tag_id": [*range(19), *[None] * 60], "area": "upper"})
    >>> mark_recapture(tagged, carcasses, seed=1).estimate
    399.0
    """
    marks = read_marks(tagged, carcasses, adult_mm, meps_to_fork)
    first, second = _with_strata(
        marks.tagged, marks.carcasses, size_breaks_mm, (tagging_breaks, recovery_breaks), pool_areas
    )
    ledger = pd.concat({"tagged": first, "carcasses": second}, names=["table", "row"]).reset_index()
    removed = int((first["left_out"] == "removed").sum())
    first, second = (fish[fish["left_out"] == ""] for fish in (first, second))
    recaptures = second[second["marked"]]
    check_counts(len(first), len(second), len(recaptures), 0)

    loss = _tag_loss(recaptures, permanent_mark)
    kept = loss.marks_kept if loss else 1.0
    seed = new_seed() if seed is None else seed

    def chapman(counts: pd.DataFrame) -> Estimate:
        counts = counts.assign(marked=counts["marked"] * kept)
        return chapman_by_stratum(
            counts, removed=removed, form=form, replicates=replicates, seed=seed
        )

    def by_class(columns: list[str]) -> Estimate:
        counts = counts_by_class(first, second, columns)
        if len(counts) < 2:
            raise NoEstimateError("All the fish are in one class.")
        return chapman(counts)

    def darroch(marked_in: str, found_in: str) -> Estimate:
        sound = movement(first, second, marked_in, found_in, kept).sound_pooling()
        if sound is None:
            raise NoEstimateError(
                "Every pooling that was tried is singular, has a negative stratum, or has too few "
                "recaptures. Try other breaks or pool_areas."
            )
        return sound.estimate()

    ways: dict[str, Callable[[], Estimate]] = {
        method: partial(by_class, columns)
        for method, columns in _CLASSES.items()
        if all(first[c].nunique() > 1 and second[c].notna().any() for c in columns)
    }
    origin = "area" if first["area"].nunique() > 1 else "period"
    for method, a, b in (("darroch_time", "period", "period"), ("darroch_area", origin, "area")):
        if first[a].nunique() > 1 and second[b].nunique() > 1:
            ways[method] = partial(darroch, a, b)
    pooled = pd.DataFrame([[len(first), len(second), len(recaptures)]], ["total"], COUNTS)
    made, failed = {POOLED: chapman(pooled)}, {}
    for method, make in ways.items():
        try:
            made[method] = make()
        except NoEstimateError as error:
            failed[method] = str(error)
    if loss:
        made = {method: loss.widen(estimate) for method, estimate in made.items()}

    checks = _checks(first, second)
    supported = [m for test, m in _SUPPORTS.items() if test in checks and checks[test].rejected]
    total = standing_estimate(made, failed, supported)
    lengths = [check for test, check in checks.items() if test.startswith("length")]
    case = mixing.selectivity_case(*lengths) if len(lengths) == 2 else None
    parts, basis = _composition(first, second, total, case)
    tests = [{"test": test, **asdict(c), "rejected": c.rejected} for test, c in checks.items()]
    details = {
        "case": case,
        "notes": [*marks.notes, *([loss.note] if loss else []), *basis],
        "tests": pd.DataFrame(tests),
        "composition": parts,
        "tag_loss": loss.treatments(len(first), len(second), form) if loss else pd.DataFrame(),
        "fish": ledger.rename(columns={"marked": "recaptured"}),
    }
    return replace(total, details=total.details | details)


def _with_strata(
    first: pd.DataFrame,
    second: pd.DataFrame,
    size_breaks: Sequence[float],
    date_breaks: tuple[Sequence[date], Sequence[date]],
    pool_areas: Mapping[str, str] | None,
) -> list[pd.DataFrame]:
    """Give both tables `size` and `period`, and pool their areas."""
    areas = sorted({*first["area"].dropna(), *second["area"].dropna()})
    if strange := [area for area in pool_areas or {} if area not in areas]:
        raise InputError(f"pool_areas: no fish is in {listing(strange)}. Use {listing(areas, 50)}.")
    recaptured = second["fork_mm"][second["marked"] & (second["left_out"] == "")].dropna()
    breaks = [check_length("size_breaks_mm", length) for length in np.ravel(size_breaks).tolist()]
    breaks = breaks or [round(recaptured.median(), -1) if len(recaptured) else 0.0]
    return [
        fish.assign(
            size=size_classes(fish["fork_mm"], breaks),
            period=periods(fish["date"], _date_breaks(name, days, fish["date"])),
            area=fish["area"].replace(dict(pool_areas or {})),
        )
        for fish, name, days in zip((first, second), _BREAKS, date_breaks, strict=True)
    ]


def _date_breaks(name: str, given: Sequence[date], dates: pd.Series) -> list[date]:
    breaks = read_days(name, given)
    if len(idle := breaks[(breaks < dates.min()) | (breaks > dates.max())]):
        warn(
            f"{name}: {listing(idle.strftime('%Y-%m-%d'))} parts no fish, whose dates run from "
            f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}. Check it."
        )
    return list(breaks)


def _tag_loss(recaptures: pd.DataFrame, permanent_mark: bool) -> TagLoss | None:
    tags = recaptures["tags"]
    if tags.isna().all():
        return None
    none, one, two = (int((tags == kept).sum()) for kept in range(3))
    if not (none or permanent_mark) and (bare := (tags.isna() & recaptures["tag_id"].isna()).sum()):
        warn(
            f"{counted(bare, 'recapture')} had no tag_id and no number of tags. If such fish were "
            "known by a punch or tag hole, cutting the marks for tag loss makes the estimate too "
            'low. Write 0 under "tags", or set permanent_mark = true.'
        )
    return TagLoss(two, one, none if none or permanent_mark else None)


def _checks(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, mixing.Check]:
    """The tests that the tables allow, by name."""
    checks = {
        f"{what}_by_{name}": mixing.pearson(
            pd.crosstab(second[by], second[column]), ordered=by == "period"
        )
        for what, column in (("mark", "marked"), ("sex", "sex"))
        for name, by in (("area", "area"), ("time", "period"))
    }
    recaptures = second[second["marked"]]
    sexes = first["sex"].value_counts()
    again = recaptures["sex"].value_counts().reindex(sexes.index, fill_value=0)
    checks["recovery_by_sex"] = mixing.pearson(pd.concat([again, (sexes - again).clip(0)], axis=1))
    for name, fish in (("recaptured", recaptures), ("inspected", second)):
        checks[f"length_marked_and_{name}"] = mixing.same_lengths(first["fork_mm"], fish["fork_mm"])
    return {test: check for test, check in checks.items() if check}


def _composition(
    first: pd.DataFrame, second: pd.DataFrame, total: Estimate, case: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """Sexes and ages, from the sample that the selectivity case allows, and what was done."""
    method, made = total.details["method"], total.details["estimates"]
    by = method if method in _CLASSES else None
    # Where the sexes needed estimates of their own, the two events did not sample them alike.
    both = case in ("I", "III") and by != "sex"
    sample = pd.concat([first, second[~second["marked"]]]) if both else second
    source = "the tagged fish and the carcasses together" if both else "the carcasses"
    try:
        parts = composition(sample, made[method], by)
    except InputError as error:
        warn(f"There is no composition by sex and age. {error}")
        return pd.DataFrame(), []
    if parts.empty:
        return parts, []
    harmless = "size" in made and abs(made["size"].estimate / total.estimate - 1) <= TOLERANCE
    if case in ("III", "IV") and not harmless:
        warn("Recovery selected by size, and sexes and ages could not be corrected for that.")
    within = f", within each {by} class" if by else ""
    return parts, [f"Sexes and ages are from {source}{within}."]
