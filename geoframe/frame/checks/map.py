"""How QGIS shows the doubts about a frame."""

from collections.abc import Sequence

from geoframe.display.maps import INK, Symbol
from geoframe.display.palette import GREY, category_symbols
from geoframe.display.qgis import OTHERWISE, Rule, by_column


def check_styles(kinds: Sequence[str]) -> dict[str, list[Rule]]:
    """The rules for each layer of a check file: a quiet river, and a colour a kind of doubt."""
    mouths = [
        Symbol("found", INK, 7, shape="triangle", hollow=True),
        Symbol("heights", GREY, 7, shape="triangle"),
        Symbol("given", INK, 7, shape="triangle"),
    ]
    return {
        "reaches": [(OTHERWISE, Symbol("stream", GREY, 1.5))],
        "doubts": by_column("kind", category_symbols(kinds, 4)),
        "markers": by_column("kind", category_symbols(kinds, 5)),
        "mouths": by_column("basis", mouths),
    }
