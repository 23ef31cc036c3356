"""``[recapture]``: a basin's total from marked fish."""

from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import Field

from geoframe.io.options import PlanPath, Section, TableOptions


class Options(Section):
    """One of four sources: tables of fish, three counts, counts by class, or a matrix."""

    tagged: TableOptions | None = None
    carcasses: TableOptions | None = None
    adult_mm: float | None = None
    size_breaks_mm: list[float] = Field(default_factory=list)
    meps_to_fork: tuple[float, float] | None = None
    tagging_breaks: list[date] = Field(default_factory=list)
    recovery_breaks: list[date] = Field(default_factory=list)
    pool_areas: dict[str, str] | None = None
    permanent_mark: bool = False
    above: dict[str, list[str]] | None = None
    second_sample: dict[str, str] | None = None
    pool_sites: bool = False

    marked: int | None = None
    inspected: int | None = None
    recaptured: int | None = None
    removed: int = 0
    one_tag: int | None = None
    no_tag: int | None = None

    counts: TableOptions | None = None

    matrix: TableOptions | None = None
    pool_rows: list[int | str] | None = None
    pool_columns: list[int | str] | None = None

    species: str | None = None
    year: int | None = None
    marking_site: str | None = None
    limit: float = 10
    stands: str | None = None
    reason: str | None = None
    goal: float | None = None
    share_goal: float | None = None
    goal_in: Literal["points", "relative"] = "points"
    form: Literal["chapman", "ricker"] = "chapman"
    replicates: int = 10_000
    seed: int | None = None
    output: PlanPath = Field(Path("recapture"), validate_default=True)
