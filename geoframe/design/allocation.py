"""How many sites each stratum gets."""

from collections.abc import Mapping

import numpy as np

from geoframe.arrays import Floats, Integers
from geoframe.errors import InputError, check_whole, listing
from geoframe.io.limits import check_limit
from geoframe.io.text import cell_text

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


def base_counts(n: Counts, strata: list[str], sizes: Floats) -> Integers:
    """Base sites by stratum, from a count for each or a total to share by size."""
    if isinstance(n, Mapping):
        counts = _by_stratum("n", n, strata)
        if missing := [name for name in strata if name not in {cell_text(key) for key in n}]:
            raise InputError(
                f"n has no count for stratum {listing(missing)}, which is in the frame. Give it "
                "one, or 0 to leave it unsampled."
            )
        if not counts.any():
            raise InputError("n: every stratum has 0 sites. Give at least one of them some.")
        return counts
    total = _count("n", n, 1)
    least = LEAST_SITES if len(strata) > 1 else 1
    if total < least * len(strata):
        raise InputError(
            f"n: found {total}, but {len(strata)} strata need at least {least * len(strata)} "
            "sites, two each. Draw more, or give a count for each stratum."
        )
    return largest_remainder(total, sizes, least)


def reserve_counts(oversample: Counts, strata: list[str], base: Integers) -> Integers:
    """Reserves by stratum, from a count for some or a total to share as the base sites are."""
    if not isinstance(oversample, Mapping):
        return largest_remainder(_count("oversample", oversample, 0), base.astype(float))
    counts = _by_stratum("oversample", oversample, strata)
    if (idle := (counts > 0) & (base == 0)).any():
        raise InputError(
            f"oversample: stratum {listing(np.array(strata)[idle])} has reserves but no base "
            "sites. Give it base sites, or no reserves."
        )
    return counts


def _count(name: str, value: object, minimum: int) -> int:
    count = check_whole(name, value, minimum)
    check_limit("sites", count, f"{name} = {count}", "Draw fewer.")
    return count


def _by_stratum(name: str, counts: Mapping[str, int], strata: list[str]) -> Integers:
    given = {cell_text(key): _count(f'{name} of "{key}"', n, 0) for key, n in counts.items()}
    if unknown := [key for key in given if key not in strata]:
        raise InputError(
            f"{name} has a count for stratum {listing(unknown)}, which is not in the frame. The "
            f"frame's strata are {listing(strata, 40)}. Correct the name, or remove it."
        )
    return np.array([given.get(stratum, 0) for stratum in strata], dtype=np.int64)
