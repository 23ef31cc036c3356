"""The error for bad input, the warning for doubtful input, and the checks that raise them."""

import contextlib
import math
import os
import re
import shlex
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from numbers import Integral, Real
from pathlib import Path, PurePath

_OUR_FILES = (str(Path(__file__).parent), contextlib.__file__)


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the remedy."""


class DataWarning(UserWarning):
    """Input that was used, but that deserves a look."""


def warn(message: str) -> None:
    """Give a `DataWarning` that points at the caller's own code."""
    warnings.warn(message, DataWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    level, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_OUR_FILES):
        level, frame = level + 1, frame.f_back
    return level


@contextlib.contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """List the block's data warnings as they come, for a report. They are still shown."""
    messages: list[str] = []
    caught: list[warnings.WarningMessage] = []

    def record(message: Warning | str, category: type[Warning], *place: object) -> None:
        caught.append(warnings.WarningMessage(message, category, "", 0))
        if issubclass(category, DataWarning) and str(message) not in messages:
            messages.append(str(message))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = record  # type: ignore[assignment]
            yield messages
    finally:
        for warning in caught:
            warnings.warn(warning.message, warning.category, stacklevel=_callers_level())


def listing(values: Iterable[object], most: int = 8) -> str:
    """Quote values for a message.

    >>> print(listing(["elk", "mill", "deer"], most=2))
    "elk", "mill" and 1 more
    """
    items = list(values)
    shown = ", ".join(f'"{item}"' for item in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Put a number before a noun.

    >>> counted(1, "site"), counted(1200, "reach", "reaches")
    ('1 site', '1,200 reaches')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def command(*words: object) -> str:
    """A geoframe command that can be pasted into cmd, PowerShell or sh. End a message with it.

    >>> print(command("verify", Path("Coho surveys/draw.gpkg"), "--year", 2027))
    geoframe verify "Coho surveys/draw.gpkg" --year 2027
    """
    return " ".join(["geoframe", *map(_quoted, words)])


def _quoted(word: object) -> str:
    text = str(word)
    if isinstance(word, PurePath):
        # Windows takes forward slashes too, and sh would drop a backslash.
        text = "./" * text.startswith("-") + word.as_posix()
    # PowerShell splits a word such as -a.b at its point.
    if re.fullmatch(r"[\w./][\w./:+-]*|-[\w-]+", text):
        return text
    # No quoting of these suits all three shells, so they get that of this system's own.
    if os.name == "nt" and re.search(r'[`"“”]|\$[\w{(?$^:]', text):
        return "'" + re.sub("(['\u2018’])", r"\1\1", text) + "'"
    if os.name != "nt" and re.search(r'[`"!\\]|\$[^/ ]', text):
        return shlex.quote(text)
    return f'"{text}"'


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is not one of its choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f'{name}: found "{value}", but it must be one of {listing(choices, 20)}.')


def check_positive(name: str, value: object) -> float:
    """Give back an option that must be a number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name}: found {value!r}, but it must be a number above 0.")
    return float(value)


def check_precision(name: str, value: object) -> float:
    """Give back, as a fraction, a relative precision that may be given as a percentage.

    >>> check_precision("target", 30), check_precision("target", 0.3)
    (0.3, 0.3)
    """
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= 100:
        raise InputError(f"{name}: found {value!r}. For ±30 %, give 30 or 0.3.")
    return float(value) / (100 if float(value) >= 1 else 1)


def check_whole(name: str, value: object, minimum: int = 0) -> int:
    """Give back an option that must be a whole number."""
    if isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0:
        whole = int(value) if isinstance(value, Integral) else int(float(value))
        if whole >= minimum:
            return whole
    raise InputError(f"{name}: found {value!r}, but it must be a whole number, {minimum} or more.")


def check_columns(place: str, present: Iterable[object], wanted: Iterable[str]) -> None:
    """Refuse a table that lacks a column, and list those that it has."""
    names = list(present)
    if missing := [name for name in wanted if name not in names]:
        raise InputError(
            f"{place} has no column {listing(missing)}. Its columns are {listing(names, 150)}. "
            "Name one of those, or add the column."
        )
