"""Judge a site's visits by when the run came to the other sites.

A site is judged by its dates alone. If its own fish had a say, the sites that were kept would be
the richer ones, and the total would be too high.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums, run_starts
from geoframe.errors import warn

_FEWEST_SEEN = 10
_USUAL_GAP_DAYS = 10
_REDDS_LAST_DAYS = 14
_OPEN_END = 0.5
_MOSTLY = 0.75
_FEWEST_SITES = 3


@dataclass(frozen=True, eq=False)
class _Watch:
    """Sites by days: the fish that each saw, and the visits that lie either side of the day."""

    watched: Flags
    fish: Floats
    before: Integers
    after: Integers
    credit_before: Floats
    credit_after: Floats
    seen: Floats


def missed_share(
    counts: pd.DataFrame,
    group: Integers,
    zeros: tuple[Floats, Floats] | None,
    *,
    over_gaps: bool = False,
) -> Floats:
    """By how much each site's visits would miss the run that the other sites saw, as a share.

    `counts` has `curve`, `day` and `expanded`, in that order. `zeros` is the days of the assumed
    zeros before and after each curve, or None for new redds. A `group` whose own run rose and
    fell is judged by itself. The share is 0 where the others saw too little to tell. With
    `over_gaps`, a visit is taken to find every new redd since the last, however long ago.
    """
    if counts["curve"].nunique() < 2 or counts["day"].nunique() < 2:
        return np.zeros(len(group))
    watch = _watch(counts, len(group), zeros, over_gaps)
    share = _missed(watch, np.arange(len(group)))
    if len(np.unique(group)) > 1:
        for rows in pd.Series(group).groupby(group).indices.values():
            if _rose_and_fell(watch, np.asarray(rows)):
                share[rows] = _missed(watch, np.asarray(rows))
    return share


def warn_of_unseen_run(counts: pd.DataFrame, column: str) -> None:
    """Warn where the surveys, taken together, began, ended or paused in the thick of the run.

    No site can then be judged by the others. `counts` is as for `missed_share`.
    """
    own = counts.groupby("curve")["expanded"]
    peaks = own.max()
    if peaks.sum() < _FEWEST_SEEN or (peaks > 0).sum() < _FEWEST_SITES:
        return
    ends = {"first": own.first(), "last": own.last()}
    if column == "visible_redds":
        del ends["last"]  # redds outlast the digging, and the tail allows for that
    for end, count in ends.items():
        if (share := count.sum() / peaks.sum()) > _OPEN_END:
            warn(
                f"The sites' {end} {column.replace('_', ' ')} counts add up to {100 * share:.0f} % "
                "of their peak counts, so the surveys missed part of the run and the estimate is "
                "likely too low. Add any visits that are missing."
            )
    gap = counts.groupby("curve")["day"].diff()
    long = gap > max(2 * _USUAL_GAP_DAYS, 2 * gap.median())
    beside = np.fmax(counts["expanded"], own.shift())[long].groupby(counts["curve"]).max()
    if beside.sum() > _MOSTLY * peaks.sum():
        warn(
            f"The highest counts lie beside gaps of up to {gap[long].max():.0f} days, so the peak "
            "of the run may have gone unseen, and the estimate may be too low."
        )


def _watch(
    counts: pd.DataFrame, sites: int, zeros: tuple[Floats, Floats] | None, over_gaps: bool
) -> _Watch:
    site, count = counts["curve"].to_numpy(), counts["expanded"].to_numpy()
    opening = counts["day"].min()
    day = (counts["day"].to_numpy() - opening).astype(np.int32)
    days = int(day.max())
    gaps = np.diff(day)[~run_starts(site)[1:]]
    usual = max(_USUAL_GAP_DAYS, 1.5 * np.median(gaps) if len(gaps) else 0)

    own, noon = np.arange(sites)[:, None], np.arange(days) + 0.5
    following = np.searchsorted(site * (days + 1) + day, own * (days + 1) + noon)
    last, following = np.maximum(following - 1, 0), np.minimum(following, len(day) - 1)
    before, after = day[last], day[following]
    begun = (site[last] == own) & (before < noon)
    goes_on = (site[following] == own) & (after > noon)
    between, gap = begun & goes_on, np.maximum(after - before, 1)
    seen = group_sums(site, count, sites)
    if zeros is None:
        # A visit finds the redds dug since the last one, unless they have had time to fade.
        watched = between & (gap <= max(usual, _REDDS_LAST_DAYS))
        recent = (goes_on & (after - noon < usual)) | (between & over_gaps)
        today = np.broadcast_to(np.arange(days), watched.shape)
        fish = count[following] / gap * watched
        return _Watch(watched, fish, today, today, recent * 1.0, np.zeros(fish.shape), seen)
    watched = between & (gap <= usual)
    along = (noon - before) / gap
    fish = (count[last] * (1 - along) + count[following] * along) * watched
    start, end = (zero[:, None] - opening for zero in zeros)
    rising = goes_on * np.maximum(1 - (after - noon) / np.fmax(after - start, 0.5), 0).clip(max=1)
    falling = begun * np.maximum(1 - (noon - before) / np.fmax(end - before, 0.5), 0).clip(max=1)
    credits = np.where(between, 1 - along, falling), np.where(between, along, rising)
    return _Watch(
        watched, fish, np.maximum(before - 1, 0), after.clip(max=days - 1), *credits, seen
    )


def _missed(watch: _Watch, rows: Integers) -> Floats:
    """Walk each site's dates through the others' mean run, and compare with the whole of it."""
    watched, fish = watch.watched[rows], watch.fish[rows]
    others = watched.sum(axis=0) - watched
    run = (fish.sum(axis=0) - fish) / np.maximum(others, 1)
    bridged = watch.credit_before[rows] * np.take_along_axis(run, watch.before[rows], axis=1)
    bridged += watch.credit_after[rows] * np.take_along_axis(run, watch.after[rows], axis=1)
    error = ((run - bridged) * (~watched & (others > 0))).sum(axis=1)
    whole = run.sum(axis=1)
    seen = watch.seen[rows] * watched.any(axis=1)
    told = (seen.sum() - seen >= _FEWEST_SEEN) & (whole > 0)
    return np.asarray(np.abs(error) * told / np.where(told, whole, 1))


def _rose_and_fell(watch: _Watch, rows: Integers) -> bool:
    sites = watch.watched[rows].sum(axis=0)
    run = watch.fish[rows].sum(axis=0)[sites > 0] / sites[sites > 0]
    return bool(run.any() and max(run[0], run[-1]) <= _OPEN_END * run.max())
