"""A doubt about a stream layer: what is wrong, where, and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from geoframe.arrays import Floats, Integers, Objects
from geoframe.display.units import length
from geoframe.errors import InputError, warn

Severity = Literal["error", "warning", "note"]

_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Doubt:
    """One kind of fault, at all the places where it was found.

    Attributes
    ----------
    severity
        An ``error`` stops a draw, a ``warning`` may make an estimate wrong, and a ``note`` leaves
        the estimate unbiased.
    text
        The fault and its remedy.
    rows
        Each place's row in the layer. There are none where the fault is the whole layer's.
    details
        A few words on each place. They are read once, by a full check, so pass a generator.
    shapes, miles
        Each place's line and its miles, where they are not those of the whole feature.
    stops_draw
        Whether `geoframe draw` refuses the layer for this warning. Other uses of it go on.
    """

    kind: str
    severity: Severity
    text: str
    rows: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    details: Iterable[str] | None = None
    column: str | None = None
    shapes: Objects | None = None
    miles: Floats | None = None
    stops_draw: bool = False

    def message(self, name: str = "") -> str:
        """The doubt as a message, after the layer's name if given. Features count from 1."""
        place = [name] if name else []
        if len(numbers := np.unique(self.rows) + 1):
            more = len(numbers) - _MOST_NAMED
            shown = ", ".join(map(str, numbers[:_MOST_NAMED]))
            place.append(f"feature {shown}" + (f" and {more:,} more" if more > 0 else ""))
        if self.column:
            place.append(f'column "{self.column}"')
        return f"{', '.join(place) or 'the layer'}: {self.text}"


def rows_of(doubts: Iterable[Doubt], kind: str) -> Integers:
    """The layer's rows that have one kind of doubt."""
    return next((doubt.rows for doubt in doubts if doubt.kind == kind), np.empty(0, dtype=np.int64))


def refuse_errors(name: str, doubts: Iterable[Doubt]) -> None:
    """Raise all the errors together."""
    if errors := [doubt.message(name) for doubt in doubts if doubt.severity == "error"]:
        raise InputError("\n".join(errors))


def give_warnings(name: str, doubts: Iterable[Doubt]) -> None:
    """Give each warning in brief."""
    for doubt in doubts:
        if doubt.severity == "warning":
            warn(doubt.message(name) + (" `geoframe check` shows where." * bool(len(doubt.rows))))


def show_miles(miles: float) -> str:
    """Miles for a message, with enough digits for a few metres to show.

    >>> show_miles(1234.56), show_miles(0.00412)
    ('1,234.6 miles', '0.0041 miles')
    """
    return length(miles, ",.1f" if miles >= 0.95 else ".2g")
