"""Every command, on the example plans in kilometres, shows no miles, and stores only miles."""

import html
import json
import re

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from geoframe.cli.app import app

RUNS = {
    "grts": "check; draw; verify; estimate --by basin; size; map; map --kind frame",
    "index_reaches": "estimate",
    "old_seasons": "estimate",
    "revision": "revise",
    "simulation": "simulate --replicates 20",
    "chinook": "recapture; telemetry; partition --total 900 --counts a=4,b=9",
    "counts": "counts",
    "creel": "creel",
    "calibration": "calibrate",
    "trend": "trend --quantity occupied_miles; export -o nosa.xlsx",
    "study": "report",
}
QUICK = ("revision", "counts", "old_seasons")
WITHOUT_A_PLAN = {"demo", "init", "qgis"}
# A name such as hold_miles is one of the plan's keys or of a file's columns, and stays.
STRAY = re.compile(r".{0,70}(?<![\w-])[Mm]iles?(?![\w-]).{0,40}")


def texts_of(page):
    """What a page shows: its words, and the legends and values of its maps.

    The list of options that repeat a run is left out, since they are as the plan takes them.
    """
    for data in re.findall(r"geoframeData = (.*?);</script>", html.unescape(page)):
        yield json.dumps(json.loads(data), indent=0)
    page = re.sub(r"<(script|style|iframe|dl)\b.*?</\1>|<img[^>]*>", "", page, flags=re.DOTALL)
    yield html.unescape(re.sub("<[^>]*>", "\n", page))


@pytest.fixture
def drawn(monkeypatch):
    """The words of every figure that is saved."""
    words, save = [], Figure.savefig

    def saving(figure, *arguments, **options):
        words.extend(text.get_text() for text in figure.findobj(Text))
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", saving)
    return words


def in_kilometres(plan):
    plan.write_text('units = "kilometres"\n' + plan.read_text("utf-8"), "utf-8")
    return plan


def test_every_command_is_tried():
    tried = {line.split()[0] for lines in RUNS.values() for line in lines.split(";")}
    assert tried | WITHOUT_A_PLAN == {command.name for command in app.registered_commands}


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in RUNS]
)
def test_nothing_is_shown_in_miles(name, examples, geoframe, drawn):
    plan, shown = in_kilometres(examples / "sampling" / f"{name}.toml"), []
    for command, *flags in map(str.split, RUNS[name].split(";")):
        shown.append(geoframe(command, plan.relative_to(examples), *flags).output)
    for page in examples.rglob("*.html"):
        shown += texts_of(page.read_text("utf-8"))
    assert sorted(set(STRAY.findall("\n".join([*shown, *drawn])))) == []
    for table in examples.glob("sampling/output/**/*.csv"):
        assert "kilometre" not in table.read_text("utf-8"), table
    if name == "trend":
        changes = pd.read_csv(next(examples.rglob("changes.csv")))
        [miles] = changes.query("quantity == 'occupied_miles' and group == 'total'")["estimate"]
        assert f"the change was {1.609344 * miles:+,.0f} (" in shown[0]
