import numpy as np
import pytest

import geoframe as gf
from geoframe.frame.checks import overlaps
from geoframe.frame.checks.before_drawing import read_for_draw
from geoframe.frame.settings import Settings
from tests.rivers import layer, line, parallel


@pytest.mark.parametrize(
    ("column", "values", "name"),
    [
        ("FTYPE", ["StreamRiver", "Coastline"], "Coastline"),
        ("FType", [460, 420], "Underground Conduit"),
        ("ftype", ["StreamRiver", "UndergroundConduit"], "Underground Conduit"),
        ("FCode", [46006, 42803], "Pipeline"),
    ],
)
def test_lines_that_are_not_streams_stop_a_draw_until_the_user_chooses(column, values, name):
    streams = parallel(6, 6, **{column: values})
    check = gf.check_frame(streams)
    assert name in check.summary["message"][0]
    assert not check.can_be_drawn
    with pytest.raises(gf.InputError, match=name) as refusal:
        read_for_draw(streams, Settings())
    remedy = str(refusal.value).split('--where "')[1].split('"')[0]
    assert read_for_draw(streams, Settings(where=remedy)).reaches["miles"].sum() == 6
    with pytest.warns(gf.DataWarning, match=name):
        assert len(read_for_draw(streams, Settings(where=f"{column} IS NOT NULL")).reaches) == 2


def test_a_culvert_is_only_warned_of():
    with pytest.warns(gf.DataWarning, match="Pipeline"):
        read_for_draw(parallel(10, 0.05, FType=[460, 428]), Settings())


@pytest.mark.parametrize("few_vertices", [0, 1000])
@pytest.mark.parametrize(
    "second", [line((2, 1), (2, 0), (3, 0), (3, 1)), line((3.5, 0), (6, 0))], ids=["step", "end"]
)
def test_a_draw_warns_of_overlaps_however_large_the_frame(monkeypatch, few_vertices, second):
    monkeypatch.setattr(overlaps, "_FEW_VERTICES", few_vertices)
    streams = layer(line((0, 0), (2, 0), (3, 0), (4, 0)), second, line((0, 5), (4, 5)))
    with pytest.warns(gf.DataWarning, match="feature 2: .* on top of other line"):
        read_for_draw(streams, Settings())


def test_the_command_refuses_a_coastline(geoframe):
    parallel(6, 6, FTYPE=["Coastline", "StreamRiver"]).to_file("streams.gpkg")
    assert "Coastline" in geoframe("draw", "streams.gpkg", "--n", 4, status=2).output


@pytest.mark.parametrize(("name", "column"), [("s.gdb", "OBJECTID"), ("s.gpkg", "fid")])
def test_a_layers_feature_id_can_be_the_reach_id(tmp_path, name, column):
    streams = layer(*parallel(1, 1, 1).geometry, **{column: np.int32([4, 17, 23])})
    streams.to_file(tmp_path / name, driver="OpenFileGDB" if "gdb" in name else "GPKG")
    frame = gf.read_frame(tmp_path / name, reach_id=column)
    assert frame.reaches["reach_id"].tolist() == ["4", "17", "23"]
