import base64
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geoframe as gf
from geoframe.display.drawable import MOST_BACKGROUND_REACHES, prepare
from geoframe.display.maps import Layer, Map, Symbol
from geoframe.display.web_map import map_html
from geoframe.escapement.map import density_map
from geoframe.frame.map import frame_map
from geoframe.steps._maps import make_map
from tests.browser import HOSTILE, open_page  # noqa: F401
from tests.rivers import parallel

# ruff: noqa: F811


@pytest.fixture
def show(open_page, tmp_path):
    def opened(spec, width=1280):
        (tmp_path / "map.html").write_text(map_html(prepare(spec)), encoding="utf-8")
        return open_page(tmp_path / "map.html", width)

    return opened


def along(lines, share=0.5):
    return lines.interpolate(share, normalized=True).to_crs(4326).tolist()


def find(tab, text):
    tab.page.fill("input[type=search]", text)
    tab.page.keyboard.press("Enter")


def wiggly_reaches(count, vertices):
    """Lines that wander by tens of metres, which simplifying cannot drop for free."""
    rng = np.random.default_rng(1)
    start = rng.uniform((-124, 43), (-122, 46), (count, 1, 2))
    lines = shapely.linestrings(start + rng.normal(2e-4, 4e-4, (count, vertices, 2)).cumsum(axis=1))
    table = {
        "reach_id": [f"{17060204000000 + row}" for row in range(count)],
        "stratum": rng.choice(["north", "south"], count),
        "miles": rng.uniform(0.2, 3, count),
        "stream": [f"Creek number {row // 3}" for row in range(count)],
    }
    return gpd.GeoDataFrame(table, geometry=lines, crs=4326)


def test_density_is_drawn_in_its_class_and_a_click_tells_of_it(show, results):
    tab = show(density_map(results, "A subtitle.", [5, 20]))
    high, low, zero, dry, denied = along(results.segments)
    assert [tab.colour(point) for point in (high, low, zero)] == ["#2d0b59", "#fde68a", "#ffffff"]
    assert tab.colour(shapely.Point(high.x, high.y + 0.005)) is None
    assert "elk_001" in tab.click(high)
    assert "Spawners per mile\t60" in tab.click(high)
    assert "Assumed zero" in tab.click(dry)
    assert "Access denied" in tab.click(denied)
    far = tab.click(along(results.reaches)[-1])
    assert "Not sampled" in far
    assert "per mile" not in far
    for text in ("Elk River coho", "A subtitle.", "spawners per mile", "over 20", "Assumed zero"):
        assert text in tab.text
    assert tab.page.locator(".leaflet-control-scale-line").count() == 2


def test_hovering_gives_a_tooltip_and_the_switch_hides_a_layer(show, results):
    tab = show(density_map(results, "", [5, 20]))
    high = along(results.segments)[0]
    tab.page.mouse.move(*tab.pixel(high))
    assert "elk_001" in tab.page.inner_text(".leaflet-tooltip")
    tab.page.get_by_label("Survey sites").uncheck()
    assert "Reach\thigh" in tab.click(high)
    tab.page.get_by_label("Survey sites").check()
    # A layer that comes back goes under those that were above it.
    tab.page.get_by_label("Not walked").uncheck()
    tab.page.get_by_label("Not walked").check()
    assert "elk_001" in tab.click(high)


def test_a_saved_notebook_map_finds_a_site_by_its_id(open_page, frame, tmp_path):
    frame = gf.Frame(frame.reaches.assign(stream=frame.reaches["reach_id"] + HOSTILE))
    streams = frame.reaches.set_index("reach_id")["stream"]
    sample = gf.draw(frame, 8, oversample=4, seed=1)
    make_map(sample).save(tmp_path / "draw.html")
    tab = open_page(tmp_path / "draw.html")
    reserve = sample.sites[sample.sites["use"] == "over"].to_crs(4326).iloc[0]
    tab.page.get_by_label("Reserves").uncheck()
    find(tab, f" {reserve['site_id'].upper()}")
    popup = tab.page.inner_text(".leaflet-popup-content")
    assert reserve["site_id"] in popup
    assert f"{reserve.geometry.y:.5f}, {reserve.geometry.x:.5f}" in popup
    assert f"Stream\t{streams[reserve['reach_id']]}" in popup
    assert tab.page.get_by_label("Reserves").is_checked()
    centre = tab.page.evaluate("geoframe.map.getCenter()")
    assert (centre["lng"], centre["lat"]) == pytest.approx(reserve.geometry.coords[0], abs=0.01)
    find(tab, "nowhere")
    assert "No id matches" in tab.text


def test_a_map_shows_inside_a_notebooks_frame(open_page, frame, tmp_path):
    (tmp_path / "cell.html").write_text(make_map(frame, title=HOSTILE)._repr_html_(), "utf-8")
    inner = open_page(tmp_path / "cell.html", width=600).page.frames[1]
    assert inner.evaluate("geoframe.map.getSize().y") > 300
    assert inner.inner_text("h1") == HOSTILE
    assert inner.evaluate("geoframe.layers[0].shapes.length") == len(frame.reaches)


def test_hostile_text_dates_and_gaps_show_as_they_are(show):
    points = gpd.GeoDataFrame(
        {
            "name": [HOSTILE, "second", "lost"],
            "day": pd.to_datetime(["2019-11-02", None, None]),
            "count": [np.nan, np.inf, 1],
            "tag": [17060204000123.0, np.nan, 2],
        },
        geometry=[shapely.Point(-123, 45), shapely.Point(-123.1, 45), None],
        crs=4326,
    )
    fields = {"name": HOSTILE, "day": "Day", "count": "Count", "tag": "Tag"}
    symbols = [Symbol(HOSTILE, "#0072b2", 5)]
    layer = Layer(HOSTILE, points, [HOSTILE] * 3, symbols, fields, searchable=True, named=True)
    tab = show(Map(HOSTILE, [layer, replace(layer, features=points[:0], labels=[])], HOSTILE))
    assert tab.page.title() == HOSTILE
    # The title, the subtitle, the layer, its symbol, the name on the map and the note.
    assert tab.text.count(HOSTILE) == 6
    assert "1 not shown" in tab.text
    popup = tab.click(points.geometry[0])
    assert popup.splitlines() == [f"{HOSTILE}\t{HOSTILE}", "Day\t2019-11-02", "Tag\t17060204000123"]
    find(tab, HOSTILE)
    assert 280 < tab.page.locator(".gf-details").last.bounding_box()["width"] <= 320
    assert tab.page.locator("b").count() == 0


def test_points_at_one_place_name_each_other(show):
    points = gpd.GeoDataFrame(
        {"tag": ["a1", "b2"]}, geometry=[shapely.Point(-123, 45)] * 2, crs=4326
    )
    layer = Layer("Tags", points, ["x", "x"], [Symbol("x", "#0072b2", 5)], {"tag": "Tag"})
    assert show(Map("", [layer])).click(points.geometry[0]) == "Tag\tb2\nAlso here\ta1"


def test_a_chosen_tag_shows_its_own_route_until_its_popup_closes(show):
    routes = parallel(2.0, 2.0).assign(tag=["a1", "b2"])
    tags = routes.set_geometry(routes.interpolate(0))
    line, dot, fields = Symbol("x", "#fbdf9d", 3), Symbol("x", "#0072b2", 5), {"tag": "Tag"}
    both = ["x", "x"]
    layers = [Layer("Routes", routes, both, [line], fields), Layer("", tags, both, [dot], fields)]
    tab = show(Map("", layers))
    halos = """() => Object.values(geoframe.map._layers)
        .filter((line) => line.options.strokes && !line.source)
        .map((line) => line.getBounds().getCenter().lat)"""
    tab.click(along(routes, 0)[1])
    assert tab.page.evaluate(halos) == pytest.approx([along(routes)[1].y], abs=1e-4)
    tab.page.click(".leaflet-popup-close-button")
    assert tab.page.evaluate(halos) == []


@pytest.mark.parametrize("width", [390, 1280])
def test_the_whole_river_is_in_view_and_clear_of_the_legend(show, frame, width):
    tab = show(frame_map(frame.reaches), width)
    west, south, east, north = frame.reaches.to_crs(4326).total_bounds
    left, top = tab.pixel(shapely.Point(west, north))
    right, bottom = tab.pixel(shapely.Point(east, south))
    river = shapely.box(left, top, right, bottom)

    def box(selector):
        at = tab.page.locator(selector).bounding_box()
        return shapely.box(at["x"], at["y"], at["x"] + at["width"], at["y"] + at["height"])

    assert box(".leaflet-container").contains(river)
    assert river.area > 0.3 * box(".leaflet-container").area
    assert box(".gf-key").disjoint(river)
    assert shapely.box(0, 0, width, 800).covers(box(".gf-key"))


def test_tiles_are_asked_for_only_once_they_are_chosen(show):
    tab = show(frame_map(parallel(1.0, 2.0)))
    pixel = base64.b64decode("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7")
    stubbed = []

    def stub(route):
        stubbed.append(route.request.url)
        route.fulfill(body=pixel, content_type="image/gif")

    tab.page.route("https://basemap.nationalmap.gov/**", stub)
    assert tab.page.locator(".leaflet-tile").count() == 0
    tab.page.select_option("select", label="USGS imagery")
    tab.page.wait_for_function(
        "[...document.querySelectorAll('.leaflet-tile')].every((tile) => tile.naturalWidth)"
    )
    assert stubbed
    assert all("/USGSImageryOnly/MapServer/tile/" in address for address in stubbed)
    assert "USGS The National Map" in tab.text


def test_20_000_reaches_make_a_small_page_with_every_one_on_canvas(show, tmp_path):
    reaches = wiggly_reaches(20_000, 40)
    tab = show(frame_map(reaches))
    assert (tmp_path / "map.html").stat().st_size < 10e6
    assert tab.page.evaluate("geoframe.layers[0].shapes.length") == 20_000
    assert tab.page.locator("svg path").count() == 0
    find(tab, reaches["reach_id"].iloc[-1])
    assert "Creek number 6666" in tab.page.inner_text(".leaflet-popup-content")


def test_a_larger_background_is_thinned_keeps_every_class_and_says_so():
    reaches = wiggly_reaches(MOST_BACKGROUND_REACHES + 5000, 2)
    reaches.loc[shapely.length(np.asarray(reaches.geometry)).argmin(), "stratum"] = "tiny"
    drawing = prepare(frame_map(reaches))
    kept = drawing.layers[0].table
    assert len(kept) == pytest.approx(MOST_BACKGROUND_REACHES, abs=3)
    assert set(kept["stratum"]) == {"north", "south", "tiny"}
    assert drawing.notes == [
        f"The background is thinned: it shows the longest {len(kept):,} of 35,000 reaches."
    ]


def test_a_river_that_crosses_180_degrees_stays_together():
    lines = shapely.linestrings([[(179.8, 52), (179.9, 52)], [(-179.9, 52), (-179.8, 52)]])
    reaches = parallel(1.0, 1.0).set_geometry(gpd.GeoSeries(lines, crs=4326))
    assert np.ptp(prepare(frame_map(reaches)).layers[0].lonlat[:, 0]) == pytest.approx(0.4)
