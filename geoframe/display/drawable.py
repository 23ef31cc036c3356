"""A map's layers made ready to draw: thinned, simplified, and in longitude and latitude."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers
from geoframe.display.formats import show_column
from geoframe.display.landmarks import among_landmarks
from geoframe.display.maps import Layer, Map, Shape, Symbol
from geoframe.display.setting import Units, setting, showing
from geoframe.display.units import NOTES, converted, shown_notes

MOST_BACKGROUND_REACHES = 30_000

_MOST_VERTICES = 350_000
_CROWDED = 30  # a layer's total length over its extent
_MANY_POINTS = 120
_MOST_CAPTIONS = 150
_NO_NAME = r"|unnamed.*|unknown|no name|none|n/?a|<?null>?"
_FINEST_DEGREES = 1e-5  # about a metre

_TURN = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_ARM = np.array([(0.0, 0.35), (0.7, 1.05), (1.05, 0.7)])
# Corners around a point of radius 1, with y up. They are sized to look alike in weight.
OUTLINES: dict[Shape, Floats] = {
    "circle": np.column_stack([np.cos(_TURN), np.sin(_TURN)]),
    "square": 0.88 * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]),
    "triangle": np.array([(0, 1.3), (-1.2, -0.85), (1.2, -0.85)]),
    "diamond": 1.25 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]),
    "cross": np.vstack([_ARM @ np.linalg.matrix_power([[0, -1], [1, 0]], k) for k in range(4)]),
}


@dataclass(frozen=True, eq=False)
class Caption:
    """A name, with the line to write it along, or else the one place to write it at."""

    text: str
    lonlat: Floats
    of_stream: bool = True


@dataclass(frozen=True, eq=False)
class Drawable:
    """One layer as arrays. A part is a point or one unbroken line.

    Attributes
    ----------
    table
        The fields of the features that are drawn.
    symbols, symbol
        The symbols of the legend, and each feature's place among them.
    feature, vertices
        Each part's row of `table`, and its number of rows of `lonlat`.
    captions
        The names of streams or areas, with those that matter most first.
    """

    layer: Layer
    table: pd.DataFrame
    symbols: list[Symbol]
    symbol: Integers
    feature: Integers
    vertices: Integers
    lonlat: Floats
    captions: list[Caption]

    @property
    def is_points(self) -> bool:
        """Whether the layer is of points rather than lines."""
        return bool(self.vertices.max() == 1)

    @cached_property
    def slimness(self) -> float:
        """The share of their widths that symbols keep in a view of the whole layer.

        It is below 1 for points or a background so dense that they would be a solid mass.
        """
        if self.is_points:
            return float(np.clip(np.sqrt(_MANY_POINTS / len(self.lonlat)), 0.5, 1))
        if not self.layer.background:
            return 1.0
        steps = np.hypot(*np.diff(self.lonlat, axis=0).T)
        length = np.delete(steps, np.cumsum(self.vertices)[:-1] - 1).sum()
        room = _CROWDED * np.ptp(self.lonlat, axis=0).max()
        return 1.0 if length <= room else max(0.3, float(room / length))


@dataclass(frozen=True, eq=False)
class DrawableMap:
    """A map's layers that have something to draw, and notes on what was left out."""

    title: str
    subtitle: str
    layers: list[Drawable]
    notes: list[str]

    @property
    def subjects(self) -> list[Drawable]:
        """The layers that the first view must hold."""
        shown = [drawable for drawable in self.layers if drawable.layer.shown]
        return [drawable for drawable in shown if not drawable.layer.context] or shown


_prepared: WeakKeyDictionary[Map, DrawableMap] = WeakKeyDictionary()


def prepare(spec: Map) -> DrawableMap:
    """Do the work that the web page and the printed map share, once for each map."""
    if spec not in _prepared:
        _prepared[spec] = _prepare(spec)
    return _prepared[spec]


def _prepare(spec: Map) -> DrawableMap:
    notes: list[str] = []
    own = [_in_units(layer, spec.units) for layer in spec.layers]
    spec = replace(spec, layers=among_landmarks(own, setting().landmarks()))
    drawn = {layer: _drawable(layer, None, notes) for layer in spec.layers if not layer.context}
    places = [drawable.lonlat for drawable in drawn.values() if drawable]
    extent = shapely.envelope(shapely.linestrings(np.vstack(places * 2))) if places else None
    drawn |= {layer: _drawable(layer, extent, notes) for layer in spec.layers if layer.context}
    layers = [drawable for layer in spec.layers if (drawable := drawn[layer])]
    longitudes = [drawable.lonlat[:, 0] for drawable in layers]
    longitudes += [caption.lonlat[:, 0] for drawable in layers for caption in drawable.captions]
    if layers and np.ptp(np.concatenate(longitudes)) > 180:  # the Aleutians cross 180°
        for longitude in longitudes:
            longitude[longitude > 0] -= 360
    return DrawableMap(spec.title, spec.subtitle, layers, notes)


def _in_units(layer: Layer, units: Units) -> Layer:
    fields = {column: converted(heading, units) for column, heading in layer.fields.items()}
    scaled = {c: layer.features[c] * factor for c, (_, factor) in fields.items() if factor != 1}
    with showing(units):
        scaled |= {c: shown_notes(layer.features[c]) for c in fields if c in NOTES}
    headings = {column: heading for column, (heading, _) in fields.items()}
    return replace(layer, features=layer.features.assign(**scaled), fields=headings)


def _drawable(layer: Layer, extent: shapely.Polygon | None, notes: list[str]) -> Drawable | None:
    if layer.features.empty:
        return None
    place = {symbol.label: index for index, symbol in enumerate(layer.symbols)}
    label, labels = pd.factorize(np.asarray(layer.labels, dtype=object), use_na_sentinel=False)
    symbol = np.array([place[name] for name in labels])[label]
    rows: Integers = np.arange(len(symbol))
    if layer.background and len(rows) > MOST_BACKGROUND_REACHES:
        rows = _longest(np.asarray(layer.features.geometry.array), symbol)
        notes.append(
            f"The background is thinned: it shows the longest {len(rows):,} of "
            f"{len(symbol):,} reaches."
        )
    shapes = np.asarray(layer.features.geometry.iloc[rows].to_crs(4326).array)
    placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    if not placed.all():
        notes.append(f"{layer.name}: {(~placed).sum():,} not shown, for want of a position.")
    if not placed.any():
        return None
    rows = rows[placed]
    shapes = shapes[placed]
    seen = shapes if extent is None else shapely.intersection(shapely.make_valid(shapes), extent)
    captions = _captions(layer, rows, seen)
    outlines = shapes.copy()
    areas = shapely.get_dimensions(shapes) == 2
    outlines[areas] = shapely.boundary(shapes[areas])
    parts, feature = shapely.get_parts(_simplified(outlines), return_index=True)
    vertices = shapely.get_num_coordinates(parts)
    used = np.union1d(symbol[rows], np.flatnonzero([each.always for each in layer.symbols]))
    return Drawable(
        layer,
        pd.DataFrame(layer.features[list(layer.fields)]).iloc[rows],
        [layer.symbols[index] for index in used],
        np.searchsorted(used, symbol[rows]),
        feature[vertices > 0],
        vertices[vertices > 0],
        shapely.get_coordinates(parts),
        captions,
    )


def _captions(layer: Layer, rows: Integers, shapes: Floats) -> list[Caption]:
    """Areas' names, or the longest streams' along their longest unbroken lines."""
    areas = layer.named and (shapely.get_dimensions(shapes) == 2).any()
    if not areas and layer.along is None:
        return []
    column = next(iter(layer.fields)) if areas else layer.along
    names = pd.Series(show_column(layer.features[column].iloc[rows])).str.strip()
    sizes = pd.Series(shapely.area(shapes) if areas else shapely.length(shapes))
    sizes = sizes[(sizes > 0) & ~names.str.fullmatch(_NO_NAME, case=False)]
    captions = []
    for name in sizes.groupby(names).sum().nlargest(_MOST_CAPTIONS).index:
        own = shapely.get_parts(shapes[(names == name).to_numpy()])
        if areas:
            place = shapely.point_on_surface(own[shapely.area(own).argmax()])
        else:
            joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(own)))
            lines = joined if len(joined) else own
            place = shapely.simplify(lines[shapely.length(lines).argmax()], 10 * _FINEST_DEGREES)
        captions.append(Caption(name, shapely.get_coordinates(place), not (areas or layer.context)))
    return captions


def _longest(shapes: Floats, symbol: Integers) -> Integers:
    """The same share of each symbol's lines, so that no class drops off the map."""
    lengths = pd.Series(shapely.length(shapes)).groupby(symbol)
    quota = np.ceil(np.bincount(symbol) * MOST_BACKGROUND_REACHES / len(symbol))
    return np.flatnonzero(lengths.rank(method="first", ascending=False) <= quota[symbol])


def _simplified(shapes: Floats) -> Floats:
    """Lines to about a metre, or as much coarser as keeps their page small."""
    tolerance = _FINEST_DEGREES
    while True:
        simpler = shapely.simplify(shapes, tolerance, preserve_topology=False)
        shapes = np.where(shapely.is_empty(simpler), shapes, simpler)
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_VERTICES or tolerance > 0.01:
            return shapes
        tolerance *= 2.5
