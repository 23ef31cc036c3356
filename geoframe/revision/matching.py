"""Find which stretch of one frame lies on which reach of another, in the same CRS."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers, ragged
from geoframe.progress import progress
from geoframe.river.lines import Lines
from geoframe.river.river import River
from geoframe.river.stretches import NOBODY, Stretches, claim, joined, whole_parts

_EXACT_METRES = 0.05
_ALONGSIDE = 0.5  # the least cosine between two edges of the same stream
_CHUNK = 100_000  # edges matched at a time, to bound memory


class _Edges(NamedTuple):
    """The straight steps of some stretches, with their ends in the plane."""

    stretches: Stretches  # owned by their reaches
    ends: Floats  # edge, end, axis
    scale: Floats  # units of the plane to a metre


def match_frames(old: River, new: River, tolerance: float) -> tuple[Stretches, Stretches]:
    """Divide each frame into stretches, owned by the other frame's reach there or by nobody.

    The surest matches are taken out first, so that a line which was removed is not mistaken for
    its neighbour or its duplicate: whole lines, then exact overlaps, then near ones.
    """
    progress("Comparing the frames")
    rivers = (old, new)
    namesakes = (new.reach_index(pd.Series(old.reach_id)), old.reach_index(pd.Series(new.reach_id)))
    twins = _twins(old, new, namesakes[0])
    done, left = [], []
    for river, twin in zip(rivers, twins, strict=True):
        whole = whole_parts(river.lines, twin != NOBODY)
        done.append([whole._replace(owner=twin[whole.reach(river.lines)])])
        left.append(whole_parts(river.lines, twin == NOBODY))
    exact = min(tolerance, _EXACT_METRES)
    for metres, by_id in ((exact, True), (exact, False), (tolerance, False)):
        edges = [_edges(river.lines, part) for river, part in zip(rivers, left, strict=True)]
        for side, river in enumerate(rivers):
            claims = _claims(
                edges[side], edges[1 - side], metres, namesakes[side] if by_id else None
            )
            divided = claim(left[side], claims)
            # Lines side by side leave a notch at each bend, which goes with its neighbours.
            notch = (divided.owner == NOBODY) & (divided.metres <= 2 * metres)
            filled = claim(divided.select(notch), _widened(river.lines, claims, metres))
            divided = joined(divided.select(~notch), filled)
            done[side].append(divided.select(divided.owner != NOBODY))
            left[side] = divided.select(divided.owner == NOBODY)
    return joined(*done[0], left[0]), joined(*done[1], left[1])


def _twins(old: River, new: River, namesake: Integers) -> tuple[Integers, Integers]:
    """Pair reaches that have the very same vertices, one to one, and by id where that fits."""
    keys = [_fingerprints(river.lines) for river in (old, new)]
    forward = np.where((namesake >= 0) & (keys[0] == keys[1][namesake]), namesake, NOBODY)
    free = (forward == NOBODY, ~np.isin(np.arange(len(keys[1])), forward))
    tables = [
        pd.DataFrame({"key": key[spare], "reach": np.flatnonzero(spare)})
        for key, spare in zip(keys, free, strict=True)
    ]
    first, second = (table.assign(copy=table.groupby("key").cumcount()) for table in tables)
    pairs = first.merge(second, on=["key", "copy"])
    forward[pairs["reach_x"]] = pairs["reach_y"]
    backward = np.full(len(keys[1]), NOBODY)
    backward[forward[forward != NOBODY]] = np.flatnonzero(forward != NOBODY)
    return forward, backward


def _fingerprints(lines: Lines) -> Integers:
    """A 64-bit hash of each reach's straight steps, whichever way they were digitised."""
    vertex = pd.util.hash_array(pd.util.hash_array(lines.x) ^ lines.y.view(np.uint64))
    step = pd.util.hash_array(vertex + np.roll(vertex, 1))
    step[lines.first[:-1]] = 0
    opens = np.searchsorted(lines.reach, np.arange(len(lines.reach_metres)))
    return np.asarray(np.add.reduceat(step, lines.first[opens]))


def _edges(lines: Lines, stretches: Stretches) -> _Edges:
    after = np.searchsorted(lines.position, stretches.start, side="right")
    which, step = ragged(np.searchsorted(lines.position, stretches.end) - after + 1)
    start = np.maximum(lines.position[after[which] + step - 1], stretches.start[which])
    end = np.minimum(lines.position[after[which] + step], stretches.end[which])
    edges = Stretches(start, end, stretches.reach(lines)[which]).select(end - start > 1e-6)
    ends = np.stack([np.c_[lines.plane_at(at)] for at in (edges.start, edges.end)], axis=1)
    return _Edges(edges, ends, np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / edges.metres)


def _claims(ours: _Edges, theirs: _Edges, metres: float, only: Integers | None) -> Stretches:
    """The stretches of our edges that run within `metres` of theirs, the nearest first."""
    tree = shapely.STRtree(shapely.linestrings(theirs.ends))
    found, gaps = [ours.stretches.select(np.empty(0, int))], [np.empty(0)]
    for first in range(0, len(ours.ends), _CHUNK):
        ends, margin = (a[first : first + _CHUNK] for a in (ours.ends, metres * ours.scale))
        corners = (ends.min(axis=1).T - margin, ends.max(axis=1).T + margin)
        own, other = tree.query(shapely.box(*corners[0], *corners[1]))
        own += first
        if only is not None:
            named = only[ours.stretches.owner[own]] == theirs.stretches.owner[other]
            own, other = own[named], other[named]
        low, high, gap = _alongside(ours.ends[own], theirs.ends[other])
        edges, gap = ours.stretches.select(own), gap / ours.scale[own]
        start = edges.start + low * edges.metres
        end = np.where(high == 1, edges.end, edges.start + high * edges.metres)
        near = (gap <= metres) & (end - start > 1e-6)
        found.append(Stretches(start, end, theirs.stretches.owner[other]).select(near))
        gaps.append(gap[near])
    return joined(*found).select(np.argsort(np.concatenate(gaps), kind="stable"))


def _alongside(ours: Floats, theirs: Floats) -> tuple[Floats, Floats, Floats]:
    """For pairs of edges, the shares of ours between which theirs runs, and the widest gap."""
    step = ours[:, 1] - ours[:, 0]
    length = np.linalg.norm(step, axis=1)[:, None]
    east, north = (step / length).T[:, :, None]
    x, y = np.moveaxis(theirs - ours[:, :1], 2, 0)
    along, across = x * east + y * north, y * east - x * north
    run, rise = np.diff(along), np.diff(across)
    parallel = abs(run) > _ALONGSIDE * np.hypot(run, rise)
    shared = np.clip(along, 0, length)
    gap = abs(across[:, :1] + (shared - along[:, :1]) * rise / np.where(parallel, run, 1))
    shares = shared / length
    return shares.min(axis=1), shares.max(axis=1), np.where(parallel, gap, np.inf).max(axis=1)


def _widened(lines: Lines, stretches: Stretches, metres: float) -> Stretches:
    part = lines.part_at(stretches.start)
    return stretches._replace(
        start=np.maximum(stretches.start - metres, lines.start[part]),
        end=np.minimum(stretches.end + metres, lines.end[part]),
    )
