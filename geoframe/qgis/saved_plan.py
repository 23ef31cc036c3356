"""Gather the options that a command lays over its plan, and save them as a plan of their own."""

import os
from collections.abc import Mapping, Sequence
from contextvars import Context
from pathlib import Path
from typing import Any

import tomli_w

from geoframe.errors import command
from geoframe.io.options import Section, TableOptions
from geoframe.io.output.staging import staged
from geoframe.plan.file import PLAN_FORMAT, Plan, section_models


class SavedPlan:
    """The plan of one run of a command."""

    def __init__(self, name: str) -> None:
        self._command = name
        self._names = {model: key for key, model in section_models().items()}
        self._given = Plan()
        self._flags: dict[type[Section], dict[str, Any]] = {}
        self.seed: int | None = None

    def note(self, plan: Plan, model: type[Section], flags: Mapping[str, Any]) -> None:
        """Take in one call of `Plan.options`."""
        if not self._flags:
            self._given = plan
        if plan is self._given:  # and not one that a step has made from it
            given = {key: flag for key, flag in flags.items() if flag is not None}
            self._flags.setdefault(model, {}).update(given)

    def holds(self, key: str) -> bool:
        """Whether a flag has become a key."""
        return any(key in flags for flags in self._flags.values())

    def output(self) -> Path | None:
        """The output that the command's own table names."""
        return getattr(self._tables().get(self._command), "output", None)

    def save(self, path: Path, flags: Sequence[object]) -> Path:
        """Write the plan, and give back its file. `flags` are those that no key stands for."""
        given = self._given.path
        if given and given.resolve() == path.resolve():
            if self.seed is None and not any(self._flags.values()):
                return given
            path = path.with_stem(f"{path.stem}_2")
        folder = Path(os.path.realpath(path.parent))
        heading = {**self._given.heading.model_dump(), "format_version": PLAN_FORMAT}
        repeat = command(self._command, Path(path.name), *flags).replace("\n", " ")
        text = f"# A run from QGIS. To repeat it, from this folder:\n#   {repeat}\n"
        text += tomli_w.dumps(_plain(heading | self._tables(), folder))
        with staged(path.parent, name=f"qgis {path.name}", force=True) as stage:
            (stage / path.name).write_text(text, "utf-8")
        return path

    def _options(self, model: type[Section]) -> Section:
        return self._given.options(model, **self._flags.get(model, {}))

    def _tables(self) -> dict[str, Section]:
        tables = {}
        for model in {**self._given.tables, **self._flags}:
            name = self._names[model]
            # In an empty context, so that this call is not noted in its turn.
            table = Context().run(self._options, model)
            # Other commands read [draw] for its design, and do not draw with this run's seed.
            seeded = model in self._flags and (name != "draw" or self._command == "draw")
            if seeded and self.seed is not None and getattr(table, "seed", 0) is None:
                table = table.model_copy(update={"seed": self.seed})
            # A table that the plan lacks can still have had a default file beside that plan.
            found = self._given.path and any(isinstance(v, Path) and v.exists() for _, v in table)
            if model in self._given.tables or self._flags[model] or name == self._command or found:
                tables[name] = table
        return tables


def _plain(value: Any, folder: Path) -> Any:
    """A value as TOML holds it, with only the keys that were set."""
    if isinstance(value, Section):
        keys = {key: one for key, one in value if key in value.model_fields_set}
        if isinstance(value, TableOptions):
            keys["path"] = value.paths if len(value.paths) > 1 else value.path
            return _plain(keys if len(keys) > 1 else keys["path"], folder)
        return _plain(keys, folder)
    if isinstance(value, Mapping):
        return {str(key): _plain(one, folder) for key, one in value.items() if one is not None}
    if isinstance(value, list | tuple):
        return [_plain(one, folder) for one in value]
    return _path_from(folder, value) if isinstance(value, Path) else value


def _path_from(folder: Path, path: Path) -> str:
    """Relative where the two share a folder, so that the whole can be moved."""
    whole = Path(os.path.realpath(path.parent), path.name)
    related = whole.parts[:2] == folder.parts[:2]
    return (Path(os.path.relpath(whole, folder)) if related else whole).as_posix()
