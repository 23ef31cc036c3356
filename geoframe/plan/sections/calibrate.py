"""``[calibrate]``: survey indices against escapement, and surveys against one another."""

from pathlib import Path

from pydantic import Field

from geoframe.counts.options import Tail
from geoframe.io.options import PlanPath, Section, TableOptions


class Options(Section):
    """Each table that is given adds its part to the results."""

    species: str | None = None
    year: int | None = None
    years: TableOptions | None = None
    index_columns: list[str] | None = None
    leave_out: list[int] = Field(default_factory=list)
    visits: TableOptions | None = None
    sites: TableOptions | None = None
    residence_days: float = 11.3
    redd_life_days: float = 1.0
    tail: Tail = 7.0
    totals: bool = False
    best_reaches: str | None = None
    random_on_standard: TableOptions | None = None
    auc_on_redds: TableOptions | None = None
    surveyors: TableOptions | None = None
    weir: TableOptions | None = None
    output: PlanPath = Field(Path("calibration"), validate_default=True)
