"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from geoframe.errors import InputError

LayerOrPlan = Annotated[Path, typer.Argument(metavar="LAYER", help="A stream layer, or a plan.")]
Seed = Annotated[int | None, typer.Option(help="Makes the run repeatable.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what is there.")]
OutputFile = Annotated[Path | None, typer.Option("--output", "-o", help="The file to write.")]
OutputFolder = Annotated[Path | None, typer.Option("--output", "-o", help="The folder to write.")]
Species = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help='The species, where the files hold several. "all" pools them.'
    ),
]
Year = Annotated[
    int | None, typer.Option(metavar="YYYY", help="The season, where the files hold several.")
]

type FrameFlags = dict[str, Any]


def _frame_flag(kind: Any, value: str | None, meaning: str, *names: str) -> Any:
    return Annotated[kind | None, typer.Option(*names, metavar=value, help=meaning)]


# Each is a key of the plan's [frame] table.
_FRAME_FLAGS = {
    "layer": _frame_flag(str, "NAME", "The layer, in a file that has several."),
    "where": _frame_flag(str, "SQL", "A condition that selects the lines."),
    "crs": _frame_flag(str, "CODE", "The CRS of a layer that has none, or the wrong one."),
    "reach_id": _frame_flag(str, "COLUMN", "The reaches' ids."),
    "stratum": _frame_flag(list[str], "COLUMN", "The strata. Repeat it to combine columns."),
    "habitat_miles": _frame_flag(str, "COLUMN", "Habitat lengths, in place of measured ones."),
    "length_unit": _frame_flag(str, "UNIT", "Their unit: miles (the default), km, metres or feet."),
    "basins": _frame_flag(Path, "FILE", "Polygons that give strata, and cut the reaches."),
    "basin_name": _frame_flag(str, "COLUMN", "The polygons' names."),
    "basins_layer": _frame_flag(str, "NAME", "The polygons' layer, in a file that has several."),
    "clip": _frame_flag(bool, None, "Leave out stream that is in no polygon.", "--clip"),
    "join_miles": _frame_flag(float, "MILES", "Join short lines into reaches about this long."),
    "join_within": _frame_flag(list[str], "COLUMN", "Join only lines that agree in this."),
    "mouths": _frame_flag(list[str], "LON,LAT", "A river's mouth. It may be repeated.", "--mouth"),
}


def reads_frame(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every flag that says how to read a stream layer.

    The command's parameter `frame_flags` receives them, ready to be laid over a plan with
    ``plan.options(frame.Options, path=path, **frame_flags)``.
    """

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        frame_flags = {name: given.pop(name) for name in _FRAME_FLAGS}
        command(frame_flags=frame_flags, **given)

    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [parameter for parameter in own if parameter.name != "frame_flags"]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in _FRAME_FLAGS.items()
    ]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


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
