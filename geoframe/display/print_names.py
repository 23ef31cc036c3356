"""Write names on a printed map, each where it covers no other. Places and sizes are inches."""

import warnings
from itertools import chain

import numpy as np
import shapely
lazy from matplotlib.axes import Axes
lazy from matplotlib.font_manager import FontProperties
lazy from matplotlib.textpath import text_to_path

from geoframe.arrays import Floats
from geoframe.display.drawable import Caption, Drawable
from geoframe.display.formats import show_column
from geoframe.display.maps import INK, WATER

PAPER = "#fbfaf7"

_AREA = "#7a6a55"
_MOST_NAMES = 150
_MOST_CAPTIONS = 30
_FARTHEST = 0.25  # from its stream, beyond which a name could be taken for another's
_SHARES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)  # of a line, at which its name is tried


class Names:
    """The names in one `frame` of a sheet, given as left, bottom, right and top."""

    def __init__(
        self, axes: Axes, frame: tuple[float, ...], placed: list[tuple[Drawable, Floats]]
    ) -> None:
        self._axes, self._frame = axes, shapely.box(*frame)
        self._placed = placed
        self._taken: list[shapely.Polygon] = []
        # The subject counts many times over, so that names would sooner cover the background.
        ink = [xy for d, xy in placed for _ in range(1 if d.layer.background else 8)]
        self._ink = np.vstack(ink or [np.empty((0, 2))])

    def of_points(self) -> int:
        """Put each point's name beside it. Gives the number that there was no room for."""
        size, gap, tall = 6, 0.075, 0.09
        named = [(d, xy) for d, xy in reversed(self._placed) if d.layer.named and d.is_points]
        names = chain.from_iterable(show_column(d.table.iloc[d.feature, 0]) for d, _ in named)
        points = np.vstack([xy for _, xy in named] or [np.empty((0, 2))])
        inside = shapely.contains_xy(self._frame, *points.T)
        if inside.sum() > _MOST_NAMES:
            return int(inside.sum())
        self._taken += list(shapely.box(*(points[inside] - 0.05).T, *(points[inside] + 0.05).T))
        unnamed = 0
        for name, point in zip(np.array(list(names))[inside], points[inside], strict=True):
            wide = _inches(name, size)
            beside = [(gap, -tall / 2), (-gap - wide, -tall / 2)]
            corners = (0.02, -0.02 - wide, -wide / 2)
            beside += [(x, y) for x in corners for y in (0.06, -0.06 - tall)]
            middles = point + np.array(beside) + (wide / 2, tall / 2)
            level = np.zeros(len(middles))
            unnamed += not self._write(name, middles, level, level, size, INK, "normal")
        return unnamed

    def of_lines(self, captions: list[tuple[Caption, Floats]], size: float) -> None:
        """Write the first captions that fit: along a stream, or level in an area."""
        written = 0
        for caption, xy in captions:
            if written == _MOST_CAPTIONS:
                return
            if len(xy) == 1:
                middles = xy + np.array([(0, 0), (0, 0.2), (0, -0.2), (0.3, 0), (-0.3, 0)])
                level = np.zeros(len(middles))
                self._write(caption.text, middles, level, level, size + 1.5, _AREA, "normal")
            elif np.hypot(*np.ptp(xy, axis=0)) > 0.9 * (wide := _inches(caption.text, size)):
                spots = _beside_line(xy, wide)
                pen = (WATER, "italic") if caption.of_stream else (_AREA, "normal")
                written += self._write(caption.text, *spots, size, *pen)

    def _write(
        self,
        text: str,
        middles: Floats,
        angles: Floats,
        costs: Floats,
        size: float,
        colour: str,
        style: str,
    ) -> bool:
        """Write at the best of these spots that is free, and say whether one was."""
        along = np.column_stack([np.cos(angles), np.sin(angles)])
        half_along = along * (_inches(text, size) / 2 + 0.015)
        half_across = along[:, ::-1] * (-1, 1) * size / 135
        signs = ((1, 1), (-1, 1), (-1, -1), (1, -1))
        corners = [middles + one * half_along + other * half_across for one, other in signs]
        boxes = shapely.polygons(np.stack(corners, axis=1))
        free = shapely.contains(self._frame, boxes)
        free &= ~shapely.intersects(boxes[:, None], np.array(self._taken, dtype=object)).any(axis=1)
        if not free.any():
            return False
        left, bottom, right, top = shapely.total_bounds(boxes)
        near = self._ink[((self._ink > (left, bottom)) & (self._ink < (right, top))).all(axis=1)]
        shapely.prepare(boxes)
        covered = shapely.contains_xy(boxes[:, None], *near.T).sum(axis=1)
        best = np.where(free, covered + costs, np.inf).argmin()
        self._taken.append(boxes[best])
        halo = {"facecolor": PAPER, "alpha": 0.7, "pad": 0.2, "linewidth": 0}
        place = {"ha": "center", "va": "center", "rotation": np.degrees(angles[best])}
        x, y = middles[best]
        self._axes.text(x, y, text, size=size, color=colour, style=style, bbox=halo, **place)
        return True


def _beside_line(xy: Floats, wide: float) -> tuple[Floats, Floats, Floats]:
    """Spots on both sides of a line, clear of its bends: their middles, angles and costs."""
    run = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
    half = min(0.6 * wide, run[-1] / 2)
    centres = np.clip(run[-1] * np.array(_SHARES), half, run[-1] - half)
    steps = centres[:, None] + np.linspace(-half, half, 15)
    stretch = np.stack([np.interp(steps, run, xy[:, axis]) for axis in (0, 1)], axis=-1)
    chord, middle = stretch[:, -1] - stretch[:, 0], (stretch[:, -1] + stretch[:, 0]) / 2
    angles = (np.arctan2(chord[:, 1], chord[:, 0]) + np.pi / 2) % np.pi - np.pi / 2
    across = np.column_stack([-np.sin(angles), np.cos(angles)])
    bends = ((stretch - middle[:, None]) * across[:, None]).sum(axis=2)
    offsets = np.r_[bends.max(axis=1) + 0.09, bends.min(axis=1) - 0.09]
    middles = np.tile(middle, (2, 1)) + offsets[:, None] * np.tile(across, (2, 1))
    near = abs(offsets) < _FARTHEST
    return middles[near], np.tile(angles, 2)[near], 100 * abs(offsets[near])


def _inches(text: str, size: float) -> float:
    """The width of a line of text."""
    with warnings.catch_warnings(action="ignore"):  # Saving warns of letters that the font lacks.
        font = FontProperties(size=size)
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72
