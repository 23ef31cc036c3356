"""``[map]``: what every map of the plan shows besides its subject."""

from typing import Annotated

from pydantic import BeforeValidator

from geoframe.io.options import Section, TableOptions


def _listed(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


class Options(Section):
    """Tables or layers of points, lines or areas to find one's way by."""

    landmarks: Annotated[tuple[TableOptions, ...], BeforeValidator(_listed)] = ()
