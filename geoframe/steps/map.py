"""The step from a saved file, or a plan, to a map's page and prints."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, cast, get_args

from geoframe.display.landmarks import read_landmarks, stored_landmarks
from geoframe.display.maps import Layer
from geoframe.display.page import write_side_by_side
from geoframe.display.setting import Landmarks, Units, adopt, also_show, setting
from geoframe.display.web_map import map_files, write_map
from geoframe.errors import InputError, check_choice, listing
from geoframe.escapement.density_classes import check_breaks
from geoframe.escapement.file import read_results
from geoframe.escapement.map import seasons_side_by_side
from geoframe.frame.map import basin_outlines
from geoframe.io.layers.layer import existing_path
from geoframe.io.output.staging import staged
from geoframe.plan.file import Plan, open_plan
from geoframe.plan.sections import draw, estimate, frame, revise, telemetry
from geoframe.steps._maps import KINDS, Source, describe_map, find_kind, to_be_mapped
from geoframe.steps._outcome import Outcome

_SUFFIXES = (".html", ".png", ".pdf")


@dataclass(frozen=True)
class Request:
    """The flags of ``geoframe map``."""

    kind: str | None
    status: Path | None
    year: int | None
    breaks: str | None
    title: str | None
    landmarks: Sequence[Path]
    beside: Sequence[Path]
    units: str | None
    output: Path | None
    frame_flags: dict[str, Any]


def redraw_map(target: Path, request: Request) -> Outcome:
    """Write the map of a file, or of what a plan has written."""
    if request.kind is not None:
        check_choice("--kind", request.kind, KINDS)
    if request.output and request.output.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{request.output}: end the map's name with one of {listing(_SUFFIXES)}.")
    breaks = None if request.breaks is None else check_breaks(request.breaks.split(","))
    plan, path = open_plan(target)
    path = path or _planned_file(plan, request.kind or ("draw" if request.status else None))
    if request.units is not None:
        check_choice("--units", request.units, get_args(Units))
    adopt(cast("Units | None", request.units), _landmarks(request, setting().landmarks))
    kind = "frame"
    if path is not None and request.kind != "frame":
        kind, path = find_kind(existing_path(path), request.kind)

    source: Source
    if path is None or kind == "frame":
        layer = plan.options(frame.Options, path=path, **request.frame_flags)
        source, inputs = layer.read(), layer.inputs()
        # A stream layer often lies on a shared drive, which is no place for a map.
        page = (plan.path or Path("here")).with_name(f"{layer.source().stem}_map.html")
    elif given := [name for name, value in request.frame_flags.items() if value is not None]:
        raise InputError(
            f"--{given[0].replace('_', '-')} is for a stream layer, and {path} gives a {kind} map. "
            "Leave it out, or add --kind frame."
        )
    else:
        source, inputs, page = path, [path], path.with_name(f"{path.stem}_map.html")
        if plan.path is None:  # A plan's own landmarks may have changed since.
            also_show(partial(stored_landmarks, path))

    if kind == "density" and breaks is None:
        breaks = plan.options(estimate.Options).breaks
    table = request.status and plan.options(estimate.Options, status=request.status).status
    title = request.title or (plan.heading.name if kind in ("frame", "draw") else None)
    inputs += request.landmarks
    spec = describe_map(source, table.file() if table else None, request.year, breaks, title)
    if request.beside and kind != "density":
        raise InputError(f"--beside is for a density map, not a {kind} map. Leave it out.")
    files = [find_kind(existing_path(other), "density")[1] for other in request.beside]
    page = request.output or (page.with_name(f"{inputs[0].stem}_seasons") if files else page)
    page = page.with_suffix(".html")
    with staged(page.parent, name=f"map {page.name}", inputs=[*inputs, *files]) as stage:
        if files:
            seasons = [to_be_mapped(read_results(file)) for file in (inputs[0], *files)]
            maps = seasons_side_by_side(seasons, breaks or seasons[0].breaks)
            write_side_by_side(
                maps, title or f"{seasons[0].title}: seasons side by side", stage / page.name
            )
        else:
            write_map(spec, stage / page.name)
    lines = [f"{each.title}." for each in maps.maps] if files else [spec.subtitle]
    return Outcome(lines, {}, map_files(page), f"Open {page} in a browser.")


def _landmarks(request: Request, planned: Landmarks) -> Landmarks:
    """The plan's landmarks and those of the flags."""

    @cache
    def read() -> list[Layer]:
        flags, layers = request.frame_flags, [*planned(), *map(read_landmarks, request.landmarks)]
        if flags["basins"]:
            layers.append(
                basin_outlines(flags["basins"], flags["basin_name"], flags["basins_layer"])
            )
        return layers

    return read


def _planned_file(plan: Plan, kind: str | None) -> Path | None:
    """Where a plan writes a kind of file, or else the first that exists. None is its frame."""
    outputs = {
        "density": plan.options(estimate.Options).output,
        "draw": plan.options(draw.Options).output,
        "fates": plan.options(telemetry.Options).output,
        "revision": plan.options(revise.Options).output,
    }
    if kind is None:
        return next((path for path in outputs.values() if path and path.exists()), None)
    if kind == "revision" and outputs[kind] is None:
        raise InputError("The plan has no output under [revise]. Name the revised frame's file.")
    return outputs.get(kind)
