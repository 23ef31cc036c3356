"""Find stream that is drawn twice, by lines that share only some of their length."""

import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers, Objects, run_starts
from geoframe.estimation.ground import ground_of
from geoframe.frame.doubts import Doubt, show_miles
from geoframe.frame.frame import Frame, river_of
from geoframe.frame.lines import measure_lines
from geoframe.frame.placing import units_per_metre
from geoframe.progress import progress

_NEAR_METRES = 0.5
_LEAST_METRES = 10.0  # lines that merely meet at a sharp angle are near for less than this
_CHUNK = 10_000  # lines probed at a time, to bound memory


def overlap_doubts(frame: Frame, rows: Integers, copies: Integers) -> list[Doubt]:
    """Find each stretch that lies on an earlier line, or on its own.

    `rows` are the reaches' rows in the layer, and `copies` those already known as duplicates.
    """
    river, unit = river_of(frame), units_per_metre(frame.reaches.crs)
    shapes = shapely.force_2d(np.asarray(frame.reaches.geometry.array))
    shapes[np.isin(rows, copies)] = None
    parts, reach = shapely.get_parts(shapes, return_index=True)
    drawn = shapely.length(parts) > 0
    parts, reach = parts[drawn], reach[drawn]
    later, earlier, shared = _shared(parts, unit)
    tangled, repeated = _retraced(parts, unit)
    part, other, stretches = np.r_[later, tangled], np.r_[earlier, tangled], np.r_[shared, repeated]
    if not len(part):
        return []
    reach, other = reach[part], reach[other]
    miles_per_metre = np.empty(len(rows))
    miles_per_metre[river.row] = river.miles / river.lines.reach_metres
    miles = measure_lines(stretches, ground_of(river.crs)).reach_metres * miles_per_metre[reach]
    text = (
        f"{show_miles(miles.sum())} of line lie on top of other line, and so count twice. Trim "
        "one line of each pair."
    )
    details = (
        "lies on itself" if one == two else f"lies on feature {rows[two] + 1}"
        for one, two in zip(reach, other, strict=True)
    )
    return [Doubt("overlap", "warning", text, rows[reach], details, shapes=stretches, miles=miles)]


def _shared(parts: Objects, unit: float) -> tuple[Integers, Integers, Objects]:
    """Each part that lies on earlier ones, the first of those, and the lines that they share."""
    later, earlier = _suspects(parts, unit)
    bands = shapely.buffer(parts[earlier], _NEAR_METRES * unit, cap_style="flat")
    shared = shapely.line_merge(shapely.intersection(parts[later], bands))
    stretches, pair = shapely.get_parts(shared, return_index=True)
    length = shapely.length(stretches)
    shorter = np.minimum(shapely.length(parts[later]), shapely.length(parts[earlier]))[pair]
    whole = (length > 0.99 * shorter) & (length > 4 * _NEAR_METRES * unit)
    real = whole | (length >= _LEAST_METRES * unit)
    pair, stretches = pair[real], stretches[real]
    opens = run_starts(later[pair])
    group = np.cumsum(opens) - 1
    shared = np.empty(opens.sum(), dtype=object)
    if len(pair):
        shapely.multilinestrings(stretches, indices=group, out=shared)
    # A part that lies on two others at one place is still only one copy too many.
    for index in np.flatnonzero(np.bincount(group) > 1):
        band = shapely.buffer(shared[index], 1e-3 * unit, cap_style="flat")
        shared[index] = shapely.line_merge(parts[later[pair[opens][index]]].intersection(band))
    return later[pair[opens]], earlier[pair[opens]], shared


def _suspects(parts: Objects, unit: float) -> tuple[Integers, Integers]:
    """Pairs of parts, the later first, where one is near a probe that is inside the other."""
    tree, pairs = shapely.STRtree(parts), []
    shapely.prepare(parts)
    for first in range(0, len(parts), _CHUNK):
        progress("Looking for overlaps", first, len(parts))
        points, owner = _probes(parts[first : first + _CHUNK], unit)
        probe, other = tree.query(_boxes(points, _NEAR_METRES * unit))
        apart = owner[probe] + first != other
        probe, other = probe[apart], other[apart]
        near = shapely.dwithin(parts[other], shapely.points(points[probe]), _NEAR_METRES * unit)
        pairs.append(np.sort(np.c_[owner[probe] + first, other][near])[:, ::-1])
    later, earlier = np.unique(np.concatenate(pairs), axis=0).T
    return later, earlier


def _probes(parts: Objects, unit: float) -> tuple[Floats, Integers]:
    """The middle of every step, and a place a little way in from each end, with their parts."""
    vertices, part = shapely.get_coordinates(parts, return_index=True)
    step = part[:-1] == part[1:]
    inset = np.minimum(_LEAST_METRES / 2 * unit, shapely.length(parts) / 2)
    ends = shapely.line_interpolate_point(np.r_[parts, parts], np.r_[inset, -inset])
    points = np.r_[(vertices[:-1] + vertices[1:])[step] / 2, shapely.get_coordinates(ends)]
    return points, np.r_[part[1:][step], np.tile(np.arange(len(parts)), 2)]


def _boxes(points: Floats, margin: float) -> Objects:
    return np.asarray(shapely.linestrings(np.stack([points - margin, points + margin], axis=1)))


def _retraced(parts: Objects, unit: float) -> tuple[Integers, Objects]:
    """Each part that goes back over its own vertices, and the steps that it repeats."""
    tangled = np.flatnonzero(~shapely.is_simple(parts))
    vertices, part = shapely.get_coordinates(parts[tangled], return_index=True)
    step = part[:-1] == part[1:]
    steps = shapely.linestrings(np.stack([vertices[:-1], vertices[1:]], axis=1)[step])
    part = tangled[part[1:][step]]
    keys = pd.DataFrame({"part": part, "step": shapely.to_wkb(shapely.normalize(steps))})
    again = np.asarray(keys.duplicated()) & (shapely.length(steps) > _NEAR_METRES * unit)
    part, group = np.unique(part[again], return_inverse=True)
    repeated = np.empty(len(part), dtype=object)
    if len(part):
        shapely.multilinestrings(steps[again], indices=group, out=repeated)
    return part, repeated
