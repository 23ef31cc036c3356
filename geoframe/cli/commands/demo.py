"""``geoframe demo``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run

_SEED = 64  # of typical error, by the rule in benchmarks/demo_seed.py


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path("demo"),
    seed: Annotated[
        int, typer.Option(min=0, help="The seed of the draw and of the tagging.")
    ] = _SEED,
    force: flags.Force = False,
) -> None:
    """Run a whole season on a generated basin.

    Example: geoframe demo
    """
    with run() as show:
        from geoframe.steps.demo import run_demo

        show(run_demo(folder, seed, force))
