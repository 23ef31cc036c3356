"""Distance on the ground, from coordinates in any CRS."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from geoframe.arrays import Floats, Integers, run_starts
from geoframe.errors import InputError

_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669438
# A projection's distortion is taken once in each cell of this size. That is right to 0.02 %
# in Web Mercator at 60° north, the worst case in use, and far better in a local projection.
_CELL_METRES = 2000.0
_BLOCK_CELLS = 16  # across a block, within which the distortion is quadratic to 1 part in 10⁷


class Ground:
    """Measures in one CRS. Get one from `ground_of`."""

    def __init__(self, crs: pyproj.CRS) -> None:
        if not (crs.is_geographic or crs.is_projected):
            raise InputError(
                f'The CRS "{crs.name}" has no place on the Earth. Say which one the coordinates '
                "are in, such as --crs EPSG:26910."
            )
        self.crs = crs
        self.is_geographic = bool(crs.is_geographic)
        self._unit = float(crs.axis_info[0].unit_conversion_factor)  # to radians or to metres

    def metres(self, x0: Floats, y0: Floats, x1: Floats, y1: Floats) -> Floats:
        """The length on the ellipsoid of short straight steps. NaN outside the CRS's range."""
        dx, dy, y = x1 - x0, y1 - y0, (y0 + y1) / 2
        if self.is_geographic:
            east, north = _east_north(dx * self._unit, dy * self._unit, y * self._unit)
            return np.sqrt(east * east + north * north)
        size = _CELL_METRES / self._unit
        column, row = np.floor((x0 + dx / 2) / size), np.floor(y / size)
        key: Any = column * 2.0**24 + row
        run = np.flatnonzero(run_starts(key))  # steps along a line share cells
        cell, member = _distinct(key[run])
        member = run[member]
        terms = self._cell_distortion(column[member], row[member])
        steps = np.diff(run, append=len(key))
        xx, xy, yy = (np.repeat(term[cell], steps) for term in terms)
        return np.asarray(np.sqrt((xx * dx + xy * dy) * dx + yy * dy * dy))

    def plane(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Coordinates in which near means near: as they are if projected, else Mercator."""
        if not self.is_geographic:
            return x, y
        sine = np.sin(np.clip(y * self._unit, -1.57, 1.57))
        e = _ECCENTRICITY_SQUARED**0.5
        return _RADIUS * self._unit * x, _RADIUS * (np.arctanh(sine) - e * np.arctanh(e * sine))

    def plane_scale(self, x: Floats, y: Floats) -> Floats:
        """Units of `plane` to a metre on the ground, at these places."""
        step = (1 / _RADIUS if self.is_geographic else 1.0) / self._unit
        return 1 / self.metres(x, y, x + step, y) / (1.0 if self.is_geographic else self._unit)

    @cached_property
    def _to_degrees(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs(self.crs, self.crs.geodetic_crs, always_xy=True)

    def _cell_distortion(self, column: Floats, row: Floats) -> Floats:
        """The terms at the cells' centres, from a quadratic through nine points of their block."""
        west, south = np.floor(column / _BLOCK_CELLS), np.floor(row / _BLOCK_CELLS)
        block, member = _distinct(west * 2.0**24 + south)
        across, up = np.array(np.divmod(np.arange(9), 3)) / 2
        size = _BLOCK_CELLS * _CELL_METRES / self._unit
        terms = self._distortion(
            (west[member, None] + across) * size, (south[member, None] + up) * size
        )
        east = _quadratic((column + 0.5) / _BLOCK_CELLS - west)
        north = _quadratic((row + 0.5) / _BLOCK_CELLS - south)
        weights = (east[:, :, None] * north[:, None, :]).reshape(-1, 9)
        return np.array([np.einsum("ij,ij->i", term[block], weights) for term in terms])

    def _distortion(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        """The terms of the squared ground length: xx dx² + xy dx dy + yy dy²."""
        step = 10 / self._unit
        assert self.crs.geodetic_crs is not None
        radians = self.crs.geodetic_crs.axis_info[0].unit_conversion_factor
        lon, lat = self._to_degrees.transform(
            np.stack([x, x + step, x]), np.stack([y, y, y + step])
        )
        with np.errstate(invalid="ignore"):
            lon, lat = lon * radians, lat * radians
            east, north = _east_north(lon[1:] - lon[0], lat[1:] - lat[0], lat[0])
        east, north = east / step, north / step
        xx, yy = east**2 + north**2
        return xx, 2 * (east[0] * east[1] + north[0] * north[1]), yy


def ground_of(crs: pyproj.CRS) -> Ground:
    """The measures of a CRS, made once."""
    return _ground(crs.srs)


@lru_cache(maxsize=16)
def _ground(definition: str) -> Ground:
    return Ground(pyproj.CRS(definition).to_2d())


def _distinct(keys: Floats) -> tuple[Integers, Integers]:
    """Number the distinct keys, and give the index of one of each."""
    number, distinct = pd.factorize(keys, use_na_sentinel=False)
    member = np.empty(len(distinct), dtype=np.int64)
    member[number] = np.arange(len(number))
    return number, member


def _quadratic(share: Floats) -> Floats:
    """The weights of values at 0, ½ and 1 in the quadratic through them."""
    half = 2 * share - 1
    return np.column_stack([half * (share - 1), 1 - half * half, half * share])


def _east_north(lon_step: Floats, lat_step: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Turn small steps in radians into metres, by the ellipsoid's radii of curvature."""
    lon_step = lon_step - 2 * np.pi * np.round(lon_step / (2 * np.pi))
    cosine = np.where(np.abs(lat) <= np.pi / 2, np.cos(lat), np.nan)
    flattened = 1 - _ECCENTRICITY_SQUARED * (1 - cosine * cosine)
    normal = _RADIUS / np.sqrt(flattened)
    return lon_step * normal * cosine, lat_step * normal * (1 - _ECCENTRICITY_SQUARED) / flattened
