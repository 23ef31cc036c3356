"""Strata from a layer of polygons, which cuts reaches at its boundaries."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geoframe.arrays import Flags, Floats, Integers, Objects, best_in_group, group_sums, run_starts
from geoframe.errors import InputError, check_columns, listing
from geoframe.frame.checks.coordinates import units_per_metre
from geoframe.frame.checks.doubts import Doubt, show_miles
from geoframe.frame.frame import ONLY_STRATUM, Frame, river_of
from geoframe.frame.settings import Settings
from geoframe.io.cells.text import BETWEEN_NAMES, as_text
from geoframe.io.layers.layer import read_layer, source_name
from geoframe.river.lines import Lines

OUTSIDE = "outside_basins"

_LEAST_METRES = 10.0  # a shorter stretch over a boundary stays with the rest of its line
_ON_EDGE_METRES = 0.5
_CHUNK = 200_000  # steps tested at a time, to bound memory


def cut_by_basins(frame: Frame, settings: Settings) -> tuple[Frame, list[Doubt]]:
    """Give each reach its basin as a stratum. One that is in several becomes a reach in each.

    Habitat miles are shared by length. A stretch in several polygons goes to the smallest.
    """
    assert frame.sources is not None
    river = river_of(frame)
    lines, feature = river.lines, frame.sources["feature"].to_numpy()[river.row]
    polygons, polygon_basin, names = _read_basins(settings, river.crs)
    part, start, end = _stretches(lines, _crossings(lines, polygons))
    basin, contested = _basin_at(lines, (start + end) / 2, polygons, polygon_basin)
    if (basin < 0).all():
        raise InputError(
            f"No stream lies in the polygons of {source_name(settings.basins, 'basins')}. Check "
            "that both layers have the right CRS."
        )
    basin = _absorb_short(part, end - start, basin)

    def doubt(kind: str, found: Flags, text: str) -> list[Doubt]:
        reach = lines.reach[part[found]]
        if not len(reach):
            return []
        miles = river.miles[reach] * (end - start)[found] / lines.reach_metres[reach]
        rows = feature[reach] - 1
        shapes = lines.cut(start[found], end[found])
        text = f"{show_miles(miles.sum())} {text}"
        return [Doubt(kind, "warning", text, rows, shapes=shapes, miles=miles)]

    doubts = doubt(
        "outside_basins",
        basin < 0,
        "lie outside the basins, and are left out of the frame."
        if settings.clip
        else f'lie outside the basins, and are put in "{OUTSIDE}". Extend the polygons, or leave '
        "those miles out with --clip.",
    )
    doubts += doubt(
        "overlapping_basins",
        contested & (end - start >= _LEAST_METRES),
        "lie in more than one basin, or along a boundary. They count once, in the smallest "
        "polygon. Redraw the polygons if that is wrong.",
    )
    if len(dry := np.setdiff1d(np.arange(len(names)), basin)):
        text = f"no stream lies in the basin {listing(names[dry])}, so it is not a stratum."
        doubts.append(Doubt("empty_basin", "warning", text))

    opens = run_starts(part) | run_starts(basin)
    part, start, end, basin = part[opens], start[opens], end[np.roll(opens, -1)], basin[opens]
    return _regroup(frame, part, start, end, basin, names, settings.clip), doubts


def _read_basins(settings: Settings, crs: pyproj.CRS) -> tuple[Objects, Integers, Objects]:
    """The polygons in the frame's CRS, each one's basin, and the basins' names."""
    name = source_name(settings.basins, "The layer of basins")
    layer = read_layer(settings.basins, "polygon", layer=settings.basins_layer)
    if settings.basin_name is None:
        raise InputError(
            f"Which column of {name} names the basins? Give --basin-name, from "
            f"{listing(layer.columns.drop('geometry'), 50)}."
        )
    check_columns(name, layer.columns, [settings.basin_name])
    names = as_text(layer[settings.basin_name])
    shapes = np.asarray(layer.geometry.array)
    drawn = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if not drawn.any():
        raise InputError(f"{name} has no polygons. Check the layer.")
    unnamed = np.asarray(names.isna() | names.str.strip().isin(["", OUTSIDE]))
    if len(rows := np.flatnonzero(unnamed)):
        text = f'every basin needs a name, other than "{OUTSIDE}". Fill it in.'
        raise InputError(Doubt("", "error", text, rows, column=settings.basin_name).message(name))
    polygons = layer.geometry[drawn]
    if polygons.crs != crs:
        # A long edge that is straight in one CRS is curved in another.
        west, south, east, north = polygons.total_bounds
        polygons = polygons.segmentize(max(east - west, north - south) / 1000).to_crs(crs)
    if not np.isfinite(polygons.total_bounds).all():
        raise InputError(f"{name} cannot be put in the streams' CRS. Check its own CRS.")
    valid = shapely.make_valid(polygons.to_numpy(), method="structure", keep_collapsed=False)
    basin, distinct = pd.factorize(names, sort=True)
    return valid, basin[drawn], np.asarray(distinct, dtype=object)


def _crossings(lines: Lines, polygons: Objects) -> Floats:
    """The positions at which the lines meet a boundary."""
    corners, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(polygons)), return_index=True
    )
    edges = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
    tree = shapely.STRtree(shapely.linestrings(edges))
    vertices = np.delete(np.arange(len(lines.x)), lines.first[1:] - 1)
    found = []
    for vertex in np.array_split(vertices, len(vertices) // _CHUNK + 1):
        ends = np.c_[vertex, vertex + 1]
        steps = np.stack([lines.x[ends], lines.y[ends]], axis=2)
        step, edge = tree.query(shapely.linestrings(steps))
        along, across = steps[step, 1] - steps[step, 0], edges[edge, 1] - edges[edge, 0]
        apart = edges[edge, 0] - steps[step, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.stack([_cross(apart, across), _cross(apart, along)]) / _cross(along, across)
        meets = (np.abs(share - 0.5) <= 0.5 + 1e-9).all(axis=0)
        low, high = lines.position[ends[step[meets]]].T
        found.append(np.clip(low + share[0, meets] * (high - low), low, high))
    return np.concatenate(found)


def _cross(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])


def _stretches(lines: Lines, cuts: Floats) -> tuple[Integers, Floats, Floats]:
    """The part, start and end of every stretch between cuts, in order of position."""
    places = np.unique(np.r_[lines.start, lines.end, cuts])
    part = lines.part_at(places)
    inside = part[:-1] == part[1:]
    return part[:-1][inside], places[:-1][inside], places[1:][inside]


def _basin_at(
    lines: Lines, position: Floats, polygons: Objects, polygon_basin: Integers
) -> tuple[Integers, Flags]:
    """The basin at each position, or -1, and whether another basin holds it too."""
    x, y = lines.xy_at(position)
    points = shapely.points(x, y)
    polygon, point = shapely.STRtree(points).query(polygons, "intersects")
    # Rounding can put a stream that is itself the boundary in neither of its polygons.
    missed = np.setdiff1d(np.arange(len(points)), point)
    margin = _ON_EDGE_METRES * units_per_metre(lines.ground.crs)
    near, stray = shapely.STRtree(points[missed]).query(polygons, "dwithin", distance=margin)
    polygon, point = np.r_[polygon, near], np.r_[point, missed[stray]]

    by_name = np.argsort(polygon_basin[polygon], kind="stable")
    polygon, point = polygon[by_name], point[by_name]
    smallest = best_in_group(point, shapely.area(polygons)[polygon])
    basin = np.full(len(points), -1)
    basin[point[smallest]] = polygon_basin[polygon[smallest]]
    return basin, group_sums(point, polygon_basin[polygon] != basin[point], len(points)) > 0


def _absorb_short(part: Integers, metres: Floats, basin: Integers) -> Integers:
    """Give each short run over a boundary the basin of the run before it, or else after it."""
    opens = run_starts(part) | run_starts(basin)
    run = np.cumsum(opens) - 1
    run_metres = group_sums(run, metres, int(opens.sum()))
    stands = run_metres >= _LEAST_METRES
    stands[best_in_group(part[opens], -run_metres)] = True
    filled = pd.Series(basin[opens]).where(stands).groupby(part[opens]).ffill()
    return np.asarray(filled.bfill().iloc[run], dtype=np.int64)


def _regroup(
    frame: Frame,
    part: Integers,
    start: Floats,
    end: Floats,
    basin: Integers,
    names: Objects,
    clip: bool,
) -> Frame:
    """Make one reach of each old reach's stretches in each basin."""
    assert frame.sources is not None
    river = river_of(frame)
    reach = river.lines.reach[part]
    keys, new = np.unique(np.c_[river.row[reach], basin], axis=0, return_inverse=True)
    row, basin = keys.T
    share = group_sums(new, end - start, len(row))
    share /= np.bincount(row, share)[row]
    is_cut = np.bincount(row)[row] > 1

    shapes = frame.reaches.geometry.to_numpy()[row]
    cut = np.flatnonzero(is_cut[new])
    cut = cut[np.argsort(new[cut], kind="stable")]
    if len(cut):
        stretches = river.lines.cut(start[cut], end[cut])
        shapely.multilinestrings(stretches, indices=new[cut], out=shapes)
        single = np.bincount(new)[new[cut]] == 1
        shapes[new[cut[single]]] = stretches[single]

    old = frame.reaches.iloc[row].reset_index(drop=True)
    name = pd.Series(np.append(names, OUTSIDE)[basin], dtype="str")
    unstratified = river.strata == [ONLY_STRATUM]
    reaches = old.assign(
        reach_id=old["reach_id"].mask(is_cut, old["reach_id"] + "~" + name),
        stratum=name if unstratified else name + BETWEEN_NAMES + old["stratum"],
        miles=old["miles"] * share,
        geometry=gpd.GeoSeries(shapes, crs=river.crs),
    )
    sources = frame.sources.iloc[row].reset_index(drop=True)
    sources = sources.assign(reach_id=reaches["reach_id"], miles=reaches["miles"])
    kept = (basin >= 0) | (not clip)
    return Frame(
        reaches[kept].reset_index(drop=True),
        mouths=frame.mouths,
        sources=sources[kept].reset_index(drop=True),
    )
