"""``results.gpkg``: all of one season's results, to map, to plan from and to compare."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from geoframe.escapement.map import style_results
from geoframe.escapement.results import SeasonResults
from geoframe.io.options import TableOptions
from geoframe.io.output.stored import StoredFormat
from geoframe.io.tables.table import TableSource

RESULTS_FILE = StoredFormat("results file", "run", 1, ("sites", "estimates"))
RESULTS_NAME = "results.gpkg"

_OPTIONAL_LAYERS = (
    *("segments", "reaches", "predictions", "evidence", "sightings"),
    *("visits", "series", "sites_by_year"),
)


def write_results(results: SeasonResults, path: Path, files: Sequence[str] = ()) -> None:
    """Store the results. `files` names the others that the same run wrote."""
    layers = {name: getattr(results, name) for name in ("sites", "estimates", *_OPTIONAL_LAYERS)}
    layers |= {f"table_{i}": table for i, table in enumerate(results.tables.values(), 1)}
    RESULTS_FILE.write(
        path,
        {name: layer for name, layer in layers.items() if layer is not None},
        title=results.title,
        quantity=results.quantity,
        options={
            "options": dict(results.options),
            "inputs": dict(results.inputs),
            "warnings": list(results.warnings),
            "methods": list(results.methods),
            "tables": list(results.tables),
            "breaks": results.breaks,
            "units": results.units,
            "prediction_note": results.prediction_note,
            "files": list(files),
        },
    )
    if results.segments is not None:
        style_results(path, results)


def read_results(path: str | os.PathLike[str]) -> SeasonResults:
    """Read a season's ``results.gpkg``, or the folder that holds it."""
    record, layers = RESULTS_FILE.read(Path(path, RESULTS_NAME) if Path(path).is_dir() else path)
    run = record["options"]
    return SeasonResults(
        title=record["title"],
        quantity=record["quantity"],
        estimates=layers["estimates"],
        sites=layers["sites"],
        warnings=run["warnings"],
        methods=run["methods"],
        options=run["options"],
        inputs=run["inputs"],
        breaks=run["breaks"],
        units=run["units"],
        earlier=(),
        prediction_note=run.get("prediction_note", ""),
        tables={heading: layers[f"table_{i}"] for i, heading in enumerate(run["tables"], 1)},
        **{name: layers.get(name) for name in _OPTIONAL_LAYERS},
    )


def stored_seasons(seasons: Sequence[TableOptions]) -> list[SeasonResults]:
    """Those of some seasons that are results files, and not users' own tables."""
    return [read_results(path) for season in seasons for path in season.paths if _is_stored(path)]


def _is_stored(path: Path) -> bool:
    return path.is_dir() or RESULTS_FILE.record_of(path) is not None


def past_sites(seasons: Sequence[TableOptions]) -> dict[str, TableSource]:
    """The sites of past seasons by file name, from stored results or from users' own tables."""
    tables: dict[str, TableSource] = {}
    for season in seasons:
        for path in season.paths:
            table = season.at(path).file()
            if _is_stored(path):
                stored = read_results(path)
                sites = stored.sites if stored.sites_by_year is None else stored.sites_by_year
                table = replace(table, source=sites)
            tables[str(path)] = table
    return tables
