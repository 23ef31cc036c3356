"""Run what the manual shows, in a scratch copy of layers/ and sampling/."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from geoframe.plan.file import read_plan

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Installing, testing and measuring are not run from inside the tests.
SETTING_UP = ("python ", ".ci/run")
WALK_THROUGH = ROOT / "docs" / "season.md"


def follow(page, geoframe):
    """Do as a page says, from the top, and give back the names that its Python made.

    A TOML block is checked as a plan, and one marked ``file=PATH`` is saved there.
    """
    names = {"__name__": "example"}
    for language, file, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "toml":
            plan = Path(file or "fragment.toml")
            plan.write_text(text, "utf-8")
            read_plan(plan)
        elif language in ("sh", "console"):
            for line in text.splitlines():
                if not line.startswith(SETTING_UP):
                    command, *arguments = shlex.split(line, comments=True)
                    assert command == "geoframe", line
                    geoframe(*arguments)
        else:
            assert language == "text", f"Nothing runs a block of {language}."
    return names


@pytest.mark.parametrize("page", [p for p in PAGES if p != WALK_THROUGH], ids=lambda p: p.name)
@pytest.mark.slow
def test_the_commands_and_code_of_a_page_run(page, examples, geoframe):
    follow(page, geoframe)


def test_the_walk_through_gives_one_estimate_by_command_and_by_library(examples, geoframe):
    by_library = follow(WALK_THROUGH, geoframe)["results"].estimates
    by_command = pd.read_csv(examples / "coho" / "results" / "estimates.csv")
    columns = ["estimate", "lower", "upper"]
    assert by_command[columns].to_numpy() == pytest.approx(by_library[columns].to_numpy())
    for name in re.findall(r"`(coho/\S+)`", WALK_THROUGH.read_text("utf-8")):
        assert (examples / name).exists(), name
