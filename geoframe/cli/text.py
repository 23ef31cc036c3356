"""Text as a terminal should get it."""

import re
import textwrap
from typing import TextIO

lazy from rich.console import Console


def printable(text: str) -> str:
    """Spell out the control characters in users' text, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def fitted(text: str, stream: TextIO) -> str:
    """In a terminal, break lines between words, and leave a command whole for copying."""
    console = Console(file=stream)
    if not console.is_terminal:
        return printable(text)
    lines = []
    for line in printable(text).split("\n"):
        prose, *commands = re.split(r"(?<=:) (?=geoframe )", line)
        wrapped = textwrap.wrap(
            prose, console.width - 1, break_long_words=False, break_on_hyphens=False
        )
        lines += [*(wrapped or [""]), *(f"  {command}" for command in commands)]
    return "\n".join(lines)
