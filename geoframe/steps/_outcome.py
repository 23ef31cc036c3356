"""What a step hands back for the command to print."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result in sentences, tables by title, the files written, and what to do next."""

    lines: Sequence[str]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    written: Sequence[Path] = ()
    next_step: str = ""
