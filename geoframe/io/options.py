"""Checked options: what every table of the plan is made from."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_serializer,
    model_validator,
)

from geoframe.errors import InputError, listing
from geoframe.io.tables.source import TableFile


def _beside_plan(path: Path, info: ValidationInfo) -> Path:
    return Path(info.context["folder"]) / path if info.context else path


PlanPath = Annotated[Path, AfterValidator(_beside_plan)]


class Section(BaseModel):
    """A table of the plan. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


_Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
_Meaning = Annotated[
    str, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)
]


class TableOptions(Section):
    """A user's table or layer of points: a path, several, or those with how to read them.

    `path` is the first of its `paths`.
    """

    path: PlanPath
    sheet: _Text | tuple[_Text, ...] | None = None
    layer: _Text | None = None
    crs: str | int | None = None
    where: str | None = None
    columns: dict[str, str | Annotated[tuple[str, ...], Field(min_length=1)]] = {}
    codes: dict[str, _Meaning | dict[str, _Meaning]] = {}
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    time_zone: str | None = None

    _further: tuple[Path, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _from_paths(cls, value: Any, make: Any) -> Any:
        if isinstance(value, str | Path | list | tuple):
            value = {"path": value}
        paths = value.get("path") if isinstance(value, dict) else None
        if not (paths and isinstance(paths, list | tuple)):
            return make(value)
        first, *further = (make({**value, "path": path}) for path in paths)
        first._further = tuple(table.path for table in further)
        return first

    @field_serializer("path")
    def _as_given(self, path: Path) -> Path | list[Path]:
        return list(self.paths) if self._further else path

    @property
    def paths(self) -> tuple[Path, ...]:
        """All of its files."""
        return (self.path, *self._further)

    def file(self) -> TableFile:
        """The table, as the reader takes it."""
        source = self.paths if self._further else self.path
        return TableFile(source, **self.model_dump(exclude={"path"}))

    def at(self, paths: Path | Sequence[Path]) -> TableOptions:
        """Other files, to be read in the same way."""
        return TableOptions.model_validate({**self.model_dump(exclude_unset=True), "path": paths})


def validated[S: Section](
    model: type[S], values: Any, place: str, prefix: str, folder: Path | None
) -> S:
    """Check options. Errors name each key, after `prefix`. Paths are taken from `folder`."""
    try:
        return model.model_validate(values, context=folder and {"folder": folder})
    except ValidationError as error:
        lines: dict[str, str] = {}
        for problem in error.errors():
            # Pydantic names each member of a union in the location, as "int" or "dict[str,int]".
            steps = [str(s) for s in problem["loc"] if not _names_a_type(str(s))]
            key = prefix + ".".join(steps)
            if problem["type"] == "extra_forbidden":
                lines[key] = unknown_key(
                    steps[-1], list(model.model_fields) if len(steps) == 1 else []
                )
            elif problem["type"] == "missing":
                lines[key] = "this key is needed. Add it."
            else:
                lines.setdefault(key, f"found {problem['input']!r}. {problem['msg']}.")
        message = "\n".join(
            f'{place}, key "{key.rstrip(".")}": {why}' for key, why in lines.items()
        )
        raise InputError(message) from None


def _names_a_type(step: str) -> bool:
    return "[" in step or step.removeprefix("constrained-") in ("int", "float", "str", "bool")


def unknown_key(key: str, known: list[str]) -> str:
    """What to say of a key that is not one of those `known`."""
    if close := get_close_matches(key, known, n=1):
        return f'there is no such key. Did you mean "{close[0]}"?'
    return "there is no such key. Remove it" + (f", or use {listing(known, 50)}." if known else ".")
