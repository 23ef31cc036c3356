import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.image import imread

from geoframe.display.drawable import prepare
from geoframe.display.maps import Layer, Map, Symbol
from geoframe.display.print_map import print_map
from geoframe.display.web_map import write_map
from geoframe.errors import DataWarning
from geoframe.escapement.map import density_map
from geoframe.frame.map import frame_map
from tests.browser import HOSTILE
from tests.rivers import parallel


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_a_map_comes_as_png_and_pdf_with_its_colours(results, tmp_path):
    write_map(density_map(results, HOSTILE, [5, 20]), tmp_path / "map.html")
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")
    pixels = (imread(tmp_path / "map.png")[:, :, :3] * 255).round()
    river = pixels[:, : pixels.shape[1] // 2]
    for colour in ("2d0b59", "fde68a"):
        assert (river == list(bytes.fromhex(colour))).all(axis=2).sum() > 500


def test_the_sheet_has_a_title_a_legend_and_a_north_arrow(results):
    written = texts(print_map(prepare(density_map(results, HOSTILE, [5, 20]))))
    assert {"Elk River coho", HOSTILE, "over 20", "Assumed zero", "N"} <= set(written)
    # No walked segment is in the middle class, but the scale has no gap. No site is non-target.
    assert written.count("over 5 to 20") == 2
    assert "Non-target" not in written


@pytest.mark.parametrize("crs", [4326, 3857])
def test_the_scale_bar_is_true(crs):
    figure = print_map(prepare(frame_map(parallel(12.0).to_crs(crs))))
    river, miles, kilometres = (np.ptp(x[~np.isnan(x)]) for x in _eastings(figure)[:3])
    assert {"2 mi", "2 km"} <= set(texts(figure))
    assert miles / river == pytest.approx(2 / 12, rel=1e-3)
    assert kilometres / river == pytest.approx(2 / 1.609344 / 12, rel=1e-3)


def test_the_ticks_of_longitude_and_latitude_are_true():
    line = shapely.LineString([(-123.4, 44.2), (-123.0, 44.4), (-122.6, 44.6)])
    reaches = parallel(1.0).set_geometry(gpd.GeoSeries([line], crs=4326))
    axes = print_map(prepare(frame_map(reaches))).axes[0]
    at = {text.get_text(): text.get_position() for text in axes.texts}
    middle = np.nanmean(axes.lines[0].get_xydata(), axis=0)
    assert (at["123° W"][0], at["44.4° N"][1]) == pytest.approx(middle, abs=0.03)


def test_the_sheet_says_when_it_has_no_room_for_ids():
    sites = gpd.GeoDataFrame(
        {"site_id": [*"abcdefghij"]}, geometry=[shapely.Point(-123, 45)] * 10, crs=4326
    )
    symbols = [Symbol("Site", "#0072b2", 5)]
    layer = Layer("Sites", sites, ["Site"] * 10, symbols, {"site_id": "Site"}, named=True)
    written = texts(print_map(prepare(Map("", [layer]))))
    missing = len(set(sites["site_id"]) - set(written))
    assert f"No room for the ids of {missing} sites." in " ".join(written)


def _eastings(figure):
    return [np.asarray(line.get_xdata()) for line in figure.axes[0].lines]


def test_a_long_legend_stays_on_the_sheet():
    strata = [f"The upper north fork and all its tributaries, part {i}" for i in range(20)]
    figure = print_map(prepare(frame_map(parallel(*[40.0] * 20, stratum=strata))))
    figure.draw_without_rendering()
    assert "4 other strata (160.0)" in texts(figure)
    for text in figure.axes[0].texts:
        box = text.get_window_extent()
        assert figure.bbox.contains(*box.min)
        assert figure.bbox.contains(*box.max)


def test_letters_that_the_font_lacks_give_one_plain_warning(tmp_path):
    with pytest.warns(DataWarning, match="show there as boxes"):
        write_map(Map("石狩川", []), tmp_path / "empty.html")
