"""A layer reaches geoframe as it looks in QGIS."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geoframe as gf

VISITS = "site_id,date,live,dead\n007,2025-10-01,3,\n07,2025-10-01,0,1\n1.10,2025-10-08,,2\n"


@pytest.fixture
def streams(basin, survey):
    basin.to_file(survey / "streams.gpkg", layer="streams")
    return survey / "streams.gpkg"


def text_of(found):
    return Path(found["path"]).read_text("utf-8-sig")


def test_a_layer_as_it_is_on_disk_is_given_as_its_file(qgis, streams, survey):
    (survey / "visits.csv").write_text(VISITS)
    found = qgis(
        "[source(layer, folder)[0] for layer in (add(streams), add(visits), add_text(visits))]",
        streams=streams,
        visits=survey / "visits.csv",
        folder=survey,
    )
    assert found == [{"path": str(path)} for path in (streams, *[survey / "visits.csv"] * 2)]
    assert not (survey / "qgis_inputs").exists()


@pytest.mark.parametrize("opening", ["add", "add_text"])
def test_a_filtered_csv_keeps_its_leading_zeros_and_its_blanks(qgis, survey, opening):
    (survey / "visits.csv").write_text(VISITS + "9,2025-10-09,5,5\n")
    (survey / "visits.csvt").write_text("Real,Date,Integer,Integer")
    code = f"""
        layer = {opening}(path)
        assert next(layer.getFeatures())["site_id"] == 7
        layer.setSubsetString("site_id < 9")
        source(layer, folder)[0]
    """
    assert text_of(qgis(code, path=survey / "visits.csv", folder=survey)) == VISITS


def test_a_csv_has_its_unsaved_edits_and_its_own_delimiter(qgis, survey):
    (survey / "visits.csv").write_text("site_id;live;miles\n007;3;1,500\n008;4;2,5\n009;1;1\n")
    code = """
        layer = add(path)
        add_feature(layer, site_id="010")
        layer.changeAttributeValue(2, 1, "40")
        layer.deleteFeature(3)
        source(layer, folder)[0]
    """
    rows = text_of(qgis(code, path=survey / "visits.csv", folder=survey)).splitlines()
    assert sorted(rows) == ["007;3;1,500", "008;40;2,5", "010;;", "site_id;live;miles"]


def test_a_csv_of_points_has_the_columns_and_crs_that_qgis_was_given(qgis, survey):
    (survey / "redds.csv").write_text("Est é,Nord\n430000,4915000\n")
    found = qgis(
        "source(add_text(path, 'xField=Est%20%C3%A9&yField=Nord&crs=EPSG:26910'), folder)[0]",
        path=survey / "redds.csv",
        folder=survey,
    )
    assert (found["columns"], found["crs"]) == ({"x": "Est é", "y": "Nord"}, "EPSG:26910")


def test_a_memory_table_has_blanks_for_nulls(qgis, survey):
    code = """
        layer = add("None?field=site_id:string&field=date:date&field=live:double", "memory")
        add_feature(layer, site_id="007", date=QDate(2025, 10, 1))
        layer.commitChanges()
        source(layer, folder)[0]
    """
    assert text_of(qgis(code, folder=survey)) == "site_id,date,live\n007,2025-10-01,\n"


def test_a_selection_within_a_filter(qgis, basin, streams, survey):
    code = """
        layer = add(path)
        layer.setSubsetString("stratum = 'tributary'")
        source(selection(layer, "fid % 2 = 0"), folder)[0], source(layer, folder)
    """
    selected, (filtered, warnings) = qgis(code, path=streams, folder=survey)
    tributaries = basin.assign(fid=range(1, len(basin) + 1)).query("stratum == 'tributary'")
    copy = gpd.read_file(selected["path"])
    assert copy["fid"].tolist() == [fid for fid in tributaries["fid"] if fid % 2 == 0]
    assert gpd.read_file(filtered["path"]).geom_equals_exact(tributaries.geometry, 0, False).all()
    assert "Selected features only" in warnings[0]


def test_an_empty_selection_is_refused(qgis, streams, survey):
    found = qgis("run('check', INPUT=selection(add(path), 'false'))", path=streams)
    assert "Nothing is selected" in found["errors"][0]


def test_unsaved_lines_added_fields_and_an_assigned_crs(qgis, basin, streams, survey):
    code = """
        layer = add(path)
        layer.setCrs(QgsCoordinateReferenceSystem("EPSG:26911"))
        assigned = source(layer, folder)[0]
        layer.addExpressionField("upper(stratum)", QgsField("loud", layer.fields()[1].type()))
        add_feature(layer, "LINESTRING (0 0, 0 9)", reach_id="new", stratum="mainstem")
        assigned, source(layer, folder)[0]
    """
    assigned, edited = (gpd.read_file(f["path"]) for f in qgis(code, path=streams, folder=survey))
    assert assigned.crs == "EPSG:26911"
    assert (assigned.total_bounds == basin.total_bounds).all()
    assert len(edited) == len(basin) + 1
    assert edited.set_index("reach_id").loc["new", "loud"] == "MAINSTEM"


def test_one_layer_or_sheet_of_several(qgis, basin, streams, survey):
    basin[:3].to_file(streams, layer="few")
    with pd.ExcelWriter(survey / "book.xlsx") as book:
        for year in ("2024", "2025"):
            pd.DataFrame({"live": [1]}).to_excel(book, sheet_name=year, index=False)
    code = """
        few, sheet = add(path + "|layerid=1"), add(book + "|layername=2025")
        [source(few, folder)[0], source(few, folder, False)[0], source(sheet, folder, False)[0]]
    """
    table, frame, sheet = qgis(code, path=streams, book=survey / "book.xlsx", folder=survey)
    assert (table["layer"], sheet["sheet"]) == ("few", "2025")
    assert len(gpd.read_file(frame["path"])) == 3


def test_any_layer_of_a_draw_stands_for_the_draw(qgis, frame, survey):
    gf.draw(frame, 6, seed=1).save(survey / "draw.gpkg")
    code = """
        layer = add(path + "|layername=sites")
        layer.addExpressionField("1", QgsField("one", layer.fields()[0].type()))
        whole = source(layer, folder, False)
        layer.setSubsetString("stratum = 'mainstem'")
        whole, source(layer, folder, False)
    """
    whole, (_, warnings) = qgis(code, path=survey / "draw.gpkg", folder=survey)
    assert whole == [{"path": str(survey / "draw.gpkg")}, []]
    assert "without the design" in warnings[0]
