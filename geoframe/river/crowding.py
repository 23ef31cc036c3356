"""Find the few lines that come near another piece of river, without measuring any distance."""

import numpy as np

from geoframe.arrays import Floats, Integers, ragged
from geoframe.river.lines import Lines

_CELLS_A_PART = 16  # at most, over the whole extent
_SCALE_SAMPLES = 200


def crowded_parts(lines: Lines, piece: Integers, metres: float) -> Integers:
    """Every part that is within `metres` of a part of another piece, and some that are not.

    Each part's box is laid on a grid. A part is crowded if another piece shares one of its cells.
    """
    first = lines.first[:-1]
    x, y = np.minimum.reduceat(lines.x, first), np.minimum.reduceat(lines.y, first)
    west, south = lines.ground.plane(x, y)
    east, north = lines.ground.plane(
        np.maximum.reduceat(lines.x, first), np.maximum.reduceat(lines.y, first)
    )
    # Both boxes grow by the whole distance, which allows for a scale twice the largest found.
    sample = np.r_[x.argmin(), x.argmax(), y.argmin(), y.argmax()]
    sample = np.r_[sample, np.arange(0, len(x), len(x) // _SCALE_SAMPLES + 1)]
    margin = metres * float(np.fmax.reduce(lines.ground.plane_scale(x[sample], y[sample])))
    width, height = east - west + 2 * margin, north - south + 2 * margin
    west, south = west - west.min(), south - south.min()
    across, up = float((west + width).max()), float((south + height).max())
    # Cells no smaller than the mean box keep the work in proportion to the number of parts.
    most = _CELLS_A_PART * len(x)
    size = max(
        float((width + height).mean()) / 2,
        float((width * height).mean()) ** 0.5,
        (across * up / most) ** 0.5,
        max(across, up) / most,
    )
    column, columns = _span(west / size, width / size)
    row, rows = _span(south / size, height / size)
    stride = int((row + rows).max())
    part, step = ragged(columns)
    strip, rank = ragged(rows[part])
    cell = ((column[part] + step) * stride + row[part])[strip] + rank
    part = part[strip]

    owner = np.empty(int(cell.max()) + 1, dtype=np.int32)
    piece = piece.astype(np.int32)[part]
    owner[cell] = piece
    owner[cell[owner[cell] != piece]] = -1
    return np.unique(part[owner[cell] < 0])


def _span(start: Floats, length: Floats) -> tuple[Integers, Integers]:
    """The first cell that each stretch covers, and how many it covers."""
    first = start.astype(np.int64)
    return first, (start + length).astype(np.int64) - first + 1
