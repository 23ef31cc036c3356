"""What a plan says of all that a run shows."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

from geoframe.display.landmarks import read_landmarks
from geoframe.display.maps import Layer
from geoframe.display.setting import Units, adopt
from geoframe.errors import InputError, warn
from geoframe.frame.map import basin_outlines
from geoframe.io.options import Section
from geoframe.plan.sections import estimate, frame, telemetry
from geoframe.plan.sections import map as map_section


def adopt_setting(units: Units | None, tables: Mapping[type[Section], Any]) -> None:
    """Show the rest of the run in a plan's units, with its basins, receivers and landmarks."""
    layer, tags, maps, season = (
        tables.get(section.Options) for section in (frame, telemetry, map_section, estimate)
    )
    if season and "units" in season.model_fields_set:
        units = season.units

    @cache
    def landmarks() -> list[Layer]:
        layers = []
        if layer and layer.basins:
            with _if_readable("basins"):
                layers.append(basin_outlines(layer.basins, layer.basin_name, layer.basins_layer))
        if tags and tags.receivers:
            with _if_readable("receivers"):
                layers.append(read_landmarks(tags.receivers.file(), "Receivers", tags.fixes_crs))
        return [*layers, *(read_landmarks(t.file()) for t in (maps.landmarks if maps else ()))]

    adopt(units, landmarks)


@contextmanager
def _if_readable(what: str) -> Iterator[None]:
    """Another step's input must not stop this one: sites are drawn before receivers are placed."""
    try:
        yield
    except InputError as error:
        warn(f"The plan's {what} are left off the map. {error}")
