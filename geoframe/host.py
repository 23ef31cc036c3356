"""How a program that runs a command for its user, such as QGIS, takes part in the run."""

from collections.abc import Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Protocol


class Host(Protocol):
    """Such a program. It shows the warnings, errors and progress in place of the terminal."""

    def options(self, plan: Any, model: Any, flags: dict[str, Any]) -> dict[str, Any]:
        """Note the flags that are laid over a table of a plan, and give back those to use."""

    def seed(self) -> int:
        """The run's seed, where the user gave none."""

    def writing(self, paths: Sequence[Path]) -> None:
        """Let go of these files, which are about to be written or replaced."""


HOST: ContextVar[Host | None] = ContextVar("host", default=None)
