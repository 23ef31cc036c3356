"""Colours that colour-blind readers can tell apart, and the symbols that maps share."""

from collections.abc import Iterable

from geoframe.display.maps import Shape, Symbol

# Okabe and Ito's set, without the yellow that is lost on white, then two of Paul Tol's.
BLUE, ORANGE, GREEN, PINK = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
VERMILION, SKY, INDIGO, WINE = "#d55e00", "#56b4e9", "#332288", "#882255"
CATEGORIES = (BLUE, ORANGE, GREEN, PINK, VERMILION, SKY, INDIGO, WINE)

GREY = "#8a9199"
RIVER = Symbol("Stream", "#8fb3cf", 1.5)

_SHAPES: tuple[Shape, ...] = ("circle", "square", "triangle", "diamond")


def category_symbols(labels: Iterable[str], size: float) -> list[Symbol]:
    """A symbol for each label. Points differ in shape too, and the second eight lines are bolder.

    Dashes would not do: on short reaches they run together.

    >>> [(s.colour, s.shape) for s in category_symbols(["mainstem", "tributary"], 5)]
    [('#0072b2', 'circle'), ('#e69f00', 'square')]
    """
    symbols = []
    for index, label in enumerate(labels):
        turn, colour = divmod(index, len(CATEGORIES))
        shape = _SHAPES[(index + turn) % len(_SHAPES)]
        bolder = turn % 2 == 1 and size < 4
        symbols.append(Symbol(label, CATEGORIES[colour], 3.9 if bolder else size, shape=shape))
    return symbols
