"""Draw a map for paper, with its legend beside it, a scale bar and a north arrow.

Everything is placed in inches on one set of axes that covers the sheet.
"""

import textwrap
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyproj
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure
lazy from matplotlib.ticker import MaxNLocator

from geoframe.arrays import Floats
from geoframe.display.drawable import OUTLINES, Caption, Drawable, DrawableMap
from geoframe.display.figures import new_figure
from geoframe.display.maps import INK, Symbol
from geoframe.display.print_names import PAPER, Names
from geoframe.errors import counted
from geoframe.lengths import METRES_PER_MILE

_MUTED, _RULE = "#50575e", "#c3c9cf"
_POINTS_PER_PIXEL = 0.68
_LEGEND_INCHES = 2.05
_STRIP_INCHES = 0.5  # under the river, for the scale bar and the arrow


class _Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


class _View(NamedTuple):
    """The ground that is shown: metres east and north of its centre, where north is straight up."""

    project: pyproj.Proj
    span: Floats
    middle: Floats


def print_map(drawing: DrawableMap, *, embedded: bool = False) -> Figure:
    """A letter-size sheet, turned to suit the river. `embedded` gives a figure for a report."""
    view = _view(drawing.subjects)
    wide, tall = view.span
    width, height = (8.5, 11.0) if tall > 1.35 * wide else (11.0, 8.5)
    if embedded:
        width, height = 8.0, float(np.clip(5.6 * tall / wide + 0.8, 5.0, 7.0))
    margin = 0.02 if embedded else 0.5
    figure, axes = _sheet(width, height)
    top = height - margin
    if not embedded:
        top = _write(axes, margin, top, drawing.title, width - 2 * margin, 16, weight="bold")
        top = _write(axes, margin, top, drawing.subtitle, width - 2 * margin, 10, color=_MUTED)
        top -= 0.08
    frame = _Box(margin, margin, width - margin - _LEGEND_INCHES, top)
    names, origin, inches_per_metre = _draw_frame(axes, drawing, view, frame, 1.0)
    unnamed = names.of_points()
    names.of_lines(_placed_captions(drawing, view, origin, inches_per_metre), 7)
    notes = [f"No room for the ids of {counted(unnamed, 'site')}."] if unnamed else []
    _draw_scale(axes, frame, inches_per_metre)
    _draw_north(axes, frame)
    if drawing.subjects:
        _draw_degrees(axes, frame, view.project, origin, inches_per_metre)
    _draw_legend(axes, _shown(drawing), [*drawing.notes, *notes], frame)
    return figure


def print_side_by_side(drawings: list[DrawableMap], title: str = "") -> Figure:
    """Small maps of the same ground, under their titles. The legend has the symbols of them all."""
    view = _view([drawable for drawing in drawings for drawable in drawing.subjects])
    across = min(len(drawings), 2 if len(drawings) <= 4 else 3)
    wide = (9.0 - _LEGEND_INCHES) / across
    tall = wide * float(np.clip(view.span[1] / view.span[0], 0.5, 1.4)) + 0.8
    height = max(tall * -(-len(drawings) // across), 4.0)
    figure, axes = _sheet(9.0, height + 0.6 * bool(title))
    _write(axes, 0.02, height + 0.58, textwrap.shorten(title, 130), 9.0, 14, weight="bold")
    legend: dict[str, Drawable] = {}
    for place, drawing in enumerate(drawings):
        row, column = divmod(place, across)
        left, top = column * wide + 0.02, height - row * tall
        under_title = _write(axes, left, top, drawing.title, wide, 10, weight="bold")
        frame = _Box(left, top - tall + 0.08, left + wide - 0.08, under_title)
        names, origin, inches_per_metre = _draw_frame(axes, drawing, view, frame, 0.6)
        if place == 0:
            names.of_lines(_placed_captions(drawing, view, origin, inches_per_metre)[:4], 5.5)
            _draw_scale(axes, frame, inches_per_metre)
            _draw_north(axes, frame)
        for drawable in _shown(drawing):
            known = legend.get(drawable.layer.name, drawable).symbols
            used = [*known, *drawable.symbols]
            symbols = [
                each for each in dict.fromkeys([*drawable.layer.symbols, *used]) if each in used
            ]
            legend[drawable.layer.name] = replace(drawable, symbols=symbols)
    _draw_legend(axes, list(legend.values()), [], _Box(0, 0, 9.0 - _LEGEND_INCHES, height - 0.2))
    return figure


def _shown(drawing: DrawableMap) -> list[Drawable]:
    return [drawable for drawable in drawing.layers if drawable.layer.shown]


def _view(layers: list[Drawable]) -> _View:
    lonlat = np.vstack([drawable.lonlat for drawable in layers] or [np.zeros((1, 2))])
    lon, lat = (lonlat.min(axis=0) + lonlat.max(axis=0)) / 2
    project = pyproj.Proj(proj="stere", lon_0=lon, lat_0=lat, ellps="WGS84")
    metres = np.column_stack(project(*lonlat.T))
    low, high = metres.min(axis=0), metres.max(axis=0)
    return _View(project, np.maximum(high - low, 500.0), (low + high) / 2)


def _sheet(width: float, height: float) -> tuple[Figure, Axes]:
    figure, axes = new_figure(width=width, height=height)
    figure.set_layout_engine(None)
    axes.set(position=(0, 0, 1, 1), xlim=(0, width), ylim=(0, height), autoscale_on=False)
    axes.set(xticks=[], yticks=[])  # Even unseen ticks take time to make.
    axes.set_axis_off()
    return figure, axes


def _draw_frame(
    axes: Axes, drawing: DrawableMap, view: _View, frame: _Box, boldness: float
) -> tuple[Names, Floats, float]:
    """Draw the layers. Gives their names, still to write, and the ground's origin and scale."""
    across, up = np.array(frame)[[0, 2, 2, 0]], np.array(frame)[[1, 1, 3, 3]]
    [paper] = axes.fill(across, up, facecolor=PAPER, edgecolor=_RULE, linewidth=0.6, zorder=0)
    corner = np.array([frame.left + 0.25 * boldness, frame.bottom + _STRIP_INCHES])
    room = np.array([frame.right - 0.2 * boldness, frame.top - 0.27 * boldness]) - corner
    inches_per_metre = float((room / view.span).min())
    origin = corner + room / 2 - view.middle * inches_per_metre
    placed = [
        (drawable, origin + np.column_stack(view.project(*drawable.lonlat.T)) * inches_per_metre)
        for drawable in _shown(drawing)
    ]
    drawn = len(axes.lines)
    for depth, (drawable, xy) in enumerate(placed):
        _draw_layer(axes, drawable, xy, 1 + depth / len(placed), boldness)
    for line in axes.lines[drawn:]:
        line.set_clip_path(paper)
    return Names(axes, frame, placed), origin, inches_per_metre


def _placed_captions(
    drawing: DrawableMap, view: _View, origin: Floats, inches_per_metre: float
) -> list[tuple[Caption, Floats]]:
    return [
        (caption, origin + np.column_stack(view.project(*caption.lonlat.T)) * inches_per_metre)
        for drawable in _shown(drawing)
        for caption in drawable.captions
    ]


def _write(
    axes: Axes, x: float, top: float, text: str, inches: float, size: float, **style: Any
) -> float:
    """Write wrapped text under `top`, and give the height where it ends."""
    letter = size / 72 * (0.62 if style.get("weight") else 0.55)
    lines = textwrap.wrap(text, int(inches / letter), max_lines=4, placeholder="…")
    for line in lines:
        axes.text(x, top - size / 72, line, size=size, **{"color": INK, **style})
        top -= 1.3 * size / 72
    return top - 0.04 * bool(lines)


def _draw_layer(axes: Axes, drawable: Drawable, xy: Floats, depth: float, boldness: float) -> None:
    # Symbols early in the legend matter most, so they are drawn last.
    for index, symbol in reversed(list(enumerate(drawable.symbols))):
        chosen = drawable.symbol[drawable.feature] == index
        slim = replace(symbol, size=symbol.size * drawable.slimness)
        own = xy[np.repeat(chosen, drawable.vertices)]
        if drawable.is_points:
            _draw_points(axes, own, replace(slim, size=slim.size * boldness), depth)
        else:
            # A gap between parts makes all of a symbol's lines one path, which is quick to draw.
            parted = np.insert(own, np.cumsum(drawable.vertices[chosen]), np.nan, 0)
            _draw_line(axes, parted, slim, depth, boldness)


def _draw_line(
    axes: Axes, xy: Floats, symbol: Symbol, depth: float = 2, boldness: float = 1
) -> None:
    for index, stroke in enumerate(symbol.strokes):
        is_outline = index == 0 and len(symbol.strokes) > 1
        # Matplotlib measures dashes in line widths.
        dashes = stroke.dashes and (0, tuple(length / stroke.width for length in stroke.dashes))
        axes.plot(
            *xy.T,
            color=stroke.colour,
            linewidth=stroke.width * _POINTS_PER_PIXEL * boldness,
            linestyle=dashes or "-",
            solid_capstyle="round",
            snap=False,
            zorder=depth - 1e-6 * is_outline,
        )


def _draw_points(axes: Axes, xy: Floats, symbol: Symbol, depth: float = 2) -> None:
    outline, (fill, edge) = OUTLINES[symbol.shape], symbol.paint
    axes.plot(
        *xy.T,
        linestyle="",
        marker=np.vstack([outline, outline[:2]]),
        markersize=2 * symbol.size * np.abs(outline).max() * _POINTS_PER_PIXEL,
        markerfacecolor=fill,
        markeredgecolor=edge.colour,
        markeredgewidth=edge.width * _POINTS_PER_PIXEL,
        zorder=depth,
    )


def _draw_scale(axes: Axes, frame: _Box, inches_per_metre: float) -> None:
    """One bar, with miles above it and kilometres below."""
    x, y = frame.left + 0.2, frame.bottom + 0.25
    for unit, metres, side in (("mi", METRES_PER_MILE, 1), ("km", 1000.0, -1)):
        most = min(1.8, (frame.right - frame.left) / 2) / (inches_per_metre * metres)
        power = 10 ** np.floor(np.log10(most))
        length = max(step * power for step in (1, 2, 5) if step * power <= most)
        end, tick = x + length * metres * inches_per_metre, y + 0.06 * side
        axes.plot([x, x, end, end], [tick, y, y, tick], color=INK, linewidth=0.9)
        label = f"{length:,g} {unit}"
        axes.text(end, y + 0.135 * side, label, size=7.5, ha="center", va="center", color=INK)


def _draw_degrees(
    axes: Axes, frame: _Box, project: pyproj.Proj, origin: Floats, inches_per_metre: float
) -> None:
    """Ticks of longitude along the top and of latitude down the left, to say where the river is."""
    style: dict[str, Any] = {"size": 6, "color": _MUTED}
    top = np.linspace((frame.left + 0.5, frame.top), (frame.right - 0.3, frame.top), 50)
    left = np.linspace((frame.left, frame.bottom + 0.7), (frame.left, frame.top - 0.4), 50)
    for axis, (edge, sides) in enumerate(((top, "EW"), (left, "NS"))):
        east, north = ((edge - origin) / inches_per_metre).T
        degrees = np.unwrap(project(east, north, inverse=True)[axis], period=360)
        for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(degrees[0], degrees[-1]):
            if not degrees[0] <= tick <= degrees[-1]:
                continue
            at = np.interp(tick, degrees, edge[:, axis])
            value = round((tick + 180) % 360 - 180, 6)
            label = f"{abs(value):.8g}° {sides[int(value < 0)]}"
            if axis == 0:
                axes.plot([at, at], [frame.top, frame.top - 0.05], color=_MUTED, linewidth=0.6)
                axes.text(at, frame.top - 0.07, label, ha="center", va="top", **style)
            else:
                axes.plot([frame.left, frame.left + 0.05], [at, at], color=_MUTED, linewidth=0.6)
                axes.text(frame.left + 0.07, at, label, va="center", rotation=90, **style)


def _draw_north(axes: Axes, frame: _Box) -> None:
    x, y = frame.right - 0.25, frame.bottom + 0.1
    for side, colour in ((-0.07, INK), (0.07, "white")):
        corners = [x, x + side, x], [y + 0.26, y, y + 0.06]
        axes.fill(*corners, facecolor=colour, edgecolor=INK, linewidth=0.6)
    axes.text(x, y + 0.29, "N", size=8, weight="bold", ha="center", color=INK)


def _draw_legend(axes: Axes, layers: list[Drawable], notes: list[str], frame: _Box) -> None:
    x, top, wide = frame.right + 0.15, frame.top, _LEGEND_INCHES - 0.15
    rows = sum(2.6 + sum(1 + len(s.label) // 24 for s in d.symbols) for d in layers) + 4 * len(
        notes
    )
    size = min(8.0, 72 * (frame.top - frame.bottom) / (1.75 * max(rows, 1)))
    for drawable in reversed(layers):
        top = _write(axes, x, top, drawable.layer.name, wide, size, weight="bold")
        for symbol in drawable.symbols:
            middle = top - 0.65 * size / 72
            if drawable.is_points:
                _draw_points(axes, np.array([(x + 0.15, middle)]), symbol)
            else:
                _draw_line(axes, np.array([(x + 0.04, middle), (x + 0.26, middle)]), symbol)
            top = _write(axes, x + 0.38, top, symbol.label, wide - 0.38, size)
        top -= 0.12
    for note in notes:
        top = _write(axes, x, top, note, wide, size - 1, color=_MUTED)
