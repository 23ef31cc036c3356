"""What a map shows, apart from how it is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import geopandas as gpd

from geoframe.display.setting import Units
from geoframe.display.units import shown_units

Shape = Literal["circle", "square", "triangle", "diamond", "cross"]

INK, WATER = "#1f2933", "#2b5d84"


class Stroke(NamedTuple):
    """One pass of the pen along a line. `dashes` are the pixels drawn and skipped."""

    colour: str
    width: float
    dashes: tuple[float, float] | None = None


@dataclass(frozen=True)
class Symbol:
    """One entry of the legend. `size` is a line's width or a point's radius, in pixels.

    `colour` is ``#rrggbb``. `dashed` is for lines, and `hollow` and `shape` for points. Filled
    points, and lines of 4 pixels or more that are not `soft`, get a dark outline. A class of a
    scale is `always` in the legend, even if no feature has it.
    """

    label: str
    colour: str
    size: float = 2.0
    dashed: bool = False
    hollow: bool = False
    shape: Shape = "circle"
    always: bool = False
    soft: bool = False

    @property
    def strokes(self) -> list[Stroke]:
        """How to draw a line, from the bottom up. The first of several is an outline."""
        if self.size < 4 or self.soft:
            return [Stroke(self.colour, self.size, (5, 3) if self.dashed else None)]
        outline = Stroke(INK, self.size + 2)
        if self.dashed:
            return [outline, Stroke("#ffffff", self.size), Stroke(self.colour, self.size, (2, 2))]
        return [outline, Stroke(self.colour, self.size)]

    @property
    def paint(self) -> tuple[str, Stroke]:
        """How to draw a point: its fill and its edge."""
        if self.shape == "cross":
            return self.colour, Stroke(self.colour, 0.5)
        if self.hollow:
            return "#ffffff", Stroke(self.colour, 1.4)
        return self.colour, Stroke(INK, 0.9)


@dataclass(frozen=True, eq=False)
class Layer:
    """Lines, points or the outlines of areas, each drawn with the symbol whose label it has.

    Attributes
    ----------
    name
        Heads the layer's part of the legend, so it carries the units.
    labels
        A symbol's label for each feature.
    symbols
        In the order of the legend, which leaves out unused ones unless they are `always` in it.
    fields
        The columns to show for a feature, with their headings. The first names the feature.
    background
        Whether this is the river behind the subject, which may be thinned on a very large map.
    searchable
        Whether features can be found by their first field.
    named
        Whether the first field is written beside each point, or in each area, where there is room.
    along
        The column of streams' names, to write along the longest of them.
    context
        Whether the layer is only to find one's way by, so that it does not widen the map.
    """

    name: str
    features: gpd.GeoDataFrame
    labels: Sequence[str]
    symbols: Sequence[Symbol]
    fields: Mapping[str, str] = field(default_factory=dict)
    shown: bool = True
    background: bool = False
    searchable: bool = False
    named: bool = False
    along: str | None = None
    context: bool = False


@dataclass(frozen=True, eq=False)
class Map:
    """A title and layers, from the bottom up. All text is plain text.

    A field whose heading speaks of miles is shown in `units`.
    """

    title: str
    layers: Sequence[Layer]
    subtitle: str = ""
    units: Units = field(default_factory=shown_units)


@dataclass(frozen=True, eq=False)
class SideBySide:
    """Maps with the same symbols, drawn small at one scale under their titles, with one legend."""

    maps: Sequence[Map]
    caption: str = ""
