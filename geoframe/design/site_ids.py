"""Site ids, which crews can type and a spreadsheet leaves alone. None is ever used twice."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from geoframe.arrays import Integers

_NUMBERED = re.compile(r"(.+)_([0-9]{1,15})")


def site_ids(
    strata: list[str], stratum: Integers, number: Integers, after: Mapping[str, int] | None = None
) -> list[str]:
    """Ids such as ``mainstem_007``. They are numbered on from `after`, made by `last_numbers`.

    >>> import numpy as np
    >>> site_ids(["North Fork", "=low"], np.array([0, 1]), np.array([7, 2]), {"low": 10})
    ['North-Fork_007', 'low_012']
    """
    names = [re.sub(r"[^\w.]+", "-", name).strip("-") or "site" for name in strata]
    uses = Counter(name.casefold() for name in names)
    names = [
        f"{name}~{i}" if uses[name.casefold()] > 1 else name for i, name in enumerate(names, 1)
    ]
    last = [(after or {}).get(name.casefold(), 0) for name in names]
    pairs = zip(stratum.tolist(), number.tolist(), strict=True)
    return [f"{names[s]}_{last[s] + k:03d}" for s, k in pairs]


def last_numbers(ids: Iterable[str], earlier: Mapping[str, int]) -> dict[str, int]:
    """The highest number used after each prefix, by these ids or earlier.

    >>> last_numbers(["Low_007", "high_002", "Site-09"], {"high": 5})
    {'high': 5, 'low': 7}
    """
    last = dict(earlier)
    for match in filter(None, map(_NUMBERED.fullmatch, ids)):
        prefix = match[1].casefold()
        last[prefix] = max(last.get(prefix, 0), int(match[2]))
    return last
