"""The options of a trend."""

from typing import Annotated

from pydantic import Field

from geoframe.io.options import Section, TableOptions

_Positive = Annotated[float, Field(gt=0, strict=True)]


class TrendOptions(Section):
    """Where the history is, which series leads the report, and what it is held against."""

    results: TableOptions | tuple[TableOptions, ...] = ()
    seasons: dict[int, TableOptions] = Field({})
    species: str | None = None
    first_year: int | None = None
    last_year: int | None = None
    quantity: str | None = None
    group: str | None = None
    compare: tuple[int, int] | None = None
    generation: Annotated[int, Field(ge=1, strict=True)] = 4
    escapement_goal: _Positive | dict[str, _Positive] | None = None
    miles_tolerance: Annotated[float, Field(ge=0, lt=1, strict=True)] = 0.01

    # Power.
    change: Annotated[float, Field(gt=-1, lt=1, strict=True)] = -0.05
    sites: tuple[Annotated[int, Field(ge=2)], ...] = ()
    panels: tuple[int, ...] | None = None
    site_correlation: Annotated[float, Field(ge=0, lt=1, strict=True)] | None = None

    def sources(self) -> list[tuple[TableOptions, int | None]]:
        """Each source, with its year if that was given."""
        results = [self.results] if isinstance(self.results, TableOptions) else self.results
        dated = [(source, year) for year, source in self.seasons.items()]
        return [*((source, None) for source in results), *dated]
