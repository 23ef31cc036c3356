"""How a layer is to be read as a frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geoframe.errors import InputError, check_choice, check_positive
from geoframe.io.layers.layer import LayerSource
from geoframe.lengths import METRES_PER_MILE
from geoframe.river.river import LowEnd, Mouths

MILES_PER_UNIT = {
    "miles": 1.0,
    "km": 1000 / METRES_PER_MILE,
    "metres": 1 / METRES_PER_MILE,
    "feet": 1 / 5280,
}

_SPELLINGS = {
    "mi": "miles",
    "kilometres": "km",
    "kilometers": "km",
    "m": "metres",
    "meters": "metres",
    "ft": "feet",
}
_NEEDS = {
    "length_unit": "habitat_miles",
    "basin_name": "basins",
    "basins_layer": "basins",
    "clip": "basins",
    "join_within": "join_miles",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """The options of `read_frame`, checked."""

    layer: str | None = None
    where: str | None = None
    crs: Any = None
    reach_id: str | None = None
    stratum: str | Sequence[str] | None = None
    habitat_miles: str | None = None
    length_unit: str | None = None
    basins: LayerSource | None = None
    basin_name: str | None = None
    basins_layer: str | None = None
    clip: bool = False
    join_miles: float | None = None
    join_within: str | Sequence[str] | None = None
    mouths: Sequence[tuple[float, float]] = ()

    def __post_init__(self) -> None:
        for option, needed in _NEEDS.items():
            if getattr(self, option) and getattr(self, needed) is None:
                raise InputError(
                    f"{option} has no meaning without {needed}. Give both, or neither."
                )
        check_choice("length_unit", self.unit, MILES_PER_UNIT)
        if self.join_miles is not None:
            check_positive("join_miles", self.join_miles)

    @property
    def unit(self) -> str:
        """The unit of the column of habitat miles, as `MILES_PER_UNIT` spells it."""
        unit = str(self.length_unit or "miles").lower()
        return _SPELLINGS.get(unit, unit)

    def given_mouths(self) -> Mouths:
        """The mouths, as a frame holds them."""
        try:
            mouths = tuple(map(_place, self.mouths))
            if all(abs(lon) <= 360 and abs(lat) <= 90 for lon, lat in mouths):
                return mouths
        except TypeError, ValueError:
            pass
        raise InputError(
            f"mouths: found {self.mouths!r}. Give a list of longitude and latitude pairs in "
            "degrees, such as [[-123.0, 46.65]]."
        )


def _place(mouth: tuple[float, float]) -> tuple[float, float]:
    lon, lat = mouth
    return mouth if isinstance(mouth, LowEnd) else (float(lon), float(lat))


def column_list(columns: str | Sequence[str] | None) -> list[str]:
    """An option that names no column, one or several, as a list.

    >>> column_list(None), column_list("basin"), column_list(("basin", "owner"))
    ([], ['basin'], ['basin', 'owner'])
    """
    if columns is None:
        return []
    return list(columns) if isinstance(columns, list | tuple) else [columns]  # type: ignore[list-item]
