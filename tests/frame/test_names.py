import geoframe as gf
from geoframe.frame.map import reach_fields
from geoframe.frame.names import streams_of
from tests.rivers import parallel


def test_the_column_that_a_draw_names_reaches_later_maps(geoframe):
    parallel(5, 5, stream=[1, 2], creek=["Elk", "Mill"]).to_file("streams.gpkg")
    geoframe("draw", "streams.gpkg", "--n", 2, "--stream-name", "creek", "--no-packet")
    sample = gf.read_sample("draw.gpkg")
    reaches = sample.frame.reaches
    [shown] = [column for column, heading in reach_fields(reaches).items() if heading == "Stream"]
    assert reaches[shown].tolist() == ["Elk", "Mill"]
    assert streams_of(reaches[::-1], reaches).tolist() == ["Mill", "Elk"]
    assert reaches["stream"].tolist() == [1, 2]
