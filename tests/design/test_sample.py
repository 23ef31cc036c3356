import sqlite3
from contextlib import closing

import pytest
from geopandas.testing import assert_geodataframe_equal

import geoframe as gf


@pytest.fixture
def saved(frame, tmp_path):
    path = tmp_path / "draw.gpkg"
    gf.draw(frame, 6, seed=1).save(path)
    return path


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@pytest.mark.parametrize("method", ["grts", "network", "pps"])
def test_a_draw_is_read_back_whole(frame, tmp_path, method):
    frame.reaches["fid"] = "not a number"
    sample = gf.draw(frame, 12, method=method, oversample=4, seed=9)
    sample.save(tmp_path / "draw.gpkg")
    again = gf.read_sample(tmp_path / "draw.gpkg")
    assert again.design == sample.design
    assert_geodataframe_equal(again.sites, sample.sites, check_like=True)
    assert_geodataframe_equal(again.segments, sample.segments, check_like=True)
    assert_geodataframe_equal(again.frame.reaches, frame.reaches, check_like=True)
    if method == "pps":
        assert_geodataframe_equal(again.alternates, sample.alternates, check_like=True)


def test_a_draw_is_replaced_only_by_force(frame, saved):
    with pytest.raises(gf.InputError, match="already exists"):
        gf.draw(frame, 6, seed=2).save(saved)
    assert gf.read_sample(saved).seed == 1
    gf.draw(frame, 6, seed=2).save(saved, force=True)
    assert gf.read_sample(saved).seed == 2
    assert list(saved.parent.glob("[!.]*")) == [saved]


def test_a_newer_format_is_refused(saved):
    edit(saved, "UPDATE design SET format_version = 99")
    with pytest.raises(gf.InputError, match=r"format version 99.*Upgrade"):
        gf.read_sample(saved)


def test_a_frame_that_is_not_the_one_drawn_from_is_noticed(saved):
    edit(saved, "UPDATE design SET frame_checksum = 'other'")
    with pytest.warns(gf.DataWarning, match="edited since the draw"):
        gf.read_sample(saved)


def test_another_geopackage_is_not_a_draw(basin, tmp_path):
    basin.to_file(tmp_path / "streams.gpkg")
    with pytest.raises(gf.InputError, match="not a draw file"):
        gf.read_sample(tmp_path / "streams.gpkg")
