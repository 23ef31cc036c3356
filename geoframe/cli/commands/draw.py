"""``geoframe draw``."""

from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


def draw(
    target: flags.LayerOrPlan,
    n: Annotated[str | None, typer.Option("--n", help="Sites: 25, or mainstem=5,trib=20.")] = None,
    method: Annotated[str | None, typer.Option(help="grts (the default), network or pps.")] = None,
    oversample: Annotated[str | None, typer.Option(help="Reserves, given like --n.")] = None,
    intensity: Annotated[str | None, typer.Option(help="The column of intensities.")] = None,
    segment_miles: Annotated[float | None, typer.Option(help="The length to walk.")] = None,
    seed: flags.Seed = None,
    output: flags.OutputFile = None,
    layer: flags.Layer = None,
    where: flags.Where = None,
    crs: flags.Crs = None,
    reach_id: flags.ReachId = None,
    stratum: flags.Stratum = None,
    habitat_miles: flags.HabitatMiles = None,
    force: flags.Force = False,
) -> None:
    """Draw the year's random survey sites.

    Example: geoframe draw streams.shp --n 25 --seed 1 -o draw.gpkg
    """
    with run() as show:
        from geoframe.season.drawing import draw_sites
        from geoframe.season.plan import open_plan
        from geoframe.season.sections import draw, frame

        plan, path = open_plan(target)
        frame_options = plan.options(
            frame.Options,
            path=path,
            layer=layer,
            where=where,
            crs=crs,
            reach_id=reach_id,
            stratum=stratum,
            habitat_miles=habitat_miles,
        )
        design = plan.options(
            draw.Options,
            n=flags.parse_counts("--n", n),
            oversample=flags.parse_counts("--oversample", oversample),
            method=method,
            intensity=intensity,
            segment_miles=segment_miles,
            seed=seed,
            output=output,
        )
        show(draw_sites(frame_options, design, force))
