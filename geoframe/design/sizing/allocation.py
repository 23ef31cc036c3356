"""How many sites each stratum gets."""

import re
from collections.abc import Mapping

import numpy as np

from geoframe.arrays import Floats, Integers
from geoframe.errors import InputError, check_whole, listing
from geoframe.io.cells.text import cell_text
from geoframe.io.limits import check_limit
from geoframe.river.river import River
from geoframe.river.segments import Segments

Counts = int | Mapping[str, int]

LEAST_SITES = 2  # in a sampled stratum, so that it has a variance


def largest_remainder(total: int, shares: Floats, least: int = 0) -> Integers:
    """Split a whole number in proportion, with at least `least` wherever the share is above zero.

    >>> largest_remainder(10, np.array([90.0, 9.0, 1.0, 0.0]), least=2).tolist()
    [6, 2, 2, 0]
    """
    free = shares > 0
    due = np.zeros(len(shares))
    while free.any():
        due[free] = (total - due[~free].sum()) * shares[free] / shares[free].sum()
        if not (short := free & (due < least)).any():
            break
        due[short], free = least, free & ~short
    counts = np.floor(due + 1e-9).astype(np.int64)
    counts[np.argsort(counts - due, kind="stable")[: total - counts.sum()]] += 1
    return counts


def share_out(total: int, shares: Floats, room: Integers | None = None) -> Integers:
    """Share sites by largest remainder: two or more where sampled, and no more than `room`.

    >>> share_out(10, np.array([80.0, 19.0, 1.0, 0.0]), np.array([5, 9, 9, 9])).tolist()
    [5, 3, 2, 0]
    """
    sampled = int((shares > 0).sum())
    if not sampled:
        raise InputError("No habitat is left to draw from. Leave some stratum to be sampled.")
    least = LEAST_SITES if sampled > 1 else 1
    if total < least * sampled:
        raise InputError(
            f"n: found {total}, but {sampled} strata need at least {least * sampled} "
            "sites, two each. Draw more, or give a count for each stratum."
        )
    counts = largest_remainder(total, shares, least)
    if room is None or total > room[shares > 0].sum():
        return counts  # too many sites are refused where the strata have names
    full = np.zeros(len(shares), dtype=bool)
    while (over := counts > room).any():
        full |= over
        rest = largest_remainder(total - int(room[full].sum()), np.where(full, 0, shares), least)
        counts = np.where(full, room, rest)
    return counts


def base_counts(
    n: Counts, strata: list[str], sizes: Floats, room: Integers | None = None
) -> Integers:
    """Base sites by stratum, from a count for each or a total to share by size."""
    if not isinstance(n, Mapping):
        return share_out(check_sites("n", n, 1), sizes, room)
    counts = _by_stratum("n", n, strata)
    given = {cell_text(key) for key in n}
    if missing := [name for s, name in enumerate(strata) if sizes[s] and name not in given]:
        raise InputError(
            f"n has no count for stratum {listing(missing)}, which is in the frame. Give it "
            "one, or 0 to leave it unsampled."
        )
    if (idle := (counts > 0) & (sizes == 0)).any():
        raise InputError(
            f"n: stratum {listing(np.array(strata)[idle])} is all census reaches. Give it 0 sites."
        )
    if not counts.any():
        raise InputError("n: every stratum has 0 sites. Give at least one of them some.")
    return counts


def reserve_counts(oversample: Counts | str, strata: list[str], base: Integers) -> Integers:
    """Reserves by stratum: a count for some, a total shared as the base sites are, or a percentage.

    >>> reserve_counts("20%", ["a", "b", "c"], np.array([24, 10, 0])).tolist()
    [5, 2, 0]
    """
    if isinstance(oversample, str):
        if not (match := re.fullmatch(r"\s*([0-9]{1,5}(\.[0-9]+)?)\s*%\s*", oversample)):
            raise InputError(
                f'oversample: found "{oversample}". Give a whole number, or a percentage of the '
                'base sites, such as "20%".'
            )
        counts: Integers = np.ceil(base * float(match[1]) / 100 - 1e-9).astype(np.int64)
        check_sites("oversample", counts.sum(), 0)
        return counts
    if not isinstance(oversample, Mapping):
        return largest_remainder(check_sites("oversample", oversample, 0), base.astype(float))
    counts = _by_stratum("oversample", oversample, strata)
    if (idle := (counts > 0) & (base == 0)).any():
        raise InputError(
            f"oversample: stratum {listing(np.array(strata)[idle])} has reserves but no base "
            "sites. Give it base sites, or no reserves."
        )
    return counts


def first_size(river: River) -> int:
    """A number of sites to start a plan with: 30, or fewer on a small frame, and two a stratum."""
    wanted = max(min(30, round(0.3 * river.miles.sum())), 2 * len(river.strata))
    return int(min(wanted, len(river.segments(1.0, "equal").reach)))


def segments_by_stratum(river: River, segments: Segments, intensity: Floats) -> Integers:
    """How many segments a random site could fall on."""
    reach = segments.reach if intensity.all() else segments.reach[intensity[segments.reach] > 0]
    return np.bincount(river.stratum[reach], minlength=len(river.strata))


def check_sites(name: str, value: object, minimum: int) -> int:
    """Give back a number of sites."""
    count = check_whole(name, value, minimum)
    check_limit("sites", count, f"{name} = {count}", "Draw fewer.")
    return count


def _by_stratum(name: str, counts: Mapping[str, int], strata: list[str]) -> Integers:
    given = {cell_text(key): check_sites(f'{name} of "{key}"', n, 0) for key, n in counts.items()}
    if unknown := [key for key in given if key not in strata]:
        raise InputError(
            f"{name} has a count for stratum {listing(unknown)}, which is not in the frame. The "
            f"frame's strata are {listing(strata, 40)}. Correct the name, or remove it."
        )
    return np.array([given.get(stratum, 0) for stratum in strata], dtype=np.int64)
