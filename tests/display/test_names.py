"""Names along streams and in areas, in print and in the page."""

import numpy as np
import pytest
import shapely

from geoframe.display.drawable import prepare
from geoframe.display.maps import Layer, Map, SideBySide, Symbol
from geoframe.display.page import Page, Section, write_page
from geoframe.display.print_map import print_map, print_side_by_side
from geoframe.display.web_map import map_html
from tests.browser import open_page  # noqa: F401
from tests.rivers import MILE, layer, line

ODD = "<b>Mill</b> $a$"


def plain(name, features, **options):
    symbol = Symbol(f"{name} symbol", "#336699")
    return Layer(name, features, [symbol.label] * len(features), [symbol], **options)


@pytest.fixture(scope="module")
def spec():
    streams = layer(
        *[line((0, 0), (5, 0)), line((5, 0), (10, 0)), line((5, 0), (9, 4))],
        *[line((2, 0), (2, 0.1)), line((1, 0), (1, 5))],
        stream=["Elk River", "Elk River", ODD, "Tiny Creek", "Unnamed"],
    )
    wide_area = layer(shapely.box(-90 * MILE, -MILE, 4 * MILE, 9 * MILE), basin=["West"])
    basins = plain("Basins", wide_area, fields={"basin": "Basin"}, named=True, context=True)
    return Map("Elk", [basins, plain("Frame", streams, along="stream", background=True)])


def test_names_run_along_their_streams_in_print(spec):
    axes = print_map(prepare(spec)).axes[0]
    texts = {text.get_text(): text for text in axes.texts}
    assert not {"Tiny Creek", "Unnamed"} & set(texts)
    assert np.cos(np.radians(texts["Elk River"].get_rotation())) == pytest.approx(1, abs=1e-3)
    assert texts[ODD].get_rotation() == pytest.approx(45, abs=1)
    # The area reaches far beyond the river, and neither it nor its name widens the map.
    across = axes.lines[1].get_xydata()[:, 0]
    assert np.nanmax(across) - np.nanmin(across) > 7
    assert np.nanmin(across) < texts["West"].get_position()[0] < np.nanmean(across)


def test_the_page_names_a_small_stream_once_it_is_zoomed_to(spec, tmp_path, open_page):  # noqa: F811
    (tmp_path / "map.html").write_text(map_html(prepare(spec)), encoding="utf-8")
    tab = open_page(tmp_path / "map.html")
    assert sorted(tab.page.locator(".gf-stream").all_text_contents()) == [ODD, "Elk River"]
    assert tab.page.locator(".gf-area").all_text_contents() == ["West"]
    tab.colour(layer(shapely.Point(2 * MILE, 0)).to_crs(4326).geometry[0])
    assert "Tiny Creek" in tab.page.locator(".gf-stream").all_text_contents()


def test_maps_side_by_side_share_a_scale_and_a_legend(spec, tmp_path):
    short = Map("Short", [plain("Frame", layer(line((0, 0), (5, 0))))])
    axes = print_side_by_side([prepare(Map("Long", spec.layers[1:])), prepare(short)]).axes[0]
    assert [text.get_text() for text in axes.texts].count("Frame symbol") == 1
    rivers = [drawn.get_xydata()[:, 0] for drawn in axes.lines if drawn.get_clip_path()]
    widths = [np.nanmax(x) - np.nanmin(x) for x in rivers]
    assert widths[0] == pytest.approx(2 * widths[1], rel=1e-3)

    inner = Section("Seasons", [SideBySide([short, short], "Two seasons")])
    write_page(Page("Elk", "", [Section("Maps", [inner])], contents=True), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    for part in ('<a href="#part-1">Maps</a>', "<h3>Seasons</h3>", "<figcaption>Two seasons"):
        assert part in page
