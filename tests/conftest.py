import os
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import geoframe as gf
from geoframe.cli.app import app
from geoframe.escapement.results import SeasonResults
from geoframe.simulation.basin import generate_basin
from tests.rivers import LOCAL, line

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


@pytest.fixture
def results():
    """A small season, with one segment of every kind and a stratum that is not covered."""
    names = ["high", "low", "zero", "dry", "denied"]
    segments = gpd.GeoDataFrame(
        {
            "segment_id": [f"{name}-1" for name in names],
            "stratum": "elk",
            "miles": 1.0,
            "density": [60, 2, 0, 0, 7],
            "basis": ["walked", "walked", "walked", "assume_zero", "stratum_average"],
        },
        geometry=[line((0, row), (1, row)) for row in range(5)],
        crs=LOCAL,
    ).astype({"density": float})
    segments["spawners"] = segments["density"]
    reaches = gpd.GeoDataFrame(
        {
            "reach_id": [*names, "far"],
            "stratum": ["elk"] * 5 + ["mill"],
            "miles": 4.0,
            "spawners": [81, 23, 21, 21, 28, np.nan],
            "basis": ["part_walked"] * 4 + ["stratum_average", "not_covered"],
        },
        geometry=[line((0, row), (4, row)) for row in range(6)],
        crs=LOCAL,
    )
    reaches["unwalked_density"] = [7.0] * 5 + [np.nan]
    reaches["density"] = reaches["spawners"] / 4
    sites = gpd.GeoDataFrame(
        {
            "site_id": [f"elk_00{number}" for number in range(1, 6)],
            "stratum": "elk",
            "segment_id": segments["segment_id"],
            "status": ["surveyed"] * 3 + ["assume_zero", "denied"],
            "reason": [None, None, None, "dry", None],
        },
        geometry=segments.centroid,
    )
    estimates = pd.DataFrame(
        {
            "stratum": ["elk", "mill", "total"],
            "sites": [4, 0, 4],
            "miles": [20.0, 4.0, 24.0],
            "estimate": [174.0, np.nan, 174.0],
            "standard_error": [50.0, np.nan, 50.0],
            "lower": [101.2, np.nan, 101.2],
            "upper": [1300.7, np.nan, 1300.7],
            "relative_precision": [0.563, np.nan, 0.563],
            "miles_not_covered": [0.0, 4.0, 4.0],
            "note": [None, "no sites", None],
        }
    )
    visits = pd.DataFrame(
        {
            "site_id": "elk_001",
            "date": pd.to_datetime(["2025-11-03", "2025-11-09", "2025-11-18"]),
            "live": [2, 6, 5],
        }
    )
    return SeasonResults(
        "Elk River coho",
        "spawners",
        estimates,
        sites,
        segments,
        reaches,
        warnings=[r"C:\My surveys\visits.csv, row 3: a late visit."],
        methods=["Sites were drawn by grts."],
        options={"interval": "log", "seed": 123456789012345678},
        inputs={"visits.csv": "ab12" * 16},
        visits=visits,
    )
