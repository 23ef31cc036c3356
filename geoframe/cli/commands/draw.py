"""``geoframe draw``."""

from pathlib import Path
from typing import Annotated

import typer

from geoframe.cli import flags
from geoframe.cli.console import run


@flags.reads_frame
def draw(
    target: flags.LayerOrPlan,
    frame_flags: flags.FrameFlags,
    n: Annotated[str | None, typer.Option("--n", help="Sites: 25, or mainstem=5,trib=20.")] = None,
    method: Annotated[str | None, typer.Option(help="grts (the default), network or pps.")] = None,
    oversample: Annotated[str | None, typer.Option(help="Reserves: like --n, or 20%.")] = None,
    intensity: Annotated[str | None, typer.Option(help="The column of intensities.")] = None,
    species: flags.Species = None,
    panels: Annotated[str | None, typer.Option(help="Cycles in years: 1,3,9,27.")] = None,
    nest_panels: Annotated[
        bool | None, typer.Option(help="Space each year's panels evenly. Best for a new draw.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="The year whose panels to list.")] = None,
    census: Annotated[str | None, typer.Option(help="Ids of census reaches: R01,R07.")] = None,
    index: Annotated[str | None, typer.Option(help="Ids of index reaches.")] = None,
    carry_over: Annotated[
        Path | None, typer.Option(help="A draw file whose sites to keep on this revised frame.")
    ] = None,
    adopt: Annotated[
        Path | None, typer.Option(help="Another programme's draw file, to adopt and top up.")
    ] = None,
    sites: Annotated[
        list[Path] | None, typer.Option(help="Sites drawn elsewhere, to import. Repeatable.")
    ] = None,
    weight_unit: Annotated[
        str | None, typer.Option(help="The unit of imported wgt: miles, km, m or ft.")
    ] = None,
    snap_metres: Annotated[
        float | None, typer.Option(help="How far carried or imported sites may be from the lines.")
    ] = None,
    segment_miles: Annotated[float | None, typer.Option(help="The length to walk.")] = None,
    stream_name: Annotated[str | None, typer.Option(help="The column of stream names.")] = None,
    packet: Annotated[bool | None, typer.Option(help="Write the crews' packet.")] = None,
    seed: flags.Seed = None,
    output: flags.OutputFile = None,
    force: flags.Force = False,
) -> None:
    """Draw the year's random survey sites, and write the crews' packet.

    Example: geoframe draw streams.shp --n 25 --seed 1 -o draw.gpkg
    """
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import draw, frame
        from geoframe.steps.draw import draw_sites

        plan, path = open_plan(target)
        percent = oversample is not None and oversample.strip().endswith("%")
        design = plan.options(
            draw.Options,
            n=flags.parse_counts("--n", n),
            oversample=oversample if percent else flags.parse_counts("--oversample", oversample),
            method=method,
            intensity=intensity,
            species=species,
            panels=_items(panels),
            nest_panels=nest_panels,
            census=_items(census),
            index=_items(index),
            carry_over=carry_over,
            adopt=adopt,
            sites=sites,
            weight_unit=weight_unit,
            snap_metres=snap_metres,
            segment_miles=segment_miles,
            stream_name=stream_name,
            packet=packet,
            seed=seed,
            output=output,
        )
        layer = plan.options(frame.Options, path=path, **frame_flags)
        named = None if output else plan.path
        show(draw_sites(layer, design, force, year, plan.heading.name, named))


def _items(text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in text.split(",") if item.strip()]
