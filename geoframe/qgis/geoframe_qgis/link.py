"""Find and start the Python that geoframe is installed in."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

FOLDER = Path(__file__).parent
MEND = (
    "If geoframe has moved, choose Plugins > geoframe > Find geoframe's Python, or run "
    '"geoframe qgis" again.'
)

# QGIS points these at its own Python, GDAL and PROJ, which geoframe's would then load or read.
_CLEARED = (
    *("PYTHON", "__PYVENV", "GDAL_", "OGR_", "CPL_", "PROJ_", "GEOTIFF_", "QT_", "MPL"),
    *("LD_LIBRARY_PATH", "DYLD_"),
)
_SECONDS_TO_RENEW = 120


class LinkError(Exception):
    """geoframe's Python cannot be run. The message has the remedy."""


def read(name):
    """One of the files that the installer wrote."""
    return json.loads((FOLDER / f"{name}.json").read_bytes())


def start(arguments, folder=None, python=None):
    """Start ``geoframe qgis``, with pipes to and from it."""
    python = python or read("link")["python"]
    try:
        return subprocess.Popen(
            # With -P, a script in the user's folder is not taken for a library.
            [python, "-P", "-m", "geoframe", "qgis", *arguments],
            cwd=folder,
            env=_environment(python),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise LinkError(f"{python} cannot be run: {error.strerror}. {MEND}") from None


def renew(python=None):
    """Have geoframe write this folder again."""
    with start(["--renew", str(FOLDER)], python=python) as child:
        try:
            said = child.communicate(timeout=_SECONDS_TO_RENEW)[0]
        except subprocess.TimeoutExpired:
            child.kill()
            said = "It did not answer."
    if child.returncode:
        raise LinkError(f"That Python did not run geoframe.\n{said}")


def follow_upgrade():
    """Renew the plugin if geoframe's files have changed. If that fails, the next run says why."""
    link = read("link")
    if any(_state(Path(link["package"], name)) != was for name, was in link["files"].items()):
        with suppress(LinkError):
            renew()


def _state(path):
    with suppress(OSError):
        state = path.stat()
        return [state.st_size, int(state.st_mtime)]


def _environment(python):
    kept = {key: v for key, v in os.environ.items() if not key.upper().startswith(_CLEARED)}
    paths = kept.get("PATH", "").split(os.pathsep)
    if sys.platform == "win32":  # which looks for libraries along the path
        root = Path(kept.get("OSGEO4W_ROOT", sys.prefix)).resolve()
        paths = [path for path in paths if not Path(path).resolve().is_relative_to(root)]
        paths.insert(0, str(Path(python).parent / "Library" / "bin"))  # conda's
    return {**kept, "PATH": os.pathsep.join([str(Path(python).parent), *paths])}
