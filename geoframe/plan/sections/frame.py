"""``[frame]``: the stream layer."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from geoframe.errors import InputError
from geoframe.frame.checks.before_drawing import read_for_draw
from geoframe.frame.frame import Frame
from geoframe.frame.reading import read_frame
from geoframe.frame.settings import Settings
from geoframe.io.options import PlanPath, Section


def _from_flag(place: Any) -> Any:
    if not isinstance(place, str):
        return place
    if place.count(",") != 1:
        raise ValueError("give longitude and latitude, such as -123.0,46.65")
    return place.split(",")


class Options(Section):
    """The arguments of `read_frame`."""

    path: PlanPath | None = None
    layer: str | None = None
    where: str | None = None
    crs: str | int | None = None
    reach_id: str | None = None
    stratum: str | list[str] | None = None
    habitat_miles: str | None = None
    length_unit: str | None = None
    basins: PlanPath | None = None
    basin_name: str | None = None
    basins_layer: str | None = None
    clip: bool = False
    join_miles: float | None = None
    join_within: str | list[str] | None = None
    mouths: tuple[Annotated[tuple[float, float], BeforeValidator(_from_flag)], ...] = ()

    def source(self) -> Path:
        """The layer's path, which is needed."""
        if self.path is None:
            raise InputError('The plan names no stream layer. Add path = "..." under [frame].')
        return self.path

    def inputs(self) -> list[Path]:
        """The files that the frame is read from, which no output may replace."""
        return [self.source(), *filter(None, [self.basins])]

    def arguments(self) -> dict[str, Any]:
        """The options that were given, as `read_frame` takes them."""
        return dict(self.model_dump(exclude={"path"}, exclude_defaults=True))

    def read(self) -> Frame:
        """Read the frame."""
        return read_frame(self.source(), **self.arguments())

    def read_for_draw(self) -> Frame:
        """Read the frame, with every serious doubt of `check_frame`."""
        return read_for_draw(self.source(), Settings(**self.arguments()))
