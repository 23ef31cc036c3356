import subprocess
import sys
from pathlib import Path

import pytest

from geoframe import InputError
from geoframe.io.output.staging import replacing, staged

WRITER = """
import sys
from geoframe.io.output.staging import replacing
with replacing(sys.argv[1]) as path:
    path.write_text("half")
    print("writing", flush=True)
    sys.stdin.read()
"""


def test_a_write_that_is_killed_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "estimates.csv"
    with replacing(path) as scratch:
        scratch.write_text("old")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    root = Path(__file__).parents[3]
    with subprocess.Popen([sys.executable, "-c", WRITER, path], cwd=root, **pipes) as writer:
        assert writer.stdout.readline().strip() == b"writing"
        writer.kill()
        writer.wait()
    assert path.read_text() == "old"
    with replacing(path) as scratch:
        scratch.write_text("new")
    assert path.read_text() == "new"


def test_a_failure_leaves_nothing_behind(tmp_path):
    with pytest.raises(ZeroDivisionError), staged(tmp_path / "a" / "b") as stage:
        (stage / "one.csv").write_text(str(1 / 0))
    assert not list(tmp_path.iterdir())


def test_no_part_of_an_input_shapefile_is_replaced(tmp_path):
    for part in ("a.shp", "a.dbf"):
        (tmp_path / part).write_text("old")
    inputs = [tmp_path / "a.shp"]
    with pytest.raises(InputError, match="input"), staged(tmp_path, inputs=inputs) as stage:
        (stage / "a.dbf").write_text("new")
    assert (tmp_path / "a.dbf").read_text() == "old"


def test_what_a_gis_left_beside_the_old_file_does_not_spoil_the_new(tmp_path):
    for name in ("a.shp", "a.qix", "b.gpkg", "b.gpkg-wal"):
        (tmp_path / name).write_text("old")
    with replacing(tmp_path / "a.shp", force=True) as path:
        path.write_text("new")
    assert not (tmp_path / "a.qix").exists()
    held = replacing(tmp_path / "b.gpkg", force=True)
    with pytest.raises(InputError, match="open in another"), held as path:
        path.write_text("new")
