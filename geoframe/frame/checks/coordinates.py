"""Whether a layer's coordinates can be what its CRS says they are."""

import numpy as np
import pyproj

from geoframe.arrays import Floats, Integers
from geoframe.errors import InputError
from geoframe.frame.checks.doubts import Doubt
from geoframe.river.lines import Lines

_REMEDY = "Say which CRS it is really in, such as --crs EPSG:26910."
_EARTH_RADIUS = 6_371_000.0
_MARGIN_DEGREES = 2.0
_UTM_MARGIN_DEGREES = 6.0  # agencies stretch one zone over a whole state
_DEGREE_SIZED_METRES = 10.0


def check_measured(name: str, crs: pyproj.CRS, metres: Floats, rows: Integers) -> None:
    """Refuse lines that could not be measured. `rows` are their rows in the layer."""
    lost = ~np.isfinite(metres)
    if lost.any():
        text = f'the coordinates cannot be in its CRS, "{crs.name}". '
        if lost.mean() > 0.5:
            raise InputError(f"{name}: {text}{_REMEDY}")
        doubt = Doubt("wrong_crs", "error", f"{text}Correct those lines.", rows[lost])
        raise InputError(doubt.message(name))


def check_antimeridian(name: str, lines: Lines, bounds: Floats, rows: Integers) -> None:
    """Refuse a step from 180° east to 180° west, whose sites would fall round the world.

    `rows` is by reach of the lines.
    """
    if not lines.ground.is_geographic or (bounds[:, 2] - bounds[:, 0]).max() <= 180:
        return
    vertex = np.setdiff1d(np.flatnonzero(np.abs(np.diff(lines.x)) > 180) + 1, lines.first)
    if len(vertex):
        text = "a line crosses longitude 180. Split it there, or project the layer."
        crossing = rows[lines.reach[lines.part_at(lines.position[vertex])]]
        raise InputError(Doubt("wrong_crs", "error", text, crossing).message(name))


def units_per_metre(crs: pyproj.CRS) -> float:
    """About how many of a CRS's units make a metre: near enough to set a tolerance."""
    unit = float(crs.axis_info[0].unit_conversion_factor)  # to radians or to metres
    return 1 / (unit * (_EARTH_RADIUS if crs.is_geographic else 1))


def centre_of(crs: pyproj.CRS, bounds: Floats) -> tuple[float, float]:
    """The longitude and latitude of a typical line, from the lines' bounds."""
    some = bounds[:: len(bounds) // 1000 + 1]
    x, y = (some[:, :2] + some[:, 2:]).T / 2
    middle = np.argsort(x)[len(x) // 2]
    degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    return degrees.transform(float(x[middle]), float(y[middle]))


def crs_doubts(crs: pyproj.CRS, bounds: Floats, lines: Lines, measured: bool) -> list[Doubt]:
    """Find degrees that are taken for metres, and a layer far from where its CRS is used.

    `measured` is whether the frame's miles come from the lines.
    """
    tiny = lines.reach_metres.max() < _DEGREE_SIZED_METRES
    if crs.is_projected and tiny and (np.abs(bounds) <= (360, 90, 360, 90)).all():
        text = (
            f'its coordinates look like longitude and latitude, but its CRS is "{crs.name}", in '
            f"which no line is {_DEGREE_SIZED_METRES:g} m long. Say which CRS it is really in, "
            "such as --crs EPSG:4326."
        )
        return [Doubt("wrong_crs", "error" if measured else "warning", text)]
    area = crs.area_of_use
    if area is None:
        return []
    lon, lat = centre_of(crs, bounds)
    margin = _UTM_MARGIN_DEGREES if crs.utm_zone else _MARGIN_DEGREES
    width = (area.east - area.west) % 360 or 360
    in_longitude = (lon - area.west + margin) % 360 <= width + 2 * margin
    if in_longitude and area.south - margin <= lat <= area.north + margin:
        return []
    text = (
        f'by its CRS, "{crs.name}", it lies at longitude {lon:.1f}, latitude {lat:.1f}, far from '
        f"where that CRS is used. If that is the wrong place, its miles may be wrong too. {_REMEDY}"
    )
    return [Doubt("wrong_crs", "warning", text)]
