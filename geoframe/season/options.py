"""What every table of the plan is made from."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, model_validator

from geoframe.io.tables import TableFile


def _beside_plan(path: Path, info: ValidationInfo) -> Path:
    return Path(info.context["folder"]) / path if info.context else path


PlanPath = Annotated[Path, AfterValidator(_beside_plan)]


class Section(BaseModel):
    """A table of the plan. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class TableOptions(Section):
    """A user's table: a path alone, or a path with how to read it."""

    path: PlanPath
    columns: dict[str, str | Annotated[tuple[str, ...], Field(min_length=1)]] = {}
    codes: dict[str, str] = {}
    sheet: str | None = None
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | Path) else value

    def file(self) -> TableFile:
        """The table, as the reader takes it."""
        return TableFile(self.path, **self.model_dump(exclude={"path"}))
