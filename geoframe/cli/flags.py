"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.errors import InputError

LayerOrPlan = Annotated[Path, typer.Argument(metavar="LAYER", help="A stream layer, or a plan.")]
Layer = Annotated[str | None, typer.Option(help="The layer, in a file that has several.")]
Where = Annotated[str | None, typer.Option(help="An SQL condition that selects the lines.")]
Crs = Annotated[str | None, typer.Option(help="The CRS of a layer that has none.")]
ReachId = Annotated[str | None, typer.Option(help="The column of reach ids.")]
Stratum = Annotated[str | None, typer.Option(help="The column of strata.")]
HabitatMiles = Annotated[str | None, typer.Option(help="The column of habitat miles.")]
Seed = Annotated[int | None, typer.Option(help="Makes the run repeatable.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what is there.")]
OutputFile = Annotated[Path | None, typer.Option("--output", "-o", help="The file to write.")]
OutputFolder = Annotated[Path | None, typer.Option("--output", "-o", help="The folder to write.")]


def parse_counts(flag: str, text: str | None) -> int | dict[str, int] | None:
    """Read a total, or counts by stratum.

    >>> parse_counts("--n", "25"), parse_counts("--n", "mainstem=5, tributary=20")
    (25, {'mainstem': 5, 'tributary': 20})
    """
    if text is None:
        return None
    try:
        if "=" not in text:
            return int(text)
        pairs = [pair.rsplit("=", 1) for pair in text.split(",")]
        counts = {stratum.strip(): int(count) for stratum, count in pairs}
        if len(counts) == len(pairs):
            return counts
    except ValueError:
        pass
    raise InputError(
        f'{flag}: found "{text}". Give a whole number, or one for each stratum, such as '
        "mainstem=5,tributary=20."
    )
