"""The doubts that are cheap enough to look for at every reading of a layer."""

import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers, Objects
from geoframe.errors import counted, listing
from geoframe.frame.checks.doubts import Doubt, show_miles
from geoframe.river.river import River

SHORT_MILES = 0.25

_SLIVER_METRES = 1.0
_FEWEST_TO_JOIN = 20
_JUMP_METRES = 20_000.0
_JUMP_FACTOR = 50.0


def duplicate_doubts(shapes: Objects, bounds: Floats, miles: Floats, rows: Integers) -> list[Doubt]:
    """Find lines with the same vertices as an earlier one, in either direction."""
    key = pd.Series((bounds * np.sqrt([2, 3, 5, 7])).sum(axis=1))
    alike = np.flatnonzero(key.duplicated(keep=False))
    plain = shapely.normalize(shapely.line_merge(shapes[alike]))
    group = pd.factorize(shapely.to_wkb(plain))[0]
    original = alike[np.unique(group, return_index=True)[1][group]]
    copies, original = alike[alike != original], original[alike != original]
    if not len(copies):
        return []
    text = (
        f"found {counted(len(copies), 'duplicate')} of other lines, so "
        f"{show_miles(miles[copies].sum())} count twice. Delete the copies."
    )
    details = (f"the same line as feature {row + 1}" for row in rows[original])
    return [Doubt("duplicate", "warning", text, rows[copies], details)]


def sliver_doubts(river: River, rows: Integers) -> list[Doubt]:
    """Find lines too short to be streams. `rows` is by reach of the river."""
    metres = river.lines.reach_metres
    slivers = np.flatnonzero(metres < _SLIVER_METRES)
    if not len(slivers):
        return []
    text = (
        f"found {counted(len(slivers), 'sliver')} under {_SLIVER_METRES:g} m long, which no crew "
        "could walk. Delete such lines, or join them to their neighbours with --join-miles 1."
    )
    details = (f"{length:.2g} m long" for length in metres[slivers])
    return [Doubt("sliver", "warning", text, rows[slivers], details)]


def short_share(miles: Floats, under: float = SHORT_MILES) -> float:
    """The share of the miles that is in short lines. It is 0 where there are too few to join."""
    return float(miles[miles < under].sum() / miles.sum()) if len(miles) >= _FEWEST_TO_JOIN else 0.0


def tiny_line_doubts(miles: Floats) -> list[Doubt]:
    """Find a frame that is mostly lines too short to be worth a crew's visit."""
    if (share := short_share(miles)) <= 0.5:
        return []
    text = (
        f"{share:.0%} of its miles are in lines under {SHORT_MILES:g} mile, and a site is never "
        "longer than its line. Join them into walkable reaches with --join-miles 1."
    )
    return [Doubt("tiny_lines", "warning", text)]


def jump_doubts(river: River, rows: Integers) -> list[Doubt]:
    """Find a vertex far from the rest of its line. `rows` is by reach of the river."""
    lines = river.lines
    parts, longest = [], []
    for part in np.flatnonzero((lines.metres > _JUMP_METRES) & (np.diff(lines.first) > 3)):
        steps = np.diff(lines.position[lines.first[part] : lines.first[part + 1]])
        if steps.max() > max(_JUMP_METRES, _JUMP_FACTOR * np.quantile(steps, 0.25)):
            parts.append(part)
            longest.append(steps.max())
    if not parts:
        return []
    text = (
        f"a line jumps {max(longest) / 1000:,.0f} km between two vertices, and that is measured "
        "as stream. Delete any stray vertex."
    )
    details = (f"a straight step of {metres / 1000:,.0f} km" for metres in longest)
    return [Doubt("stray_vertex", "warning", text, rows[lines.reach[parts]], details)]


def alike_strata_doubts(river: River, rows: Integers) -> list[Doubt]:
    """Find strata that differ only in case or spaces. `rows` is by reach of the river."""
    names = pd.Series(river.strata)
    key = names.map(lambda name: "".join(name.casefold().replace("_", " ").split()))
    if not key.duplicated().any():
        return []
    commonest = pd.Series(np.bincount(river.stratum)).groupby(key).transform("idxmax").to_numpy()
    odd = np.flatnonzero(commonest[river.stratum] != river.stratum)
    alike = key[key.duplicated(keep=False)].sort_values(kind="stable").index
    text = (
        f"the strata {listing(names[alike])} differ only in case or spaces, and are drawn and "
        "estimated apart. If they are one, spell them alike."
    )
    details = (f'"{names[s]}" beside "{names[commonest[s]]}"' for s in river.stratum[odd])
    return [Doubt("alike_strata", "warning", text, rows[odd], details)]
