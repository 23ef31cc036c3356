"""``telemetry.gpkg``: a season's fates, fixes and routes, and the reaches' share of the total."""

import os
from pathlib import Path

from geoframe.display.maps import Map
from geoframe.errors import InputError
from geoframe.io.output.stored import StoredFormat
from geoframe.stats.estimate import Estimate
from geoframe.telemetry.map import fate_map, style_fates
from geoframe.telemetry.report import TelemetryResults, telemetry_headline
from geoframe.telemetry.residence import mean_residence

TELEMETRY_FILE = StoredFormat("telemetry file", "telemetry", 1, ("fates", "routes", "reaches"))
TELEMETRY_NAME = "telemetry.gpkg"


def write_telemetry(results: TelemetryResults, path: Path) -> None:
    """Store the layers, with their QGIS styles."""
    tracking = results.tracking
    layers = {
        "fates": tracking.fates,
        "routes": tracking.routes,
        "fixes": tracking.fixes,
        "reaches": results.reaches,
    }
    optional = {"receivers": tracking.receivers, "partition": results.parts}
    optional["carcasses"] = results.carcasses
    layers |= {name: rows for name, rows in optional.items() if rows is not None and len(rows)}
    TELEMETRY_FILE.write(
        path,
        layers,
        title=results.title,
        summary=telemetry_headline(results),
        options={"options": dict(results.options), "inputs": dict(results.inputs)},
    )
    style_fates(path, layers)


def telemetry_map(path: str | os.PathLike[str]) -> Map:
    """The fate map of a stored season."""
    record, layers = TELEMETRY_FILE.read(path)
    drawn = layers["fates"], layers["routes"], layers["reaches"]
    others = map(layers.get, ("receivers", "fixes", "carcasses"))
    return fate_map(*drawn, record["title"], record["summary"], *others)


def read_residence(path: str | os.PathLike[str]) -> Estimate:
    """The mean residence time of a stored season, in days, with its standard error."""
    fates = TELEMETRY_FILE.read(path, only=["fates"])[1]["fates"]
    days = fates["residence_days"].astype(float)
    if days.count() < 2:
        raise InputError(
            f"{path} has the residence times of {days.count()} fish, and a mean with its standard "
            "error needs 2. Give residence_days as a number instead."
        )
    return mean_residence(days, fates["sex"])
