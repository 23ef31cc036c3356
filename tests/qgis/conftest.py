"""One QGIS for all of these tests. The slow ones run every algorithm, and fail without it."""

import json
import os
import shutil
import subprocess
import textwrap
from pathlib import Path

import pytest
from typer.testing import CliRunner

from geoframe.cli.app import app

collect_ignore = ["driver.py"]

ROOT = Path(__file__).parents[2]
OFFLINE = """[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
plugin_installer\\checkOnStart=false
"""


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """A QGIS profile that has the plugin."""
    folder = tmp_path_factory.mktemp("QGIS de José") / "profiles" / "default"
    (folder / "QGIS").mkdir(parents=True)
    (folder / "QGIS" / "QGIS3.ini").write_text(OFFLINE)
    assert CliRunner().invoke(app, ["qgis", "--profile", str(folder)]).exit_code == 0
    return folder


@pytest.fixture(scope="session")
def qgis_environment(profile):
    return {
        **os.environ,
        # QGIS takes the libraries of the first python3 on the path, which must be the system's.
        "PATH": os.pathsep.join(["/usr/bin", os.environ["PATH"]]),
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(profile.parents[1]),
    }


@pytest.fixture(scope="session")
def _qgis(profile, qgis_environment, pytestconfig):
    python = Path("/usr/bin/python3")
    finding = "import importlib.util as u; u.find_spec('qgis.core').name"
    if not python.exists() or subprocess.run([python, "-I", "-c", finding]).returncode:
        stop = pytest.fail if pytestconfig.getoption("markexpr") == "slow" else pytest.skip
        stop("needs QGIS: Debian's qgis and python3-qgis")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    arguments = [python, Path(__file__).with_name("driver.py"), profile]
    with subprocess.Popen(arguments, env=qgis_environment, **pipes) as process:

        def evaluate(code, **names):
            request = {"code": textwrap.dedent(code), "names": names}
            print(json.dumps(request, default=str), file=process.stdin, flush=True)
            answer = json.loads(process.stdout.readline())
            assert "failure" not in answer, answer["failure"]
            return answer["value"]

        # As QGIS sets them on Windows, where they would break geoframe's own Python.
        wrong = dict.fromkeys(["PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA"], "/nowhere")
        evaluate("import os\nQgsCoordinateReferenceSystem('EPSG:4326').isValid()")
        evaluate("os.environ.update(wrong)", wrong=wrong)
        yield evaluate


@pytest.fixture
def qgis(_qgis):
    """Runs lines of Python in QGIS, with the names of driver.py, and gives the last one's value."""
    yield _qgis
    _qgis("project.clear()")


@pytest.fixture
def survey(tmp_path):
    """The example layers and plans, on a path with spaces and accents."""
    folder = tmp_path / "Relevé de José"
    for name in ("layers", "sampling"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("output"))
    return folder
