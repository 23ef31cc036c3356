from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from geoframe.display.formats import show_column
from geoframe.display.page import Page, Section, write_page
from geoframe.escapement import figures as season_figures
from geoframe.escapement.report import headline, season_title, write_season_report
from tests.browser import HOSTILE, open_page  # noqa: F401

# ruff: noqa: F811

SERIES = pd.DataFrame(
    {"year": [2021, 2025], "estimate": [90.0, 174], "lower": [np.nan, 101], "upper": [np.nan, 1301]}
)


def test_the_report_reads_prints_and_keeps_hostile_text_as_text(results, tmp_path, open_page):
    results = replace(
        results,
        title=HOSTILE,
        estimates=results.estimates.replace("elk", HOSTILE),
        sites=results.sites.replace({"reason": {"dry": "$a_{$ \x01 -->"}}),
        series=SERIES,
        tables={"By basin": pd.DataFrame({HOSTILE: ["=1+1"]})},
    )
    write_season_report(results, tmp_path)
    tab = open_page(tmp_path / "report.html", width=390)
    page = tab.page
    assert page.inner_text("h1") == HOSTILE
    assert page.inner_text("h1 + p").startswith("An estimated 174 spawners (95 % interval 101 to")
    assert page.locator("h2").all_inner_texts() == [
        *("Estimates by stratum", "Map", "Figures", "Over the years", "By basin"),
        *("Warnings", "Methods", "To repeat this"),
    ]
    assert page.locator("tbody tr").all_inner_texts()[:2] == [
        f"{HOSTILE}\t4\t20.0\t174\t50\t101\t1,301\t56.3 %",
        "mill\t0\t4\t\t\t\t\t",
    ]
    assert page.inner_text("#warnings li") == "visits.csv, row 3: a late visit."
    for text in ("mill: no sites", "the warning", "123456789012345678", "ab12" * 16, "2025\t174"):
        assert text in tab.text
    assert page.locator("b").count() == 0
    assert page.evaluate("[...document.images].map((i) => i.naturalWidth > 0)") == [True] * 6
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.frames[1].evaluate("geoframe.layers.map((l) => l.shapes.length)") == [6, 1, 4]

    page.emulate_media(media="print")
    assert page.is_visible(".map img")
    assert not page.is_visible("iframe")

    sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["Estimates", "Series", "By basin", "Sites", "Visits", "Notes"]
    assert sheets["Estimates"]["upper"].iloc[-1] == 1300.7
    assert sheets["By basin"][HOSTILE].tolist() == ["=1+1"]
    assert (tmp_path / "series.png").is_file()


def test_a_season_with_no_estimate_and_no_geometry_still_has_a_report(results, tmp_path):
    empty = results.estimates.assign(estimate=np.nan, lower=np.nan, upper=np.nan)
    results = replace(results, estimates=empty, segments=None, reaches=None, visits=None)
    write_season_report(results, tmp_path)
    assert "No estimate" in (tmp_path / "report.html").read_text("utf-8")
    assert not (tmp_path / "map.html").exists()


def test_every_table_of_estimates_says_what_it_lacks(results, tmp_path):
    basins = results.estimates.rename(columns={"stratum": "basin"})
    basins["note"] = ["the interval is not dependable", "", ""]
    series = results.estimates.drop(columns=["stratum", "note"])
    series.insert(0, "year", [2023, 2024, 2025])
    results = replace(results, segments=None, series=series, tables={"By basin": basins})
    write_season_report(results, tmp_path)
    html = (tmp_path / "report.html").read_text("utf-8")
    assert "<li>elk: the interval is not dependable</li>" in html
    assert html.count("Miles not covered") == 1


def test_the_title_names_the_season_once(results):
    assert season_title(results) == "Elk River coho"
    dated = replace(results, options={"year": 1997})
    assert season_title(dated) == "Elk River coho, 1997"
    assert season_title(replace(dated, title="1997 coho")) == "1997 coho"


def test_the_headline_says_what_is_not_covered_in_the_units_asked_for(results):
    assert headline(results) == (
        "An estimated 174 spawners (95 % interval 101 to 1,301) in 20.0 miles of habitat, from 4 "
        "sites. Another 4 miles are not covered."
    )
    assert "32.2 kilometres of habitat" in headline(replace(results, units="kilometres"))
    unsure = replace(results, estimates=results.estimates.assign(upper=np.nan))
    assert "(with no interval)" in headline(unsure)


def test_run_timing_is_the_weekly_mean_and_an_unvisited_week_is_not_zero(results):
    (live,) = season_figures.timing_figure(results.visits, "spawners").axes[0].lines
    np.testing.assert_array_equal(live.get_ydata(), [4, np.nan, 5])
    assert season_figures.timing_figure(results.visits, "redds") is None


def test_figures_put_estimates_and_counts_where_they_belong(results):
    axes = season_figures.estimates_figure(results.estimates, "spawners").axes[0]
    intervals, points = axes.collections
    assert intervals.get_segments()[-1].tolist() == [[101.2, 2], [1300.7, 2]]
    assert points.get_offsets()[-1].tolist() == [174, 2]
    assert [text.get_text() for text in axes.texts][:2] == ["174 (101 to 1,301)", "no estimate"]
    axes = season_figures.status_figure(results.sites).axes[0]
    labels = [label.get_text() for label in axes.get_yticklabels()]
    assert labels == ["Surveyed", "Assumed zero", "Access denied"]
    assert [bar.get_width() for bar in axes.patches] == [3, 1, 1]
    points = season_figures.series_figure(SERIES, "spawners").axes[0].lines[0]
    assert points.get_xydata().tolist() == [[2021, 90], [2025, 174]]


def test_a_long_table_keeps_its_total_and_says_what_it_left_out(tmp_path):
    table = pd.DataFrame({"stratum": [*map(str, range(599)), "total"]})
    write_page(Page("", "", [Section("Long", [table])]), tmp_path / "page.html")
    html = (tmp_path / "page.html").read_text("utf-8")
    assert "<td>total</td>" in html
    assert "100 rows before the last are left out" in html


@pytest.mark.parametrize(
    ("name", "values", "shown"),
    [
        ("reach_id", [17060204000123.0, None], ["17060204000123", ""]),
        ("year", [2025], ["2025"]),
        ("fish_per_tag", [12.3456], ["12.3"]),
        ("count", pd.array([12345, None], dtype="Int64"), ["12,345", ""]),
        ("value", [1234.56, "log", True, None], ["1,235", "log", "yes", ""]),
        ("longitude", [-123.456789], ["-123.45679"]),
        ("cv", [0.149], ["14.9 %"]),
        ("time", pd.to_datetime(["2025-11-03 14:05", None]), ["2025-11-03 14:05", ""]),
    ],
)
def test_only_amounts_are_rounded(name, values, shown):
    assert show_column(pd.Series(values, name=name)) == shown
