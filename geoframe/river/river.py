"""A frame as arrays, with everything that is worked out once and kept between draws."""

import copy
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.errors import InputError
from geoframe.river.lines import Lines
from geoframe.river.network import Network, build_network
from geoframe.river.segments import Segments, cut_segments
from geoframe.river.snapping import snap

Mouths = tuple[tuple[float, float], ...]

_MOUTH_METRES = 5000.0
_MOST_KEPT = 8


class LowEnd(NamedTuple):
    """A mouth that nobody gave, but the heights of the lines show."""

    longitude: float
    latitude: float


class River:
    """The reaches in order of id, so that nothing depends on the order of a layer's rows.

    Attributes
    ----------
    row
        Each reach's row in ``frame.reaches``.
    stratum
        Each reach's index in `strata`, which are sorted.
    """

    def __init__(
        self, reaches: pd.DataFrame, row: Integers, lines: Lines, crs: pyproj.CRS, mouths: Mouths
    ) -> None:
        self.crs = crs
        self.row = row
        self.lines = lines
        self.reach_id = reaches["reach_id"].array.take(row)
        self.miles: Floats = reaches["miles"].to_numpy(dtype=float)[row]
        codes, names = pd.factorize(reaches["stratum"], sort=True)
        self.stratum: Integers = codes[row]
        self.strata: list[str] = names.tolist()
        self._mouths = mouths
        self._kept: dict[Hashable, Any] = {}

    @cached_property
    def stratum_miles(self) -> dict[str, float]:
        """Habitat miles by stratum."""
        miles = group_sums(self.stratum, self.miles, len(self.strata))
        return dict(zip(self.strata, miles.tolist(), strict=True))

    @cached_property
    def network(self) -> Network:
        """The river's topology."""
        position: Floats = np.empty(0)
        if self._mouths:
            points = gpd.GeoSeries.from_xy(*np.transpose(self._mouths), crs=4326)
            position, metres = snap(self.lines, points)
            if (metres > _MOUTH_METRES).any():
                raise InputError(
                    f"mouths: {self._mouths[metres.argmax()]} is over {_MOUTH_METRES / 1000:g} km "
                    "from the frame. Give longitude and then latitude, in degrees."
                )
        return build_network(self.lines, position)

    @cached_property
    def without_heights(self) -> River | None:
        """The river as it would flow with no `LowEnd`, or None if it has none."""
        given = tuple(mouth for mouth in self._mouths if not isinstance(mouth, LowEnd))
        if given == self._mouths:
            return None
        other = copy.copy(self)
        vars(other).pop("network", None)
        other._mouths, other._kept = given, {}
        return other

    def segments(self, segment_miles: float, cutting: str) -> Segments:
        """The segments under one cutting rule."""
        return self.kept(
            ("segments", repr(segment_miles), repr(cutting)),
            lambda: cut_segments(self.lines, self.network, self.miles, segment_miles, cutting),
        )

    def reach_index(self, reach_id: pd.Series) -> Integers:
        """Each id's reach, or -1 where the frame has none."""
        return np.asarray(self._ids.get_indexer(reach_id), dtype=np.int64)

    def kept[T](self, key: Hashable, make: Callable[[], T]) -> T:
        """Make something once, and keep the last few."""
        if key not in self._kept:
            made = make()
            if len(self._kept) >= _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[key] = made
        value: T = self._kept[key]
        return value

    @cached_property
    def _ids(self) -> pd.Index:
        return pd.Index(self.reach_id)
