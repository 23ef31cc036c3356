"""One mark-recapture study, from its fish to the estimate that stands."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from geoframe.errors import counted, warn
from geoframe.recapture import mixing, summaries
from geoframe.recapture.chapman import COUNTS, NoEstimateError, check_counts
from geoframe.recapture.composition import composition, samples
from geoframe.recapture.lengths import check_length, find_breaks, size_classes
from geoframe.recapture.marks import Marks
from geoframe.recapture.settings import Settings
from geoframe.recapture.standing import CLASSES, class_ways, standing_estimate
from geoframe.recapture.strata import counts_by_class, cross, movement, periods, recorded
from geoframe.recapture.tag_loss import TagLoss
from geoframe.stats.estimate import Estimate

_UNEVEN_LOSS, _UNMARKED_SHARE = 0.02, 0.03


def estimate_study(marks: Marks, settings: Settings) -> Estimate:
    """Make every estimate that the fish allow, test them, and split the one that stands."""
    asked = np.ravel(settings.size_breaks_mm).tolist()
    given = [check_length("size_breaks_mm", length) for length in asked]
    found = find_breaks(*_lengths(_counted(marks.tagged), _counted(marks.carcasses)), given)
    breaks = given or found
    tagged, carcasses = (
        fish.assign(size=size_classes(fish["fork_mm"], breaks), period=periods(fish["date"], days))
        for fish, days in (
            (marks.tagged, settings.tagging_breaks),
            (marks.carcasses, settings.recovery_breaks),
        )
    )
    first, second = _counted(tagged), _counted(carcasses)
    check_counts(len(first), len(second), int(second["marked"].sum()), 0)
    _warn_of_unmarked_jacks(first, second)
    loss = _tag_loss(second[second["marked"]], settings.permanent_mark)
    checks = _checks(first, second)
    removed = int((tagged["left_out"] == "removed").sum())
    total = _standing(first, second, removed, loss, settings, checks)

    lengths = [check for test, check in checks.items() if test.startswith("length")]
    parts, basis = composition(
        first.assign(size=size_classes(first["fork_mm"], found)),
        second.assign(size=size_classes(second["fork_mm"], found)),
        total,
    )
    details = {
        "case": mixing.selectivity_case(*lengths) if len(lengths) == 2 else None,
        "notes": [*marks.notes, *([loss.note] if loss else []), *basis],
        "size_breaks_mm": breaks,
        **mixing.tables_of(checks),
        "composition": parts,
        "samples": samples(first, second, total),
        "tag_loss": (
            loss.treatments(len(first), len(second), settings.form) if loss else pd.DataFrame()
        ),
        "weeks": summaries.weeks(tagged, carcasses),
        "areas": summaries.areas(second),
        "fish": summaries.ledger(tagged, carcasses),
    }
    return replace(total, details=total.details | details)


def _counted(fish: pd.DataFrame) -> pd.DataFrame:
    return fish[fish["left_out"] == ""]


def _lengths(first: pd.DataFrame, second: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Those of the fish marked, inspected and recaptured."""
    marked, inspected = (fish["fork_mm"][fish["has_fork_mm"]] for fish in (first, second))
    return marked, inspected, second["fork_mm"][second["marked"]]


def _standing(
    first: pd.DataFrame,
    second: pd.DataFrame,
    removed: int,
    loss: TagLoss | None,
    settings: Settings,
    checks: dict[str, mixing.Check],
) -> Estimate:
    kept = loss.marks_kept if loss else 1.0

    def widened(estimate: Estimate) -> Estimate:
        return loss.widen(estimate) if loss else estimate

    def chapman(counts: pd.DataFrame) -> Estimate:
        return widened(settings.chapman(counts.assign(marked=counts["marked"] * kept), removed))

    def darroch(rows: str, columns: str) -> Estimate:
        strata = movement(first, second, rows, columns, kept)
        if (sound := strata.sound_pooling()) is None:
            raise NoEstimateError(
                "Every pooling that was tried is singular, has a negative stratum, or has too few "
                "recaptures. Try other breaks or pool_areas."
            )
        fit = sound.estimate()
        more = {"columns": (rows, columns), "unpooled": strata}
        return widened(replace(fit, details=fit.details | more))

    classed = [
        method
        for method, by in CLASSES.items()
        if all(
            first[c][recorded(first, [c])].nunique() > 1 and recorded(second, [c]).any() for c in by
        )
    ]
    ways = dict(class_ways(classed, partial(counts_by_class, first, second), chapman))
    when = "batch" if first["batch"].nunique() > 1 else "period"
    where = "area" if first["area"].nunique() > 1 and second["link"].notna().any() else when
    for method, rows, columns in (
        ("darroch_time", when, "period"),
        ("darroch_area", where, "area"),
    ):
        if first[rows].nunique() > 1 and second[columns].nunique() > 1:
            ways[method] = partial(darroch, rows, columns)
    pooled = pd.DataFrame([[len(first), len(second), second["marked"].sum()]], ["total"], COUNTS)
    return standing_estimate(chapman(pooled), ways, settings, checks)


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
    if not (none or permanent_mark):
        _warn_of_uneven_loss(recaptures)
    return TagLoss(two, one, none if none or permanent_mark else None)


def _warn_of_uneven_loss(recaptures: pd.DataFrame) -> None:
    table = cross(recaptures["sex"], recaptures["tags"]).reindex(columns=[1, 2], fill_value=0)
    both_lost = (table[1] / (table[1] + 2 * table[2])) ** 2
    if (check := mixing.pearson(table)) and check.rejected and np.ptp(both_lost) > _UNEVEN_LOSS:
        rates = " and ".join(f"{100 * lost:.0f} % of {sex}s" for sex, lost in both_lost.items())
        warn(
            f"Tag loss differs by sex: {rates} lost both. One correction serves them all, which "
            "biases the total and its sexes. Estimate each sex apart, with where in both tables."
        )


def _warn_of_unmarked_jacks(first: pd.DataFrame, second: pd.DataFrame) -> None:
    """Fish of a kind that was never marked raise the total, yet are not estimated by it."""
    for column, words in (("age", "younger"), ("fork_mm", "shorter")):
        marks, found = (pd.to_numeric(f[column], errors="coerce").dropna() for f in (first, second))
        below = (found < marks.min()).sum()
        if below > max(_UNMARKED_SHARE, 10 / (len(marks) + 1)) * len(found):
            warn(
                f"{below:,} of {len(found):,} carcasses are {words} than any marked fish. If jacks "
                "were not marked, the total is neither the adults nor all the fish. Leave them out "
                "with adult_mm or where."
            )
            return


def _checks(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, mixing.Check]:
    """The tests that the tables allow, by name."""
    second = second.assign(mark=second["marked"].map({True: "marked", False: "unmarked"}))

    def mixed(fish: pd.DataFrame, what: str, by: str) -> mixing.Check | None:
        return mixing.pearson(cross(fish[by], fish[what]), ordered=by == "period")

    checks = {
        f"{what}_by_{name}": mixed(second, what, by)
        for what in ("mark", "sex")
        for name, by in (("area", "area"), ("time", "period"))
    }
    if second["area"].nunique() > 1:
        for area, fish in second.groupby("area"):
            checks[f"mark_by_time_in_{area}"] = mixed(fish, "mark", "period")
    recaptures = second[second["marked"]]
    for by in ("sex", "size"):
        marks, again = (
            fish.groupby(by).size() for fish in (first[recorded(first, [by])], recaptures)
        )
        counts = mixing.recovery_counts(marks, again, len(recaptures) / max(len(first), 1))
        checks[f"recovery_by_{by}"] = mixing.pearson(counts)
    marked, inspected, recaptured = _lengths(first, second)
    checks["length_marked_and_recaptured"] = mixing.same_lengths(marked, recaptured)
    checks["length_marked_and_inspected"] = mixing.same_lengths(marked, inspected)
    return {test: check for test, check in checks.items() if check}
