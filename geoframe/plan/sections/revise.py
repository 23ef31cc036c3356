"""``[revise]``: from this year's frame to the next."""

from pydantic import PositiveFloat

from geoframe.io.options import PlanPath, Section, TableOptions


class Options(Section):
    """The edits to make, the statuses and results to propose edits from, or frames to compare."""

    edits: TableOptions | None = None
    lines: TableOptions | None = None
    status: TableOptions | None = None
    results: PlanPath | None = None
    species: str | None = None
    year: int | None = None
    compare: tuple[PlanPath, ...] = ()
    tolerance_metres: PositiveFloat = 10.0
    output: PlanPath | None = None
