import inspect
from pathlib import Path
from typing import Annotated

import pytest
import typer

from geoframe.cli import flags
from geoframe.cli.app import app
from geoframe.qgis.description import describe, parameters_of

COMMANDS = {command.name: command.callback for command in app.registered_commands}
OFFERED = {one["name"]: one["parameters"] for one in describe(COMMANDS)["commands"]}


@pytest.mark.parametrize("name", OFFERED)
def test_every_flag_of_the_help_is_a_parameter_of_its_name(name, geoframe):
    words = geoframe(name, "--help").output.partition("Options:")[2].split()
    argument, *options = OFFERED[name]
    assert argument["name"] == "INPUT"
    assert len(OFFERED[name]) == len(inspect.signature(COMMANDS[name]).parameters)
    for one in options:
        assert one["flag"] in [word.rstrip(",") for word in words]
        assert one["name"] == one["flag"][2:].upper().replace("-", "_")
    assert sum(not one["advanced"] for one in OFFERED[name]) <= 10


@pytest.mark.parametrize(
    ("command", "name", "expected"),
    [
        ("draw", "INPUT", {"kind": "lines", "required": True}),
        ("draw", "N", {"kind": "text", "advanced": False}),
        ("draw", "METHOD", {"kind": "choice", "choices": ("grts", "network", "pps")}),
        ("draw", "PACKET", {"kind": "yes_or_no"}),
        ("draw", "CLIP", {"kind": "switch"}),
        ("draw", "STRATUM", {"kind": "field", "many": True, "parent": "INPUT"}),
        ("draw", "BASIN_NAME", {"kind": "field", "parent": "BASINS"}),
        ("draw", "OUTPUT", {"kind": "file"}),
        ("verify", "DESCRIBE", {"kind": "field", "parent": "STATUS"}),
        ("verify", "STATUS", {"kind": "layer", "table": True}),
        ("estimate", "OUTPUT", {"kind": "folder"}),
        ("telemetry", "FIXES_CRS", {"kind": "crs", "advanced": True}),
        ("trend", "COMPARE", {"kind": "integer", "many": True}),
    ],
)
def test_a_parameter_has_its_picker(command, name, expected):
    [found] = [one for one in OFFERED[command] if one["name"] == name]
    assert expected.items() <= found.items()


def test_a_new_command_is_offered_and_changes_the_digest():
    def weigh(
        target: Annotated[Path, typer.Argument(metavar="FISH")],
        grams: Annotated[float | None, typer.Option(help="The tare.")] = None,
        seed: flags.Seed = None,
    ):
        """Weigh fish.

        Example: geoframe weigh fish.csv --grams 3
        """

    found = [(one.name, one.kind, one.advanced) for one in parameters_of("weigh", weigh)]
    assert found == [
        ("INPUT", "layer", False),
        ("GRAMS", "number", False),
        ("SEED", "integer", True),
    ]
    assert describe({**COMMANDS, "weigh": weigh})["digest"] != describe(COMMANDS)["digest"]
