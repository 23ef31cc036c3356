import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import geoframe as gf
from geoframe.cli.app import app
from geoframe.simulation.basin import generate_basin

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def data():
    """The folder of real agency data, which is not part of the project."""
    folder = os.environ.get("GEOFRAME_TEST_DATA")
    if not folder:
        pytest.skip("needs real data: set GEOFRAME_TEST_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def newaukum(data):
    return gf.read_frame(data / "newaukum-coho" / "Newaukum_CohoGRTS_SurveyFrame.shp")


@pytest.fixture(scope="session")
def reference():
    """Reads a table of published results by name."""
    return lambda name: pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


@pytest.fixture(scope="session")
def basin():
    """A generated layer of streams. Copy it before changing it."""
    return generate_basin(np.random.default_rng(3), length_km=25)


@pytest.fixture
def frame(basin):
    return gf.read_frame(basin, reach_id="reach_id", stratum="stratum")


@pytest.fixture
def geoframe(tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def examples(tmp_path):
    """A scratch copy of layers/ and sampling/, in the folder where the command runs."""
    for name in ("layers", "sampling"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("output"))
    return tmp_path
