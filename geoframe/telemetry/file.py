"""``telemetry.gpkg``: a season's fates, fixes and routes, and the reaches' share of the total."""

import os
from pathlib import Path

from geoframe.display.maps import Map
from geoframe.io.output.stored import StoredFormat
from geoframe.telemetry.map import fate_map, style_fates
from geoframe.telemetry.report import TelemetryResults, telemetry_headline

TELEMETRY_FILE = StoredFormat("telemetry file", "telemetry", 1, ("fates", "routes", "reaches"))


def write_telemetry(results: TelemetryResults, path: Path) -> None:
    """Store the layers, with their QGIS styles."""
    tracking = results.tracking
    layers = {
        "fates": tracking.fates,
        "routes": tracking.routes,
        "fixes": tracking.fixes,
        "reaches": results.reaches,
    }
    TELEMETRY_FILE.write(
        path,
        layers if results.parts is None else {**layers, "partition": results.parts},
        title=results.title,
        summary=telemetry_headline(results),
        options={"options": dict(results.options), "inputs": dict(results.inputs)},
    )
    style_fates(path)


def telemetry_map(path: str | os.PathLike[str]) -> Map:
    """The fate map of a stored season."""
    record, layers = TELEMETRY_FILE.read(path)
    return fate_map(
        layers["fates"], layers["routes"], layers["reaches"], record["title"], record["summary"]
    )
