"""Ask pip whether geoframe installs from wheels alone on Windows and macOS. Nothing is installed.

Usage: ``python .ci/wheels.py [PYTHON VERSION ...]``
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

PYTHONS = ("3.15",)
# pip also takes wheels for any earlier macOS.
SYSTEMS = {
    "Windows": "win_amd64",
    "macOS, Apple silicon": "macosx_14_0_arm64",
    "macOS, Intel": "macosx_14_0_x86_64",
}
# pip reads a requirement's conditions for the system that it runs on, and so misses these.
WINDOWS_ONLY = ("colorama", "tzdata")


def complaint(requirements: list[str], python: str, platform: str) -> str:
    """What pip says if it cannot find the wheels, and otherwise nothing."""
    with tempfile.TemporaryDirectory() as target:
        pip = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--ignore-installed"]
        wanted = ["--only-binary=:all:", "--python-version", python, "--platform", platform]
        done = subprocess.run(
            [*pip, *wanted, "--target", target, *requirements], capture_output=True, text=True
        )
    errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
    return (" ".join(errors) or done.stderr or "pip failed") if done.returncode else ""


def main(pythons: list[str]) -> int:
    """Print a line for each system and Python."""
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
    dependencies, failed = tomllib.loads(text)["project"]["dependencies"], False
    for system, platform in SYSTEMS.items():
        requirements = [*dependencies, *(WINDOWS_ONLY if system == "Windows" else ())]
        for python in pythons or PYTHONS:
            problem = complaint(requirements, python, platform)
            print(f"{system}, Python {python}: {problem or 'every wheel exists'}", flush=True)
            failed |= bool(problem)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
