"""Whole commands, beside the user's own files."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path, PureWindowsPath

import openpyxl
import pytest

import geoframe as gf
from geoframe.errors import command
from tests.rivers import parallel

SOURCE = Path(gf.__file__).parent


@pytest.fixture
def streams(tmp_path):
    parallel(2.0, 3.0, 4.0).to_file(tmp_path / "streams.gpkg")
    return "streams.gpkg"


def test_estimate_leaves_the_users_own_workbook(geoframe):
    Path("sites.csv").write_text("stratum,miles,spawners\na,1,4\na,1,9\na,1,2\n")
    Path("strata.csv").write_text("stratum,miles\na,20\n")
    Path("report.xlsx").write_text("mine")
    refused = geoframe(
        "estimate", "sites.csv", "--stratum-miles", "strata.csv", "-o", ".", status=2
    )
    assert "report.xlsx" in refused.stderr and Path("report.xlsx").read_text() == "mine"
    assert len(list(Path().iterdir())) == 3


def test_map_leaves_the_users_own_pdf(geoframe, streams):
    Path("coho.pdf").write_text("mine")
    assert "coho.pdf" in geoframe("map", streams, "-o", "coho.html", status=2).stderr
    assert Path("coho.pdf").read_text() == "mine"


def test_the_packet_keeps_what_crews_typed_and_its_next_command_pastes(geoframe, streams):
    draw, packet = "Coho surveys/draw.gpkg", Path("Coho surveys/draw_packet")
    printed = geoframe("draw", streams, "--n", 4, "--seed", 1, "-o", draw).stdout
    geoframe(*shlex.split(re.search("geoframe (verify .*)", printed)[1]))

    book = openpyxl.load_workbook(packet / "sites.xlsx")
    book.active["AZ2"] = "The gate is locked"
    book.save(packet / "sites.xlsx")
    noted = (packet / "sites.xlsx").read_bytes()
    header, first, *rest = (packet / "status.csv").read_text().splitlines()
    filled = "\n".join([header, first.replace(",", ",denied", 1), *rest])
    (packet / "status.csv").write_text(filled)

    assert "sites.xlsx" in geoframe("draw", draw, status=2).stderr
    assert (packet / "sites.xlsx").read_bytes() == noted
    geoframe("draw", streams, "--n", 4, "--seed", 1, "-o", draw, "--force")
    (kept,) = packet.parent.glob("replaced_*/draw_packet/*")
    assert kept.read_bytes() == noted and (packet / "status.csv").read_text() == filled
    assert not (packet / "call_up.csv").exists()


def test_a_draw_that_appears_while_another_is_made_is_not_replaced(geoframe, streams, monkeypatch):
    fsync = os.fsync

    def rival(file):
        Path("draw.gpkg").write_text("the other draw")
        fsync(file)

    monkeypatch.setattr(os, "fsync", rival)
    refused = geoframe("draw", streams, "--n", 4, "--no-packet", "-o", "draw.gpkg", status=2)
    assert "already exists" in refused.stderr
    assert Path("draw.gpkg").read_text() == "the other draw"


def test_a_killed_demo_does_not_stop_the_next(geoframe, monkeypatch):
    left = Path("demo/.geoframe-0123456789ab")
    (left / "new").mkdir(parents=True)
    for name in ("lock", "new/streams.gpkg"):
        (left / name).touch()

    def begin(rng):
        raise gf.InputError(f"Begun, with leftovers: {left.exists()}")

    monkeypatch.setattr("geoframe.steps.demo.generate_basin", begin)
    assert "Begun, with leftovers: False" in geoframe("demo", status=2).stderr


@pytest.mark.skipif(not shutil.which("sh") or os.name == "nt", reason="needs a POSIX shell")
def test_a_printed_command_reaches_the_program_word_for_word():
    words = ["a b", "O'Neil & Sons (2)", "-123.4,45", "a;b", "$HOME", "`x`", 'a"b', "*", "#1", ""]
    script = f'geoframe() {{ printf "%s\\n" "$@"; }}; {command(*words, Path("-a"))}'
    heard = subprocess.run(["sh", "-c", script], capture_output=True, text=True).stdout
    assert heard.splitlines() == [*words, "./-a"]


def test_windows_paths_are_printed_as_every_shell_reads_them():
    paths = map(PureWindowsPath, [r"C:\coho\draw.gpkg", r"\\server\fish$\Coho 2027\a.csv"])
    assert command(*paths) == 'geoframe C:/coho/draw.gpkg "//server/fish$/Coho 2027/a.csv"'


def test_no_message_builds_a_command_by_hand():
    by_hand = re.compile(r'f["\'].*(: |and |`)geoframe [a-z]+ [^"\n]*\{')
    assert [p.name for p in SOURCE.rglob("*.py") if by_hand.search(p.read_text("utf-8"))] == []
