"""Show on standard error that long work is under way. Quick work shows nothing."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from geoframe.progress import listening

_SECONDS_BEFORE_A_BAR = 1.5
_SECONDS_BETWEEN_LINES = 3.0


class ProgressBar:
    """A bar in a terminal. A pipe or a log gets a plain line now and then instead."""

    def __init__(self) -> None:
        self._console = Console(file=sys.stderr, markup=False, highlight=False, emoji=False)
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
            console=self._console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", total=None)
        self._state: tuple[str, int | None, int | None] = ("Working", None, None)
        self._finished = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Follow the block's progress."""
        self._watcher.start()
        try:
            with listening(self._update):
                yield
        finally:
            self.clear()

    def say(self, text: str) -> None:
        """Write a line above the bar."""
        self._console.print(text, soft_wrap=True)

    def clear(self) -> None:
        """Take the bar away for good."""
        self._finished.set()
        self._watcher.join()

    def _update(self, task: str, done: int | None, total: int | None) -> None:
        self._state = task, done, total

    def _describe(self) -> str:
        task, done, total = self._state
        return f"{task}: {done:,} of {total:,}" if done is not None and total else task

    def _watch(self) -> None:
        if not self._console.is_interactive:
            said = ""
            while not self._finished.wait(_SECONDS_BETWEEN_LINES):
                if said != (said := self._describe()):
                    self.say(f"{said}...")
        elif not self._finished.wait(_SECONDS_BEFORE_A_BAR):
            self._draw()
            with self._bar:
                while not self._finished.wait(0.1):
                    self._draw()

    def _draw(self) -> None:
        _, done, total = self._state
        task = self._bar.tasks[self._task]
        # Set directly, since rich's `update` cannot go back to an unknown total.
        task.description, task.completed, task.total = self._describe(), done or 0, total
