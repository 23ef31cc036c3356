"""Print each dependency pinned to its declared lower bound, as a requirements file."""

import sys
import tomllib
from pathlib import Path

text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
for requirement in tomllib.loads(text)["project"]["dependencies"]:
    if ">=" not in requirement:
        sys.exit(f"{requirement} has no lower bound in pyproject.toml.")
    print(requirement.replace(">=", "=="))
