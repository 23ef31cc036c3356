"""Figures in one house style. Matplotlib is imported when the first one is made."""

import warnings
from pathlib import Path
from typing import IO, Any

lazy import matplotlib
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure
lazy from matplotlib.text import Text

from geoframe.display.maps import INK
from geoframe.display.palette import CATEGORIES
from geoframe.errors import warn

_STYLE: dict[Any, Any] = {
    "agg.path.chunksize": 50_000,
    "axes.axisbelow": True,
    "axes.edgecolor": "#8a9199",
    "axes.formatter.limits": (-6, 12),
    "axes.formatter.useoffset": False,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "font.size": 10,
    "grid.color": "#e4e7ea",
    "svg.hashsalt": "geoframe",
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.color": "#50575e",
    "ytick.color": "#50575e",
}
_SAVING: dict[str, dict[str, Any]] = {
    # Without a date, the same results give the same file.
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # twice as quick as the usual 6
}


def new_figure(
    caption: str = "", *, width: float = 6.0, height: float = 3.0
) -> tuple[Figure, Axes]:
    """A figure with one set of axes. A page prints `caption` under it. Sizes are inches."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(width, height), layout="tight")
        figure.set_label(caption)
        axes = figure.add_subplot()
        axes.set_prop_cycle(color=CATEGORIES)
    return figure, axes


def save_figure(
    figure: Figure, target: Path | IO[bytes], kind: str | None = None, *, dpi: int = 200
) -> None:
    """Write a figure as `kind`, or by the path's suffix. Its text is never read as mathematics."""
    if isinstance(target, Path):
        kind = kind or target.suffix[1:].lower()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for text in figure.findobj(Text):
            text.set_parse_math(False)
        figure.savefig(target, format=kind, dpi=dpi, **_SAVING.get(str(kind), {}))
    if any("missing from" in str(warning.message) for warning in caught):
        warn(
            "Some characters are not in the font of figures and printed maps, and show there as "
            "boxes. Tables and web maps show them in full."
        )
