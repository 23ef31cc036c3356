"""Install geoframe from this clone into ``.venv``, then run the demo, the tests or ``qgis``.

Usage: ``python bootstrap.py demo [DIR]``, ``python bootstrap.py test [PYTEST OPTIONS]`` or
``python bootstrap.py qgis``.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def main(arguments: list[str]) -> int:
    """Install what the task needs, and run it."""
    if not arguments or arguments[0] not in ("demo", "qgis", "test"):
        print(__doc__, file=sys.stderr)
        return 2
    if sys.version_info < (3, 15):
        print("geoframe needs Python 3.15 or later.", file=sys.stderr)
        return 2
    testing = arguments[0] == "test"
    if not (ENVIRONMENT / "pyvenv.cfg").exists():
        venv.create(ENVIRONMENT, with_pip=True)
    python = [str(SCRIPTS / "python"), "-m"]
    print(f"Installing geoframe into {ENVIRONMENT} ...", file=sys.stderr, flush=True)
    install = ["pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    if status := subprocess.call([*python, *install, ".[test]" if testing else "."], cwd=ROOT):
        return status
    if testing:
        # Each core has a process of its own, so more threads would only get in each other's way.
        threads = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        pytest = [*python, "pytest", "-n", "auto", "--dist", "worksteal", *arguments[1:]]
        return subprocess.call(pytest, cwd=ROOT, env=threads)
    print(f"The command is now {SCRIPTS / 'geoframe'}", file=sys.stderr, flush=True)
    return subprocess.call([*python, "geoframe", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
