"""Rotating panels: where their sites fall on the circle, and which are due in a year."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, ragged
from geoframe.design.selection.hits import hit_offsets, spread_order
from geoframe.errors import InputError, check_whole

Cycles = tuple[int, ...]

_LONGEST_CYCLE = 1000


def check_cycles(panels: object) -> Cycles | None:
    """Give back the cycles of a panel design, in years."""
    if panels is None:
        return None
    given = list(panels) if isinstance(panels, Iterable) and not isinstance(panels, str) else []
    cycles = tuple(check_whole("panels", cycle, 1) for cycle in given)
    if not cycles or max(cycles) > _LONGEST_CYCLE:
        raise InputError(
            f"panels: found {panels!r}, but it must list cycles of 1 to {_LONGEST_CYCLE:,} years, "
            "such as 1, 3, 9, 27."
        )
    return cycles


def panel_turns(
    base: int, reserves: int, cycles: Sequence[int], nested: bool = False
) -> tuple[Floats, Integers, Integers, Integers]:
    """Each site's turn of the circle, its rank within a year, its cycle and its panel from 0.

    The circle has a slot for each base site of a year, dealt to the cycles in turn. A slot's
    panels are evenly spaced within it, and successive ones are far apart. A reserve rotates with
    its slot, about as far from the year's base site as it would be without panels.

    If `nested`, each panel is in the middle of its part of the slot, and a year's parts lie one
    within another, so that the sites of any one year are as evenly spaced as they can be.

    >>> (panel_turns(2, 0, (1, 4))[0] * 8).tolist()
    [0.0, 4.0, 6.0, 5.0, 7.0]
    >>> (panel_turns(1, 0, (9,), nested=True)[0] * 9 - 0.5).round().tolist()
    [0.0, 3.0, 6.0, 1.0, 4.0, 7.0, 2.0, 5.0, 8.0]
    """
    slot, within = np.divmod(hit_offsets(base, reserves) * base + 1e-9, 1)
    of_slot = np.array(cycles)[slot.astype(int) % len(cycles)]
    rank, panel = ragged(of_slot)
    cycle, within = of_slot[rank], within[rank].round(8)
    steps = {c: _nested_order(c, cycles) if nested else spread_order(c) for c in cycles}
    step = np.concatenate([steps[years] for years in of_slot])
    step = (step + np.floor(within * cycle)) % cycle
    offset = (step + within + 0.5 * nested) / cycle % 1
    return (slot[rank] + offset) / base, rank, cycle, panel


def _nested_order(cycle: int, cycles: Sequence[int]) -> Integers:
    """Each panel's part of a slot: within that of the longest other cycle that divides this one."""
    if cycle == 1:
        return np.zeros(1, dtype=np.int64)
    divisors = [c for c in cycles if 1 < c < cycle and cycle % c == 0]
    outer = max(divisors or [c for c in range(1, cycle) if cycle % c == 0])
    turn, panel = np.divmod(np.arange(cycle), outer)
    parts = cycle // outer
    return np.asarray(_nested_order(outer, cycles)[panel] * parts + spread_order(parts)[turn])


def rolled(cycles: Cycles | None, rng: np.random.Generator) -> Cycles | None:
    """The cycles from a random one on, or the first would take every lone site."""
    return tuple(np.roll(cycles, rng.integers(len(cycles))).tolist()) if cycles else None


def panel_names(cycle: Iterable[int], panel: Iterable[int]) -> list[str]:
    """Names such as ``9y-4``, the fourth panel of the nine-year cycle."""
    return [f"{years}y-{number + 1}" for years, number in zip(cycle, panel, strict=True)]


def cycle_of(panel: pd.Series) -> Floats:
    """The years between visits to each site. One without a panel is visited every year."""
    years: Floats = panel.astype("str").str.extract(r"^(\d+)y-")[0].astype(float).to_numpy()
    return np.nan_to_num(years, nan=1.0)


def yearly_share(panel: pd.Series, cycles: Cycles | None) -> pd.Series:
    """The share of years in which each site is due."""
    return pd.Series(1 / cycle_of(panel) if cycles else 1.0, panel.index)


def panels_due(cycles: Cycles, year: int) -> list[str]:
    """The panel of each cycle that is due. The calendar alone decides, so no start is needed.

    >>> panels_due((1, 3, 9), 2027)
    ['1y-1', '3y-3', '9y-3']
    """
    return panel_names(cycles, [year % cycle for cycle in cycles])


def panel_schedule(cycles: Cycles, years: Iterable[int]) -> pd.DataFrame:
    """A row a year, with the panel of each cycle that is due."""
    cycles = tuple(dict.fromkeys(cycles))
    rows = [[year, *panels_due(cycles, year)] for year in years]
    return pd.DataFrame(rows, columns=["year", *(f"cycle_{cycle}" for cycle in cycles)])
