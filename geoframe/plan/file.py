"""The plan: a TOML file that holds every option of a programme."""

import pkgutil
import re
import tomllib
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from geoframe.display.setting import Units
from geoframe.errors import InputError, check_whole
from geoframe.host import HOST
from geoframe.io.options import Section, TableOptions, unknown_key, validated
from geoframe.io.output.stored import check_format_version
from geoframe.io.paths import existing_path
from geoframe.io.tables.delimited import decode
from geoframe.plan import sections
from geoframe.plan.setting import adopt_setting

PLAN_FORMAT = 1


class Heading(Section):
    """The keys above the first table."""

    format_version: int = PLAN_FORMAT
    name: str | None = None
    units: Units | None = None


@dataclass(frozen=True)
class Plan:
    """A checked plan. An empty one stands in where a command is given a file and flags alone."""

    path: Path | None = None
    heading: Heading = field(default_factory=Heading)
    tables: dict[type[Section], Section] = field(default_factory=dict)

    def options[S: Section](self, model: type[S], **flags: Any) -> S:
        """One table's options, with the flags that were given laid over them."""
        if host := HOST.get():
            flags = host.options(self, model, flags)
        table = self.tables.get(model)
        if table is None:
            table = validated(model, {}, "The options", "", self.path and self.path.parent)
        # Default paths are beside the plan too, so they are carried over with the keys it sets.
        values = {
            key: value
            for key, value in table
            if key in table.model_fields_set or isinstance(value, Path)
        }
        for key, flag in flags.items():
            if isinstance(values.get(key), TableOptions) and flag and isinstance(flag, Path | list):
                values[key] = values[key].at(flag)
            elif flag is not None:
                values[key] = flag
        return validated(model, values, "The options", "", None)

    def without(self, model: type[Section], *keys: str) -> Plan:
        """The plan less these keys of a table, where a flag of another name takes their place."""
        if (table := self.tables.get(model)) is None:
            return self
        given = table.model_fields_set | {key for key, value in table if isinstance(value, Path)}
        values = {key: getattr(table, key) for key in given.difference(keys)}
        less = validated(model, values, "The options", "", None)
        return replace(self, tables={**self.tables, model: less})


def open_plan(target: Path) -> tuple[Plan, Path | None]:
    """Read a command's first argument: a plan, or else a file for the command itself."""
    return (read_plan(target), None) if target.suffix.lower() == ".toml" else (Plan(), target)


def section_models() -> dict[str, type[Section]]:
    """The model of each table that a plan may have, by name."""
    return {name: _section_model(name) for name in _section_names()}


def _section_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(sections.__path__))


def _section_model(name: str) -> type[Section]:
    return cast("type[Section]", import_module(f"{sections.__name__}.{name}").Options)


def read_plan(path: Path) -> Plan:
    """Read a plan, and check all of it. The rest of a command shows its work as it says."""
    try:
        text = decode(existing_path(path).read_bytes(), str(path), None, "a plan")
        raw = tomllib.loads(re.sub("\r\n?", "\n", text))
    except (tomllib.TOMLDecodeError, OSError) as error:
        raise InputError(
            f"{path} is not a TOML file: {error}. Correct that line. A Windows path "
            "needs single quotes, or forward slashes."
        ) from None
    version = check_whole(f"{path}, format_version", raw.get("format_version", PLAN_FORMAT), 1)
    check_format_version(path, version, PLAN_FORMAT)
    names = _section_names()
    models = {name: _section_model(name) for name in names if name in raw}
    for key in raw.keys() - models.keys() - Heading.model_fields.keys():
        raise InputError(
            f'{path}, key "{key}": {unknown_key(key, [*Heading.model_fields, *names])}'
        )
    top = {key: value for key, value in raw.items() if key not in models}
    plan = Plan(
        path,
        validated(Heading, top, str(path), "", path.parent),
        {
            model: validated(model, raw[name], str(path), f"{name}.", path.parent)
            for name, model in models.items()
        },
    )
    adopt_setting(plan.heading.units, plan.tables)
    return plan
