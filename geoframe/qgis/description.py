"""The commands as the plugin offers them, worked out from their signatures and the plan's models.

Nothing here names a flag of one command, so a new flag or command reaches QGIS by itself.
"""

import hashlib
import inspect
import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from typer.models import ArgumentInfo

from geoframe.escapement.file import RESULTS_FILE
from geoframe.frame.file import DRAW_FILE, FRAME_FILE
from geoframe.plan.file import section_models
from geoframe.revision.tables import ACTIONS
from geoframe.version import __version__

type Commands = Mapping[str, Callable[..., None]]

PLUGIN = Path(__file__).with_name("geoframe_qgis")

# QGIS maps and exports by its own means, and a dialog's run saves a plan.
_NOT_OFFERED = ("demo", "init", "map", "export", "qgis")
# With the flags of a command's examples, these are what a newcomer sees.
_FIRST = ("INPUT", "OUTPUT", "FORCE")
_FIRST_FOR_A_LAYER = ("REACH_ID", "STRATUM", "HABITAT_MILES")
_KINDS = {Path: "layer", int: "integer", float: "number", bool: "switch"}


@dataclass(frozen=True)
class Parameter:
    """A command's argument or flag. None has a default, so that a plan's value is never overridden.

    `name` is QGIS's, `keyword` the function's, and `flag` is empty for the argument. `kind` chooses
    the picker. A `table` can be given a sheet, a layer and a CRS. A field is its `parent`'s.
    """

    name: str
    keyword: str
    flag: str
    label: str
    help: str
    kind: str
    many: bool
    required: bool
    choices: tuple[str, ...] = ()
    table: bool = False
    parent: str = ""
    advanced: bool = True


def describe(commands: Commands) -> dict[str, Any]:
    """All that the plugin knows of geoframe. `digest` changes with it, and with the plugin."""
    description = {
        "version": __version__,
        "commands": [
            {
                "name": name,
                "help": [p for p in _paragraphs(command) if not p.startswith("Example")],
                "parameters": [asdict(one) for one in parameters_of(name, command)],
            }
            for name, command in commands.items()
            if name not in _NOT_OFFERED
        ],
        "records": [stored.record for stored in (DRAW_FILE, FRAME_FILE, RESULTS_FILE)],
        "actions": ACTIONS,
    }
    digest = hashlib.sha256(json.dumps(description).encode())
    for path in sorted(PLUGIN.glob("*.py")):
        digest.update(path.read_bytes())
    return {**description, "digest": digest.hexdigest()}


def parameters_of(name: str, command: Callable[..., None]) -> list[Parameter]:
    """A command's parameters, with the argument first."""
    models = section_models()
    sections = [models[key] for key in (name, "frame", "estimate") if key in models]
    signature = inspect.signature(command, eval_str=True)
    found = [_parameter(one, sections) for one in signature.parameters.values()]

    examples = " ".join(p for p in _paragraphs(command) if p.startswith("Example")).split()
    reads_lines = any(one.kind == "lines" for one in found)
    first = (*_FIRST, *(_FIRST_FOR_A_LAYER if reads_lines else ()))
    layers = [one.name for one in found if one.kind in ("layer", "lines") and not one.many]
    found = [replace(p, advanced=p.name not in first and p.flag not in examples) for p in found]
    found = [_with_parent(one, layers) if one.kind == "field" else one for one in found]
    return sorted(found, key=lambda one: (bool(one.flag), one.name == "FORCE"))


def takes_table(section: type[BaseModel], key: str) -> bool:
    """Whether a key of the plan takes a file together with the way to read it."""
    field = section.model_fields.get(key)
    return field is not None and any(
        inspect.isclass(kind) and issubclass(kind, BaseModel) and "path" in kind.model_fields
        for kind in _leaves(field.annotation)
    )


def _parameter(own: inspect.Parameter, sections: list[type[Any]]) -> Parameter:
    annotation, info = get_args(own.annotation)[:2]
    base = next(_leaves(annotation))
    meaning, metavar = info.help or "", (info.metavar or "").strip("[].")
    if isinstance(info, ArgumentInfo):
        flag, name, label = "", "INPUT", metavar.capitalize() or "Input"
    else:
        # Inside Annotated, typer holds the first of an option's names as its default.
        names = [n for n in (info.default, *(info.param_decls or ())) if str(n).startswith("--")]
        flag = names[0].split("/")[0] if names else "--" + own.name.replace("_", "-")
        name = flag[2:].replace("-", "_").upper()
        label = re.sub(r"\b(crs|se)\b", lambda m: m[0].upper(), flag[2:].replace("-", " "))
    keys = [own.name] if flag else [own.name, metavar.lower()]
    section, key = next(((s, k) for s in sections for k in keys if k in s.model_fields), (None, ""))
    allowed = list(_leaves(section.model_fields[key].annotation)) if section else []
    many = any(get_origin(one) in (list, tuple) for one in (annotation, *get_args(annotation)))

    kind = _KINDS.get(base, "text")
    choices: tuple[str, ...] = ()
    if name == "OUTPUT":
        kind = "folder" if "folder" in meaning else "file"
    elif base is Path and not flag:
        kind = {"LAYER": "lines", "PLAN": "plan"}.get(metavar, kind)
    elif base is bool and own.default is None and not names:
        kind = "yes_or_no"  # it has a --no- form, which overrides a plan too
    elif base is str and name.split("_")[-1] == "CRS":
        kind = "crs"
    elif base is str and (metavar == "COLUMN" or re.search(r"\bcolumn (of|to)\b", meaning)):
        kind = "field"
    elif base is str and allowed and all(get_origin(one) is Literal for one in allowed):
        kind, choices = "choice", tuple(str(value) for one in allowed for value in get_args(one))
    return Parameter(
        name=name,
        keyword=own.name,
        flag=flag,
        label=label[0].upper() + label[1:],
        help=meaning,
        kind=kind,
        many=many,
        required=own.default is own.empty,
        choices=choices,
        table=section is not None and takes_table(section, key),
    )


def _with_parent(field: Parameter, layers: list[str]) -> Parameter:
    """A field is of the table that its help or its name points to, or else of the argument."""
    told = re.findall(r"(\w+) table's", field.help)
    candidates = [*map(str.upper, told), field.name.split("_")[0] + "S", "INPUT"]
    parent = next((name for name in candidates if name in layers), "")
    return replace(field, parent=parent, kind="field" if parent else "text")


def _leaves(annotation: Any) -> Iterator[Any]:
    """The types in an annotation, out of their unions and lists, apart from None."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType, list, tuple):
        for one in inner[:1] if origin is Annotated else inner:
            yield from _leaves(one)
    elif annotation not in (NoneType, ...):
        yield origin if origin is dict else annotation


def _paragraphs(command: Callable[..., None]) -> list[str]:
    return [
        " ".join(part.split()) for part in inspect.cleandoc(command.__doc__ or "").split("\n\n")
    ]
