"""``[frame]``: the stream layer."""

from pathlib import Path

from geoframe.errors import InputError
from geoframe.frame.frame import Frame
from geoframe.frame.reading import read_frame
from geoframe.season.options import PlanPath, Section


class Options(Section):
    """The arguments of `read_frame`."""

    path: PlanPath | None = None
    layer: str | None = None
    where: str | None = None
    crs: str | int | None = None
    reach_id: str | None = None
    stratum: str | None = None
    habitat_miles: str | None = None
    mouths: tuple[tuple[float, float], ...] = ()

    def source(self) -> Path:
        """The layer's path, which is needed."""
        if self.path is None:
            raise InputError('The plan names no stream layer. Add path = "..." under [frame].')
        return self.path

    def inputs(self) -> list[Path]:
        """The files that the frame is read from, which no output may replace."""
        return [self.source()]

    def read(self) -> Frame:
        """Read the frame."""
        return read_frame(self.source(), **self.model_dump(exclude={"path"}))
