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
    base: int, reserves: int, cycles: Sequence[int]
) -> tuple[Floats, Integers, Integers, Integers]:
    """Each site's turn of the circle, its rank within a year, its cycle and its panel from 0.

    The circle has a slot for each base site of a year, dealt to the cycles in turn. A slot's
    panels are evenly spaced within it, and successive ones are far apart. A reserve rotates with
    its slot, about as far from the year's base site as it would be without panels.

    >>> (panel_turns(2, 0, (1, 4))[0] * 8).tolist()
    [0.0, 4.0, 6.0, 5.0, 7.0]
    """
    slot, within = np.divmod(hit_offsets(base, reserves) * base + 1e-9, 1)
    of_slot = np.array(cycles)[slot.astype(int) % len(cycles)]
    rank, panel = ragged(of_slot)
    cycle, within = of_slot[rank], within[rank].round(8)
    step = np.concatenate([spread_order(int(years)) for years in of_slot])
    step = (step + np.floor(within * cycle)) % cycle
    return (slot[rank] + (step + within) / cycle) / base, rank, cycle, panel


def panel_names(cycle: Iterable[int], panel: Iterable[int]) -> list[str]:
    """Names such as ``9y-4``, the fourth panel of the nine-year cycle."""
    return [f"{years}y-{number + 1}" for years, number in zip(cycle, panel, strict=True)]


def cycle_of(panel: pd.Series) -> Floats:
    """The years between visits to each site. One without a panel is visited every year."""
    years: Floats = panel.astype("str").str.extract(r"^(\d+)y-")[0].astype(float).to_numpy()
    return np.nan_to_num(years, nan=1.0)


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
