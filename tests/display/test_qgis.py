import sqlite3
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import geoframe as gf
from geoframe.design.map import style_draw
from geoframe.escapement.map import style_results
from geoframe.io.output.writers import write_geopackage
from tests.rivers import parallel


def styled(path, table, key, name=None):
    """The labels of the rules that each feature meets. Their expressions are also SQL."""
    with closing(sqlite3.connect(path)) as database:
        # The question that QGIS asks when it opens a layer.
        ((style,),) = database.execute(
            "SELECT styleQML FROM layer_styles JOIN gpkg_geometry_columns "
            "ON f_table_name = table_name AND f_geometry_column = column_name "
            "WHERE f_table_schema = '' AND table_name = ? AND styleName = ? AND useAsDefault = ?",
            [table, name or table, name is None],
        )
        root, met = ElementTree.fromstring(style), {}
        for rule in root.iter("rule"):
            assert root.find(f".//symbol[@name='{rule.get('symbol')}']/layer") is not None
            if rule.get("filter") != "ELSE":
                rows = database.execute(f"SELECT {key} FROM {table} WHERE {rule.get('filter')}")
                for (name,) in rows:
                    met.setdefault(name, []).append(rule.get("label"))
    return met


def test_each_result_meets_just_the_rule_of_its_class(results, tmp_path):
    path = tmp_path / "results.gpkg"
    write_geopackage({n: getattr(results, n) for n in ("sites", "segments", "reaches")}, path)
    style_results(path, replace(results, breaks=[2, 20]))
    assert styled(path, "segments", "segment_id") == {
        "high-1": ["over 20"],
        "low-1": ["up to 2"],
        "zero-1": ["0"],
        "dry-1": ["Assumed zero"],
        "denied-1": ["No count"],
    }
    assert styled(path, "reaches", "reach_id")["far"] == ["Not sampled: no estimate"]
    assert styled(path, "sites", "site_id")["elk_005"] == ["Access denied"]


def test_a_styled_draw_still_opens_and_strata_stay_text(tmp_path):
    strata = ['O\'Neil <b> & "x"', "') OR 1 --"]
    frame = gf.read_frame(
        parallel(3.0, 3.0, stratum=strata), reach_id="reach_id", stratum="stratum"
    )
    path = tmp_path / "draw.gpkg"
    gf.draw(frame, 4, seed=1).save(path)
    style_draw(path, frame.reaches)
    assert styled(path, "reaches", "reach_id") == {"a": strata[:1], "b": strata[1:]}
    assert list(styled(path, "sites", "site_id").values()) == [["Base site"]] * 4
    assert len(gf.read_sample(path).sites) == 4
