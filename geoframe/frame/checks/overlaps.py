"""Find stream that is drawn twice, by lines that share only some of their length."""

import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers, Objects, run_starts
from geoframe.frame.checks.coordinates import units_per_metre
from geoframe.frame.checks.doubts import Doubt, show_miles
from geoframe.frame.frame import Frame, river_of
from geoframe.progress import progress
from geoframe.river.ground import ground_of
from geoframe.river.lines import measure_lines

_NEAR_METRES = 0.5
_LEAST_METRES = 10.0  # lines that merely meet at a sharp angle are near for less than this
_FEW_VERTICES = 200_000  # which the full search takes about a second over
_CHUNK = 10_000  # lines probed at a time, to bound memory


def overlap_doubts(frame: Frame, rows: Integers, skipped: Integers) -> list[Doubt]:
    """Find each stretch that lies on an earlier line, or on its own.

    `rows` are the reaches' rows in the layer, and `skipped` those to pass over, such as duplicates.
    """
    river, unit = river_of(frame), units_per_metre(frame.reaches.crs)
    shapes = frame.reaches.geometry.to_numpy().copy()
    shapes[np.isin(rows, skipped)] = None
    parts, reach = _simple_parts(shapes)
    if not len(parts):
        return []
    later, earlier, stretches = _shared(parts, unit)
    if not len(later):
        return []
    # A part that lies on two others at one place is still only one copy too many.
    later, first, stretches = _gather(later, stretches)
    for index in np.flatnonzero(shapely.get_num_geometries(stretches) > 1):
        band = shapely.buffer(stretches[index], 1e-3 * unit, cap_style="flat")
        stretches[index] = parts[later[index]].intersection(band)
    other = reach[earlier[first]]
    stretches, index = shapely.get_parts(shapely.line_merge(stretches), return_index=True)
    reach, first, stretches = _gather(reach[later[index]], stretches)
    other = other[index[first]]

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


def unlikely_to_overlap(frame: Frame) -> Integers:
    """The rows of a large frame that a quick search passes over. A small frame has none.

    Lines that overlap nearly always share a step, or one ends part-way along the other.
    """
    river = river_of(frame)
    lines, links = river.lines, river.network.links
    if len(lines.x) <= _FEW_VERTICES:
        return np.empty(0, dtype=np.int64)
    place = lines.x + np.pi * lines.y
    step = place[:-1] + place[1:]
    step[lines.first[1:-1] - 1] = np.nan  # from one part to the next
    ordered = np.sort(step)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    shares = np.searchsorted(lines.first, np.flatnonzero(pd.Index(step).isin(repeated)), "right")
    inside = links.start_node[~run_starts(links.part)]
    meets = links.part[np.isin(links.start_node, inside) | np.isin(links.end_node, inside)]
    return np.delete(river.row, lines.reach[np.r_[shares - 1, meets]])


def _simple_parts(shapes: Objects) -> tuple[Objects, Integers]:
    """The lines' parts and their reaches. A part that meets itself is broken into its steps."""
    parts, reach = shapely.get_parts(shapes, return_index=True)
    simple = shapely.is_simple(parts)
    ends, part = _steps(parts[~simple])
    parts = np.r_[parts[simple], shapely.linestrings(ends)]
    reach = np.r_[reach[simple], reach[~simple][part]]
    order = np.argsort(reach, kind="stable")
    order = order[shapely.length(parts[order]) > 0]
    return parts[order], reach[order]


def _shared(parts: Objects, unit: float) -> tuple[Integers, Integers, Objects]:
    """Each stretch of a part that lies on an earlier one: the two parts, and its line."""
    later, earlier = _suspects(parts, unit)
    bands = shapely.buffer(parts[earlier], _NEAR_METRES * unit, cap_style="flat")
    shared = shapely.line_merge(shapely.intersection(parts[later], bands))
    stretches, pair = shapely.get_parts(shared, return_index=True)
    later, earlier, length = later[pair], earlier[pair], shapely.length(stretches)
    shorter = np.minimum(shapely.length(parts[later]), shapely.length(parts[earlier]))
    whole = (length > 0.99 * shorter) & (length > 4 * _NEAR_METRES * unit)
    real = whole | (length >= _LEAST_METRES * unit)
    return later[real], earlier[real], stretches[real]


def _suspects(parts: Objects, unit: float) -> tuple[Integers, Integers]:
    """Pairs of parts, the later first, where one is near a probe that is inside the other."""
    tree, margin, pairs = shapely.STRtree(parts), _NEAR_METRES * unit, []
    shapely.prepare(parts)
    for first in range(0, len(parts), _CHUNK):
        progress("Looking for overlaps", first, len(parts))
        points, owner = _probes(parts[first : first + _CHUNK], unit)
        probe, other = tree.query(shapely.box(*(points - margin).T, *(points + margin).T))
        apart = owner[probe] + first != other
        probe, other = probe[apart], other[apart]
        near = shapely.dwithin(parts[other], shapely.points(points[probe]), margin)
        pairs.append(np.sort(np.c_[owner[probe] + first, other][near])[:, ::-1])
    later, earlier = np.unique(np.concatenate(pairs), axis=0).T
    return later, earlier


def _probes(parts: Objects, unit: float) -> tuple[Floats, Integers]:
    """The middle of every step, and a place a little way in from each end, with their parts."""
    ends, part = _steps(parts)
    inset = np.minimum(_LEAST_METRES / 2 * unit, shapely.length(parts) / 2)
    tips = shapely.line_interpolate_point(np.r_[parts, parts], np.r_[inset, -inset])
    points = np.r_[ends.mean(axis=1), shapely.get_coordinates(tips)]
    return points, np.r_[part, np.tile(np.arange(len(parts)), 2)]


def _steps(parts: Objects) -> tuple[Floats, Integers]:
    """The two ends of every step from a vertex to the next, and its part."""
    vertices, part = shapely.get_coordinates(parts, return_index=True)
    inside = part[:-1] == part[1:]
    return np.stack([vertices[:-1], vertices[1:]], axis=1)[inside], part[1:][inside]


def _gather(owner: Integers, lines: Objects) -> tuple[Integers, Integers, Objects]:
    """From lines in order of owner: each owner, its first line's index, and its lines as one."""
    owners, first, group = np.unique(owner, return_index=True, return_inverse=True)
    return owners, first, shapely.multilinestrings(lines, indices=group)
