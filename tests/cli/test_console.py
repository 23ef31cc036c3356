import io
import os
import re
import shlex
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest
import typer

from geoframe.cli import progress_bar
from geoframe.cli.app import app
from geoframe.cli.console import run
from geoframe.progress import progress
from geoframe.steps._outcome import Outcome

ROOT = Path(__file__).parents[2]
COMMANDS = typer.main.get_command(app).commands
TABLE = pd.DataFrame(
    {"stratum": ["[red]Elk :fish:"], "year": [2025]}
    | {f"amount_{i}": [1234567.0 + i] for i in range(12)}
)


def python(code, **environment):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **environment}
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)


@pytest.fixture
def terminal(monkeypatch):
    """Makes rich take the streams for a terminal 40 columns wide."""
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "40"}.items():
        monkeypatch.setenv(name, value)


def test_help_and_version_import_no_scientific_library():
    done = python(
        "import sys; from geoframe.cli.app import app\n"
        f"for words in (['--help'], ['--version'], *([n, '--help'] for n in {[*COMMANDS]})):\n"
        "    app(words, standalone_mode=False)\n"
        "sys.exit(str({'numpy', 'pandas', 'matplotlib', 'folium', 'shapely'} & {*sys.modules}))"
    )
    assert done.stderr.strip() == b"set()"


@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_help_has_an_example_that_parses(geoframe, name):
    examples = re.findall(r"geoframe (.*)", geoframe(name, "--help").stdout.partition("Example")[2])
    words = shlex.split(examples[0])
    assert words[0] == name
    COMMANDS[name].make_context(name, words[1:])


def test_commands_are_listed_in_the_order_of_a_season(geoframe):
    listed = re.findall(r"^  (\w+)  ", geoframe("--help").stdout, flags=re.MULTILINE)
    season = ["demo", "init", "check", "draw", "estimate", "map"]
    assert [name for name in listed if name in season] == season


def test_a_piped_table_is_whole_and_the_last_line_says_what_next(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    with run() as show:
        show(Outcome(["a\x1b[2Jb"], {"[b]Title": TABLE}, [Path("a.csv"), Path("b.csv")], "Go on."))
    printed = capsys.readouterr().out
    (row,) = (line for line in printed.splitlines() if "Elk" in line)
    assert row.split() == ["[red]Elk", ":fish:", "2025", *(f"{1234567 + i:,}" for i in range(12))]
    assert printed.startswith("[b]Title")
    assert "\x1b" not in printed
    assert printed.splitlines()[-1] == "Wrote a.csv and b.csv. Go on."


def test_a_narrow_terminal_gets_every_number_in_parts(capsys, terminal):
    with run() as show:
        show(Outcome([], {"Title": TABLE}))
    printed = re.sub(r"\x1b\[.*?m", "", capsys.readouterr().out)
    assert max(map(len, printed.splitlines())) <= 40
    assert all(f"{1234567 + i:,}" in printed for i in range(12))


def test_a_terminal_splits_no_number_and_no_command(capsys, terminal):
    line, command = "1,234,567 " * 9 + "fish", "geoframe estimate " + "folder/" * 9 + " --by basin"
    with run() as show:
        show(Outcome([line], {}, [Path("a.csv")], f"Then run: {command}"))
    *prose, last = capsys.readouterr().out.splitlines()
    assert max(map(len, prose)) < 40
    assert " ".join(prose).startswith(line)
    assert last.strip() == command


def test_a_pipe_that_is_not_utf_8_takes_any_name():
    done = python(
        "import sys, pandas as pd; from geoframe.cli import app, console\n"
        "from geoframe.steps._outcome import Outcome\n"
        "@app.app.command()\n"
        "def river():\n"
        "    with console.run() as show:\n"
        "        show(Outcome(['\\u0141'], {'T': pd.DataFrame({'name': ['\\u0141\\xe9']})}))\n"
        "sys.argv[1:] = ['river']; app.main()",
        PYTHONIOENCODING="cp1252",
    )
    assert done.returncode == 0, done.stderr
    assert "\\u0141é" in done.stdout.decode("cp1252")


@pytest.mark.parametrize("interactive", [True, False])
def test_long_work_shows_its_progress_on_standard_error(request, monkeypatch, capsys, interactive):
    if interactive:
        request.getfixturevalue("terminal")
    shown = threading.Event()

    class Watched(io.StringIO):
        def write(self, text):
            if "Counting [b]: 1,200 of 5,000" in text:
                shown.set()
            return super().write(text)

    monkeypatch.setattr(sys, "stderr", Watched())
    monkeypatch.setattr(progress_bar, "_SECONDS_BEFORE_A_BAR", 0.01)
    monkeypatch.setattr(progress_bar, "_SECONDS_BETWEEN_LINES", 0.01)
    with run():
        progress("Counting [b]", 1200, 5000)
        assert shown.wait(60)
    assert ("\x1b" in sys.stderr.getvalue()) == interactive
    assert capsys.readouterr().out == ""


def test_quick_work_shows_no_progress(monkeypatch, capsys, terminal):
    monkeypatch.setattr(progress_bar, "_SECONDS_BEFORE_A_BAR", 3600)
    with run():
        progress("Counting", 1, 2)
    assert capsys.readouterr().err == ""
