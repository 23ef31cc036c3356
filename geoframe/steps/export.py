"""Frames, draws, results and tables in the formats that other programs want."""

import os
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geoframe.design.sample import Sample
from geoframe.errors import InputError, listing
from geoframe.frame.file import frame_layers, write_frame
from geoframe.frame.frame import Frame
from geoframe.io.cells.text import distinct_names, plain_name
from geoframe.io.layers.datasets import datasets
from geoframe.io.layers.files import read_every_layer
from geoframe.io.output.geopackage import with_clock_times
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import (
    TABLE_FORMATS,
    output_format,
    with_longitude_latitude,
    write_geopackage,
    write_layer,
    write_table,
    write_workbook,
)
from geoframe.io.paths import existing_path
from geoframe.plan.file import Plan
from geoframe.steps._outcome import Outcome
lazy from geoframe.plan.sections import estimate, nosa, trend
lazy from geoframe.steps.trend import history_of
lazy from geoframe.trends.nosa import nosa_table


def export(
    source: Frame | Sample | pd.DataFrame | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    layer: str | None = None,
    force: bool = False,
) -> list[Path]:
    """Write a frame, a sample, a table or a saved file in the format that `path` ends with.

    The formats are .gpkg, .geojson, .shp, .parquet, .csv and .xlsx. A GeoPackage or a workbook
    holds every layer. In the others each layer gets a file, such as ``draw_sites.shp``, and tables
    beside GeoJSON or shapefiles are CSV. A frame as .gpkg opens again in `read_frame` with no
    options, and keeps its log and its mouths.

    Parameters
    ----------
    source
        A path may be any layer, any GeoPackage that geoframe wrote, or a folder of results.
    layer
        Write only this layer, under exactly the name given.
    force
        Replace files that exist. Any that geoframe did not write, or that has been changed since,
        is moved to a folder beside them.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export(pd.DataFrame({"site_id": ["007"]}), Path(folder, "sites.xlsx"))[0].name
    'sites.xlsx'
    """
    path, inputs = Path(path), []
    kind = output_format(path)
    if isinstance(source, str | os.PathLike):
        source = existing_path(source)
        inputs = [source / "results.gpkg" if (source / "results.gpkg").exists() else source]
    layers = _layers_in(inputs[0]) if inputs else _layers_of(source, path.stem)
    if layer is not None:
        if layer not in layers:
            raise InputError(f'There is no layer "{layer}". Name one of {listing(layers, 50)}.')
        layers = {layer: layers[layer]}
    name = f"export {path.name}"
    with staged(path.parent, name=name, inputs=inputs, force=force, precious=True) as stage:
        if kind == "gpkg" and layer is None and isinstance(source, Frame):
            write_frame(source, stage / path.name)
        elif kind == "gpkg" and layer is None and isinstance(source, Sample):
            source.save(stage / path.name)
        else:
            _write_layers(layers, stage / path.name, kind)
        return [path.with_name(file.name) for file in sorted(stage.iterdir())]


def export_file(source: Path, output: Path, layer: str | None, force: bool) -> Outcome:
    """The step of ``geoframe export``."""
    written = export(source, output, layer=layer, force=force)
    beside = (".shx", ".dbf", ".prj", ".cpg")
    return Outcome([], written=[path for path in written if path.suffix not in beside])


def export_nosa(plan: Plan, results: Path | None, output: Path, force: bool) -> Outcome:
    """Write StreamNet's NOSA table, of these `results` or else of the plan's whole history."""
    kind, fields = output_format(output, TABLE_FORMATS), plan.options(nosa.Options)
    if not fields.model_fields_set:
        raise InputError(f"{plan.path} has no [nosa]. Add it, with your agency's own fields.")
    if results is None:
        history = history_of(plan, plan.options(trend.Options))
    else:
        history = history_of(Plan(), Plan().options(trend.Options, results=results))
    stated = plan.options(estimate.Options).model_dump(exclude_unset=True).get("adults_per_redd")
    table, name = nosa_table(history, fields, stated), f"export {output.name}"
    with staged(
        output.parent, name=name, inputs=history.paths, force=force, precious=True
    ) as stage:
        if kind == "xlsx":
            write_workbook({"NOSA": table}, stage / output.name)
        else:
            write_table(table, stage / output.name)
    shown = table.filter(regex="^(SpawningYear|NullRecord|(NOSA|TSA).J|pHOS.j)$")
    return Outcome([], {"NOSA": shown.astype({"SpawningYear": "str"})}, [output])


def _layers_in(path: Path) -> dict[str, pd.DataFrame]:
    layers = read_every_layer(path)
    if path.suffix.lower() != ".gpkg":
        return layers
    with datasets(path) as ([dataset], _):
        return {name: with_clock_times(layer, dataset, name) for name, layer in layers.items()}


def _layers_of(source: object, name: str) -> dict[str, pd.DataFrame]:
    if isinstance(source, Frame):
        return frame_layers(source)
    if isinstance(source, Sample):
        layers = {"sites": source.sites, "segments": source.segments}
        return layers if source.alternates is None else layers | {"alternates": source.alternates}
    if isinstance(source, pd.DataFrame):
        named = any(level is not None for level in source.index.names)
        return {name: source.reset_index(allow_duplicates=True) if named else source}
    raise InputError(f"Found a {type(source).__name__}. Give a frame, a sample, a table or a path.")


def _write_layers(layers: dict[str, pd.DataFrame], path: Path, kind: str) -> None:
    if kind == "gpkg":
        write_geopackage(layers, path)
    elif kind == "xlsx":
        write_workbook({name: with_longitude_latitude(t) for name, t in layers.items()}, path)
    elif len(layers) == 1:
        write_layer(next(iter(layers.values())), path)
    else:
        for name, table in zip(
            distinct_names(map(plain_name, layers), 60), layers.values(), strict=True
        ):
            fits = isinstance(table, gpd.GeoDataFrame) or kind == "parquet"
            write_layer(table, path.with_name(f"{path.stem}_{name}.{kind if fits else 'csv'}"))
