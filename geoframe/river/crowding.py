"""Find the few lines that come near another piece of river, without measuring any distance."""

import numpy as np

from geoframe.arrays import Floats, Integers, ragged
from geoframe.river.lines import Lines

_CELLS_A_PART = 16  # at most, over the whole extent
_SCALE_SAMPLES = 200
_CHUNK = 4_000  # parts at a time, so that the same memory serves again
_NOBODY, _SHARED = -2, -1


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
    owner = np.full(int((column + columns).max()) * stride, _NOBODY, dtype=np.int32)
    corner = column * stride + row
    chunks = [_cells(corner, columns, rows, stride, offset) for offset in range(0, len(x), _CHUNK)]
    for part, cell in chunks:
        own, before = piece[part], owner[cell]
        owner[cell] = own
        owner[cell[(owner[cell] != own) | ((before != own) & (before != _NOBODY))]] = _SHARED
    return np.unique(
        np.concatenate([part[owner[cell] == _SHARED] for part, cell in chunks])
    ).astype(np.int64)


def _cells(
    corner: Integers, columns: Integers, rows: Integers, stride: int, offset: int
) -> tuple[Integers, Integers]:
    """Each pair of a part and a cell of its box, for one chunk of the parts."""
    part, step = ragged(columns[offset : offset + _CHUNK])
    part += offset
    strip, rank = ragged(rows[part])
    cell = (corner[part] + step * stride)[strip] + rank
    return part.astype(np.int32)[strip], cell.astype(np.int32)


def _span(start: Floats, length: Floats) -> tuple[Integers, Integers]:
    """The first cell that each stretch covers, and how many it covers."""
    first = start.astype(np.int64)
    return first, (start + length).astype(np.int64) - first + 1
