"""Draw a map for paper, with its legend beside it, a scale bar and a north arrow.

Everything is placed in inches on one set of axes that covers the sheet.
"""

from __future__ import annotations

import textwrap
import warnings
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyproj

from geoframe.arrays import Floats
from geoframe.display.drawable import OUTLINES, Drawable, DrawableMap
from geoframe.display.figures import new_figure
from geoframe.display.formats import show_column
from geoframe.display.maps import INK, Symbol
from geoframe.errors import counted
from geoframe.lengths import METRES_PER_MILE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MUTED, _RULE, _PAPER = "#50575e", "#c3c9cf", "#fbfaf7"
_POINTS_PER_PIXEL = 0.68
_LEGEND_INCHES = 2.05
_STRIP_INCHES = 0.5  # under the river, for the scale bar and the arrow
_MOST_NAMES = 150


class _Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


def print_map(drawing: DrawableMap, *, embedded: bool = False) -> Figure:
    """A letter-size sheet, turned to suit the river. `embedded` gives a figure for a report."""
    layers = [drawable for drawable in drawing.layers if drawable.layer.shown]
    project = _projection(layers)
    metres = [np.column_stack(project(*drawable.lonlat.T)) for drawable in layers]
    everything = np.vstack(metres) if layers else np.zeros((1, 2))
    low, high = everything.min(axis=0), everything.max(axis=0)
    span = np.maximum(high - low, 500.0)
    width, height = (8.5, 11.0) if span[1] > 1.35 * span[0] else (11.0, 8.5)
    if embedded:
        width, height = 8.0, float(np.clip(5.6 * span[1] / span[0] + 0.8, 5.0, 7.0))
    margin = 0.02 if embedded else 0.5

    figure, axes = new_figure(width=width, height=height)
    figure.set_layout_engine(None)
    axes.set(position=(0, 0, 1, 1), xlim=(0, width), ylim=(0, height), autoscale_on=False)
    axes.set_axis_off()
    top = height - margin
    if not embedded:
        top = _write(axes, margin, top, drawing.title, width - 2 * margin, 16, weight="bold")
        top = _write(axes, margin, top, drawing.subtitle, width - 2 * margin, 10, color=_MUTED)
        top -= 0.08
    frame = _Box(margin, margin, width - margin - _LEGEND_INCHES, top)
    across, up = np.array(frame)[[0, 2, 2, 0]], np.array(frame)[[1, 1, 3, 3]]
    axes.fill(across, up, facecolor=_PAPER, edgecolor=_RULE, linewidth=0.6, zorder=0)

    corner = np.array([frame.left + 0.25, frame.bottom + _STRIP_INCHES])
    room = np.array([frame.right - 0.2, frame.top - 0.27]) - corner
    inches_per_metre = float((room / span).min())
    origin = corner + room / 2 - (low + high) / 2 * inches_per_metre
    placed = [origin + xy * inches_per_metre for xy in metres]
    for depth, (drawable, xy) in enumerate(zip(layers, placed, strict=True)):
        _draw_layer(axes, drawable, xy, 1 + depth / len(layers))
    unnamed = _write_names(axes, list(zip(layers, placed, strict=True)), frame)
    notes = [f"No room for the ids of {counted(unnamed, 'site')}."] if unnamed else []
    _draw_scale(axes, frame, inches_per_metre)
    _draw_north(axes, frame)
    if layers:
        _draw_degrees(axes, frame, project, origin, inches_per_metre)
    _draw_legend(axes, layers, [*drawing.notes, *notes], frame)
    return figure


def _projection(layers: list[Drawable]) -> pyproj.Proj:
    """To metres east and north of the map's centre, where north is straight up."""
    lonlat = np.vstack([drawable.lonlat for drawable in layers] or [np.zeros((1, 2))])
    lon, lat = (lonlat.min(axis=0) + lonlat.max(axis=0)) / 2
    return pyproj.Proj(proj="stere", lon_0=lon, lat_0=lat, ellps="WGS84")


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


def _draw_layer(axes: Axes, drawable: Drawable, xy: Floats, depth: float) -> None:
    # Symbols early in the legend matter most, so they are drawn last.
    for index, symbol in reversed(list(enumerate(drawable.symbols))):
        chosen = drawable.symbol[drawable.feature] == index
        slim = replace(symbol, size=symbol.size * drawable.slimness)
        own = xy[np.repeat(chosen, drawable.vertices)]
        if drawable.is_points:
            _draw_points(axes, own, slim, depth)
        else:
            # A gap between parts makes all of a symbol's lines one path, which is quick to draw.
            _draw_line(
                axes, np.insert(own, np.cumsum(drawable.vertices[chosen]), np.nan, 0), slim, depth
            )


def _draw_line(axes: Axes, xy: Floats, symbol: Symbol, depth: float = 2) -> None:
    for index, stroke in enumerate(symbol.strokes):
        is_outline = index == 0 and len(symbol.strokes) > 1
        # Matplotlib measures dashes in line widths.
        dashes = stroke.dashes and (0, tuple(length / stroke.width for length in stroke.dashes))
        axes.plot(
            *xy.T,
            color=stroke.colour,
            linewidth=stroke.width * _POINTS_PER_PIXEL,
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


def _write_names(axes: Axes, placed: list[tuple[Drawable, Floats]], frame: _Box) -> int:
    """Put each point's name where it covers the fewest lines, and no other point or name.

    Gives the number of names that there was no room for.
    """
    size, gap, tall = 6, 0.075, 0.09
    named = [(d, xy) for d, xy in reversed(placed) if d.layer.named and d.is_points]
    unnamed = sum(len(xy) for _, xy in named)
    if not 0 < unnamed <= _MOST_NAMES:
        return unnamed
    names = [show_column(d.table.iloc[d.feature, 0]) for d, _ in named]
    xy = np.vstack([xy for _, xy in named])
    # The map's subject counts many times over, so that names would sooner cover the background.
    ink = np.vstack([xy for d, xy in placed for _ in range(1 if d.layer.background else 8)])
    taken = np.hstack([xy - 0.05, xy + 0.05])
    for name, point in zip(chain(*names), xy, strict=True):
        wide = _inches(name, size)
        beside = [(gap, -tall / 2), (-gap - wide, -tall / 2)]
        beside += [(x, y) for x in (0.02, -0.02 - wide, -wide / 2) for y in (0.06, -0.06 - tall)]
        low = point + np.array(beside)
        high = low + np.array([wide, tall])
        clash = ((taken[:, :2] < high[:, None]) & (taken[:, 2:] > low[:, None])).all(2).any(1)
        clash |= (low[:, 0] < frame.left) | (high[:, 0] > frame.right)
        if clash.all():
            continue
        near = ink[(np.abs(ink - point) < (wide + gap, 2 * tall)).all(axis=1)]
        covered = ((near > low[:, None]) & (near < high[:, None])).all(2).sum(1)
        best = np.where(clash, np.inf, covered).argmin()
        taken = np.vstack([taken, [*(low[best] - (0.03, 0)), *(high[best] + (0.03, 0))]])
        x, y = (low[best] + high[best]) / 2
        halo = {"facecolor": _PAPER, "alpha": 0.7, "pad": 0.2, "linewidth": 0}
        axes.text(x, y, name, size=size, ha="center", va="center", color=INK, bbox=halo)
        unnamed -= 1
    return unnamed


def _inches(text: str, size: float) -> float:
    """The width of a line of text."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    with warnings.catch_warnings(action="ignore"):  # Saving warns of letters that the font lacks.
        font = FontProperties(size=size)
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


def _draw_scale(axes: Axes, frame: _Box, inches_per_metre: float) -> None:
    """One bar, with miles above it and kilometres below."""
    x, y = frame.left + 0.2, frame.bottom + 0.25
    for unit, metres, side in (("mi", METRES_PER_MILE, 1), ("km", 1000.0, -1)):
        most = 1.8 / (inches_per_metre * metres)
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
    from matplotlib.ticker import MaxNLocator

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
