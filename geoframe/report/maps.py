"""What a map shows, apart from how it is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import geopandas as gpd


@dataclass(frozen=True)
class Symbol:
    """One entry of the legend. `size` is a line's width or a point's radius, in pixels."""

    label: str
    colour: str
    size: float = 2.0
    dashed: bool = False
    hollow: bool = False


@dataclass(frozen=True, eq=False)
class Layer:
    """Lines or points, each drawn with the symbol whose label it has.

    Attributes
    ----------
    name
        Heads the layer's part of the legend, so it carries the units.
    labels
        A symbol's label for each feature.
    fields
        The columns to show for a feature, with their headings. The first names the feature.
    background
        Whether this is the river behind the subject, which may be thinned on a very large map.
    searchable
        Whether features can be found by their first field.
    """

    name: str
    features: gpd.GeoDataFrame
    labels: Sequence[str]
    symbols: Sequence[Symbol]
    fields: Mapping[str, str] = field(default_factory=dict)
    shown: bool = True
    background: bool = False
    searchable: bool = False


@dataclass(frozen=True, eq=False)
class Map:
    """A title and layers, from the bottom up. All text is plain text."""

    title: str
    layers: Sequence[Layer]
    subtitle: str = ""
