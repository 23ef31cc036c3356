"""What a plan says of all that a run shows: its units, and the landmarks on its maps.

A message may come from any depth, so the setting goes with the run, as its progress does, and not
from call to call. It changes only what people read, and never what is worked out or stored.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Literal, NamedTuple

lazy from geoframe.display.maps import Layer

Units = Literal["miles", "kilometres"]
type Landmarks = Callable[[], Sequence[Layer]]


class Setting(NamedTuple):
    """`units` is None where nobody chose. `landmarks` reads them, once a map is drawn."""

    units: Units | None = None
    landmarks: Landmarks = list


_setting: ContextVar[Setting | None] = ContextVar("setting", default=None)


def setting() -> Setting:
    """The setting of the run in hand."""
    return _setting.get() or Setting()


@contextmanager
def showing(units: Units | None = None, landmarks: Landmarks | None = None) -> Iterator[None]:
    """Show the block's work in these units, or with these landmarks."""
    token = _setting.set(setting())
    try:
        adopt(units, landmarks)
        yield
    finally:
        _setting.reset(token)


def adopt(units: Units | None = None, landmarks: Landmarks | None = None) -> None:
    """Change the setting until the `showing` block ends. Outside one, nothing changes."""
    if now := _setting.get():
        _setting.set(Setting(units or now.units, landmarks or now.landmarks))


def also_show(more: Landmarks) -> None:
    """Add landmarks, such as those that a file brings with it, until the `showing` block ends."""
    known = setting().landmarks
    adopt(landmarks=cache(lambda: [*known(), *more()]))
