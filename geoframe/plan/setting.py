"""What a plan says of all that a run shows."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from geoframe.display.landmarks import landmark_layer, read_landmarks
from geoframe.display.maps import Layer
from geoframe.display.setting import Units, adopt
from geoframe.errors import InputError, warn
from geoframe.frame.file import stored_barriers
from geoframe.frame.map import basin_outlines
from geoframe.io.options import Section
from geoframe.plan.sections import estimate, frame, revise, telemetry
from geoframe.plan.sections import map as map_section
lazy from geoframe.revision.map import edited_barriers
lazy from geoframe.telemetry.map import receiver_kinds


def adopt_setting(units: Units | None, tables: Mapping[type[Section], Any]) -> None:
    """Show the rest of the run in a plan's units, with its basins, barriers and landmarks."""
    layer, tags, maps, season, revision = (
        tables.get(section.Options) for section in (frame, telemetry, map_section, estimate, revise)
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
                layers.append(_receivers(tags))
        if layer and layer.path:
            with _if_readable("barriers"):
                layers += [*stored_barriers(layer.path), *_edited_barriers(layer, revision)]
        return [*layers, *(read_landmarks(t.file()) for t in (maps.landmarks if maps else ()))]

    adopt(units, landmarks)


def _receivers(tags: telemetry.Options) -> Layer:
    assert tags.receivers
    sites = read_landmarks(tags.receivers.file(), crs=tags.fixes_crs).features
    kind = sites["kind"].fillna(receiver_kinds(sites["name"]))
    return landmark_layer("Receivers", sites.assign(kind=kind))


def _edited_barriers(layer: frame.Options, revision: revise.Options | None) -> list[Layer]:
    """Edits that do not fit the frame, as when they have been made, are for `revise` to report."""
    if revision and revision.edits:
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            edits = revision.edits.file()
            return edited_barriers(layer.read(), edits, revision.species, revision.year)
    return []


@contextmanager
def _if_readable(what: str) -> Iterator[None]:
    """Another step's input must not stop this one: sites are drawn before receivers are placed."""
    try:
        yield
    except InputError as error:
        warn(f"The plan's {what} are left off the map. {error}")
