from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.counts.summary import summarize
from geoframe.plan.file import read_plan
from geoframe.plan.sections.counts import Options

KEYS = {"site_id": "WatershedCode", "species": "ShortSpecies"}


def test_the_example_writes_a_table_a_workbook_and_a_report(geoframe, examples):
    said = geoframe("counts", "sampling/counts.toml", "--species", "coho", "-o", "out").output
    assert "86 rows read, 43 used" in said
    counts = pd.read_csv("out/counts.csv")
    assert counts["bracketed"].tolist() == ["yes", "yes", "no"]
    book = pd.read_excel("out/counts.xlsx", engine="openpyxl")
    np.testing.assert_allclose(book["spawners"], counts["spawners"])
    report = Path("out/report.html").read_text("utf-8")
    assert "Alder Creek coho 2025 to Mill Creek coho 2025" in report
    assert "the run went on after the last visit" in report


def test_the_agencys_workbooks_give_its_fish_days_from_a_plan(data, tmp_path):
    folder = data / "wcvi-auc"
    books = sorted(folder.glob("*.xlsx"))
    published = pd.read_csv(folder / "published.csv")

    def matches(paths):
        keys = ", ".join(f'{ours} = "{theirs}"' for ours, theirs in KEYS.items())
        (tmp_path / "plan.toml").write_text(
            f"""[counts]
            tail = 1
            zeros = {{ path = '{folder / "published.csv"}', columns = {{ {keys} }} }}
            visits.path = {[path.as_posix() for path in paths]}
            visits.columns = {{ {keys}, date = "SDate", live = "LiveAdults" }}
            """,
            encoding="utf-8",
        )
        options = read_plan(tmp_path / "plan.toml").options(Options)
        found = summarize(
            options, {key: getattr(options, key).file() for key in ("visits", "zeros")}
        )
        both = published.merge(found.table, left_on=list(KEYS.values()), right_on=list(KEYS))
        both = both[both["AdultRawAUCSumOfFishDays"] > 0]
        return np.isclose(both["fish_days"], both["AdultRawAUCSumOfFishDays"], rtol=0.01).sum()

    assert matches(books) == 54
    visits = pd.concat(pd.read_excel(book, engine="openpyxl") for book in books)
    visits = visits.merge(published[[*KEYS.values(), "CurveDates"]].dropna())
    days = zip(visits["SDate"], visits.pop("CurveDates"), strict=True)
    visits["include"] = [f"{day:%Y-%m-%d}" in chosen for day, chosen in days]
    visits.to_csv(tmp_path / "chosen.csv", index=False)
    assert matches([tmp_path / "chosen.csv"]) == 71
