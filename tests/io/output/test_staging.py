import errno
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext, suppress
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

from geoframe import DataWarning, InputError
from geoframe.io.output.geopackage import write_geopackage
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


def write(folder, files, name="estimate", **options):
    with staged(folder, name=name, **options) as stage:
        for file, text in files.items():
            (stage / file).parent.mkdir(exist_ok=True)
            (stage / file).write_text(text)


def shown(folder):
    """The files that a user sees."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    seen = (file for file in files if not any(part[0] == "." for part in file.parts))
    return {file.as_posix(): (folder / file).read_text() for file in seen}


def kept(folder):
    return {name: text for old in folder.glob("replaced_*") for name, text in shown(old).items()}


OLD = {"a.csv": "old a", "packet/b.csv": "old b", "stale.csv": "old stale"}
NEW = {"a.csv": "new a", "packet/b.csv": "new b", "more/c.csv": "new c"}


def test_a_rerun_in_a_copied_folder_removes_its_own_stale_files_and_no_others(tmp_path):
    write(tmp_path / "first", {**OLD, "edited.csv": "old"})
    write(tmp_path / "first", {"size.csv": "size"}, "size")
    folder = Path(shutil.copytree(tmp_path / "first", tmp_path / "copy"))
    own = {"notes.txt": "mine", "edited.csv": "mine"}
    for name, text in own.items():
        (folder / name).write_text(text)
    with pytest.warns(DataWarning, match='also holds "edited.csv"'):
        write(folder, NEW)
    assert shown(folder) == {**NEW, **own, "size.csv": "size"}


@pytest.mark.parametrize("file", ["a.csv", "packet/b.csv", "more/c.csv"])
def test_the_users_file_stops_the_run_and_force_keeps_a_copy(tmp_path, file):
    write(tmp_path, OLD)
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("mine")
    with pytest.raises(InputError, match=f"{Path(file).name} (has been changed|is not).*Rename"):
        write(tmp_path, NEW)
    assert shown(tmp_path) == {**OLD, file: "mine"}
    write(tmp_path, NEW, force=True)
    assert kept(tmp_path) == {file: "mine"}
    assert shown(tmp_path).items() >= NEW.items()


def test_another_commands_file_of_the_same_name_is_kept(tmp_path):
    write(tmp_path, {"report.html": "survey"})
    write(tmp_path, {"report.html": "tags"}, "telemetry")
    assert kept(tmp_path) == {"report.html": "survey"}


def test_an_input_is_not_removed_as_stale(tmp_path):
    write(tmp_path, OLD)
    write(tmp_path, NEW, inputs=[tmp_path / "stale.csv"])
    assert shown(tmp_path) == {**NEW, "stale.csv": "old stale"}


@pytest.mark.parametrize("record", [None, "", "[]", '{"files": {"report.html": 1}}'])
def test_a_folder_with_no_record_reruns_and_nothing_in_it_is_lost(tmp_path, record):
    old = {"report.html": "Written by geoframe 0.1.0.", "report.xlsx": "mine"}
    for name, text in (old if record is None else {**old, ".geoframe.json": record}).items():
        (tmp_path / name).write_text(text)
    for text in ("second", "third"):
        write(tmp_path, dict.fromkeys(old, text))
        assert (tmp_path / "report.xlsx").read_text() == text
        assert kept(tmp_path) == old


def test_stale_files_of_the_first_release_are_found_by_its_results_file(tmp_path):
    run = pd.DataFrame({"options": ['{"files": ["by_basin.csv"]}']})
    write_geopackage({"run": run}, tmp_path / "results.gpkg")
    for name in ("by_basin.csv", "mine.csv"):
        (tmp_path / name).write_text("old")
    with replacing(tmp_path / "results.gpkg") as path:
        write_geopackage({"run": run.assign(options="{}")}, path)
    assert {path.name for path in tmp_path.glob("*.csv")} == {"mine.csv"}
    assert len(list(tmp_path.glob("replaced_*/by_basin.csv"))) == 1


def test_a_geopackage_that_was_only_opened_is_unchanged_and_an_edited_one_is_not(tmp_path):
    path = tmp_path / "results.gpkg"

    def rerun(miles, *statements):
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            for statement in statements:
                database.execute(statement)
        with replacing(path) as scratch:
            write_geopackage({"sites": pd.DataFrame({"miles": [miles]})}, scratch)

    with replacing(path) as scratch:
        write_geopackage({"sites": pd.DataFrame({"miles": [1]})}, scratch)
    looks = ["PRAGMA journal_mode = WAL", "UPDATE gpkg_contents SET min_x = 0", "ANALYZE", "VACUUM"]
    rerun(2, *looks)
    assert list(tmp_path.glob("[!.]*")) == [path]
    with pytest.raises(InputError, match="has been changed"):
        rerun(3, "UPDATE sites SET miles = 9")
    with pytest.raises(InputError, match="has been changed"):
        rerun(3, "UPDATE sites SET miles = 2", "CREATE TABLE qgis_projects (name)")


def test_a_shapefile_with_one_changed_part_is_kept_whole(tmp_path):
    write(tmp_path, dict.fromkeys(["a.shp", "a.dbf", "a.prj"], "old"))
    (tmp_path / "a.dbf").write_text("mine")
    write(tmp_path, dict.fromkeys(["a.shp", "a.dbf"], "new"), force=True)
    assert kept(tmp_path) == {"a.shp": "old", "a.dbf": "mine", "a.prj": "old"}
    assert not (tmp_path / "a.prj").exists()


class Failing:
    """Makes the nth write, rename or removal fail, and every one after it if the process dies."""

    def __init__(self, monkeypatch, nth, error, dies):
        self.calls = 0

        def wrap(original):
            def call(*arguments, **options):
                self.calls += 1
                if self.calls == nth or (dies and self.calls > nth):
                    raise error
                return original(*arguments, **options)

            return call

        for name in ("replace", "unlink", "rmdir", "mkdir", "fsync", "utime"):
            monkeypatch.setattr(os, name, wrap(getattr(os, name)))
        monkeypatch.setattr(Path, "write_text", wrap(Path.write_text))


class Killed(BaseException):
    pass


@pytest.mark.parametrize(
    ("error", "dies"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), False),
        (OSError(errno.EIO, "The network drive has gone"), True),
        (Killed(), False),
        (Killed(), True),
    ],
)
def test_whichever_step_fails_the_set_is_all_old_or_all_new(tmp_path, monkeypatch, error, dies):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    monkeypatch.setattr(os, "fsync", lambda file: None)
    old, outcomes = {**OLD, "a.csv": "mine"}, set()
    for nth in count(1):
        folder = tmp_path / str(nth)
        write(folder, OLD)
        (folder / "a.csv").write_text("mine")
        with monkeypatch.context() as patch:
            failing, succeeded = Failing(patch, nth, error, dies), False
            with suppress(InputError, Killed):
                write(folder, NEW, force=True)
                succeeded = True
        if failing.calls < nth:
            break
        texts = set(shown(folder).values())
        assert not (texts & set(OLD.values()) and texts & set(NEW.values()))
        if dies:
            write(folder, {}, "size")
            assert not list(folder.glob(".geoframe-*"))
        is_new = shown(folder) != old
        outcomes.add(is_new)
        assert is_new or not succeeded
        if is_new:
            assert kept(folder) == {"a.csv": "mine"}
            assert sorted(shown(folder).values()) == ["mine", *NEW.values()]
        write(folder, dict.fromkeys(NEW, "last"), force=True)
        assert kept(folder) == {"a.csv": "mine"}  # so the record agreed with the files
    assert outcomes == {False, True}


def test_recovery_leaves_a_file_that_was_edited_after_the_kill(tmp_path, monkeypatch):
    write(tmp_path, OLD)
    replace = os.replace

    def die_after_a(source, target):
        if shown(tmp_path).get("a.csv") == "new a":
            raise Killed
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(os, "replace", die_after_a)
        write(tmp_path, NEW)
    (tmp_path / "a.csv").write_text("mine")
    write(tmp_path / "packet", {}, "verify")
    assert shown(tmp_path) == {**OLD, "a.csv": "mine"}


@pytest.mark.parametrize(("refusals", "files"), [(2, NEW), (99, OLD)])
def test_a_locked_file_is_tried_again_and_then_named(tmp_path, monkeypatch, refusals, files):
    write(tmp_path, OLD)
    replace, tries = os.replace, count()

    def held(source, target):
        if Path(source) == tmp_path / "stale.csv" and next(tries) < refusals:
            raise PermissionError(errno.EACCES, "In use by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with pytest.raises(InputError, match=r"stale\.csv.*Close") if files is OLD else nullcontext():
        write(tmp_path, NEW)
    assert shown(tmp_path) == files


@pytest.mark.parametrize(("precious", "winners"), [(True, 1), (False, 4)])
def test_racing_runs_leave_the_whole_set_of_one_that_succeeded(tmp_path, precious, winners):
    together = threading.Barrier(4, timeout=60)

    def run(text):
        with suppress(InputError):
            with staged(tmp_path / "out", name="draw", precious=precious) as stage:
                for name in "abcdef":
                    (stage / name).write_text(text)
                together.wait()
            return text

    with ThreadPoolExecutor(4) as pool:
        succeeded = set(pool.map(run, "1234")) - {None}
    (text,) = set(shown(tmp_path / "out").values())
    assert len(succeeded) == winners and text in succeeded


@pytest.mark.parametrize("name", ["aux.csv", "NUL", "a?b.csv", "coho./a.csv"])
def test_names_that_windows_reserves_are_refused_there(tmp_path, monkeypatch, name):
    monkeypatch.setattr("geoframe.io.output.staging._WINDOWS", True)
    write(tmp_path, {"auxiliary.csv": ""})
    with pytest.raises(InputError, match="Windows does not allow"):
        write(tmp_path, {name: ""})
