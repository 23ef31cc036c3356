"""The part of a report that says what is needed to repeat it."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from geoframe.display.formats import show_heading
from geoframe.display.page import Block, Section
from geoframe.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "shapely", "pyproj")
_HEADINGS = {"n": "Sites (n)", "oversample": "Reserves (oversample)"}
# A draw records these, but nobody chooses them.
_WORKED_OUT = ("rate", "last_number", "history", "imported")


def repeat_section(options: Mapping[str, Any], inputs: Mapping[str, str]) -> Section:
    """The seed and options, the versions, and each input's SHA-256 by name."""
    given = sorted(options.items(), key=lambda option: option[0] != "seed")
    record = {
        _HEADINGS.get(key, show_heading(key)): text
        for key, value in given
        if (text := _show_option(value)) and key not in _WORKED_OUT
    }
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    record["Versions"] = f"geoframe {__version__}, Python {platform.python_version()}, {libraries}"
    blocks: list[Block] = [record]
    if inputs:
        blocks += ["The inputs, with their SHA-256 checksums:", inputs]
    return Section("To repeat this", blocks)


def _show_option(value: object) -> str:
    """An option in full, without rounding.

    >>> _show_option({"mainstem": 12, "tributary": 48}), _show_option([2, 5.25])
    ('mainstem = 12, tributary = 48', '2, 5.25')
    """
    if isinstance(value, Mapping):
        pairs = ((key, _show_option(item)) for key, item in value.items())
        return ", ".join(f"{key} = {text}" for key, text in pairs if text)
    if isinstance(value, list | tuple):
        return ", ".join(_show_option(item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
