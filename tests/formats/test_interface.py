"""Every name that a release gave to programs is still there.

released.txt lists them. Run this file to add today's; never take a line out.
"""

import inspect
from pathlib import Path

import typer

import geoframe as gf
from geoframe.cli.app import app
from geoframe.io.options import TableOptions
from geoframe.plan.file import Heading, section_models

RELEASED = Path(__file__).with_name("released.txt")


def arguments_of(name, function):
    """Keywords by name, and the others by name and place."""
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY) and p.name != "self":
            yield f"{name} {p.name}" + (f"@{place}" if p.kind == p.POSITIONAL_OR_KEYWORD else "")


def library_names():
    for name in gf.__all__:
        value = getattr(gf, name)
        yield f"gf {name}"
        if inspect.isfunction(value):
            yield from arguments_of(f"gf.{name}", value)
        elif inspect.isclass(value):
            members = [*vars(value), *inspect.get_annotations(value)]
            for member in (m for m in members if not m.startswith("_")):
                yield f"gf.{name} {member}"
                if inspect.isfunction(method := vars(value).get(member)):
                    yield from arguments_of(f"gf.{name}.{member}", method)


def command_names():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"geoframe {name}"
        for parameter in command.params:
            flags = [*parameter.opts, *parameter.secondary_opts]
            yield from (f"geoframe-{name} {flag}" for flag in flags if flag.startswith("-"))


def plan_names():
    for table, model in {"plan": Heading, "table": TableOptions, **section_models()}.items():
        yield from (f"[{table}] {key}" for key in model.model_fields)


def present():
    return {*library_names(), *command_names(), *plan_names()}


def released():
    lines = (line.split() for line in RELEASED.read_text("utf-8").splitlines())
    return {f"{owner} {name}" for owner, *names in lines for name in names}


def test_no_released_name_is_gone():
    assert len(released()) > len(gf.__all__)
    assert sorted(released() - present()) == []


if __name__ == "__main__":
    owners = {}
    for owner, name in sorted(line.split() for line in present() | released()):
        owners.setdefault(owner, [owner]).append(name)
    RELEASED.write_text("".join(" ".join(line) + "\n" for line in owners.values()), "utf-8")
